# Unit effects, F tests, Wald tests and the delta method.
source("tests/reference/common.R")

f_result <- function(statistic, df, df_denominator, p_value) {
  lapply(list(statistic = statistic, df = df, df_denominator = df_denominator, p_value = p_value), unname)
}
from_table <- function(table) f_result(table$F[2], table$Df[2], table$Res.Df[2], table$`Pr(>F)`[2])

cases <- list()
for (sample in c("grunfeld", "ragged_grunfeld")) {
  rows <- complete_rows(sample)
  formula <- inv ~ value + capital
  pooled <- lm(formula, rows)
  effects <- summary(fixef(plm(formula, as_panel(rows))))
  equal_effects <- function(effect) {
    panel <- as_panel(rows)
    test <- pFtest(plm(formula, panel, effect = effect), plm(formula, panel, model = "pooling"))
    f_result(test$statistic, test$parameter[1], test$parameter[2], test$p.value)
  }
  twoway <- lm(inv ~ 0 + factor(firm) + factor(year) + value + capital, rows)
  restrictions <- c("value + 2*capital = 0.5", "(Intercept) = -40")
  wald <- function(matrix) from_table(car::linearHypothesis(pooled, restrictions, vcov. = matrix))
  delta <- function(text) {
    result <- car::deltaMethod(pooled, text, vcov. = vcovHC(pooled, "HC1"))
    list(estimate = result$Estimate, std_error = result$SE)
  }
  cases[[sample]] <- list(
    unit_effects = list(estimate = effects[, 1], std_error = effects[, 2]),
    twoway_unit_effects = coef(twoway)[1:10],
    equal_effects = lapply(c(entity = "individual", time = "time", twoway = "twoways"), equal_effects),
    nested = from_table(anova(lm(inv ~ value, rows), lm(inv ~ value * capital, rows))),
    wald = list(iid = wald(vcov(pooled)), hc1 = wald(vcovHC(pooled, "HC1"))),
    delta = Map(delta, c("value / capital", "1 / (1 - value)", "exp(value) * sqrt(capital)", "(value - capital)^2"))
  )
}
write_answers(cases, "inference", c("plm", "sandwich", "car"))
