"""Ticks count time in any unit. Steps count it from 0, in the largest unit that fits."""

import numpy as np
import pandas as pd

from panelrep.estimate.arrays import Integers, Vector


def in_steps(ticks: Integers) -> Integers:
    ticks = np.asarray(ticks, dtype=np.int64)
    if len(ticks) == 0:
        return ticks
    ticks = ticks - ticks.min()
    return ticks // max(int(np.gcd.reduce(ticks)), 1)


def closeness(ticks: Integers) -> float:
    """The share of neighbouring periods that are one step apart."""
    distances = np.diff(np.sort(in_steps(ticks)))
    return float(np.mean(distances == 1)) if len(distances) else 1.0


def date_ticks(dates: pd.DatetimeIndex) -> Integers:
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
    return min(candidates, key=lambda ticks: in_steps(ticks).max())


def period_starts(counts: Vector, periods_a_year: int, first_year: int = 1960) -> pd.Series:
    """The first day of each period, from Stata's counts. Its weeks start anew each 1 January."""
    known = np.abs(counts) < 8_000 * periods_a_year
    years, parts = np.divmod(np.where(known, counts, 0).astype(np.int64), periods_a_year)
    months = (years + first_year - 1970) * 12 + parts * (12 // periods_a_year)
    days = months.astype("datetime64[M]") + (parts * 7 * (periods_a_year == 52)).astype("m8[D]")
    return pd.Series(days.astype("datetime64[us]")).where(known)
