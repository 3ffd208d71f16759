# Difference in differences by lm() on dummies, and synthetic control by quadprog.
source("tests/reference/common.R")

castle <- as.data.frame(haven::read_dta("data/castle.dta"))
castle$law <- rowSums(castle[paste0("lag", 0:5)])
castle$since <- castle$year - ave(ifelse(castle$law == 1, castle$year, Inf), castle$sid, FUN = min)

# Clustered by state, with the state effects counted as one parameter, as fixest does.
two_way <- function(rows, x, weighted) {
  fit <- lm(l_homicide ~ x + factor(sid) + factor(year), rows, weights = if (weighted) popwt)
  states <- length(unique(rows$sid))
  slopes <- 1 + seq_len(ncol(x))
  factor <- (nobs(fit) - 1) / (df.residual(fit) + states - 1)
  covariance <- factor * vcovCL(fit, rows$sid, type = "HC0")[slopes, slopes, drop = FALSE]
  b <- setNames(coef(fit)[slopes], colnames(x))
  found <- list(params = by_term(b), std_errors = by_term(setNames(sqrt(diag(covariance)), names(b))))
  leads <- startsWith(names(b), "lead")
  if (any(leads)) {
    test <- car::linearHypothesis(fit, diag(length(b))[leads, ], coef. = b, vcov. = covariance, test = "Chisq")
    f <- test$Chisq[2] / sum(leads)
    found$leads <- list(statistic = f, p_value = pf(f, sum(leads), states - 1, lower.tail = FALSE))
  }
  found
}

event_study <- function(rows, leads, lags, controls = NULL, weighted = FALSE) {
  time <- ifelse(is.finite(rows$since), pmin(pmax(rows$since, -leads), lags), -1)
  times <- setdiff(sort(unique(time)), -1)
  x <- outer(time, times, "==") * 1
  colnames(x) <- paste0(ifelse(times < 0, "lead ", "lag "), abs(times), ifelse(times %in% c(-leads, lags), "+", ""))
  two_way(rows, cbind(as.matrix(rows[controls]), x), weighted)
}

controls <- c("unemployrt", "poverty", "l_income", "l_police")
# The outcome is missing in 2006, when most states adopt, and in every seventh row.
holes <- subset(castle, year != 2006 & seq_along(year) %% 7 != 0)
cases <- list(
  static = two_way(castle, as.matrix(castle["post"]), FALSE),
  static_weighted = two_way(castle, as.matrix(castle["post"]), TRUE),
  static_controls = two_way(castle, as.matrix(castle[c("post", controls)]), TRUE),
  binned = event_study(castle, 5, 4),
  binned_weighted = event_study(castle, 5, 4, weighted = TRUE),
  controls = event_study(castle, 3, 2, controls, TRUE),
  every_period = event_study(castle, 99, 99),
  holes = event_study(holes, 5, 4)
)

# With d_j = donor − target, the dual is: minimise |u|² subject to d_j'u ≥ 1. It is strictly convex,
# as quadprog needs, and its multipliers are the weights up to scale. It has no solution if the
# target is inside the hull; then the exact match of least Σw² is taken.
simplex_weights <- function(donors, target) {
  d <- (donors - target) / min(sqrt(colSums((donors - target)^2)))
  dual <- tryCatch(
    quadprog::solve.QP(diag(nrow(d)), numeric(nrow(d)), d, rep(1, ncol(d))),
    error = function(inconsistent) NULL
  )
  if (!is.null(dual)) return(dual$Lagrangian / sum(dual$Lagrangian))
  constraints <- cbind(1, t(d), diag(ncol(d)))
  bounds <- c(1, numeric(nrow(d) + ncol(d)))
  quadprog::solve.QP(diag(ncol(d)), numeric(ncol(d)), constraints, bounds, 1 + nrow(d))$solution
}

texas <- as.data.frame(haven::read_dta("data/texas.dta"))
synthetic <- function(covariates, start = 1993) {
  wide <- function(column) tapply(texas[[column]], texas[c("year", "state")], sum)
  y <- wide("bmprison")
  before <- as.numeric(rownames(y)) < start
  x <- y[before, ]
  spread <- sqrt(mean(apply(x, 1, var)))
  for (means in lapply(covariates, function(column) colMeans(wide(column)[before, ]))) {
    x <- rbind(x, means / sd(means) * spread)
  }
  matched <- function(unit) {
    donors <- setdiff(colnames(y), c("Texas", unit))
    weights <- setNames(simplex_weights(x[, donors], x[, unit]), donors)
    list(weights = weights, gap = c(y[, unit] - y[, donors] %*% weights))
  }
  units <- sapply(colnames(y), matched, simplify = FALSE)
  ratios <- sapply(units, function(unit) sqrt(mean(unit$gap[!before]^2) / mean(unit$gap[before]^2)))
  gap <- units$Texas$gap
  list(
    covariates = as.list(covariates), start = start,
    weights = by_term(Filter(function(weight) weight > 0, units$Texas$weights)),
    gaps = lapply(units, function(unit) unit$gap[length(gap)]),
    statistics = list(
      effect = mean(gap[!before]), mspe_before = mean(gap[before]^2), ratio = ratios[["Texas"]],
      p_value = mean(ratios >= ratios[["Texas"]])
    )
  )
}
cases$synthetic <- synthetic(character())
cases$synthetic_covariates <- synthetic(c("income", "poverty", "ur", "black"))
cases$synthetic_short <- synthetic(character(), 1988)
write_answers(cases, "treatment_effects", c("sandwich", "car", "quadprog"))
