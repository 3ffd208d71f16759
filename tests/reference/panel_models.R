# plm's and estimatr's own estimators and covariances, and formulas as R expands them.
source("tests/reference/common.R")

cases <- list()
add <- function(name, sample, model, fit, matrix = vcov(fit), vcov = list(name = "iid"), ...) {
  cases[[paste(sample, name, sep = "-")]] <<- list(
    sample = sample, model = model, vcov = vcov, nobs = nobs(fit),
    params = by_term(coef(fit)), std_errors = by_term(sqrt(diag(matrix))), ...
  )
}
effect_names <- c(entity = "individual", time = "time", twoway = "twoways")

for (sample in names(samples)) {
  text <- formulas[[sample]]
  formula <- as.formula(text)
  rows <- complete_rows(sample)
  panel <- as_panel(rows)
  model <- function(estimator, ...) list(formula = text, estimator = estimator, ...)
  has_gaps <- startsWith(sample, "ragged")

  add("between", sample, model("between"), plm(formula, panel, model = "between"))
  # plm's fd spans gaps.
  if (!has_gaps) add("fd", sample, model("fd"), plm(formula, panel, model = "fd"))
  for (effects in c("time", "twoway")) {
    fit <- plm(formula, panel, effect = effect_names[[effects]])
    add(effects, sample, model("within", effects = effects), fit)
  }

  for (estimator in c("pooled", "within", "random")) {
    fit <- plm(formula, panel, model = sub("pooled", "pooling", estimator))
    under <- function(matrix, name, ...) {
      add(paste(estimator, name, sep = "-"), sample, model(estimator), fit, matrix, list(name = name, ...))
    }
    under(vcov(fit), "iid")
    under(vcovHC(fit), "cluster", convention = "none")
    add(paste0(estimator, "-cluster-hc1"), sample, model(estimator), fit, vcovHC(fit, type = "HC1"),
      list(name = "cluster", convention = "plm-hc1"))
    under(vcovNW(fit, maxlag = 2), "nw", lag = 2, convention = "none")
    under(vcovSCC(fit, maxlag = 2), "dk", lag = 2, convention = "none")
    # vcovBK places residuals by the order in which it first meets the units.
    if (!is.unsorted(unique(rows$firm[order(rows$year)])) || is.pbalanced(panel)) {
      under(vcovBK(fit, cluster = "time"), "pcse", pairwise = TRUE)
    }
  }
  sigma2 <- ercomp(formula, panel)$sigma2
  cases[[paste0(sample, "-random-iid")]]$statistics <-
    list(sigma2_e = sigma2[["idios"]], sigma2_u = sigma2[["id"]])

  # Mundlak's regression, by GLS.
  x <- model.matrix(formula, rows)
  means <- apply(x[, -1], 2, ave, rows$firm)
  colnames(means) <- sprintf("mean(%s)", colnames(means))
  # A regressor's mean adds nothing to the within or the between regression, so the components
  # are those of the model without the means.
  theta <- 1 - sqrt(sigma2[["idios"]] / (sigma2[["idios"]] + ave(rows$firm, rows$firm, FUN = length) * sigma2[["id"]]))
  quasi <- function(z) z - theta * ave(z, rows$firm)
  design <- apply(cbind(x, means), 2, quasi)
  fit <- lm(quasi(model.response(model.frame(formula, rows))) ~ 0 + design)
  names(fit$coefficients) <- colnames(design)
  add("cre", sample, model("cre"), fit)

  for (coding in c("", " - 1")) {
    if (length(unique(rows$firm)) > 10) next
    fit <- lm(as.formula(paste(text, "+ factor(firm)", coding)), rows)
    names(fit$coefficients) <- sub("factor\\(firm\\)(\\d+)", "firm[\\1]", names(coef(fit)))
    name <- if (coding == "") "lsdv" else "lsdv-no-constant"
    lsdv <- list(formula = paste0(text, coding), estimator = "lsdv")
    add(name, sample, lsdv, fit)
    robust <- vcovHC(lm(formula(fit), rows), "HC3")
    dimnames(robust) <- dimnames(vcov(fit))
    add(paste0(name, "-hc3"), sample, lsdv, fit, robust, list(name = "hc3"))
  }

  fit <- estimatr::lm_robust(formula, rows, fixed_effects = ~firm, clusters = firm)
  add("estimatr-cr2", sample, model("within"), fit, vcov = list(name = "cr2"),
    df = by_term(fit$df), pvalues = by_term(fit$p.value), conf_low = by_term(fit$conf.low))
}

rows <- complete_rows("ragged_employment")
fit <- estimatr::lm_robust(log(emp) ~ log(wage), rows, weights = capital, clusters = firm)
add("estimatr-cr2-weighted", "ragged_employment",
  list(formula = "log(emp) ~ log(wage)", estimator = "pooled", weights = "capital"), fit,
  vcov = list(name = "cr2"), df = by_term(fit$df))

for (sample in c("employment", "ragged_employment")) {
  shifts <- c(
    lags = "log(emp) ~ lag(log(emp), 1) + lag(log(emp), 2) + log(wage)",
    diffs = "diff(log(emp)) ~ diff(log(wage)) + lag(diff(capital)) + diff(output, 2)",
    lead = "emp ~ lead(wage) + capital"
  )
  for (name in names(shifts)) {
    fit <- plm(as.formula(shifts[[name]]), as_panel(samples[[sample]]))
    add(name, sample, list(formula = shifts[[name]], estimator = "within"), fit)
  }
}

expansions <- c(
  factor = "emp ~ wage + factor(sector)",
  all_levels = "emp ~ 0 + wage + factor(sector)",
  two_factors = "emp ~ 0 + factor(sector) + factor(year)",
  crossed = "emp ~ wage * factor(sector)",
  own_slopes = "emp ~ wage:factor(sector)",
  nested = "emp ~ factor(sector)/wage",
  pairs = "emp ~ (wage + capital + output)^2 - wage:output",
  arithmetic = "emp ~ wage + I(wage^2) + I(capital/output)",
  through_origin = "emp ~ wage + capital - 1",
  mean = "emp ~ 1"
)
for (name in names(expansions)) {
  fit <- lm(as.formula(expansions[[name]]), samples$ragged_employment)
  add(name, "ragged_employment", list(formula = expansions[[name]], estimator = "pooled"), fit,
    pvalues = by_term(coef(summary(fit))[, 4, drop = FALSE][, 1] |> setNames(names(coef(fit)))))
}
write_answers(cases, "panel_models", c("plm", "sandwich", "estimatr"))
