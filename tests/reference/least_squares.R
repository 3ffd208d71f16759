# Each least-squares estimator as lm() on dummies or transformed rows, under every covariance.
source("tests/reference/common.R")

differences <- function(frame, columns) {
  earlier <- match(paste(frame$firm, frame$year - 1), paste(frame$firm, frame$year))
  frame[columns] <- frame[columns] - frame[earlier, columns]
  frame[!is.na(earlier), ]
}

# Bartlett's kernel from its definition, over all pairs of rows.
kernel_covariance <- function(fit, time, paired, lag) {
  kernel <- pmax(1 - abs(outer(time, time, "-")) / (lag + 1), 0) * paired
  sandwich(fit, meat. = crossprod(estfun(fit), kernel %*% estfun(fit)) / nobs(fit))
}

beck_katz <- function(fit, rows, pairwise) {
  e <- tapply(residuals(fit) * sqrt(rows$w), rows[c("year", "firm")], sum)
  if (!pairwise) e <- e[complete.cases(e), , drop = FALSE]
  if (nrow(e) < 2) return(NULL)
  seen <- !is.na(e)
  sigma <- crossprod(ifelse(seen, e, 0)) / pmax(crossprod(seen), 1)
  firm <- as.character(rows$firm)
  omega <- sigma[firm, firm] * outer(rows$year, rows$year, "==")
  x <- model.matrix(fit) * sqrt(rows$w)
  sandwich(fit, meat. = crossprod(x, omega %*% x) / nobs(fit))
}

# clubSandwich keeps only seven digits on the airlines' ill-conditioned design. So it gets the
# orthonormal X·R⁻¹, whose last coefficient is a multiple of that of X's last column.
bell_mccaffrey <- function(fit, rows, clusters, terms) {
  x <- model.matrix(fit)
  rotated <- function(columns) {
    decomposition <- qr(x[, columns])
    q <- qr.Q(decomposition)
    refit <- lm(rows$y ~ 0 + q, weights = weights(fit))
    cr2 <- clubSandwich::vcovCR(refit, clusters, type = "CR2", inverse_var = FALSE)
    list(fit = refit, cr2 = cr2, to_terms = solve(qr.R(decomposition)))
  }
  satterthwaite <- function(term) {
    last <- rotated(c(setdiff(colnames(x), term), term))
    tail(clubSandwich::coef_test(last$fit, last$cr2)$df, 1)
  }
  whole <- rotated(colnames(x))
  list(
    matrix = whole$to_terms %*% as.matrix(whole$cr2) %*% t(whole$to_terms),
    df = unname(sapply(terms, satterthwaite))
  )
}

