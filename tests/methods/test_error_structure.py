"""Hausman, Breusch-Pagan, Wooldridge, Prais-Winsten and Moulton, against R."""

import numpy as np
import pandas as pd
import pytest

import panelrep
from panelrep import InputError
from reference import answers, assert_close, fit_panel_frame, random_panel, sample

CASES = answers("error_structure")
GLS_MODELS = {
    "pooled": ({"estimator": "pooled"}, False),
    "pooled_iterated": ({"estimator": "pooled"}, True),
    "entity": ({}, False),
    "twoway": ({"effects": "twoway"}, False),
    "iterated": ({}, True),
}
COVARIANCES = {"iid": "iid", "hc1": "hc1", "cluster": panelrep.Cluster(convention="none")}


def fit(name, **options):
    return panelrep.fit(sample(name), CASES[name]["formula"], entity="firm", time="year", **options)


def assert_same_test(test, expected):
    assert_close([getattr(test, name) for name in expected], list(expected.values()))


@pytest.mark.parametrize("name", CASES)
class TestAgainstR:
    def test_hausman(self, name):
        test = panelrep.hausman(fit(name), fit(name, estimator="random"))
        assert_same_test(test, CASES[name]["hausman"])

    @pytest.mark.parametrize("estimator", ["pooled", "within", "random"])
    def test_breusch_pagan(self, name, estimator):
        test = panelrep.breusch_pagan(fit(name, estimator=estimator))
        assert_same_test(test, CASES[name]["breusch_pagan"])

    @pytest.mark.parametrize("estimator", ["pooled", "within", "lsdv"])
    def test_wooldridge(self, name, estimator):
        test = panelrep.wooldridge(fit(name, estimator=estimator))
        assert_same_test(test, CASES[name]["wooldridge"])

    @pytest.mark.parametrize("by", ["firm", "year"])
    def test_moulton(self, name, by):
        expected = CASES[name]["moulton"][by]
        corrected = panelrep.moulton(fit(name, estimator="pooled", vcov=panelrep.Cluster(by)))
        errors = list(expected["std_errors"].values())
        assert_close(corrected.statistics["rho"], expected["rho"])
        assert_close(corrected.std_errors, errors)
        assert_close(corrected.factors["rho_x"], expected["rho_x"])
        assert_close(corrected.factors["factor"], errors / fit(name, estimator="pooled").std_errors)
        outcome = CASES[name]["formula"].partition("~")[0]
        correlation = panelrep.intra_group_correlation(sample(name).dropna(), outcome, by=by)
        assert_close(correlation, expected["rho_outcome"])


@pytest.mark.parametrize("vcov", COVARIANCES)
@pytest.mark.parametrize(
    ("name", "model"),
    [(name, model) for name, case in CASES.items() for model in case.get("prais_winsten", ())],
)
def test_prais_winsten_equals_gls(name, model, vcov):
    expected, (options, iterate) = CASES[name]["prais_winsten"][model], GLS_MODELS[model]
    gls = panelrep.prais_winsten(fit(name, vcov=COVARIANCES[vcov], **options), iterate=iterate)
    assert_close(gls.statistics["rho"], expected["rho"])
    assert gls.params.to_dict() == pytest.approx(expected["params"], rel=1e-8)
    assert gls.std_errors.to_dict() == pytest.approx(expected[vcov], rel=1e-8)


def test_prais_winsten_from_dummies_and_a_given_rho():
    expected = CASES["ragged_grunfeld"]["prais_winsten"]["twoway"]
    dummies = fit("ragged_grunfeld", estimator="lsdv", effects="twoway")
    gls = panelrep.prais_winsten(dummies, rho=expected["rho"])
    assert gls.params.to_dict() == pytest.approx(expected["params"], rel=1e-8)


def test_wooldridge_removes_period_effects():
    frame = random_panel(kept=0.9)
    shocked = frame.assign(y=frame["y"] + 50 * np.sin(frame["year"]))
    first, second = (fit_panel_frame(each, effects="twoway") for each in (frame, shocked))
    assert_close(panelrep.wooldridge(second).statistic, panelrep.wooldridge(first).statistic)


def test_moulton_factor_of_a_group_level_regressor_is_the_lectures():
    frame = random_panel(periods=7)
    corrected = panelrep.moulton(fit_panel_frame(frame, "y ~ unit_mean(x)", estimator="pooled"))
    assert_close(corrected.factors["factor"], np.sqrt(1 + 6 * corrected.statistics["rho"]))
    assert "Factor" in repr(corrected)


def test_hausman_says_when_its_matrix_is_indefinite_and_ignores_robust_errors():
    test = panelrep.hausman(fit("airlines", vcov="cluster"), fit("airlines", estimator="random"))
    assert_same_test(test, CASES["airlines"]["hausman"])
    assert "not positive definite" in repr(test) and "classical" in repr(test)


FRAME = random_panel()
SHORT = FRAME[FRAME["year"] < 1992]
EXPLOSIVE = pd.DataFrame({"unit": np.repeat([1, 2], 8), "year": [*range(8)] * 2})
EXPLOSIVE["y"] = 2.0 ** EXPLOSIVE["year"] * (2 * EXPLOSIVE["unit"] - 3)


def random(frame=FRAME, formula="y ~ x + z"):
    return fit_panel_frame(frame, formula, estimator="random")


def pooled(frame=FRAME, formula="y ~ x + z", **options):
    return fit_panel_frame(frame, formula, estimator="pooled", **options)


@pytest.mark.parametrize(
    ("message", "attempt"),
    [
        ("in that order", lambda: panelrep.hausman(random(), fit_panel_frame(FRAME))),
        ("different rows", lambda: panelrep.hausman(fit_panel_frame(FRAME[1:]), random())),
        ("different terms", lambda: panelrep.hausman(fit_panel_frame(FRAME, "y ~ x"), random())),
        ("too few units or periods", lambda: panelrep.breusch_pagan(pooled(FRAME[::7]))),
        ("no weights", lambda: panelrep.breusch_pagan(pooled(weights="w"))),
        ("too few periods", lambda: panelrep.wooldridge(fit_panel_frame(SHORT))),
        ("know the periods", lambda: panelrep.wooldridge(pooled(time=None))),
        ("too few periods", lambda: panelrep.prais_winsten(fit_panel_frame(SHORT))),
        ("unit root", lambda: panelrep.prais_winsten(pooled(EXPLOSIVE, "y ~ 1"))),
        ("inside ±1", lambda: panelrep.prais_winsten(pooled(), rho=1)),
        ("no weights", lambda: panelrep.prais_winsten(pooled(weights="w"))),
        ("random fit", lambda: panelrep.prais_winsten(random())),
        ("already remove", lambda: panelrep.moulton(fit_panel_frame(FRAME))),
        ("no two rows", lambda: panelrep.moulton(pooled(FRAME[::7]))),
    ],
)
def test_refusals(message, attempt):
    with pytest.raises(InputError, match=message):
        attempt()
