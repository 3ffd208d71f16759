"""Values typed in from other tools' output and from NIST."""

import pandas as pd
import pytest
from statsmodels.datasets import longley

import panelrep
from reference import assert_close, fit_panel_frame

PANEL = pd.DataFrame(
    {
        "unit": [unit for unit in range(1, 5) for _ in range(6)],
        "year": [1, 2, 3, 4, 5, 6] * 4,
        "x": [4, 5, 7, 9, 0, 1, 8, 9, 2, 3, 8, 4, 2, 8, 2, 4, 6, 5, 0, 0, 8, 7, 8, 5],
        "y": [8, 4, 8, 13, -2, 0, 7, 11, 8, 2, 9, 5, 9, 8, 5, 5, 5, 10, 0, 2, 12, 11, 9, 13],
    }
)
# From fixest 0.14.2, fixest 0.12.1, plm 2.6.2 and Stata's documented formula.
CONVENTIONS = ("fixest", "fixest-0.12", "none", "stata")
NEWEY_WEST = {
    None: (0.228125, 0.212001, 0.189276, 0.212728),
    "not (unit == 2 and year == 3)": (0.208698, 0.193217, 0.172327, 0.194796),
    "year != 3": (0.246659, 0.225168, 0.196025, 0.229880),
}
# NIST's certified estimates and standard errors.
LONGLEY = {
    "Intercept": (-3482258.63459582, 890420.383607373),
    "GNPDEFL": (15.0618722713733, 84.9149257747669),
    "GNP": (-0.0358191792925910, 0.0334910077722432),
    "UNEMP": (-2.02022980381683, 0.488399681651699),
    "ARMED": (-1.03322686717359, 0.214274163161675),
    "POP": (-0.0511041056535807, 0.226073200069370),
    "YEAR": (1829.15146461355, 455.478499142212),
}


@pytest.mark.parametrize("where", NEWEY_WEST)
@pytest.mark.parametrize("convention", CONVENTIONS)
def test_newey_west_on_the_reference_panel(where, convention):
    vcov = panelrep.NeweyWest(1, convention=convention)
    fit = fit_panel_frame(PANEL, "y ~ x", where=where, vcov=vcov)
    assert round(fit.std_errors["x"], 6) == NEWEY_WEST[where][CONVENTIONS.index(convention)]


@pytest.mark.parametrize(
    ("convention", "expected"), [("none", 0.218504), ("fixest", 0.257977), ("areg", 0.277598)]
)
def test_clusters_on_the_reference_panel(convention, expected):
    fit = fit_panel_frame(PANEL, "y ~ x", vcov=panelrep.Cluster(convention=convention))
    assert round(fit.std_errors["x"], 6) == expected


def test_longley_to_eleven_digits():
    fit = panelrep.fit(longley.load_pandas().data, "TOTEMP ~ " + " + ".join(list(LONGLEY)[1:]))
    assert_close(fit.tidy()[["estimate", "std_error"]], list(LONGLEY.values()), rtol=1e-11)
    assert_close(fit.r_squared, 0.995479004577296, rtol=1e-11)
