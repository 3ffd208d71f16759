"""Times that are written as text: dates, quarters, weeks and numbered waves."""

import re
from collections.abc import Sequence
from datetime import date, datetime

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Integers
from panelrep.formula.time.codes import number_ticks, week_ticks
from panelrep.formula.time.ticks import date_ticks, in_steps, period_starts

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
_OFFSET = r"(?<=:\d\d)(Z|[-+]\d\d:?\d\d)$"
_WEEK = r"(?P<year>[12]\d{3})[\s:/_-]*(?:w|wk|week)[\s_-]*(?P<part>0?[1-9]|[1-4]\d|5[0-3])"
_ISO_WEEK = r"(?P<year>[12]\d{3})-W(?P<part>\d\d)(?:-(?P<day>[1-7]))?"


def text_ticks(labels: Sequence[str], column: str, notes: list[str]) -> Integers:
    numbers = pd.to_numeric(pd.Series(labels, dtype=object), errors="coerce")
    if not numbers.hasnans:
        # As numbers, 1990.1 and 1990.10 would be one.
        months = _years_and_parts(labels, r"(?P<year>\d{4})\.(?P<part>[1-9]|1[0-2])")
        if months is None or 10 not in months[1]:
            return number_ticks(numbers.to_numpy(), column, notes)
        notes.append(f"Read '{column}' as year.month.")
        return months[0] * 12 + months[1]
    if (periods := text_periods(labels)) is not None:
        return periods[0]
    if readings := _date_readings(labels, column):
        steps = [in_steps(date_ticks(dates)) for dates in readings]
        if any(not np.array_equal(each, steps[0]) for each in steps):
            raise _day_or_month_first(labels, column)
        return steps[0]
    if (weeks := _years_and_parts(labels, _WEEK)) is not None:
        return week_ticks(*weeks, column, notes)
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
        "Write times as numbers, dates, 1990Q1, 1990m1, 1990-W01 or an ordered factor. "
        f"If they are dates: {_DATE_OPTION}",
    )


def text_periods(labels: Sequence[str]) -> tuple[Integers, int] | None:
    """Labels such as 1990Q1 as counts of periods since 1960, and how many make a year."""
    for parts, pattern in _YEAR_AND_PART:
        if (found := _years_and_parts(labels, pattern)) is not None:
            return (found[0] - 1960) * parts + found[1] - 1, parts
    return None


def text_dates(labels: Sequence[str], column: str) -> pd.DatetimeIndex | None:
    """The date, or the first day of the period, that each label names; None if any names none."""
    if (periods := text_periods(labels)) is not None:
        return pd.DatetimeIndex(period_starts(*periods))
    if all(re.match(r"\d{4}($|-\d|\d{4}$)", label) for label in labels):
        stamps = pd.to_datetime(
            [re.sub(_OFFSET, "", each) for each in labels], format="ISO8601", errors="coerce"
        )
        if not stamps.hasnans:
            return stamps
    readings = _date_readings(labels, column)
    if any(not each.equals(readings[0]) for each in readings):
        raise _day_or_month_first(labels, column)
    return readings[0] if readings else None


def _years_and_parts(labels: Sequence[str], pattern: str) -> tuple[Integers, Integers] | None:
    found = [re.fullmatch(pattern, label, re.IGNORECASE) for label in labels]
    if not found or not all(found):
        return None
    years, parts = np.array([(int(m["year"]), int(m["part"])) for m in found if m]).T
    return years, parts


def _date_readings(labels: Sequence[str], column: str) -> list[pd.DatetimeIndex]:
    """The labels as dates, in each layout that fits them all."""
    if all(re.match(r"\d{4}-\d\d-\d\d[ T]\d", label) for label in labels):
        stamps = pd.to_datetime(list(labels), format="ISO8601", errors="coerce", utc=True)
        return [] if stamps.hasnans else [stamps]
    weeks = [re.fullmatch(_ISO_WEEK, label, re.IGNORECASE) for label in labels]
    if all(weeks):
        try:
            parts = [(int(m["year"]), int(m["part"]), int(m["day"] or 1)) for m in weeks if m]
            return [pd.DatetimeIndex([date.fromisocalendar(*each) for each in parts])]
        except ValueError:
            return []
    # pandas writes a week as its first and last days.
    trailing = r"\s+(0?0:00(:00)?|12:00(:00)?\s*AM)$|/\d{4}-\d\d-\d\d$"
    dashed = [re.sub(r"[\s/.,-]+", "-", re.sub(trailing, "", label)) for label in labels]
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
        readings.append(dates)
    return readings


def _day_or_month_first(labels: Sequence[str], column: str) -> InputError:
    return InputError(
        f"the dates in '{column}', such as '{labels[-1]}', could be day first or month first.",
        _DATE_OPTION,
    )
