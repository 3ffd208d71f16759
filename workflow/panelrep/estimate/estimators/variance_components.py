"""The variances of the unit effect and of the idiosyncratic error, for random effects."""

from dataclasses import dataclass

import numpy as np

from panelrep.base.errors import InputError, counted
from panelrep.estimate.arrays import Integers, Vector
from panelrep.estimate.linear_algebra import independent_columns, solve
from panelrep.estimate.panel.moments import Scatter
from panelrep.estimate.problem import Problem


@dataclass(frozen=True)
class VarianceComponents:
    idiosyncratic: float
    unit: float
    notes: tuple[str, ...] = ()

    def theta(self, counts: Integers) -> Vector:
        """θ_i = 1 − σ_e / √(σ²_e + T_i σ²_u)."""
        return 1 - np.sqrt(self.idiosyncratic / (self.idiosyncratic + counts * self.unit))

    def statistics(self, theta: Vector) -> dict[str, float]:
        return {
            "sigma2_e": self.idiosyncratic,
            "sigma2_u": self.unit,
            "rho": self.unit / (self.unit + self.idiosyncratic),
            "theta": float(np.median(theta)),
        }


def swamy_arora(problem: Problem) -> VarianceComponents:
    """Swamy and Arora's estimator, in Baltagi and Chang's form for unbalanced panels.

    σ²_u = (RSS_B − (G − K_B) σ²_e) / (n − Σ T_i h_i), where the between regression weights unit i
    by T_i and h_i is its leverage there.
    """
    moments, counts = problem.moments, problem.moments.weights
    idiosyncratic = _idiosyncratic(problem)
    centre, kept, between, between_df = _between(problem, counts)
    # Σ T_i h_i = tr(S_B⁻¹ Σ T_i² x̄_i x̄_i'), and the constant adds Σ T_i²/n.
    squared = moments.scatter_about(centre, counts**2).keeping(kept)
    leverage = np.trace(solve(between.xx, squared.xx))
    leverage += problem.intercept * (counts @ counts) / moments.nobs
    unit = (_rss(between) - between_df * idiosyncratic) / (moments.nobs - leverage)
    return _not_negative(idiosyncratic, unit)


def harmonic(problem: Problem) -> VarianceComponents:
    """xtreg's: σ²_u = RSS_B/(G − K_B) − σ²_e/T̄, with units weighted alike and T̄ harmonic."""
    counts, idiosyncratic = problem.moments.weights, _idiosyncratic(problem)
    *_, between, between_df = _between(problem, np.ones(len(counts)))
    unit = _rss(between) / between_df - idiosyncratic * float(np.mean(1 / counts))
    return _not_negative(idiosyncratic, unit)


COMPONENTS = {"swar": swamy_arora, "stata": harmonic}


def _idiosyncratic(problem: Problem) -> float:
    """σ²_e = RSS_W / (n − G − k_W)."""
    moments = problem.moments
    kept = independent_columns(moments.within.xx, problem.noise)
    df = _checked(moments.nobs - len(moments.units) - len(kept), "within", problem)
    rss = _rss(moments.within.keeping(kept))
    if rss <= max(problem.noise[-1], 1e-13 * moments.within.yy):
        raise InputError(
            f"{problem.outcome} has no residual variation within units.",
            "Random effects are not defined then: use the between estimator.",
        )
    return rss / df


def _between(problem: Problem, weights: Vector) -> tuple[Vector, Integers, Scatter, int]:
    """The centre of the units' means, the regressors that vary, their scatter, and G − K_B."""
    moments = problem.moments
    centre = moments.scatter_of_means(weights)[0] if problem.intercept else -moments.origin
    between = moments.scatter_about(centre, weights)
    kept = independent_columns(between.xx, problem.noise * weights.sum() / moments.nobs)
    df = _checked(len(weights) - len(kept) - problem.intercept, "between", problem)
    return centre, kept, between.keeping(kept), df


def _checked(df: int, part: str, problem: Problem) -> int:
    if df < 1:
        raise InputError(
            f"random effects need a {part} regression, and {counted(problem.nobs, 'row')} in "
            f"{counted(len(problem.moments.units), 'unit')} leave it no residual degrees of "
            "freedom.",
            "Use fewer regressors, or a panel with more units and periods.",
        )
    return df


def _not_negative(idiosyncratic: float, unit: float) -> VarianceComponents:
    if unit >= 0:
        return VarianceComponents(idiosyncratic, float(unit))
    note = "The unit variance came out negative and is set to zero, so this equals pooled OLS."
    return VarianceComponents(idiosyncratic, 0.0, (note,))


def _rss(scatter: Scatter) -> float:
    return scatter.yy - float(scatter.xy @ solve(scatter.xx, scatter.xy))
