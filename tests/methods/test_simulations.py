"""Each simulation against theory, within four of its own standard errors."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import panelrep
from panelrep import InputError
from panelrep.methods.simulations.analysis import (
    CoverageSimulation,
    DynamicsSimulation,
    OmittedEffectSimulation,
    TwoByTwoSimulation,
)
from panelrep.methods.simulations.coverage import classical_coverage, p_values
from panelrep.methods.simulations.dynamics import nickell_bias
from panelrep.methods.wild_bootstrap.estimate import WEIGHTS


def simulate(kind, name, **keys):
    result = kind(kind=f"simulate_{name}", **keys).compute(None)
    assert result.basis == "simulation" and "simulated" in result.facts["title"]
    return result


def assert_near(numbers, theory, resolution):
    assert numbers["theory"] == pytest.approx(theory)
    assert abs(numbers["estimate"] - theory) < 4 * numbers["std_error"] < resolution


def test_an_omitted_effect_biases_pooled_ols_alone():
    keys = {"slope": 0.5, "on_regressor": 2, "on_outcome": -1.5, "replications": 60}
    result = simulate(OmittedEffectSimulation, "omitted_effect", **keys)
    for name, theory in {"pooled": 0.5 - 1.5 * 2 / 5, "fd": 0.5, "within": 0.5}.items():
        assert_near(result.terms[name], theory, 0.05)


def bias_from_autocovariances(rho, periods):
    """E[x'M e]/E[x'M x], where x_t = y_t−1 and M removes the mean."""
    distance = np.subtract.outer(np.arange(periods), np.arange(periods))
    demean = np.eye(periods) - 1 / periods
    with_errors = np.where(distance >= 1, rho ** np.abs(distance - 1.0), 0)
    return np.sum(demean * with_errors) / np.sum(demean * rho ** np.abs(distance) / (1 - rho**2))


@pytest.mark.parametrize("rho", [-0.6, 0.0, 0.5, 0.95])
@pytest.mark.parametrize("periods", [2, 3, 10, 40])
def test_nickells_formula(rho, periods):
    assert nickell_bias(rho, periods) == pytest.approx(bias_from_autocovariances(rho, periods))


def test_autoregression_biases_within_and_autocorrelation_does_not():
    result = simulate(DynamicsSimulation, "dynamics", periods=[4, 8], units=800, replications=30)
    for periods in (4, 8):
        assert_near(
            result.terms[f"within[{periods}]"], bias_from_autocovariances(0.5, periods), 0.03
        )
        assert_near(result.terms[f"autocorrelated[{periods}]"], 0, 0.03)
        assert_near(result.terms[f"arellano_bond[{periods}]"], 0, 0.08)


def test_classical_coverage_at_its_limits():
    assert classical_coverage(5, 10, 0.0) == pytest.approx(0.95)
    moulton_factor = np.sqrt(1 + 9 * 0.5)
    limit = 2 * stats.norm.cdf(stats.norm.ppf(0.975) / moulton_factor) - 1
    assert classical_coverage(10**6, 10, 0.5) == pytest.approx(limit, abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_coverage_shortcut_equals_the_estimators_on_rows(seed):
    generator = np.random.default_rng(seed)
    x = generator.normal(size=4)
    errors = generator.normal(size=(4, 1)) + generator.normal(size=(4, 7))
    frame = pd.DataFrame({"g": np.repeat(range(4), 7), "x": np.repeat(x, 7), "e": errors.ravel()})
    fit = panelrep.fit(frame, "e ~ x", entity="g", estimator="pooled")
    on_rows = (
        fit,
        fit.with_vcov(panelrep.Cluster()),
        panelrep.moulton(fit),
        panelrep.wild_bootstrap(fit, weights="webb"),
    )
    every_draw = np.array([list(product(WEIGHTS["webb"], repeat=4))])
    within = np.array([7 * errors.var(axis=1).sum()])
    shortcut = p_values(x[None], errors.mean(axis=1)[None], within, 7, every_draw)
    assert shortcut[:, 0] == pytest.approx([each.pvalues["x"] for each in on_rows], rel=1e-9)


def test_coverage_as_the_groups_grow():
    terms = simulate(CoverageSimulation, "coverage", groups=[6, 150], replications=2000).terms
    for groups in (6, 150):
        assert_near(terms[f"iid[{groups}]"], classical_coverage(groups, 10, 0.5), 0.05)
    for name in ("cluster[150]", "moulton[150]", "bootstrap[150]"):
        assert_near(terms[name], 0.95, 0.025)
    assert terms["bootstrap[6]"]["estimate"] == pytest.approx(0.95, abs=0.03)
    assert terms["cluster[6]"]["estimate"] < 0.9


def test_only_the_double_difference_is_the_effect():
    keys = {"control_level": 50, "treated_level": 60, "trend": 5, "effect": -3, "size": 2000}
    terms = simulate(TwoByTwoSimulation, "two_by_two", **keys).terms
    theory = {"gap after": 7, "treated change": 2, "control change": 5, "gap change": -3}
    for name, value in theory.items():
        assert_near(terms[name], value, 0.2)


def test_the_seed_fixes_the_result():
    first, again, other = (
        simulate(OmittedEffectSimulation, "omitted_effect", replications=3, seed=seed).terms
        for seed in (1, 1, 2)
    )
    assert first == again != other


def test_a_huge_simulation_is_refused():
    with pytest.raises(InputError, match="the limits are"):
        simulate(OmittedEffectSimulation, "omitted_effect", units=10**5, replications=10**5)
