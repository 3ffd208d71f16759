"""Dropping the rows that their effects fit exactly, and those that are then left so."""

from collections.abc import Callable, Sequence
from itertools import cycle

import numpy as np

from panelrep.base.errors import InputError, counted
from panelrep.estimate.arrays import Mask, Vector
from panelrep.estimate.panel.index import Grouping
from panelrep.estimate.panel.panel import Panel

# Given each group's number of observations and its sum of the outcome, the groups to drop.
Test = Callable[[Vector, Vector], Mask]


def pruned(
    panel: Panel,
    groupings: Sequence[Grouping],
    drops_singletons: bool,
    is_stuck: Test | None = None,
) -> Panel:
    """Without the singletons, if asked, and without the groups for which `is_stuck` holds."""
    tests: dict[str, Test] = {}
    if is_stuck is not None:
        cause = f"in groups where {panel.outcome} never leaves its bound, so that their effect is"
        tests[f"{cause} infinite"] = is_stuck
    if drops_singletons:
        tests["left alone in a group (singletons)"] = lambda sizes, _: sizes == 1
    lost, is_kept = dict.fromkeys(tests, 0), np.ones(panel.nobs, dtype=bool)
    counts = np.ones(panel.nobs) if panel.frequencies is None else panel.frequencies.copy()
    outcomes, unchanged = counts * panel.y, 0
    for groups in cycle(groupings if tests else ()):
        (sizes,), (sums,) = (groups.sums(each[None]) for each in (counts, outcomes))
        stays = sizes > 0
        for cause, test in tests.items():
            dropped = test(sizes, sums) & stays
            lost[cause] += int(sizes[dropped].sum())
            stays &= ~dropped
        unchanged += 1
        if np.count_nonzero(stays) < np.count_nonzero(sizes):
            is_kept, unchanged = is_kept & stays[groups.codes], 1
            counts *= is_kept
            outcomes *= is_kept
        if unchanged == len(groupings):
            break
    del counts, outcomes
    if len(rows := np.flatnonzero(is_kept)) == panel.nobs:
        return panel
    notes = [f"Dropped {counted(count, 'row')} {cause}." for cause, count in lost.items() if count]
    if len(rows) == 0:
        raise InputError(
            f"no row is left for the model. {' '.join(notes)}", "Absorb fewer or coarser effects."
        )
    return panel.take(rows).noting(*notes)
