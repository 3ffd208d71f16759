"""Models that cannot be estimated are refused, and what is left out is reported."""

import numpy as np
import pytest

import panelrep
from panelrep import Cluster, InputError
from reference import assert_close, fit_panel_frame, random_panel


@pytest.fixture
def frame():
    return random_panel()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "unit == 1", "vcov": "cluster"}, "only one value of 'unit'"),
        ({"where": "unit == 1", "vcov": "cr2"}, "only one value of 'unit'"),
        ({"where": "unit < 3 and year < 1992"}, "no residual degrees of freedom: 4 observations"),
        ({"where": "unit < 4", "estimator": "random"}, "need a between regression"),
        ({"where": "year == 1990", "estimator": "fd"}, "no first differences"),
        ({"where": "year == 1990", "estimator": "pooled", "vcov": "dk"}, "two periods or more"),
        ({"where": "year != 1989 + unit", "vcov": "pcse"}, "pairwise"),
        ({"time": None, "vcov": "nw"}, "needs to know the periods"),
        ({"entity": None, "time": None, "estimator": "within"}, "needs to know the units"),
        ({"estimator": "withn"}, "Did you mean 'within'"),
        ({"vcov": "clustre"}, "Did you mean 'cluster'"),
        ({"estimator": "fd", "effects": "twoway"}, "cannot take 'twoway' effects"),
        ({"estimator": "random", "weights": "w"}, "takes no weights"),
        ({"estimator": "between", "vcov": Cluster("year")}, "varies within units"),
        ({"weights": "z"}, "Weights cannot be negative"),
        ({"formula": "y ~ 1"}, "no coefficient to estimate"),
        ({"formula": "y ~ unit"}, "the effects absorb unit"),
    ],
    ids=str,
)
def test_refusal(frame, options, message):
    with pytest.raises(InputError, match=message):
        fit_panel_frame(frame, **options)


def test_a_convention_refuses_what_its_tool_lacks():
    with pytest.raises(InputError, match="stata convention does not define dk"):
        panelrep.DriscollKraay(convention="stata")


@pytest.mark.parametrize("estimator", ["within", "lsdv"])
@pytest.mark.parametrize(
    ("term", "effects"),
    [
        ("sqrt(unit)", "entity"),
        ("sqrt(year)", "time"),
        ("I(sqrt(year) - unit/7)", "twoway"),
        ("I(x/3 + z)", "entity"),
        ("I(x/3 + sqrt(year))", "twoway"),
        ("single_precision_sum", "entity"),
        ("single_precision_sum", "twoway"),
    ],
)
def test_a_redundant_regressor_is_omitted_with_a_note(estimator, term, effects):
    frame = random_panel(kept=0.8)
    frame["single_precision_sum"] = (frame["x"] + frame["z"]).astype("float32")
    options = {"estimator": estimator, "effects": effects, "vcov": "cluster"}
    fit = fit_panel_frame(frame, f"y ~ x + z + {term}", **options)
    without = fit_panel_frame(frame, **options)
    assert fit.omitted == (term,)
    assert any(note.startswith(f"{term} is omitted") for note in fit.notes)
    assert np.isnan(fit.tidy().set_index("term").loc[term, "estimate"])
    assert_close(fit.params, without.params)
    assert_close(fit.std_errors[["x", "z"]], without.std_errors[["x", "z"]])


def test_a_trend_is_omitted_from_first_differences(frame):
    assert fit_panel_frame(frame, "y ~ x + I(year/10)", estimator="fd").omitted == ("I(year/10)",)


def test_singletons_count_but_do_not_move_the_slopes(frame):
    fit = fit_panel_frame(frame, where="unit > 1 or year == 1990")
    without = fit_panel_frame(frame, where="unit > 1")
    assert (fit.nobs, fit.df_resid) == (without.nobs + 1, without.df_resid)
    assert_close(fit.params, without.params)
    assert "Kept 1 unit with a single row" in fit.notes[0]


def test_few_clusters_are_noted(frame):
    assert fit_panel_frame(frame, vcov="cluster").notes[0].startswith("Only 12 clusters")


@pytest.mark.filterwarnings("error")
def test_a_constant_outcome_is_a_perfect_fit(frame):
    fit = fit_panel_frame(frame.assign(y=3.0), estimator="pooled")
    assert list(fit.params) == [3, 0, 0]
    assert "The fit is perfect" in fit.notes[0]
    assert np.isnan(panelrep.delta(fit, "x").p_value)


@pytest.mark.parametrize("outcome", ["3", "x/3 + unit"])
def test_an_f_test_refuses_a_perfect_fit(frame, outcome):
    with pytest.raises(InputError, match="fits perfectly"):
        panelrep.equal_effects_test(fit_panel_frame(frame.assign(y=frame.eval(outcome))))


@pytest.mark.parametrize(
    ("restricted", "message"), [("y ~ w", "not a special case"), ("y ~ lag(x)", "same rows")]
)
def test_an_f_test_refuses_models_that_are_not_nested(frame, restricted, message):
    with pytest.raises(InputError, match=message):
        panelrep.f_test(fit_panel_frame(frame, restricted), fit_panel_frame(frame))


@pytest.mark.parametrize(
    ("restrictions", "message"),
    [(["x*z = 1"], "not a linear"), (["x", "2*x"], "singular"), (["xx"], "Did you mean 'x'")],
)
def test_a_wald_test_refuses(frame, restrictions, message):
    with pytest.raises(InputError, match=message):
        panelrep.wald(fit_panel_frame(frame), *restrictions)
