"""Placing the distinct values of a time column on a calendar, in the panel's own step."""

import re
from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from panelrep.errors import InputError
from panelrep.estimate.arrays import Integers, Vector

_YEAR_AND_PART = (
    (4, r"(?P<year>\d{4})[\s:/_-]*q(?P<part>[1-4])"),
    (4, r"q(?P<part>[1-4])[\s:/_-]*(?P<year>\d{4})"),
    (2, r"(?P<year>\d{4})[\s:/_-]*[hs](?P<part>[12])"),
    (12, r"(?P<year>\d{4})[\s:/_-]*m(?P<part>0?[1-9]|1[0-2])"),
    (52, r"(?P<year>\d{4})w(?P<part>0?[1-9]|[1-4]\d|5[0-2])"),
)
_DATE_FORMATS = (
    *("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y", "%Y-%m", "%m-%Y"),
    *("%d-%b-%Y", "%d-%B-%Y", "%b-%d-%Y", "%B-%d-%Y", "%d%b%Y", "%d-%b-%y", "%Y-%b-%d"),
    *("%b-%Y", "%B-%Y", "%Y-%b", "%b-%y"),
)
_DATE_OPTION = "Say how they are written with --date-format (date_format), such as %d/%m/%Y."


def calendar_steps(values: pd.Index, column: str, notes: list[str]) -> Integers:
    """Whole numbers from 0, where neighbouring periods differ by 1. Raises if there is no order."""
    if isinstance(values, pd.PeriodIndex | pd.TimedeltaIndex):
        ticks = values.asi8
    elif isinstance(values, pd.DatetimeIndex):
        ticks = _date_ticks(values)
    elif pd.api.types.is_numeric_dtype(values):
        ticks = _number_ticks(values.to_numpy(), column, notes)
    else:
        ticks = _text_ticks([str(value).strip() for value in values], column, notes)
    return _in_steps(ticks)


def _in_steps(ticks: Integers) -> Integers:
    ticks = np.asarray(ticks, dtype=np.int64)
    if len(ticks) == 0:
        return ticks
    ticks = ticks - ticks.min()
    return ticks // max(int(np.gcd.reduce(ticks)), 1)


