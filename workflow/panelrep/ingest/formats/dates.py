"""Dates from the counts that statistical packages store, and from text of a stated pattern."""

from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from panelrep.base.errors import InputError
from panelrep.ingest.formats.reading import Reading
from panelrep.ingest.options import option_name

DAY = 86_400.0
_DATE_TYPE = "datetime64[us]"
_FURTHEST_SECONDS = 8_500 * 365 * DAY
# The months that began after a leap second, as the IERS announced them.
_AFTER_LEAP_SECONDS = np.array(
    [f"{year}-01" for year in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)]
    + [f"{year}-07" for year in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)],
    dtype=_DATE_TYPE,
)


def dates_from_counts(counts: NDArray[Any], seconds_each: float, epoch: str) -> pd.Series:
    """Counts too large to be dates stay numbers: a date format was put on something else."""
    seconds = np.asarray(counts, dtype=np.float64) * seconds_each
    present = np.isfinite(seconds)
    seconds = np.where(present, seconds, 0.0)
    if (np.abs(seconds) > _FURTHEST_SECONDS).any():
        return pd.Series(counts, dtype=np.float64)
    whole = np.floor(seconds)
    micros = whole.astype(np.int64) * 10**6 + np.rint((seconds - whole) * 1e6).astype(np.int64)
    dates = np.datetime64(epoch, "us") + micros.astype("timedelta64[us]")
    return pd.Series(np.where(present, dates, np.datetime64("NaT", "us")))


def without_leap_seconds(dates: pd.Series) -> pd.Series:
    """Clock times, from a count of seconds that included the leap seconds."""
    second = np.timedelta64(1, "s")
    leaps = np.sort(_AFTER_LEAP_SECONDS) + np.arange(len(_AFTER_LEAP_SECONDS)) * second
    return dates - np.searchsorted(leaps, dates.to_numpy(), side="right") * second


def without_zone(utc: pd.Series, zone: Any) -> pd.Series:
    """Local midnights are calendar dates. Other times stay in UTC, where no hour comes twice."""
    return _local(utc, zone) if are_local_dates(utc, zone) else utc


def are_local_dates(utc: pd.Series, zone: Any) -> bool:
    try:
        return are_midnights(_local(utc, zone))
    except (KeyError, ValueError):
        return False


def _local(utc: pd.Series, zone: Any) -> pd.Series:
    return utc.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None)


def are_midnights(dates: pd.Series) -> bool:
    present = dates.dropna()
    return bool((present == present.dt.normalize()).all())


def with_date_format(values: pd.Series, name: str, reading: Reading) -> pd.Series:
    """Dates, if the column is text that all matches the user's pattern; else it is unchanged."""
    pattern = reading.options.date_format
    if not pattern or not isinstance(values.dtype, pd.StringDtype | pd.CategoricalDtype):
        return values
    _check_pattern(pattern)
    codes, distinct = pd.factorize(values)
    # A sample spares a parse of every value in columns that plainly hold something else.
    if not any(_parsed(text, pattern) for text in distinct[:100]):
        return values
    parsed = [_parsed(text, pattern) for text in distinct]
    if None in parsed:
        code = parsed.index(None)
        row = reading.row(int(np.argmax(codes == code)))
        reading.note(
            f"'{distinct[code]}' (row {row} of {reading.source}) does "
            f"not match the date format {pattern}, so '{name}' was not read as dates."
        )
        return values
    dates = pd.Series(np.array([*parsed, None], dtype=_DATE_TYPE)[codes])
    if "%y" in pattern:
        reading.note(
            f"the two-digit years in '{name}' were read as "
            f"{dates.min().year} to {dates.max().year}."
        )
    return dates


def _parsed(text: str, pattern: str) -> datetime | None:
    try:
        moment = datetime.strptime(text, pattern)
    except ValueError:
        return None
    return moment.replace(tzinfo=None)


def _check_pattern(pattern: str) -> None:
    try:
        datetime.strptime(datetime(2001, 2, 3, tzinfo=UTC).strftime(pattern), pattern)
        usable = "%" in pattern
    except Exception:  # A repeated code fails inside `re`, an unknown one with a ValueError.
        usable = False
    if not usable:
        raise InputError(
            f"'{pattern}' is not a date format.",
            f"Give {option_name('date_format')} a strptime pattern, such as %d/%m/%Y.",
        )
