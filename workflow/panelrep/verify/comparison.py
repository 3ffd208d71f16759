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


def compare_errors(
    oracle: str, ours: Any, theirs: Any, terms: Any, least_scale: Any, classical: Any
) -> Comparison:
    """A variance that is truly zero comes out as rounding error of either sign.

    Its root is then undefined, or near 1e-8 of the `classical` error, on each side independently.
    """
    zero = np.fmax(1e-6 * classical, TOLERANCE * least_scale)
    are_nil = ~(np.asarray(ours) > zero) & ~(np.asarray(theirs) > zero)
    ours, theirs = np.where(are_nil, 0.0, ours), np.where(are_nil, 0.0, theirs)
    return compare("std_errors", oracle, ours, theirs, terms=terms, least_scale=least_scale)
