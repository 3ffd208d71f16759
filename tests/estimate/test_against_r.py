"""Estimates and covariances against the answers in tests/reference."""

import numpy as np
import pytest

import panelrep
from reference import answers, assert_close, fit_case, sample

LEAST_SQUARES = answers("least_squares")
PANEL_MODELS = answers("panel_models")
INFERENCE = answers("inference")
COVARIANCES = [
    pytest.param(case, each, id=f"{name}-{'-'.join(map(str, each['vcov'].values()))}")
    for name, case in LEAST_SQUARES.items()
    for each in case["covariances"]
]


@pytest.mark.parametrize("case", LEAST_SQUARES.values(), ids=LEAST_SQUARES)
def test_estimates_equal_lm(case):
    fit = fit_case(case)
    assert list(fit.params.index) == list(case["params"])
    assert_close(fit.params, list(case["params"].values()))
    assert (fit.nobs, fit.df_resid) == (case["nobs"], case["df_resid"])
    assert_close([fit.rss, fit.r_squared], [case["rss"], case["r_squared"]])


@pytest.mark.parametrize(("case", "expected"), COVARIANCES)
def test_covariance_equals_r(case, expected):
    fit = fit_case(case, expected["vcov"])
    # R lists a triangle by columns and NumPy by rows.
    assert_close(fit.variance.matrix[np.triu_indices(len(fit.params))], expected["lower_triangle"])
    assert_close(fit.variance.df, np.asarray(expected["df"], dtype=float))


@pytest.mark.parametrize("case", PANEL_MODELS.values(), ids=PANEL_MODELS)
def test_model_equals_plm_estimatr_or_lm(case):
    fit = fit_case(case, case["vcov"])
    assert fit.nobs == case["nobs"]
    computed = {
        "params": fit.params,
        "std_errors": fit.std_errors,
        "df": fit.df,
        "pvalues": fit.pvalues,
        "conf_low": fit.conf_int()["conf_low"],
    }
    for quantity in computed.keys() & case.keys():
        assert computed[quantity].to_dict() == pytest.approx(case[quantity], rel=1e-8, abs=0)
    for name, value in case.get("statistics", {}).items():
        assert_close(fit.statistics[name], value)


def grunfeld(name, formula="inv ~ value + capital", **options):
    return panelrep.fit(sample(name), formula, entity="firm", time="year", **options)


def assert_same_test(test, expected):
    assert_close([getattr(test, name) for name in expected], list(expected.values()))


@pytest.mark.parametrize("name", INFERENCE)
class TestInference:
    def test_unit_effects(self, name):
        effects = grunfeld(name).unit_effects()
        for column, expected in INFERENCE[name]["unit_effects"].items():
            assert_close(effects[column], expected)

    def test_unit_effects_beside_period_effects(self, name):
        effects = grunfeld(name, effects="twoway").unit_effects()
        assert_close(effects["estimate"], INFERENCE[name]["twoway_unit_effects"])

    @pytest.mark.parametrize("estimator", ["within", "lsdv"])
    @pytest.mark.parametrize("effects", ["entity", "time", "twoway"])
    def test_equal_effects(self, name, estimator, effects):
        test = panelrep.equal_effects_test(grunfeld(name, estimator=estimator, effects=effects))
        assert_same_test(test, INFERENCE[name]["equal_effects"][effects])

    def test_nested_models(self, name):
        small = grunfeld(name, "inv ~ value", estimator="pooled")
        large = grunfeld(name, "inv ~ value * capital", estimator="pooled")
        assert_same_test(panelrep.f_test(small, large), INFERENCE[name]["nested"])

    @pytest.mark.parametrize("vcov", ["iid", "hc1"])
    def test_wald(self, name, vcov):
        fit = grunfeld(name, estimator="pooled", vcov=vcov)
        test = panelrep.wald(fit, "value + 2*capital = 0.5", "Intercept = -40")
        assert_same_test(test, INFERENCE[name]["wald"][vcov])

    def test_delta_method(self, name):
        fit = grunfeld(name, estimator="pooled", vcov="hc1")
        for expression, expected in INFERENCE[name]["delta"].items():
            assert_same_test(panelrep.delta(fit, expression), expected)
