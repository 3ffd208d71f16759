"""Placing the distinct values of a time column on a calendar, in the panel's own step."""

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Integers
from panelrep.formula.time.codes import number_ticks
from panelrep.formula.time.text import text_ticks
from panelrep.formula.time.ticks import date_ticks, in_steps


def calendar_steps(
    values: pd.Index, column: str, notes: list[str], order: pd.Index | None = None
) -> Integers:
    """Whole numbers from 0, where neighbouring periods differ by 1. Raises if there is no order.

    `order` holds the levels of an ordered factor. It counts unless the values keep to it as
    times, or it is only the alphabet's, which R's ordered() gives by default.
    """
    if order is None:
        return in_steps(_ticks(values, column, notes))
    declared, said = order.get_indexer(values), list[str]()
    try:
        steps = in_steps(_ticks(values, column, said))
    except InputError:
        return in_steps(declared)
    is_alphabetical = list(map(str, order)) == sorted(map(str, order))
    if is_alphabetical or (np.diff(steps[np.argsort(declared)]) > 0).all():
        notes += said
        return steps
    notes.append(
        f"'{column}' is taken in the order of its levels, which is not that of its values."
    )
    return in_steps(declared)


def _ticks(values: pd.Index, column: str, notes: list[str]) -> Integers:
    if isinstance(values, pd.PeriodIndex | pd.TimedeltaIndex):
        return values.asi8
    if isinstance(values, pd.DatetimeIndex):
        return date_ticks(values)
    if pd.api.types.is_numeric_dtype(values):
        return number_ticks(values.to_numpy(), column, notes)
    return text_ticks([str(value).strip() for value in values], column, notes)
