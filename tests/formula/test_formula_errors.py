"""Bad data, bad formulas and the limits on both."""

import re

import numpy as np
import pandas as pd
import pytest

from panelrep import InputError
from reference import fit_panel_frame, random_panel


@pytest.fixture
def frame():
    return random_panel()


def refusal(message):
    return pytest.raises(InputError, match=re.escape(message))


@pytest.mark.parametrize("formula", ["y ~ x", "y ~ lag(x)"])
def test_two_rows_for_a_unit_and_period(frame, formula):
    with refusal("unit 2 has two rows for year 1991 (rows 9 and 85 of the data)"):
        fit_panel_frame(pd.concat([frame, frame.iloc[[8]]]), formula)


@pytest.mark.parametrize("value", [0, -2])
def test_log_of_a_number_that_is_not_positive(frame, value):
    frame.loc[4, "w"] = value
    with refusal(f"log(w) is not defined in row 5 of the data, where w is {value}"):
        fit_panel_frame(frame, "y ~ log(w)")
    assert fit_panel_frame(frame, "y ~ log(w)", where="w > 0").nobs == 83


@pytest.mark.parametrize(
    "options", [{"formula": "y ~ yaer"}, {"time": "yaer"}, {"where": "yaer > 1"}], ids=str
)
def test_unknown_column_comes_with_the_nearest_name(frame, options):
    with refusal("no column 'yaer'.\nDid you mean 'year'?"):
        fit_panel_frame(frame, **options)


def test_rows_with_missing_values_are_counted(frame):
    frame.loc[[0, 1], "x"] = frame.loc[[1, 2], "y"] = frame.loc[9, "unit"] = np.nan
    fit = fit_panel_frame(frame)
    assert fit.nobs == 80
    assert fit.notes == ("Dropped 4 of 84 rows for missing values (unit: 1, y: 2, x: 2).",)


@pytest.mark.parametrize("dtype", [object, "string", "category"])
@pytest.mark.parametrize("column", ["x", "y", "year"])
def test_a_stray_word_among_numbers_names_its_row(frame, column, dtype):
    frame[column] = frame[column].astype(str).mask(frame.index == 6, "unknown").astype(dtype)
    with refusal(f"'{column}' should hold numbers, but row 7 of the data holds 'unknown'"):
        fit_panel_frame(frame)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (np.inf, "x is infinite in row 1"),
        (1j, "complex numbers"),
        (pd.Timedelta(days=1), "durations"),
        (pd.Timestamp("1990"), "holds dates"),
        (None, "no row is left"),
    ],
)
def test_a_regressor_that_is_not_plain_numbers(frame, value, message):
    with refusal(message):
        fit_panel_frame(frame.assign(x=value))


@pytest.mark.parametrize("place", ["formula", "where", "weights"])
@pytest.mark.parametrize(
    "code",
    [
        "open('made', 'w')",
        "__import__('pathlib').Path('made').touch()",
        "x.to_csv('made')",
        "(lambda: x)()",
        "[x for x in z]",
        "x.__class__",
        "eval('x')",
        "(v := x)",
        "f'{x}'",
    ],
)
def test_code_is_refused_and_not_run(frame, place, code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError):
        fit_panel_frame(frame, **{place: f"y ~ I({code})" if place == "formula" else code})
    assert not list(tmp_path.iterdir())


NAMES = [f"v{number}" for number in range(40)]
TOO_LARGE = {
    "formula length": ("x + " * 3000 + "x", "limit is 10,000"),
    "expression length": ("I(" + "x + " * 600 + "x)", "limit is 2,000"),
    "depth": ("abs(" * 150 + "x" + ")" * 150, "nested too deeply"),
    "depth past Python's": ("abs(" * 300 + "x" + ")" * 300, "nested too deeply"),
    "doubling differences": ("diff(" * 40 + "x" + ")" * 40, "nested too deeply"),
    "crossing": ("*".join(NAMES), "too many terms"),
    "power": (f"({'+'.join(NAMES)})^20", "too many terms"),
    "dummies": ("C(x):C(z):C(w)", "limit is 2,000"),
}


@pytest.mark.parametrize(("right", "message"), TOO_LARGE.values(), ids=TOO_LARGE)
def test_limits(frame, right, message):
    with refusal(message):
        fit_panel_frame(frame, f"y ~ {right}")


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ x | unit | year", "too many parts"),
        ("y ~ x |", "cannot read '' as effects"),
        ("y ~ x | unit * year", "cannot read 'unit * year' as effects"),
        ("y ~ x | unit[[year]]", "no intercept for any group"),
        ("y ~ (x | unit)", "inside brackets"),
        ("y ~ x | x ~ z", "also stands as exogenous"),
        ("y ~ x | z ~ y", "also stands on the right"),
        ("y ~ x | z ~", "both sides"),
        ("y ~ x | z ~ x", "not identified: it has 0 instruments for z"),
        ("y ~ x + i.year", "Stata's spelling. Write C(year)"),
        ("y ~ L2.x", "Write lag(x, 2)"),
        ("y ~ c.x#c.z", "Write a:b for a#b"),
        ("y ~ i(year, bin = 2)", "cannot read i"),
        ("y ~ i(year, ref = 1800)", "no level '1800'"),
        ("y ~ x + offset(z)", "offset() has no meaning"),
        ("y ~ x +", "cannot read"),
        ("y ~ (x - x)/z", "cannot read"),
        ("y ~ 2*x", "cannot stand as a term"),
        ("y ~ y + x", "also stands on the right"),
        ("x + z", "needs an outcome"),
        (None, "not text"),
        ("y ~ x %in% z", "Write a:b"),
        ("y ~ (log(w))^2", "For a power"),
        ("y ~ (x - 1)^2", "For a power"),
        ("y ~ x^2^2", "For a power"),
        ("y ~ lag(x, 0.5)", "whole number of periods"),
        ("y ~ C(year, 1890)", "no level '1890'"),
        ("y ~ I(x == NA)", "Use is_missing"),
    ],
)
def test_a_formula_that_cannot_be_meant(frame, formula, message):
    with refusal(message):
        fit_panel_frame(frame, formula)


def test_weights_given_as_values(frame):
    with refusal("must be text, not a Series"):
        fit_panel_frame(frame, weights=frame["w"])


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ x", {"where": "unit != 'Alaska'"}, "compares unit, which holds numbers, with text"),
        ("member ~ x", {}, r"write I\(member == '(yes|no)'\)"),
        ("y ~ lag(x)", {"time": "wave"}, "'wave' has 6 gaps, which no lag spans"),
    ],
)
def test_the_remedy_names_the_real_cause(formula, options, message):
    frame = random_panel()
    frame["member"] = np.where(frame["x"] > 0, "yes", "no")
    frame["wave"] = (frame["year"] - 1989) ** 2
    with pytest.raises(InputError, match=message):
        fit_panel_frame(frame, formula, **options)
