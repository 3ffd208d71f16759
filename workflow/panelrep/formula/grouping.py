"""Turning labels into codes. The common kinds of column need no hash table."""

from typing import Any

import numpy as np
import pandas as pd

from panelrep.estimate import blocks
from panelrep.estimate.arrays import Integers, Vector
from panelrep.estimate.blocks import gathered, map_slices

LARGEST_EXACT_FLOAT = 2**53
_HEAD_ROWS = 1_000

Runs = tuple[Integers, pd.Index]


def factorize(values: pd.Series) -> tuple[Integers, pd.Index]:
    """Codes into the sorted distinct labels, with −1 for missing. Factors keep their order."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        categories = values.dtype.categories
        codes, seen = _ranked(values.array.codes, 0, len(categories))
        return codes, categories[seen]
    if (bounds := _whole_number_bounds(values)) is not None:
        codes, seen = _ranked(values.to_numpy(), *bounds)
        return codes, pd.Index(
            seen + bounds[0], dtype=np.float64 if values.dtype.kind == "f" else values.dtype
        )
    is_arrow_text = isinstance(values.dtype, pd.StringDtype) and values.dtype.storage == "pyarrow"
    if is_arrow_text and len(values) >= blocks.LARGE_ROWS:
        from panelrep.estimate.compiled.text_codes import text_codes

        codes, labels = text_codes(values)
        return codes, pd.Index(pd.array(labels, dtype=values.dtype))
    try:
        return pd.factorize(values, sort=True)
    except TypeError:
        return pd.factorize(values.map(str, na_action="ignore"), sort=True)


def run_starts(keys: Any) -> Integers:
    """Where each run of equal keys begins, and where the last one ends."""

    def changes(rows: slice) -> Integers:
        differs = keys[rows.start + 1 : rows.stop + 1] != keys[rows]
        return np.flatnonzero(np.asarray(differs, dtype=bool)) + (rows.start + 1)

    return np.concatenate([[0], *map_slices(len(keys) - 1, changes), [len(keys)]])


def ascending_runs(values: pd.Series) -> Runs | None:
    """Each label's first row, and the labels, if the column is sorted and none is missing."""
    if values.dtype == np.float16:
        values = values.astype(np.float32)  # An Index cannot hold half precision.
    is_factor = isinstance(values.dtype, pd.CategoricalDtype)
    is_plain = isinstance(values.dtype, np.dtype) and values.dtype.kind in "iufM"
    if is_plain and ((head := values.to_numpy()[:_HEAD_ROWS])[1:] < head[:-1]).any():
        return None
    if not is_plain and (not values.iloc[:_HEAD_ROWS].is_monotonic_increasing or values.hasnans):
        return None
    keys = values.array.codes if is_factor else values.to_numpy() if is_plain else values.array
    starts = run_starts(keys)
    firsts = keys[starts[:-1]]
    try:
        # A missing number is a run of its own, and fails this comparison.
        if not np.asarray(firsts[1:] > firsts[:-1], dtype=bool).all():
            return None
    except (TypeError, NotImplementedError):
        return None
    return starts, values.dtype.categories[firsts] if is_factor else pd.Index(firsts, copy=False)


def _whole_number_bounds(values: pd.Series) -> tuple[int, int] | None:
    """The least value and the width of the range, for whole numbers that lie close together."""
    if not isinstance(values.dtype, np.dtype) or values.dtype.kind not in "iuf" or values.empty:
        return None
    numbers = values.to_numpy()

    def extremes(rows: slice) -> tuple[float, float]:
        part = numbers[rows]
        if part.dtype.kind != "f":
            return float(part.min()), float(part.max())
        if (np.floor(part) < part).any():
            return -np.inf, np.inf
        return float(np.fmin.reduce(part)), float(np.fmax.reduce(part))

    lows, highs = zip(*map_slices(len(numbers), extremes), strict=True)
    low, high = np.fmin.reduce(lows), np.fmax.reduce(highs)
    if not -LARGEST_EXACT_FLOAT < low <= high < LARGEST_EXACT_FLOAT:
        return None
    return (int(low), int(high - low) + 1) if high - low < 2 * len(numbers) else None


def _ranked(numbers: Vector, low: int, width: int) -> tuple[Integers, Integers]:
    """Each number's rank among those that occur, and their offsets from `low`.

    NaN and `low` − 1 stand for missing, and get the rank −1.
    """
    codes = np.empty(len(numbers), dtype=np.int64)
    seen = np.zeros(width + 1, dtype=bool)  # The spare last place is where −1 points.

    def mark(rows: slice) -> None:
        part = numbers[rows]
        if part.dtype.kind == "f":
            part = np.where(np.isnan(part), np.float64(low - 1), part)
        np.subtract(part, low, out=codes[rows], dtype=np.int64, casting="unsafe")
        if width > len(part) or not seen[:-1].all():
            seen[codes[rows]] = True

    map_slices(len(numbers), mark)
    present = seen[:-1]
    if not present.all():
        codes = gathered(np.append(np.cumsum(present) - 1, -1), codes)
    return codes, np.flatnonzero(present)
