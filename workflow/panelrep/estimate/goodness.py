"""The statistics that are printed above a table of coefficients."""

import math

import numpy as np

from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.covariance import Covariance
from panelrep.estimate.covariance.conventions import rule_for
from panelrep.estimate.distributions import chi2_p, f_p
from panelrep.estimate.estimators import estimator_named
from panelrep.estimate.linear_algebra import quadratic_form
from panelrep.estimate.panel.moments import Moments
from panelrep.estimate.problem import Problem
from panelrep.estimate.regression import Regression

_TOO_FEW_DIGITS = 1e-7


def of_residuals(problem: Problem, regression: Regression, vcov: Covariance) -> dict[str, float]:
    """With effects, the total R² and the adjusted one credit the effects, as areg's do."""
    nobs, rss, df = regression.nobs, regression.rss, regression.df_resid
    statistics = {"r_squared": regression.r_squared, "rss": rss, "df_resid": df}
    total: float | None = regression.tss
    if regression.absorbed:
        total = problem.levels()[1]
        statistics |= {"r_squared_total": 1 - rss / total} if total else {}
    if total and regression.kind != "gls":
        has_level = regression.absorbed > 0 or regression.constant is not None
        statistics["adj_r_squared"] = 1 - rss / df / (total / (nobs - has_level))
    if vcov.is_statas:
        rss *= nobs / problem.moments.weights.sum()  # Stata scales weights to a mean of one.
    return statistics | {"root_mse": math.sqrt(rss / _divisor(regression, vcov))}


def log_likelihood(problem: Problem, regression: Regression) -> dict[str, float]:
    """Of normal errors, with any analytic weights scaled to a mean of one, as in Stata."""
    if regression.kind != "least squares" or regression.rss <= 0:
        return {}
    variance = regression.rss / float(problem.moments.weights.sum())
    return {"log_likelihood": -regression.nobs * (1 + math.log(2 * math.pi * variance)) / 2}


def model_test(
    regression: Regression, vcov: Covariance, slopes: Vector, covariance: Matrix, df: float
) -> dict[str, float]:
    """The Wald test that every slope is zero, unless their covariance is all but singular."""
    count, rss = len(slopes), regression.rss
    is_whole = count == len(regression.kept) and regression.kind == "least squares"
    if vcov.name == "iid" and is_whole and rss > 0:
        statistic = (regression.tss - rss) / rss * _divisor(regression, vcov)
    else:
        statistic = quadratic_form(slopes, covariance, singular=_TOO_FEW_DIGITS)
    if count == 0 or math.isnan(statistic):
        return {}
    if math.isinf(df):
        return chi2_numbers("chi2", statistic, count)
    return f_numbers("f", statistic / count, count, df)


def _divisor(regression: Regression, vcov: Covariance) -> int:
    """Of RSS, in the residual variance."""
    is_asymptotic = rule_for(vcov.convention_name, "iid").less is None
    return regression.nobs if is_asymptotic else regression.df_resid


def chi2_numbers(name: str, statistic: float, df: int) -> dict[str, float]:
    return {name: statistic, f"{name}_df": df, f"{name}_p_value": chi2_p(statistic, df)}


def f_numbers(name: str, statistic: float, df: int, denominator: float) -> dict[str, float]:
    numbers = {name: statistic, f"{name}_df": df, f"{name}_df_denominator": denominator}
    return numbers | {f"{name}_p_value": f_p(statistic, df, denominator)}


def of_units(problem: Problem, regression: Regression, moments: Moments) -> dict[str, float]:
    """xtreg's: the squared correlations of x'b and y within units, between them and overall."""
    pair = np.zeros((2, len(moments.means)))
    pair[0, regression.kept], pair[1, -1] = regression.slopes, 1
    means, within = pair @ moments.means, pair @ moments.within.matrix @ pair.T
    absorbs = estimator_named(problem.estimator).absorbs_effects
    if absorbs and regression.kind == "least squares":  # Its refined RSS has more digits.
        within[0, 0] = within[0, 1] = regression.tss - regression.rss

    def scatter(weights: Vector) -> Matrix:
        deviations = means - (means @ weights / weights.sum())[:, None]
        return (deviations * weights) @ deviations.T

    def squared_correlation(products: Matrix) -> float:
        spread = products[0, 0] * products[1, 1]
        return float(products[0, 1] ** 2 / spread) if spread > 0 else math.nan

    # xtreg's weights are constant within units, and weigh the units' means too.
    between, overall = scatter(moments.weights / moments.counts), within + scatter(moments.weights)
    parts = {"within": within, "between": between, "overall": overall}
    statistics = {f"r_squared_{name}": squared_correlation(each) for name, each in parts.items()}
    if absorbs and len(moments.units) > 1:
        unit = float(np.var(means[1] - means[0], ddof=1))
        error = regression.rss / regression.df_resid * regression.nobs / moments.weights.sum()
    elif "sigma2_u" in regression.statistics:
        unit, error = regression.statistics["sigma2_u"], regression.statistics["sigma2_e"]
    else:
        return statistics
    share = unit / (unit + error) if unit + error > 0 else math.nan
    return statistics | {"sigma_u": math.sqrt(unit), "sigma_e": math.sqrt(error), "rho": share}
