"""Two-way effects and event studies, against R's lm() on the castle-doctrine panel."""

import numpy as np
import pytest

import panelrep
from panelrep import InputError
from reference import FOLDER, answers, assert_close, random_panel

CASES = answers("treatment_effects")
CASTLE = panelrep.load(FOLDER.parents[1] / "data" / "castle.dta").copy()
LAW = " + ".join(f"lag{years}" for years in range(6))
CONTROLS = "unemployrt + poverty + l_income + l_police"


def assert_same_fit(fit, expected):
    assert fit.params.to_dict() == pytest.approx(expected["params"], rel=1e-8)
    assert fit.std_errors.to_dict() == pytest.approx(expected["std_errors"], rel=1e-8)


@pytest.mark.parametrize(
    ("name", "right", "weights"),
    [
        ("static", "post", None),
        ("static_weighted", "post", "popwt"),
        ("static_controls", f"post + {CONTROLS}", "popwt"),
    ],
)
def test_two_way_effects(name, right, weights):
    options = {"entity": "sid", "time": "year", "effects": "twoway", "vcov": "cluster"}
    fit = panelrep.fit(CASTLE, f"l_homicide ~ {right}", weights=weights, **options)
    assert_same_fit(fit, CASES[name])


@pytest.mark.parametrize(
    ("name", "right", "options"),
    [
        ("binned", "1", {"leads": 5, "lags": 4}),
        ("binned_weighted", "1", {"leads": 5, "lags": 4, "weights": "popwt"}),
        ("controls", CONTROLS, {"leads": 3, "lags": 2, "weights": "popwt"}),
        ("every_period", "1", {}),
        ("holes", "1", {"leads": 5, "lags": 4}),
    ],
)
def test_event_study(name, right, options):
    frame = CASTLE.copy()
    if name == "holes":
        is_hole = (frame["year"] == 2006) | (np.arange(1, len(frame) + 1) % 7 == 0)
        frame.loc[is_hole, "l_homicide"] = np.nan
    frame = frame.sample(frac=1, random_state=0)
    study = panelrep.event_study(
        frame, f"l_homicide ~ {right}", treatment=LAW, entity="sid", time="year", **options
    )
    assert_same_fit(study, CASES[name])
    test = study.leads_test
    assert_close([test.statistic, test.p_value], list(CASES[name]["leads"].values()))
    assert "staggered over 5 dates" in repr(study)


def with_adoption(dates):
    """Unit i adopts in dates[i]. The effect is 1 + the periods since, and there is no noise."""
    frame = random_panel(units=8)
    since = frame["year"] - frame["unit"].map(dates)
    frame["d"] = (since >= 0) * 1.0
    frame["y"] = frame["unit"] ** 2 + np.sin(frame["year"]) + (1 + since).clip(lower=0).fillna(0)
    return frame


def events(frame, formula="y ~ d", **options):
    return panelrep.event_study(
        frame, formula, **{"treatment": "d", "entity": "unit", "time": "year", **options}
    )


def test_one_date_recovers_the_true_path_with_no_warning():
    study = events(with_adoption({1: 1993, 2: 1993}))
    path = study.path()
    assert list(path["time"]) == [-3, -2, -1, 0, 1, 2, 3]
    np.testing.assert_allclose(path["estimate"], [0, 0, 0, 1, 2, 3, 4], atol=1e-10)
    assert "staggered" not in repr(study)


def test_units_with_no_known_date_are_left_out():
    frame = with_adoption({1: 1993, 2: 1980, 3: 1993})
    study = events(frame[(frame["unit"] != 3) | (frame["year"] != 1993)])
    assert "Left out 2 units" in repr(study)
    assert_close(study.params[["lag 0", "lag 3"]], [1, 4])


@pytest.mark.parametrize(
    ("message", "dates", "options"),
    [
        ("no pre-treatment period", {1: 1990}, {}),
        ("no pre-treatment period", {1: 1993}, {"where": "year >= 1993"}),
        ("no row of the sample is treated", {}, {}),
        ("not identified", {unit: 1992 + unit % 3 for unit in range(1, 9)}, {}),
        ("unit 1 is untreated after", {}, {"treatment": "year == 1993"}),
        ("must be 0 or 1", {}, {"treatment": "x"}),
        ("leads is 0", {1: 1993}, {"leads": 0}),
    ],
)
def test_refusals(message, dates, options):
    with pytest.raises(InputError, match=message):
        events(with_adoption(dates), **options)
