"""A model reduced to what its estimator needs: the Moments, and no rows."""

from dataclasses import dataclass
from typing import Literal

from panelrep.estimate.arrays import Vector
from panelrep.estimate.panel.moments import Moments

Effects = Literal["entity", "time", "twoway"]


@dataclass(frozen=True, eq=False)
class Problem:
    estimator: str
    effects: Effects
    outcome: str
    names: tuple[str, ...]
    intercept: bool
    moments: Moments
    # For each variable, the sum of squares at or below which it counts as not varying.
    noise: Vector
    # Period effects taken out of the rows before the Moments were.
    swept: int = 0
    # The first so many regressors are dummies that stand for effects.
    dummies: int = 0
    notes: tuple[str, ...] = ()
