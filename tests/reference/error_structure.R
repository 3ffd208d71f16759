# Tests of the errors by plm, GLS with AR(1) errors by nlme, and Moulton's covariance n by n.
source("tests/reference/common.R")

chi2 <- function(test) list(statistic = unname(test$statistic), df = unname(test$parameter[1]))
year_before <- function(rows) match(paste(rows$firm, rows$year - 1), paste(rows$firm, rows$year))

# pwfdtest pairs rows across gaps. This is its regression, on pairs a year apart.
wooldridge_by_calendar <- function(formula, rows) {
  values <- as.matrix(model.frame(formula, rows))
  change <- values - values[year_before(rows), ]
  e <- residuals(lm(change[, 1] ~ change[, -1], na.action = na.exclude))
  pairs <- na.omit(data.frame(e, earlier = e[year_before(rows)], firm = rows$firm))
  fit <- lm(e ~ earlier, pairs)
  variance <- vcovCL(fit, pairs$firm, type = "HC0", cadjust = FALSE)[2, 2]
  list(statistic = (coef(fit)[[2]] + 0.5)^2 / variance, df_denominator = df.residual(fit))
}

prais_winsten <- function(formula, rows, dummies, iterate) {
  terms <- c(if (!length(dummies)) "(Intercept)", labels(terms(formula)))
  formula <- reformulate(c(labels(terms(formula)), dummies), formula[[2]])
  slope <- function(e) coef(lm(e ~ 0 + e[year_before(rows)]))[[1]]
  # nlme's AR(1) takes the distance between years, so it too goes by the calendar.
  gls <- function(rho) {
    nlme::gls(formula, rows, nlme::corAR1(rho, ~ year | firm, fixed = TRUE))
  }
  rho <- slope(residuals(lm(formula, rows)))
  while (iterate && abs(rho - (next_rho <- slope(c(residuals(gls(rho)))))) > 1e-13) rho <- next_rho
  fit <- gls(rho)

  root <- solve(t(chol(rho^abs(outer(rows$year, rows$year, "-")) * outer(rows$firm, rows$firm, "=="))))
  x <- root %*% model.matrix(formula, rows)
  whitened <- lm(root %*% model.response(model.frame(formula, rows)) ~ 0 + x)
  errors <- function(matrix) by_term(setNames(sqrt(diag(matrix)), colnames(x))[terms])
  list(
    rho = rho, params = by_term(coef(fit)[terms]), iid = errors(vcov(fit)),
    hc1 = errors(vcovHC(whitened, "HC1")),
    cluster = errors(vcovCL(whitened, rows$firm, type = "HC0", cadjust = FALSE))
  )
}

moulton <- function(formula, rows, by) {
  fit <- lm(formula, rows)
  pairs <- outer(rows[[by]], rows[[by]], "==") & !diag(nrow(rows))
  correlation <- function(d) mean(outer(d, d)[pairs]) / mean(d^2)
  rho <- correlation(residuals(fit))
  x <- model.matrix(fit)
  side <- qr.solve(x, diag(nrow(x)))
  covariance <- sigma(fit)^2 * side %*% (diag(nrow(x)) + rho * pairs) %*% t(side)
  y <- model.response(model.frame(fit))
  list(
    rho = rho, std_errors = by_term(setNames(sqrt(diag(covariance)), colnames(x))),
    rho_x = sapply(seq_len(ncol(x)), function(j) correlation(lm.fit(x[, -j], x[, j])$residuals)),
    rho_outcome = correlation(y - mean(y))
  )
}

cases <- list()
for (sample in names(samples)) {
  formula <- as.formula(formulas[[sample]])
  rows <- complete_rows(sample)
  panel <- as_panel(rows)
  case <- list(
    formula = formulas[[sample]],
    hausman = chi2(phtest(plm(formula, panel), plm(formula, panel, model = "random"))),
    breusch_pagan = chi2(plmtest(plm(formula, panel, model = "pooling"), type = "bp")),
    wooldridge = wooldridge_by_calendar(formula, rows),
    moulton = lapply(c(firm = "firm", year = "year"), function(by) moulton(formula, rows, by))
  )
  if (!startsWith(sample, "ragged")) {
    test <- pwfdtest(plm(formula, panel, model = "fd"), h0 = "fe")
    case$wooldridge <- list(statistic = unname(test$statistic), df_denominator = test$parameter[[2]])
  }
  if (nrow(rows) < 400) {
    case$prais_winsten <- list(
      pooled = prais_winsten(formula, rows, NULL, FALSE),
      entity = prais_winsten(formula, rows, "factor(firm)", FALSE),
      twoway = prais_winsten(formula, rows, c("factor(firm)", "factor(year)"), FALSE),
      iterated = prais_winsten(formula, rows, "factor(firm)", TRUE)
    )
  }
  if (sample == "airlines") case$prais_winsten$pooled_iterated <- prais_winsten(formula, rows, NULL, TRUE)
  cases[[sample]] <- case
}
write_answers(cases, "error_structure", c("plm", "sandwich", "nlme"))
