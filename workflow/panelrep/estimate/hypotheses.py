"""F, Wald and specification tests, and the delta method."""

from dataclasses import dataclass, replace

import numpy as np

from panelrep.errors import InputError
from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.coefficients import Coefficients
from panelrep.estimate.distributions import chi2_p, critical_value, f_p, two_sided_p
from panelrep.estimate.fit import Fit, fit_panel
from panelrep.estimate.linear_algebra import independent_columns, solve


@dataclass(frozen=True)
class Test:
    """An F test if it has `df_denominator`, and otherwise a chi-squared test."""

    __test__ = False  # pytest would collect it by its name

    name: str
    statistic: float
    df: float
    df_denominator: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def p_value(self) -> float:
        if self.df_denominator is None:
            return chi2_p(self.statistic, self.df)
        return f_p(self.statistic, self.df, self.df_denominator)

    def __repr__(self) -> str:
        denominator = self.df_denominator
        law = f"χ²({self.df:g})" if denominator is None else f"F({self.df:g}, {denominator:g})"
        line = f"{self.name}: {law} = {self.statistic:.6g}, p = {self.p_value:.3g}"
        return "\n".join([line, *(f"Note: {note}" for note in self.notes)])


@dataclass(frozen=True)
class Quantity:
    """A function of the coefficients."""

    estimate: float
    std_error: float
    df: float

    @property
    def p_value(self) -> float:
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(two_sided_p(np.divide(self.estimate, self.std_error), self.df))

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        margin = float(critical_value(level, self.df)) * self.std_error
        return self.estimate - margin, self.estimate + margin


def f_test(restricted: Fit, full: Fit) -> Test:
    """F = [(RSS_r − RSS)/J] / [RSS/(n − K)], for nested models on the same rows."""
    restrictions = restricted.df_resid - full.df_resid
    if restricted.nobs != full.nobs:
        raise InputError(
            f"an F test compares models on the same rows, but these have {restricted.nobs:,} "
            f"and {full.nobs:,}.",
            "Restrict both to the rows that are complete for the larger model.",
        )
    if restrictions < 1 or not _is_nested(restricted, full):
        raise InputError(
            "the restricted model is not a special case of the full one.",
            "Give the smaller model first; both need the same outcome, rows and weights.",
        )
    if full.rss <= full.problem.moments.rounding_noise()[-1]:
        raise InputError(
            "the full model fits perfectly, so an F test has no error variance to divide by.",
            "Check that the outcome varies, and is not built from the regressors.",
        )
    statistic = (restricted.rss - full.rss) / restrictions / (full.rss / full.df_resid)
    return Test("F test of nested models", statistic, restrictions, full.df_resid)


def equal_effects_test(fit: Fit, pooled: Fit | None = None) -> Test:
    """The F test that all effects are equal: N − 1 restrictions for N units."""
    if fit.estimator not in ("within", "lsdv"):
        raise InputError(
            f"a {fit.estimator} fit has no effects to test.", "Test a within or lsdv fit."
        )
    if pooled is None:
        panel, dummies = fit.require_rows("the pooled fit").panel, fit.problem.dummies
        names, columns = panel.names[dummies:], panel.columns[dummies:]
        pooled = fit_panel(
            replace(panel, names=names, columns=columns, intercept=True, period_effects=None)
        )
    return replace(f_test(pooled, fit), name="F test of equal effects")


def wald_test(fit: Coefficients, restrictions: Matrix, values: Vector) -> Test:
    """For R·b = r: F = (Rb − r)'(RVR')⁻¹(Rb − r)/J, under the fit's own covariance."""
    gap = restrictions @ fit.params.to_numpy() - values
    variance = restrictions @ fit.variance.matrix @ restrictions.T
    count = len(gap)
    if len(independent_columns(variance, np.zeros(count))) < count:
        raise InputError(
            f"the {count} restrictions have a singular covariance.",
            "Remove any that follow from the others; with clusters, test fewer than there are "
            "clusters.",
        )
    statistic = float(gap @ solve(variance, gap))
    df, notes = _least_df(fit, restrictions)
    if np.isinf(df):
        return Test("Wald test", statistic, count)
    return Test("Wald test", statistic / count, count, df, notes)


def delta_method(fit: Coefficients, value: float, gradient: Vector) -> Quantity:
    """Var g(b) ≈ ∇g' V ∇g."""
    std_error = float(np.sqrt(gradient @ fit.variance.matrix @ gradient))
    return Quantity(value, std_error, _least_df(fit, gradient[None])[0])


def _least_df(fit: Coefficients, weights: Matrix) -> tuple[float, tuple[str, ...]]:
    involved = fit.df.to_numpy()[np.any(weights != 0, axis=0)]
    if len(involved) == 0:
        return float(fit.df.min()), ()
    note = "The degrees of freedom are the smallest among the terms involved."
    return float(involved.min()), (note,) if len(set(involved)) > 1 else ()


def _is_nested(restricted: Fit, full: Fit) -> bool:
    """Nested exactly when the full model's residuals are orthogonal to the change in them."""
    in_levels = {"pooled", "within", "lsdv"}
    estimators = {restricted.estimator, full.estimator}
    if not (estimators <= in_levels or estimators in ({"fd"}, {"between"})):
        return False
    if restricted.rows is None or full.rows is None:
        return restricted.problem.outcome == full.problem.outcome and restricted.rss >= full.rss
    small, large = restricted.residuals, full.residuals
    if not small.index.equals(large.index):
        return False
    weights = full.rows.weights[np.argsort(full.rows.panel.positions)]
    change = float(weights @ (small - large).to_numpy() ** 2)
    return abs(restricted.rss - full.rss - change) <= 1e-7 * restricted.rss
