"""Times that are written as numbers: plain counts, or codes such as 199012 and 991231."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Integers, Vector
from panelrep.formula.time.ticks import closeness, date_ticks, in_steps

_FIRST_YEAR, _LAST_YEAR = 1800, 2200
_LAYOUTS = ("YYMMDD", "DDMMYY", "MMDDYY", "DDMMYYYY", "MMDDYYYY", "YYMM", "MMYYYY", "YYYYJJJ")
# What a count may be of: its name, its first moment, and the seconds in one.
_SERIALS = (
    ("a spreadsheet's serial days", "1899-12-30", 86_400),
    ("serial days since 1960", "1960-01-01", 86_400),
    ("serial days since 1970", "1970-01-01", 86_400),
    ("serial days since 1904", "1904-01-01", 86_400),
    ("seconds since 1970", "1970-01-01", 1),
    ("seconds since 1960", "1960-01-01", 1),
    ("seconds since 1582", "1582-10-14", 1),
    ("milliseconds since 1970", "1970-01-01", 0.001),
    ("milliseconds since 1960", "1960-01-01", 0.001),
)
# Working days leave a gap after every fifth, and a few more for holidays.
_CLOSE_ENOUGH = 0.6
_TOO_MANY_FOR_CHANCE = 8


def number_ticks(numbers: Vector, column: str, notes: list[str]) -> Integers:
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


def week_ticks(years: Integers, weeks: Integers, column: str, notes: list[str]) -> Integers:
    """Calendars differ on which years have a week 53, so a year has one if it is seen."""
    long_years = np.unique(years[weeks == 53])
    for year in np.unique(years)[:-1].tolist():
        if year not in long_years and date(year, 12, 28).isocalendar().week == 53:
            notes.append(
                f"'{column}' has no week 53 of {year}, so its week 52 is followed by week 1. "
                "If these are ISO weeks and that one is missing, write them like 2020-W52."
            )
    return years * 52 + weeks + np.searchsorted(long_years, years)


def _whole_number_ticks(numbers: Integers, column: str, notes: list[str]) -> Integers:
    """Codes such as 199012 would otherwise show a gap at every new year."""
    for scale, parts, layout in ((10, 4, "YYYYQ"), (100, 4, "YYYYQQ"), (100, 12, "YYYYMM")):
        years, part = np.divmod(numbers, scale)
        if _count_parts_of_years(years, part, parts):
            notes.append(f"Read '{column}' as {layout}.")
            return years * parts + part
    if len(numbers) and (dates := coded_dates(numbers, "YYYYMMDD")) is not None:
        notes.append(f"Read '{column}' as YYYYMMDD.")
        return date_ticks(dates)
    if closeness(numbers) == 1 or numbers.min() < 1:
        return numbers
    return _closest_reading(numbers, column, notes)


def _closest_reading(numbers: Integers, column: str, notes: list[str]) -> Integers:
    """A rarer code is believed only if it closes the gaps, and no other does so differently."""
    plain = closeness(numbers)
    readings = [
        (closeness(ticks), name, ticks, said) for name, ticks, said in _readings(numbers, column)
    ]
    best = max((close for close, *_ in readings), default=0.0)
    could_be_years = numbers.min() >= 1000 and numbers.max() <= _LAST_YEAR
    closest = [reading for reading in readings if reading[0] == best]
    if best > plain and best >= _CLOSE_ENOUGH and not could_be_years:
        _, name, ticks, said = closest[0]
        if all(np.array_equal(in_steps(ticks), in_steps(other)) for _, _, other, _ in closest):
            notes += [f"Read '{column}' as {name}.", *said]
            return ticks
    is_long = len(numbers) >= _TOO_MANY_FOR_CHANCE and numbers.max() > 10_000
    if closest and (best > plain or (is_long and plain < _CLOSE_ENOUGH)):
        notes.append(
            f"'{column}' is read as plain numbers, though it could be "
            f"{' or '.join(name for _, name, _, _ in closest[:3])}. "
            "If so, write it like 1999-12-31."
        )
    return numbers


def _readings(numbers: Integers, column: str) -> Iterator[tuple[str, Integers, list[str]]]:
    years, weeks = np.divmod(numbers, 100)
    if (
        _FIRST_YEAR <= years.min() < years.max() <= _LAST_YEAR
        and 1 <= weeks.min() <= weeks.max() <= 53
    ):
        said: list[str] = []
        yield "YYYYWW", week_ticks(years, weeks, column, said), said
    for layout in _LAYOUTS:
        if (dates := coded_dates(numbers, layout)) is not None:
            yield layout.replace("J", "D"), date_ticks(dates), []
    for name, epoch, seconds in _SERIALS if numbers.min() > _LAST_YEAR else ():
        if numbers.max() * float(seconds) > 2e10:
            continue
        dates = pd.DatetimeIndex(
            np.datetime64(epoch, "s") + np.rint(numbers * seconds).astype("m8[s]")
        )
        if dates.to_period("M").nunique() < len(dates):
            continue
        is_regular = dates.day.nunique() == 1 or dates.is_month_end.all()
        is_regular = is_regular and (dates == dates.normalize()).all()
        if is_regular or (len(dates) >= _TOO_MANY_FOR_CHANCE and closeness(date_ticks(dates)) == 1):
            yield (
                f"{name} ({dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d})",
                date_ticks(dates),
                [],
            )


def coded_dates(numbers: Integers, layout: str) -> pd.DatetimeIndex | None:
    """None unless every number is a date in the layout. J stands for the day of the year."""

    def digits(letter: str) -> Integers:
        if letter not in layout:
            return np.ones(len(numbers), dtype=np.int64)
        return (
            numbers // 10 ** (len(layout) - 1 - layout.rindex(letter)) % 10 ** layout.count(letter)
        )

    if numbers.min() < 1 or numbers.max() >= 10 ** len(layout):
        return None
    years = digits("Y") if "YYYY" in layout else _with_century(digits("Y"))
    months, days = digits("M"), digits("J" if "J" in layout else "D")
    if (
        years.min() < _FIRST_YEAR
        or years.max() > _LAST_YEAR
        or months.min() < 1
        or months.max() > 12
    ):
        return None
    firsts = ((years - 1970) * 12 + months - 1).astype("datetime64[M]")
    dates = firsts + (days - 1).astype("m8[D]")
    span = "datetime64[Y]" if "J" in layout else "datetime64[M]"
    return pd.DatetimeIndex(dates) if (dates.astype(span) == firsts.astype(span)).all() else None


def _with_century(years: Integers) -> Integers:
    """Two-digit years begin after their widest gap."""
    seen = np.unique(years)
    first = seen[np.argmax(np.diff(seen, prepend=seen[-1] - 100))]
    return (years - first) % 100 + first + (1900 if first > 50 else 2000)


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
