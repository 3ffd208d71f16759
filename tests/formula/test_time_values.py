"""However times are written, first differences are those of the periods 1, 2, 3, ..."""

import pandas as pd
import pytest

from panelrep import InputError
from reference import assert_close, fit_panel_frame, random_panel

FRAME = random_panel(units=6, periods=14, kept=0.85).sample(frac=1, random_state=0)
PLACES = (FRAME["year"] - 1990).to_numpy()
COUNT = pd.RangeIndex(14)
YEARS = pd.date_range("1990", periods=14, freq="YS")
QUARTERS = pd.period_range("1990Q3", periods=14, freq="Q")
MONTHS = pd.date_range("1990-08", periods=14, freq="MS")
DAYS = pd.date_range("1992-02-20", periods=14)
SPELLINGS = {
    "five-year steps": 1950 + 5 * COUNT,
    "negative": COUNT - 7,
    "fractions of years": 1990 + COUNT / 12,
    "single precision": (1990 + COUNT / 12).astype("float32"),
    "numbers as text": COUNT.astype(str),
    "factor in reverse": pd.CategoricalIndex(COUNT, categories=COUNT[::-1]),
    "factor in alphabetical order": pd.CategoricalIndex(COUNT.astype(str)),
    "waves": "wave " + COUNT.astype(str),
    "years as dates": YEARS,
    "date objects": pd.Index(YEARS.date),
    "arrow dates": pd.Index(YEARS.date, dtype="date32[pyarrow]"),
    "month ends": MONTHS + pd.offsets.MonthEnd(),
    "weeks": pd.date_range("1990-11-05", periods=14, freq="7D"),
    "periods": QUARTERS,
    "1990Q1": QUARTERS.astype(str),
    "Q1 1990": QUARTERS.strftime("Q%q %Y"),
    "19901": QUARTERS.year * 10 + QUARTERS.quarter,
    "1990.1": QUARTERS.year + QUARTERS.quarter / 10,
    "1990m1": pd.Index([f"{month.year}m{month.month}" for month in MONTHS]),
    "199001": MONTHS.year * 100 + MONTHS.month,
    "199003 by quarters": QUARTERS.year * 100 + QUARTERS.month,
    "19900131": DAYS.strftime("%Y%m%d").astype(int),
    "Jan 1990": MONTHS.strftime("%b %Y"),
    "day first": DAYS.strftime("%d/%m/%Y"),
    "month first": DAYS.strftime("%m/%d/%Y"),
    "Stata's dates": DAYS.strftime("%d%b%Y").str.lower(),
    "durations": pd.to_timedelta(COUNT, unit="D"),
    "days as clocks change": pd.date_range("2020-03-20", periods=14, tz="Europe/London"),
    "hours as clocks change": pd.date_range(
        "2020-10-24 20:00", periods=14, freq="h", tz="Europe/London"
    ),
}


def with_times(times):
    return FRAME.assign(year=pd.Index(times).take(PLACES))


@pytest.mark.parametrize("times", SPELLINGS.values(), ids=SPELLINGS)
def test_spelling_changes_nothing(times):
    wide = FRAME.pivot(index="year", columns="unit", values=["x", "y"]).diff()
    dx, dy = wide["x"], wide["y"]
    fit = fit_panel_frame(with_times(times), "y ~ x - 1", estimator="fd")
    assert fit.nobs == dx.count().sum()
    assert_close(fit.params["x"], (dx * dy).sum().sum() / (dx**2).sum().sum())


def test_a_few_months_run_on_across_the_new_year():
    frame = random_panel(units=5, periods=4)
    frame["year"] = frame["year"].map({1990: 201911, 1991: 201912, 1992: 202001, 1993: 202002})
    assert fit_panel_frame(frame, estimator="fd").nobs == 15


def test_the_step_comes_from_all_rows_and_lags_reach_outside_the_sample():
    frame = random_panel(units=5, periods=7)
    assert fit_panel_frame(frame, "y ~ lag(x)", where="year % 2 == 1").nobs == 15
    assert fit_panel_frame(frame, estimator="fd", where="year % 2 == 1").nobs == 15


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (MONTHS.strftime("%d/%m/%Y"), "day first or month first"),
        (list("abcdefghijklmn"), "cannot order 'year' in time"),
    ],
)
def test_times_without_an_order_serve_for_effects_only(times, message):
    with pytest.raises(InputError, match=message):
        fit_panel_frame(with_times(times), estimator="fd")
    assert_close(
        fit_panel_frame(with_times(times), effects="twoway").params,
        fit_panel_frame(FRAME, effects="twoway").params,
    )


def test_a_time_too_large_to_count():
    with pytest.raises(InputError, match="huge time"):
        fit_panel_frame(with_times(COUNT * 1e19), estimator="fd")


@pytest.mark.parametrize(
    ("times", "third"),
    [
        (SPELLINGS["1990m1"], "1990m10"),
        (SPELLINGS["Q1 1990"], "Q1 1991"),
        (SPELLINGS["numbers as text"], "2"),
        (SPELLINGS["date objects"], "1992-01-01"),
        (YEARS, "1992-01-01"),
        (pd.CategoricalIndex(YEARS), "1992-01-01"),
    ],
)
def test_a_condition_orders_times_by_their_value(times, third):
    fit = fit_panel_frame(with_times(times), where=f"year <= '{third}'")
    assert fit.nobs == (PLACES <= 2).sum()


@pytest.mark.parametrize("spelling", ["{}/{:02}", "{}-{:02}", "{}-20{:02}"])
def test_fiscal_years(spelling):
    frame = random_panel(kept=0.8)
    fiscal = [spelling.format(year + 20, year - 1979) for year in frame["year"]]
    expected = fit_panel_frame(frame, estimator="fd").params
    assert_close(fit_panel_frame(frame.assign(year=fiscal), estimator="fd").params, expected)
