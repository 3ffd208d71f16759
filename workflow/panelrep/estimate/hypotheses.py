"""Tests, the Wald statistic and the delta method."""

from dataclasses import dataclass

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.coefficients import Coefficients
from panelrep.estimate.distributions import chi2_p, critical_value, f_p, two_sided_p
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
