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

    σ²_e = RSS_W / (n − G − k_W) and σ²_u = (RSS_B − (G − K_B) σ²_e) / (n − Σ T_i h_i), where
    the between regression weights unit i by T_i and h_i is its leverage there.
    """
    moments = problem.moments
    nobs, units, counts = moments.nobs, len(moments.units), moments.weights

    within_kept = independent_columns(moments.within.xx, problem.noise)
    within_df = nobs - units - len(within_kept)

    centre = moments.scatter_of_means(counts)[0] if problem.intercept else -moments.origin
    between = moments.scatter_about(centre, counts)
    kept = independent_columns(between.xx, problem.noise)
    between_df = units - len(kept) - problem.intercept
    if min(within_df, between_df) < 1:
        part = "within" if within_df < 1 else "between"
        raise InputError(
            f"random effects need a {part} regression, and {counted(nobs, 'row')} in "
            f"{counted(units, 'unit')} leave it no residual degrees of freedom.",
            "Use fewer regressors, or a panel with more units and periods.",
        )

    idiosyncratic = _rss(moments.within.keeping(within_kept)) / within_df
    if idiosyncratic * within_df <= max(problem.noise[-1], 1e-13 * moments.within.yy):
        raise InputError(
            f"{problem.outcome} has no residual variation within units.",
            "Random effects are not defined then: use the between estimator.",
        )
    # Σ T_i h_i = tr(S_B⁻¹ Σ T_i² x̄_i x̄_i'), and the constant adds Σ T_i²/n.
    squared = moments.scatter_about(centre, counts**2).keeping(kept)
    leverage = np.trace(solve(between.keeping(kept).xx, squared.xx))
    leverage += problem.intercept * (counts @ counts) / nobs
    unit = (_rss(between.keeping(kept)) - between_df * idiosyncratic) / (nobs - leverage)
    if unit >= 0:
        return VarianceComponents(idiosyncratic, float(unit))
    note = "The unit variance came out negative and is set to zero, so this equals pooled OLS."
    return VarianceComponents(idiosyncratic, 0.0, (note,))


def _rss(scatter: Scatter) -> float:
    return scatter.yy - float(scatter.xy @ solve(scatter.xx, scatter.xy))
