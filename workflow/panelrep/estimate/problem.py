"""A model reduced to what its estimator needs: the Moments, and no rows."""

from dataclasses import dataclass
from typing import Literal, get_args

from panelrep.errors import InputError, suggest
from panelrep.estimate.arrays import Vector
from panelrep.estimate.moments import Moments

Estimator = Literal["pooled", "between", "within", "lsdv", "fd", "random", "cre"]
Effects = Literal["entity", "time", "twoway"]
ESTIMATORS_WITH_EFFECTS = ("within", "lsdv")


@dataclass(frozen=True, eq=False)
class Problem:
    estimator: Estimator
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


def check_choice(estimator: str, effects: str) -> None:
    for kind, value, known in (
        ("estimator", estimator, get_args(Estimator)),
        ("kind of effects", effects, get_args(Effects)),
    ):
        if value not in known:
            raise InputError(f"there is no {kind} '{value}'.", suggest(str(value), known))
    if effects != "entity" and estimator not in ESTIMATORS_WITH_EFFECTS:
        raise InputError(
            f"the {estimator} estimator cannot take '{effects}' effects.",
            "Use the within or lsdv estimator, or add period dummies to the formula: + C(year).",
        )
