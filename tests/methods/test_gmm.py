"""The GMM core against linearmodels, and least squares as moment conditions against R."""

import numpy as np
import pytest
from linearmodels.iv import IV2SLS, IVGMM

import panelrep
from panelrep import InputError
from panelrep.estimate.gmm import MomentConditions, gmm_step, hansen_test, second_step
from reference import answers, assert_close, fit_case

CASES = {
    name: case
    for name, case in answers("least_squares").items()
    if case["model"]["estimator"] in ("pooled", "within") and case["model"]["effects"] == "entity"
}
GROUPS = np.repeat(np.arange(60), np.arange(60) % 4 + 1)


@pytest.fixture
def conditions():
    generator = np.random.default_rng(1)
    z = generator.normal(size=(len(GROUPS), 5))
    error = generator.normal(size=len(GROUPS)) * (1 + z[:, 0] ** 2)
    x = z @ generator.normal(size=(5, 2)) + error[:, None] * [0.5, -0.3]
    return MomentConditions(x @ [1, 2] + error, x, z, np.searchsorted(GROUPS, np.arange(61)))


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_just_identified_moments_give_least_squares(case):
    fit = panelrep.as_gmm(fit_case(case))
    plain = {"name": "cluster", "cluster": ["firm"], "convention": "none"}
    (expected,) = (each for each in case["covariances"] if each["vcov"] == plain)
    assert_close(fit.params, list(case["params"].values()))
    assert_close(fit.variance.matrix[np.triu_indices(len(fit.params))], expected["lower_triangle"])


def test_first_step_is_two_stage_least_squares(conditions):
    step = gmm_step(conditions, conditions.z.T @ conditions.z)
    expected = IV2SLS(conditions.y, None, conditions.x, conditions.z).fit(
        cov_type="clustered", clusters=GROUPS
    )
    assert_close(step.params, expected.params)
    assert_close(step.robust(), expected.cov)


def test_second_step_and_j(conditions):
    step = second_step(gmm_step(conditions, conditions.z.T @ conditions.z))
    expected = IVGMM(
        conditions.y, None, conditions.x, conditions.z, weight_type="clustered", clusters=GROUPS
    ).fit()
    test = hansen_test(step)
    assert_close(step.params, expected.params)
    assert_close([test.statistic, test.p_value], [expected.j_stat.stat, expected.j_stat.pval])


def test_too_few_instruments(conditions):
    z = conditions.z[:, :1]
    with pytest.raises(InputError, match="1 instrument cannot identify 2"):
        gmm_step(MomentConditions(conditions.y, conditions.x, z, conditions.starts), z.T @ z)