covariances <- function(fit, rows, terms, effects) {
  n <- nobs(fit)
  residual_df <- df.residual(fit)
  count <- function(column) length(unique(rows[[column]]))
  nested_df <- function(columns) residual_df + sum(vapply(intersect(columns, effects), count, 0) - 1)
  found <- list()
  add <- function(matrix, df, ...) {
    if (is.null(matrix)) return()
    lower <- matrix[terms, terms][lower.tri(diag(length(terms)), diag = TRUE)]
    found[[length(found) + 1]] <<- list(vcov = list(...), lower_triangle = lower, df = df)
  }

  add(vcov(fit), residual_df, name = "iid")
  for (type in c("HC0", "HC1", if (max(hatvalues(fit)) < 1 - 1e-8) c("HC2", "HC3"))) {
    add(vcovHC(fit, type), residual_df, name = tolower(type))
  }

  clusterings <- list("firm", "year", "sector", c("firm", "year"))
  for (by in Filter(function(by) all(by %in% names(rows)), clusterings)) {
    g <- min(sapply(by, count))
    plain <- vcovCL(fit, rows[by], type = "HC0", cadjust = FALSE, multi0 = FALSE)
    if (any(diag(plain)[terms] < 0)) next
    clustered <- function(matrix, convention) {
      add(matrix, g - 1, name = "cluster", cluster = as.list(by), convention = convention)
    }
    clustered(plain, "none")
    # Firms are nested in sectors.
    nested <- nested_df(c(by, if ("sector" %in% by) "firm"))
    # From 0.13 on, fixest sets the negative eigenvalues of a two-way covariance to zero.
    mended <- plain
    parts <- eigen(plain[terms, terms], symmetric = TRUE)
    if (length(by) == 2 && min(parts$values) < 0) {
      mended[terms, terms] <- parts$vectors %*% (pmax(parts$values, 0) * t(parts$vectors))
    }
    clustered(mended * (n - 1) / nested * g / (g - 1), "fixest")
    if (length(by) == 2 || by == "firm") clustered(vcovCL(fit, rows[by], type = "HC1"), "sandwich")
    if (length(by) == 2 || by == "firm") clustered(vcovCL(fit, rows[by], type = "HC0"), "sandwich-hc0")
    if (identical(by, "firm")) {
      clustered(vcovCL(fit, rows[by], type = "HC1"), "areg")
      for (same in c("stata", "fixest-0.12")) clustered(plain * (n - 1) / nested * g / (g - 1), same)
    }
    if (length(by) == 1 && n < 400) {
      cr2 <- bell_mccaffrey(fit, rows, rows[[by]], terms)
      add(cr2$matrix, cr2$df, name = "cr2", cluster = list(by))
    }
  }
  if (!"year" %in% names(rows)) return(found)

  periods <- count("year")
  rank <- as.integer(factor(rows$year))
  same_firm <- outer(rows$firm, rows$firm, "==")
  fixest <- (n - 1) * periods / (periods - 1)
  nw <- kernel_covariance(fit, rank, same_firm, 2)
  dk <- kernel_covariance(fit, rank, 1, 2)
  by_calendar <- kernel_covariance(fit, rows$year, same_firm, 2)
  add(nw, residual_df, name = "nw", lag = 2, convention = "none")
  add(nw * fixest / residual_df, periods - 1, name = "nw", lag = 2, convention = "fixest")
  add(nw * fixest / nested_df("firm"), periods - 1, name = "nw", lag = 2, convention = "fixest-0.12")
  add(by_calendar * n / residual_df, residual_df, name = "nw", lag = 2, convention = "stata")
  add(dk, residual_df, name = "dk", lag = 2, convention = "none")
  default_lag <- kernel_covariance(fit, rank, 1, floor(periods^0.25))
  add(default_lag * fixest / residual_df, periods - 1, name = "dk")
  for (pairwise in c(FALSE, TRUE)) {
    add(beck_katz(fit, rows, pairwise), "Infinity", name = "pcse", pairwise = pairwise)
  }
  found
}

solved <- function(sample, estimator, effects = "entity", weighted = FALSE) {
  rows <- complete_rows(sample)
  values <- model.frame(as.formula(formulas[[sample]]), rows)
  labels <- names(values)[-1]
  slopes <- paste0("x", seq_along(labels))
  rows$w <- if (weighted) sqrt(rows$capital) else 1
  rows[c("y", slopes)] <- values
  if (estimator == "fd") rows <- differences(rows, c("y", slopes))
  if (estimator == "between") {
    rows <- aggregate(rows[setdiff(names(rows), c("firm", "year"))], rows["firm"], mean)
  }
  absorbed <- if (estimator == "within") {
    list(entity = "firm", time = "year", twoway = c("firm", "year"))[[effects]]
  }
  dummies <- sprintf("factor(%s)", absorbed)
  fit <- lm(reformulate(c(slopes, dummies), "y"), rows, weights = if (weighted) w)
  baseline <- lm(reformulate(c("1", dummies), "y"), rows, weights = w)
  terms <- c(if (estimator != "within") "(Intercept)", slopes)
  list(
    sample = sample,
    model = c(
      list(formula = formulas[[sample]], estimator = estimator, effects = effects),
      if (weighted) list(weights = "sqrt(capital)")
    ),
    params = by_term(setNames(coef(fit)[terms], c(setdiff(terms, slopes), labels))),
    nobs = nobs(fit),
    df_resid = df.residual(fit),
    rss = deviance(fit),
    r_squared = 1 - deviance(fit) / deviance(baseline),
    covariances = covariances(fit, rows, terms, absorbed)
  )
}

cases <- list()
for (sample in c("airlines", "employment", "ragged_grunfeld", "ragged_employment")) {
  for (weighted in c(FALSE, if (sample == "ragged_employment") TRUE)) {
    name <- function(model) paste(c(sample, model, if (weighted) "weighted"), collapse = "-")
    for (estimator in c("pooled", "fd", if (!weighted) "between")) {
      cases[[name(estimator)]] <- solved(sample, estimator, weighted = weighted)
    }
    for (effects in c("entity", "time", "twoway")) {
      cases[[name(effects)]] <- solved(sample, "within", effects, weighted)
    }
  }
}
write_answers(cases, "least_squares", c("sandwich", "clubSandwich"))
