"""Random effects, plain and correlated."""

from dataclasses import replace

import numpy as np

from panelrep.estimate.arrays import Vector
from panelrep.estimate.estimators.base import Estimator
from panelrep.estimate.estimators.least_squares import partly_demeaned
from panelrep.estimate.estimators.variance_components import COMPONENTS
from panelrep.estimate.linear_algebra import independent_columns
from panelrep.estimate.panel.moments import Moments
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.problem import Problem
from panelrep.estimate.regression import Regression

_NEGLIGIBLE = 1e-12


class RandomEffects(Estimator):
    name, heading, words = "random", "Random effects (Swamy-Arora)", "the random estimator"
    mark = "Random"
    is_gls = works_in_batches = True
    takes_weights = takes_instruments = False

    def solution(self, problem: Problem) -> Regression:
        """GLS: least squares on z_it − θ_i z̄_i, with θ_i = 1 − σ_e / √(σ²_e + T_i σ²_u)."""
        components = COMPONENTS[problem.components](problem)
        theta = components.theta(problem.moments.counts)
        regression = partly_demeaned(problem, theta)
        statistics = components.statistics(theta)
        return replace(regression, statistics=statistics, notes=components.notes, kind="gls")


class CorrelatedRandomEffects(RandomEffects):
    name, heading, words = "cre", "Correlated random effects (Mundlak)", "the cre estimator"
    mark = "Correlated"
    adds_unit_means, works_in_batches = True, False

    def transformed(self, panel: Panel, problem: Problem) -> tuple[Panel, Problem]:
        panel = _with_unit_means(panel, problem.moments, problem.noise)
        moments = Moments.of(panel)
        return panel, replace(problem, moments=moments, noise=moments.rounding_noise())


def _with_unit_means(panel: Panel, moments: Moments, noise: Vector) -> Panel:
    """Mundlak's device: add the unit mean of each regressor that varies in both directions."""
    varying = np.flatnonzero(np.diag(moments.within.xx) > noise[:-1])
    fixed = np.setdiff1d(np.arange(len(panel.names)), varying)
    candidates = np.concatenate([fixed, varying])
    kept = independent_columns(moments.between.keeping(candidates).xx, noise[candidates])
    chosen = np.intersect1d(candidates[kept], varying)
    unit_means, lost = moments.rounded_means()
    means = [np.repeat(unit_means[column], moments.counts) for column in chosen]
    remainders = None
    # They take as much memory as the columns, so they are kept only where they count.
    if (np.abs(lost[chosen]).max(axis=1) > _NEGLIGIBLE * moments.means[chosen].std(axis=1)).any():
        remainders = np.zeros((len(panel.columns) + len(chosen), panel.nobs))
        remainders[len(panel.names) : -1] = np.repeat(lost[chosen], moments.counts, axis=1)
    return replace(
        panel,
        names=(*panel.names, *(f"mean({panel.names[column]})" for column in chosen)),
        columns=(*panel.columns[:-1], *means, panel.y),
        remainders=remainders,
    )
