"""Least squares on first differences."""

from dataclasses import replace

import numpy as np

from panelrep.base.errors import InputError, counted
from panelrep.estimate.estimators.base import Estimator
from panelrep.estimate.panel.moments import Moments
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.problem import Problem

NO_DIFFERENCE = "No difference was taken across"


class Differences(Estimator):
    name, heading, words = "fd", "First-difference estimator", "the fd estimator"
    mark, regressor = "Differenced", "its difference"
    differences = True

    def transformed(self, panel: Panel, problem: Problem) -> tuple[Panel, Problem]:
        panel = _first_differences(panel)
        return panel, replace(problem, moments=Moments.of(panel))


def _first_differences(panel: Panel) -> Panel:
    """Δz_it = z_it − z_i,t−1, never across a gap. A difference takes its later row's weight."""
    later = panel.following_rows("the fd estimator")
    if len(later) == 0:
        raise InputError(
            f"no unit is seen in two consecutive periods of '{panel.require_periods('fd').name}', "
            "so there are no first differences.",
            "Check the time column, or number the waves 1, 2, 3 if they are unevenly spaced.",
        )
    differences = tuple(column[later] - column[later - 1] for column in panel.columns)
    unpaired = np.ones(panel.nobs, dtype=bool) if panel.support is None else ~panel.support
    unpaired[later] = unpaired[panel.starts[:-1]] = False
    gaps = int(np.count_nonzero(unpaired))
    notes = (*panel.notes, *panel.pairing_notes("Differencing", later))
    differenced = replace(panel.take(later), columns=differences, support=None, notes=notes)
    if gaps:
        return differenced.noting(f"{NO_DIFFERENCE} {counted(gaps, 'gap')} in time.")
    return differenced
