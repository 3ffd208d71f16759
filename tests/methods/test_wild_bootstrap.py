"""The wild cluster bootstrap against the wildboottest package."""

import numpy as np
import pytest

import panelrep
from panelrep import InputError
from reference import answers, assert_close, fit_panel_frame, random_panel, sample

CASES = answers("wild_bootstrap")
ENUMERATED = [name for name, case in CASES.items() if "interval" in case]


def bootstrap(name, estimator="within", **options):
    case = CASES[name]
    is_pooled = case["effects"] == "pooled"
    fit = panelrep.fit(
        sample(name.partition("-")[0]),
        case["formula"],
        entity="firm",
        time="year",
        estimator="pooled" if is_pooled else estimator,
        effects="entity" if is_pooled else case["effects"],
        weights="output" if case["weighted"] else None,
        # wildboottest counts every dummy as a parameter.
        vcov=panelrep.Cluster(case["cluster"], convention="areg"),
    )
    return panelrep.wild_bootstrap(
        fit, case["term"], weights=case["weights"], draws=50_000, **options
    )


@pytest.mark.parametrize("name", ENUMERATED)
def test_full_enumeration_gives_the_same_p_values(name):
    for null, expected in CASES[name]["p_values"]:
        assert bootstrap(name, null=null, level=None).pvalues.item() == expected


@pytest.mark.parametrize("estimator", ["within", "lsdv"])
@pytest.mark.parametrize("name", ENUMERATED)
def test_statistic_and_interval(name, estimator):
    case, result = CASES[name], bootstrap(name, estimator)
    assert result.enumerated and result.draws == case["draws"]
    assert_close(result.table["statistic"], case["statistic"])
    np.testing.assert_allclose(result.conf_int().iloc[0], case["interval"], rtol=1e-7, atol=1e-8)
    ties = {"rademacher": 2, "webb": 6}[case["weights"]] / case["draws"]
    assert -1e-12 <= result.pvalues.item() - case["own_p_value"] <= ties + 1e-12


@pytest.mark.parametrize("name", sorted(CASES.keys() - ENUMERATED))
def test_random_draws_agree_within_simulation_error(name):
    for null, expected in CASES[name]["p_values"][1:]:
        error = np.sqrt(2 * expected * (1 - expected) / 50_000)
        assert abs(bootstrap(name, null=null, level=None).pvalues.item() - expected) < 4 * error


def test_the_seed_fixes_the_draws():
    fit = fit_panel_frame(random_panel(units=30))
    first, again, other = (panelrep.wild_bootstrap(fit, draws=499, seed=s) for s in (1, 1, 2))
    assert first.table.equals(again.table) and not first.table.equals(other.table)
    assert list(first.table.index) == ["x", "z"] and "499 draws from seed 1" in repr(first)


def test_five_clusters_cannot_reject_at_five_percent():
    result = panelrep.wild_bootstrap(fit_panel_frame(random_panel(units=5)), "x")
    assert result.pvalues.item() == 2 / 2**5
    assert list(result.conf_int().iloc[0]) == [-np.inf, np.inf] and "unbounded" in repr(result)


@pytest.mark.parametrize(
    ("message", "model", "options"),
    [
        ("1 to 1,000,000", {}, {"draws": 10**9}),
        ("Did you mean 'webb'", {}, {"weights": "web"}),
        ("no estimate of 'q'", {}, {"terms": "q"}),
        ("random estimator", {"estimator": "random"}, {}),
        ("one way only", {"vcov": panelrep.Cluster(["unit", "year"])}, {}),
        ("only one value of 'unit'", {"where": "unit == 1"}, {}),
        ("error of I.* is zero", {"formula": "y ~ I(x * (unit == 1))"}, {}),
    ],
)
def test_refusals(message, model, options):
    with pytest.raises(InputError, match=message):
        panelrep.wild_bootstrap(fit_panel_frame(random_panel(), **model), **options)
