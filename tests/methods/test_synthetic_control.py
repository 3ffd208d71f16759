"""Synthetic control against R's quadprog, and against the conditions for an optimum."""

import numpy as np
import pytest

import panelrep
from panelrep import InputError
from panelrep.methods.synthetic_control.simplex import nearest_in_hull
from reference import FOLDER, answers, assert_close, random_panel

CASES = {name: case for name, case in answers("treatment_effects").items() if "gaps" in case}
TEXAS = panelrep.load(FOLDER.parents[1] / "data" / "texas.dta")


def texas(frame=TEXAS, **options):
    options = {"entity": "state", "time": "year", "treated": "Texas", "start": 1993, **options}
    return panelrep.synthetic_control(frame, "bmprison", **options)


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_equals_quadprog(case):
    result = texas(covariates=case["covariates"], start=case["start"])
    weights = result.weights[result.weights > 1e-12]
    assert weights.to_dict() == pytest.approx(case["weights"], abs=1e-8)
    for name in ("effect", "mspe_before", "ratio", "p_value"):
        assert_close(result.statistics[name], case["statistics"][name])
    assert result.gaps.iloc[-1].to_dict() == pytest.approx(case["gaps"], rel=1e-6)
    assert "outside the donors' convex hull" in repr(result)


@pytest.mark.parametrize("seed", range(40))
def test_weights_meet_the_karush_kuhn_tucker_conditions(seed):
    generator = np.random.default_rng(seed)
    predictors, donors = generator.integers(1, 15), generator.integers(1, 60)
    scale = 10.0 ** generator.integers(-6, 7)
    points = scale * generator.normal(size=(predictors, donors)) * generator.lognormal(size=donors)
    target = scale * generator.normal(size=predictors) * generator.choice([0.1, 1, 10])
    weights = nearest_in_hull(points, target).weights
    gradient = points.T @ (points @ weights - target) / scale**2
    slack = gradient - gradient @ weights
    assert weights.min() >= 0 and weights.sum() == pytest.approx(1, abs=1e-14)
    assert slack.min() > -1e-8 and np.abs(slack * weights).max() < 1e-8


def test_ties_go_to_the_most_even_weights():
    square = np.array([[0.0, 0, 1, 1], [0, 1, 0, 1]])
    centre = nearest_in_hull(square, np.array([0.5, 0.5]))
    assert centre.is_inside and centre.is_tied
    assert_close(centre.weights, 0.25)
    twins = nearest_in_hull(np.array([[1.0, 1, 0]]), np.array([2.0]))
    assert not twins.is_inside and twins.is_tied
    assert twins.weights == pytest.approx([0.5, 0.5, 0])


def test_a_true_mixture_is_recovered_with_its_effect_and_no_warning():
    frame = random_panel(units=6, periods=12)
    y = frame.pivot(index="year", columns="unit", values="y")
    frame.loc[frame["unit"] == 1, "y"] = (
        0.3 * y[2] + 0.7 * y[5] + 4 * (y.index >= 2000)
    ).to_numpy()
    result = panelrep.synthetic_control(
        frame, "y", entity="unit", time="year", treated=1, start=2000
    )
    assert result.weights[:2].to_dict() == pytest.approx({"5": 0.7, "2": 0.3})
    assert_close([result.statistics["effect"], result.p_value], [4, 1 / 6])
    assert not result.notes


def test_a_unit_beyond_every_donor_is_named():
    result = texas(treated="Vermont", where="state in ['Vermont', 'Ohio', 'Iowa']")
    assert "beyond every donor on bmprison in 1985" in repr(result)


def test_an_incomplete_donor_is_left_out():
    result = texas(TEXAS[(TEXAS["state"] != "Florida") | (TEXAS["year"] != 1999)], placebos=False)
    assert "Florida" not in result.weights and np.isnan(result.p_value)
    assert "Left out 1 donor with missing values: Florida." in result.notes


@pytest.mark.parametrize(
    ("message", "options"),
    [
        ("no pre-treatment period", {"start": 1985}),
        ("no pre-treatment period", {"start": 1985, "covariates": ["income"]}),
        ("no donors", {"where": "state == 'Texas'"}),
        ("placebos need two donors", {"where": "state in ['Texas', 'Ohio']"}),
        ("Did you mean 'Texas'", {"treated": "Texsa"}),
        ("no year '2005'", {"start": 2005}),
        ("same for every unit", {"covariates": ["year"]}),
    ],
)
def test_refusals(message, options):
    with pytest.raises(InputError, match=message):
        texas(**options)
