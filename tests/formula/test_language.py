"""What expressions and formulas mean, on frames of every ordinary kind."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from panelrep import InputError
from panelrep.formula.data import Data
from panelrep.formula.evaluate import numbers
from panelrep.formula.expression import parse_expression
from reference import assert_close, fit_panel_frame, random_panel

NA = np.nan
LEVELS = ["low", "medium", "high"]
SMALL = pd.DataFrame(
    {
        "unit": [1, 1, 1, 2],
        "year": [1, 2, 4, 2],
        "x": [1, 4, NA, -2],
        "name": ["a", "b", None, "a"],
        "grade": pd.Categorical(["low", "high", None, "medium"], LEVELS, ordered=True),
    }
)
VALUES = {
    "-x^2": [-1, -16, NA, -4],
    "x^0": [1, 1, NA, 1],
    "x % 3": [1, 1, NA, 1],
    "0 < x < 2": [1, 0, NA, 0],
    "x > 0 & year == 2": [0, 1, 0, 0],
    "x > 0 | year == 4": [1, 1, 1, 0],
    "!is.na(x)": [1, 1, 0, 1],
    "name in ['b', 'c']": [0, 1, NA, 0],
    "grade >= 'medium'": [0, 1, NA, 1],
    "where(x > 0, sqrt(x), 0)": [1, 2, NA, 0],
    "coalesce(x, year)": [1, 4, 4, -2],
    "max(x, 0)": [1, 4, NA, 0],
    "lag(x)": [NA, 1, NA, NA],
    "lag(x, 2)": [NA, NA, 4, NA],
    "lead(x)": [4, NA, NA, NA],
    "diff(x)": [NA, 3, NA, NA],
    "unit_mean(x)": [2.5, 2.5, 2.5, -2],
}


def values_of(expression):
    return numbers(parse_expression(expression), Data(SMALL, "unit", "year"))


@pytest.mark.parametrize("expression", VALUES)
def test_expression(expression):
    np.testing.assert_array_equal(values_of(expression), VALUES[expression])


@pytest.mark.parametrize("expression", ["name < 'b'", "grade > 'middle'"])
def test_other_text_has_no_order(expression):
    with pytest.raises(InputError, match="has no order"):
        values_of(expression)


FRAME = random_panel().assign(
    group=lambda rows: np.resize(["b", "a", "c"], len(rows)), flag=lambda rows: rows["z"] > 0
)
FRAME.loc[5, "x"] = NA
KINDS = {
    "plain": FRAME,
    "nullable": FRAME.convert_dtypes(),
    "pyarrow": FRAME.convert_dtypes(dtype_backend="pyarrow"),
    "object": FRAME.astype(object),
    "categorical": FRAME.astype(dict.fromkeys(["unit", "year", "group", "flag"], "category")),
    "small integers": FRAME.astype({"unit": "int8", "year": "uint16"}),
    "numbers as text": FRAME.astype({"y": "string", "x": "string", "unit": "string"}),
    "decimals": FRAME.assign(x=FRAME["x"].map(Decimal, na_action="ignore")),
    "MultiIndex": FRAME.set_index(["unit", "year"]),
    "repeated index": FRAME.set_axis([0] * len(FRAME)),
    "other letter case": FRAME.rename(columns=str.upper),
}


@pytest.mark.parametrize("frame", KINDS.values(), ids=KINDS)
def test_kind_of_frame_changes_nothing(frame):
    rows = FRAME.assign(lag=FRAME.groupby("unit")["x"].shift()).dropna()
    design = pd.get_dummies(rows[["x", "lag", "flag", "group"]], drop_first=True)
    expected = np.linalg.lstsq(design.assign(one=1).astype(float), rows["y"])[0]
    before = frame.copy()
    fit = fit_panel_frame(frame, "y ~ x + lag(x) + flag + group", estimator="pooled")
    assert_close(fit.params, np.roll(expected, 1))
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    ("formula", "terms"),
    [
        ("y~x\n+z", "Intercept x z"),
        ("y ~ x:z + z:x + w", "Intercept x:z w"),
        ("y ~ x*z − 1", "x z x:z"),
        ("y ~ x + x^2", "Intercept x x^2"),
        ("y ~ ln(w)**2", "Intercept ln(w)^2"),
        ("y ~ `x` + flag", "Intercept x flag"),
        ("y ~ group", "Intercept group[b] group[c]"),
        ("y ~ 0 + group", "group[a] group[b] group[c]"),
        ("y ~ C(group,'b')", "Intercept C(group,'b')[a] C(group,'b')[c]"),
    ],
)
def test_terms(formula, terms):
    assert fit_panel_frame(FRAME, formula, estimator="pooled").terms == tuple(terms.split())


def test_a_bare_power_is_arithmetic():
    assert_close(*(fit_panel_frame(FRAME, f"y ~ {term}").params for term in ("x^2", "I(x*x)")))
