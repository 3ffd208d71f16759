"""Pooled OLS as a matrix-weighted average of the within and between estimators."""

from dataclasses import dataclass

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.fit import Fit
from panelrep.estimate.linear_algebra import independent_columns, solve
from panelrep.estimate.panel.moments import Scatter


@dataclass(frozen=True, eq=False)
class Decomposition:
    """b_pooled = λ·b_within + (I − λ)·b_between, with λ = (S_B + S_W)⁻¹ S_W.

    This between estimator weights units by their counts; on a balanced panel it is the usual one.
    """

    terms: tuple[str, ...]
    outcome: str
    within: Scatter
    between: Scatter

    @property
    def pooled(self) -> Scatter:
        return self.between + self.within

    @property
    def weight(self) -> Matrix:
        """λ."""
        return solve(self.pooled.xx, self.within.xx)

    @property
    def within_slopes(self) -> Vector:
        return solve(self.within.xx, self.within.xy)

    @property
    def between_slopes(self) -> Vector:
        return solve(self.between.xx, self.between.xy)

    @property
    def pooled_slopes(self) -> Vector:
        return solve(self.pooled.xx, self.pooled.xy)

    @property
    def weighted_average(self) -> Vector:
        rest = np.eye(len(self.terms)) - self.weight
        return self.weight @ self.within_slopes + rest @ self.between_slopes


def decompose(fit: Fit) -> Decomposition:
    fit.require_least_squares("the decomposition")
    problem = fit.problem
    if not fit.estimator.absorbs_effects or problem.effects != "entity":
        raise InputError(
            "the decomposition starts from a within fit with unit effects.",
            "Use the within estimator with entity effects.",
        )
    within, between = problem.moments.within, problem.moments.between
    for direction, scatter in (("within", within), ("between", between)):
        kept = independent_columns(scatter.xx, problem.noise)
        for column in np.setdiff1d(np.arange(len(problem.names)), kept):
            raise InputError(
                f"{problem.names[column]} has no variation of its own {direction} units, so there "
                f"is no {direction} estimate to average.",
                "Decompose a model without it.",
            )
    return Decomposition(problem.names, problem.outcome, within, between)
