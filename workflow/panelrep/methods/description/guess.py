"""Guessing which columns name the unit and the period."""

import re
from contextlib import suppress

import pandas as pd

from panelrep.base.errors import InputError
from panelrep.formula.data import Data, is_dates

_TIME_WORDS = re.compile(
    r"(^|[^a-z])(year|yr|time|date|period|wave|quarter|qtr|month|week|day|t|jahr|ann[eé]e|a[nñ]n?o)"
    r"($|[^a-z])"
)
_UNIT_WORDS = re.compile(
    r"unit|firm|compan|countr|state|count[yi]|region|city|person|indiv|household|school|entity"
    r"|code|name|id$|^id|^nr$|^i$"
)
_MOST_CANDIDATES = 8


def guess_panel(
    frame: pd.DataFrame, entity: str | None = None, time: str | None = None
) -> tuple[str | None, str | None]:
    """The likeliest pair under which no unit has two rows in a period. What is given is kept."""
    data = Data(frame)
    counts = {name: frame[name].nunique() for name in frame.columns if _is_discrete(frame[name])}
    repeating = [name for name, count in counts.items() if 1 < count < len(frame)]
    units = [entity] if entity else sorted(repeating, key=lambda name: -_unit_score(frame[name]))
    times = [time] if time else sorted(repeating, key=lambda name: -_time_score(frame[name]))
    pairs = [
        (unit, period)
        for period in times[:_MOST_CANDIDATES]
        if time or _is_ordered(frame, period)
        for unit in units[:_MOST_CANDIDATES]
        if data.column(unit).name != data.column(period).name
    ]

    def merit(pair: tuple[str, str]) -> float:
        unit, period = map(data.column, pair)
        cells = pd.DataFrame({0: unit, 1: period}).dropna()
        filled = len(cells) / max(unit.nunique() * period.nunique(), 1)
        names = _unit_score(unit) + _time_score(period)
        # Well-named columns win even with a few repeated rows, which are then reported as such.
        repeats = cells.duplicated().mean()
        return names + filled if not repeats or (repeats < 0.05 and names >= 4) else 0.0

    merits = {pair: merit(pair) for pair in pairs}
    best = max(merits, key=merits.__getitem__, default=None)
    return best if best is not None and merits[best] > 0.25 else (entity, time)


def _is_discrete(column: pd.Series) -> bool:
    if not pd.api.types.is_float_dtype(column) or _TIME_WORDS.search(str(column.name).lower()):
        return True
    numbers = column.to_numpy(float, na_value=0)
    return bool((numbers == numbers.round()).all())


def _is_ordered(frame: pd.DataFrame, name: str) -> bool:
    with suppress(InputError):
        periods = Data(frame, time=name).periods
        return periods is not None and periods.steps is not None
    return False


def _could_be_year(value: object) -> bool:
    try:
        return 1500 <= float(str(value)) <= 2200
    except ValueError:
        return False


def _time_score(column: pd.Series) -> int:
    # Lazily, since the first value rules out nearly every column of a wide survey.
    years = (_could_be_year(value) for value in column.array if pd.notna(value))
    are_years = next(years, False) and all(map(_could_be_year, column.dropna().unique()))
    return 2 * bool(_TIME_WORDS.search(str(column.name).lower())) + (are_years or is_dates(column))


def _unit_score(column: pd.Series) -> int:
    is_text = not (pd.api.types.is_numeric_dtype(column) or is_dates(column))
    return (
        2 * bool(_UNIT_WORDS.search(str(column.name).lower())) + is_text - 2 * _time_score(column)
    )