def _date_ticks(dates: pd.DatetimeIndex) -> Integers:
    """Months where dates mark months, and otherwise the unit that leaves the fewest gaps."""
    # When the clocks change, days follow the local clock and hours do not.
    within_days = dates.tz is not None and len(set(dates.time)) > 1
    dates = dates.tz_convert(None) if within_days else dates.tz_localize(None)
    months = np.asarray(dates.year, dtype=np.int64) * 12 + np.asarray(dates.month) - 1
    seconds = dates.as_unit("s").asi8
    if len(set(seconds)) < dates.nunique():
        return dates.asi8
    distinct = np.unique(seconds)
    if len(set(months)) < len(distinct) or len(distinct) < 2:
        return seconds
    if dates.day.nunique() == 1 or dates.is_month_end.all():
        return months
    fewest_days = np.diff(distinct).min() / 86_400
    candidates = [seconds] + [
        months // length
        for length in (1, 3, 12)
        if fewest_days >= 15 * length and len(set(months // length)) == len(distinct)
    ]
    return min(candidates, key=lambda ticks: _in_steps(ticks).max())


def _number_ticks(numbers: Vector, column: str, notes: list[str]) -> Integers:
    if numbers.dtype.kind == "f" and not (np.abs(numbers.astype(np.float64)) < 2.0**62).all():
        raise InputError(f"'{column}' holds an infinite or huge time.", "Correct or blank it.")
    if (numbers == np.floor(numbers)).all():
        return _whole_number_ticks(numbers.astype(np.int64), column, notes)
    years = np.floor(numbers)
    for scale, parts in ((10, 4), (100, 12)):
        part = np.round((numbers - years) * scale, 2)
        if _count_parts_of_years(years, part, parts):
            notes.append(f"Read '{column}' as year.{'quarter' if parts == 4 else 'month'}.")
            return years * parts + part
    for parts in (2, 3, 4, 5, 6, 10, 12, 52, 100, 365, 1000):
        ticks = np.round(numbers * parts)
        if np.abs(numbers * parts - ticks).max() < 0.05 and len(set(ticks)) == len(set(numbers)):
            return ticks
    raise InputError(f"the values of '{column}' have no common step.", "Number the periods.")


def _whole_number_ticks(numbers: Integers, column: str, notes: list[str]) -> Integers:
    """Codes such as 199012 would otherwise show a gap at every new year."""
    for scale, parts, layout in ((10, 4, "YYYYQ"), (100, 4, "YYYYQQ"), (100, 12, "YYYYMM")):
        years, part = np.divmod(numbers, scale)
        if _count_parts_of_years(years, part, parts):
            notes.append(f"Read '{column}' as {layout}.")
            return years * parts + part
    if len(numbers) and numbers.min() >= 18000101 and numbers.max() <= 21001231:
        dates = pd.to_datetime(numbers.astype(str), format="%Y%m%d", errors="coerce")
        if not dates.hasnans:
            notes.append(f"Read '{column}' as YYYYMMDD.")
            return _date_ticks(dates)
    return numbers


def _count_parts_of_years(years: Vector, part: Vector, parts: int) -> bool:
    """Whether the values are quarters, or months, of several years.

    Quarters must all appear: a few of them could as well be months, or plain numbers.
    """
    seen, possible = set(part.tolist()), set(range(1, parts + 1))
    return bool(
        len(years)
        and 1000 <= years.min() < years.max() <= 2500
        and (seen == possible or (parts == 12 and len(seen) > 1 and seen < possible))
    )


def _text_ticks(labels: Sequence[str], column: str, notes: list[str]) -> Integers:
    numbers = pd.to_numeric(pd.Series(labels, dtype=object), errors="coerce")
    if not numbers.hasnans:
        return _number_ticks(numbers.to_numpy(), column, notes)
    for parts, pattern in _YEAR_AND_PART:
        found = [re.fullmatch(pattern, label, re.IGNORECASE) for label in labels]
        if all(found):
            return np.array([int(m["year"]) * parts + int(m["part"]) for m in found if m])
    if (ticks := _date_text_ticks(labels, column)) is not None:
        return ticks
    # Fiscal years, such as 1990/91. Those that could be months, such as 2000-01, were taken above.
    fiscal = [re.fullmatch(r"(\d{4})[/–-](\d\d|\d{4})", label) for label in labels]
    if all(m and str(int(m[1]) + 1).endswith(m[2]) for m in fiscal):
        return np.array([int(m[1]) for m in fiscal if m])
    numbered = [re.fullmatch(r"([^\W\d]+[\s_]*)(\d{1,9})", label) for label in labels]
    if all(numbered) and len({m[1].casefold() for m in numbered if m}) == 1:
        return np.array([int(m[2]) for m in numbered if m])
    examples = ", ".join(f"'{label}'" for label in labels[:3])
    raise InputError(
        f"cannot order '{column}' in time: it holds {examples}.",
        f"Write times as numbers, dates, 1990Q1 or 1990m1. If they are dates: {_DATE_OPTION}",
    )


def _date_text_ticks(labels: Sequence[str], column: str) -> Integers | None:
    if all(re.match(r"\d{4}-\d\d-\d\d[ T]\d", label) for label in labels):
        stamps = pd.to_datetime(list(labels), format="ISO8601", errors="coerce", utc=True)
        return None if stamps.hasnans else _date_ticks(stamps)
    midnight = r"\s+(0?0:00(:00)?|12:00(:00)?\s*AM)$"
    dashed = [re.sub(r"[\s/.,-]+", "-", re.sub(midnight, "", label)) for label in labels]
    readings = []
    for layout in _DATE_FORMATS:
        try:
            dates = pd.DatetimeIndex([datetime.strptime(label, layout) for label in dashed])
        except ValueError:
            continue
        if "%y" in layout and dates.year.max() - dates.year.min() > 60:
            raise InputError(
                f"the two-digit years of '{column}' could fall in either century.",
                "Write the years with four digits.",
            )
        readings.append(_in_steps(_date_ticks(dates)))
    if any(not np.array_equal(reading, readings[0]) for reading in readings):
        raise InputError(
            f"the dates in '{column}', such as '{labels[-1]}', could be day first or month first.",
            _DATE_OPTION,
        )
    return readings[0] if readings else None
