"""The absorbed effects themselves, from what the regressors leave of the outcome."""

from collections.abc import Sequence

import numpy as np

from panelrep.estimate.absorb.links import first_linked, members
from panelrep.estimate.absorb.removal import remove_effects
from panelrep.estimate.arrays import Mask, Matrix, Vector
from panelrep.estimate.panel.effects import Effect
from panelrep.estimate.panel.moments import Moments
from panelrep.estimate.panel.panel import Panel


def recovered(panel: Panel, effects: Sequence[Effect], left: Vector) -> list[Matrix]:
    """For each effect, its intercept and slopes by groups.

    The first effect carries the level. In each later one, the first group of each set that is
    connected through the first effect is zero.
    """
    alone = panel.regressing(panel.outcome, left)
    parts = remove_effects(alone, effects, Moments.of(alone), in_full=True).parts
    values = [np.sum([each.basis * own for each, own in parts[key]], axis=0) for key in effects]
    (lead, level), *others = [
        (effect.groups, own[0])
        for effect, own in zip(effects, values, strict=True)
        if effect.has_level
    ]
    level += alone.origin[0]
    for groups, own in others:
        shift = own[first_linked(groups, lead)]
        own -= shift
        level += shift[members(groups, lead)]
    return values


def are_linked(effects: Sequence[Effect], codes: Sequence[Vector]) -> Mask:
    """Whether the sample connects each row's groups, without which their sum is arbitrary."""
    (lead, own), *others = [
        (effect.groups, each)
        for effect, each in zip(effects, codes, strict=True)
        if effect.has_level
    ]
    linked = np.ones(len(own), dtype=bool)
    for groups, each in others:
        sets = first_linked(groups, lead)
        linked &= sets[each] == sets[members(groups, lead)][own]
    return linked
