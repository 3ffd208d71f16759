"""One row of the cross-check."""

from dataclasses import dataclass
from typing import Any

import numpy as np

TOLERANCE = 1e-8
COLUMNS = ("model", "quantity", "oracle", "max_relative_difference", "verdict", "term", "note")


@dataclass(frozen=True)
class Comparison:
    quantity: str
    oracle: str
    max_relative_difference: float
    verdict: str
    # Where the difference is largest.
    term: str = ""
    note: str = ""


def compare(
    quantity: str,
    oracle: str,
    ours: Any,
    theirs: Any,
    *,
    terms: Any = ("",),
    least_scale: Any = 0.0,
    tolerance: float = TOLERANCE,
) -> Comparison:
    """Differences are relative to the oracle's value, or to `least_scale` if that is larger.

    Without such a floor, a coefficient that is truly zero would be judged on rounding error.
    """
    ours, theirs = np.atleast_1d(ours) * 1.0, np.atleast_1d(theirs) * 1.0
    with np.errstate(all="ignore"):
        relative = np.abs(ours - theirs) / np.fmax(np.abs(theirs), least_scale)
    same = (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
    relative = np.where(same, 0.0, np.where(np.isnan(relative), np.inf, relative))
    worst = int(np.argmax(relative))
    if relative[worst] <= tolerance:
        return Comparison(quantity, oracle, float(relative[worst]), "match")
    note = f"ours is {ours[worst]:.12g}, the oracle's {theirs[worst]:.12g}"
    return Comparison(quantity, oracle, float(relative[worst]), "differs", list(terms)[worst], note)
