"""The within estimator, which removes the effects without forming their dummies."""

from dataclasses import replace

import numpy as np

from panelrep.base.errors import counted
from panelrep.estimate.absorb.counting import count_effects
from panelrep.estimate.absorb.removal import remove_effects
from panelrep.estimate.estimators.base import Estimator
from panelrep.estimate.estimators.least_squares import regression_of, with_intercept
from panelrep.estimate.linear_algebra import COLLINEAR, independent_columns, solve
from panelrep.estimate.panel.effects import Effect
from panelrep.estimate.panel.moments import Moments
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.problem import Problem
from panelrep.estimate.regression import Regression

# An effect with more rows than this for each group is not searched for singletons.
_ROWS_A_GROUP = 100


class Within(Estimator):
    name, heading, words = "within", "Within estimator", "the within estimator"
    mark, r_squared = "Yes", "Within R²"
    absorbs_effects = works_in_batches = True

    def transformed(self, panel: Panel, problem: Problem) -> tuple[Panel, Problem]:
        effects = self.effects_in(panel, problem.effects)
        panel = panel.noting(*_singleton_notes(panel, problem.moments, effects))
        if problem.effects == "entity":
            return panel, problem
        return _swept(panel, problem, effects)

    def solution(self, problem: Problem) -> Regression:
        """b_W = S_W,xx⁻¹ S_W,xy."""
        moments = problem.moments
        kept = independent_columns(moments.within.xx, problem.noise)
        within = moments.within.keeping(kept)
        slopes = solve(within.xx, within.xy)
        regression = regression_of(problem, within, kept, slopes, offsets=moments.means)
        absorbed = len(moments.units) + problem.swept
        if problem.shows_constant and (centre := problem.levels()[0]) is not None:
            # As if the grand means were added back: a = ȳ − b'x̄, the mean of the effects.
            regression = with_intercept(regression, centre, moments.weights.sum(), np.ones(1))
            absorbed -= 1
        return replace(regression, absorbed=absorbed)

    def effect_count(self, problem: Problem, regression: Regression) -> int:
        return len(problem.moments.units) + problem.swept


def _swept(panel: Panel, problem: Problem, effects: list[Effect]) -> tuple[Panel, Problem]:
    """The rows and the problem without the effects. The convention may count those anew."""
    moments, (centre, total) = problem.moments, problem.moments.levels()
    removal = remove_effects(panel, effects, moments)
    panel = replace(panel, swept=removal.sweeps, guess=removal.solution)
    before, after = moments.within, removal.moments or Moments.of(panel)
    if not removal.leaves_units:
        before, after = moments.pooled, after.as_one_group()
    count = count_effects(effects, "reghdfe" if len(effects) <= 2 else "fixest")
    return panel, replace(
        problem,
        moments=after,
        noise=problem.noise + COLLINEAR * np.diag(before.matrix),
        swept=count - len(after.units),
        centre=centre,
        total=total,
    )


def _singleton_notes(panel: Panel, moments: Moments, effects: list[Effect]) -> list[str]:
    notes = []
    for groups in (effect.groups for effect in effects if effect.has_level):
        are_units = groups is panel.units
        if not are_units and (not panel.absorbed or groups.count * _ROWS_A_GROUP < panel.nobs):
            continue
        sizes = moments.counts if are_units else groups.sizes
        if panel.frequencies is not None:
            sizes = groups.sums(panel.frequencies[None])[0]
        if count := int(np.count_nonzero(sizes == 1)):
            what, noun = (f" of {groups.name}", "group") if panel.absorbed else ("", "unit")
            notes.append(
                f"Kept {counted(count, noun)}{what} with a single row. "
                f"Such {noun}s count in n and G, but do not move the slopes."
            )
    return notes
