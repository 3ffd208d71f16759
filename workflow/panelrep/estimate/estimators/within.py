"""The within estimator, which removes the effects without forming their dummies."""

from dataclasses import replace

import numpy as np

from panelrep.base.errors import counted
from panelrep.estimate.estimators.base import Estimator, noted
from panelrep.estimate.estimators.least_squares import regression_of
from panelrep.estimate.linear_algebra import COLLINEAR, independent_columns, solve
from panelrep.estimate.panel.moments import Moments
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.problem import Effects, Problem
from panelrep.estimate.regression import Regression


class Within(Estimator):
    name, heading, words = "within", "Within estimator", "the within estimator"
    mark, r_squared = "Yes", "Within R²"
    absorbs_effects = works_in_batches = True

    def transformed(self, panel: Panel, problem: Problem) -> tuple[Panel, Problem]:
        panel = _noting_singletons(panel, problem.moments, problem.effects)
        return (
            (panel, problem)
            if problem.effects == "entity"
            else _without_period_effects(panel, problem)
        )

    def solution(self, problem: Problem) -> Regression:
        """b_W = S_W,xx⁻¹ S_W,xy."""
        moments = problem.moments
        kept = independent_columns(moments.within.xx, problem.noise)
        within = moments.within.keeping(kept)
        slopes = solve(within.xx, within.xy)
        regression = regression_of(problem, within, kept, slopes, offsets=moments.means)
        return replace(regression, absorbed=len(moments.units) + problem.swept)


def _noting_singletons(panel: Panel, moments: Moments, effects: Effects) -> Panel:
    singletons = 0 if effects == "time" else int(np.count_nonzero(moments.counts == 1))
    if not singletons:
        return panel
    return noted(
        panel,
        f"Kept {counted(singletons, 'unit')} with a single row. "
        "Such units count in n and G, but do not move the slopes.",
    )


def _without_period_effects(panel: Panel, problem: Problem) -> tuple[Panel, Problem]:
    # SciPy's sparse solvers are slow to import, and most models do without them.
    from panelrep.estimate.absorb.period_effects import period_effects, period_means

    periods, moments = panel.require_periods("period effects"), problem.moments
    if problem.effects == "time":
        before, swept = moments.pooled, periods.count - 1
        panel = replace(panel, period_effects=period_means(panel, periods))
        after = Moments.of(panel).as_one_group()
    else:
        solved = period_effects(panel, periods, moments)
        before, swept = moments.within, int(solved.free.sum())
        panel = replace(panel, period_effects=solved.values)
        after = Moments.of(panel)
    noise = problem.noise + COLLINEAR * np.diag(before.matrix)
    return panel, replace(problem, moments=after, noise=noise, swept=swept)
