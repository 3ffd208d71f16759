"""Tests that choose among pooled OLS, random effects and fixed effects."""

from dataclasses import replace

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError
from panelrep.estimate.estimators import POOLED
from panelrep.estimate.fit import Fit
from panelrep.estimate.hypotheses import Test
from panelrep.estimate.panel.moments import Moments
from panelrep.estimate.regression import INTERCEPT

# In units of the within estimator's variances.
_NO_DIFFERENCE = 1e-12


def hausman(within: Fit, random: Fit, sigmamore: bool = False) -> Test:
    """H = (b_W − b_R)'(V_W − V_R)⁻¹(b_W − b_R), on the slopes that both estimate.

    With `sigmamore`, both covariances take the residual variance of the random-effects fit. Their
    difference is then never negative, and H has as many degrees of freedom as it has rank.
    """
    _check_comparable(within, random)
    terms = [term for term in within.params.index if term != INTERCEPT]
    consistent, efficient = (_classical(fit).loc[terms, terms] for fit in (within, random))
    if sigmamore:
        consistent *= (random.rss / random.df_resid) / (within.rss / within.df_resid)
    scale = np.sqrt(np.diag(consistent))
    gap = (within.params[terms] - random.params[terms]).to_numpy() / scale
    values, vectors = np.linalg.eigh((consistent - efficient).to_numpy() / np.outer(scale, scale))
    differs = np.abs(values) >= _NO_DIFFERENCE
    if not (differs.any() if sigmamore else differs.all()):
        raise InputError(
            "the within and random-effects covariances do not differ, so H is not defined.",
            "Fit the cre estimator, and test that the unit means' coefficients are zero.",
        )
    values = values[differs]
    statistic = float(np.sum((gap @ vectors[:, differs]) ** 2 / values))

    notes = []
    if values.min() < 0:
        sign = ", and H is negative" if statistic < 0 else ""
        notes.append(
            f"The difference of the two covariances is not positive definite{sign}, so the χ² law "
            "is a poor guide. A Wald test of the cre estimator's unit means has no such fault."
        )
    if {within.vcov.name, random.vcov.name} != {"iid"}:
        notes.append("The test uses classical covariances, whatever the fits' own.")
    return Test("Hausman test", statistic, len(values), notes=tuple(notes))


def breusch_pagan(fit: Fit) -> Test:
    """LM = n²/(2 Σ T_i(T_i − 1)) · (Σ (T_i ē_i)²/Σ e² − 1)², for pooled OLS residuals e.

    The null is that the unit effects have no variance. The form is Baltagi and Li's, which holds
    on unbalanced panels.
    """
    fit.require_least_squares("the Breusch-Pagan test")
    problem = fit.problem
    estimator = fit.estimator
    is_plain = estimator.is_pooled or (estimator.keeps_units and not estimator.adds_unit_means)
    if not is_plain or problem.effects != "entity":
        raise InputError(
            "the Breusch-Pagan test starts from a model in levels with no period effects absorbed.",
            "Give a pooled, within or random fit; enter period effects as + C(year).",
        )
    moments = problem.moments
    if estimator.is_pooled:
        panel = fit.require_rows("the units' mean residuals").panel
        panel.require_units("the Breusch-Pagan test")
        moments = Moments.of(panel)
    if fit.rows is not None and fit.rows.centred is not None:
        moments = Moments.of(fit.rows.centred.panel)
        problem = replace(problem, noise=moments.rounding_noise())
    counts = moments.counts * 1.0
    if not np.array_equal(moments.weights, counts):
        raise InputError("the Breusch-Pagan test takes no weights.", "Fit the model without them.")
    if len(counts) < 2 or counts.max() < 2:
        raise InputError(
            "too few units or periods for the Breusch-Pagan test.",
            "It needs two units, and some unit that is seen twice.",
        )
    intercept = problem.intercept or estimator.absorbs_effects
    pooled = POOLED.solution(replace(problem, moments=moments, intercept=intercept))
    if pooled.rss <= max(problem.noise[-1], 1e-13 * pooled.tss):
        raise InputError(
            "pooled OLS fits perfectly, so there are no residuals to test.",
            "Check that the outcome is not built from the regressors.",
        )
    centred = moments.means - pooled.offsets
    totals = counts * (centred[-1] - pooled.slopes @ centred[pooled.kept])
    excess = totals @ totals / pooled.rss - 1
    statistic = (moments.nobs * excess) ** 2 / (2 * counts @ (counts - 1))
    return Test("Breusch-Pagan test of unit effects", float(statistic), 1)


def _classical(fit: Fit) -> pd.DataFrame:
    terms = list(fit.regression.terms)
    return pd.DataFrame(fit.regression.classical(), terms, terms)


def _check_comparable(within: Fit, random: Fit) -> None:
    within.require_least_squares("the Hausman test")
    first, second = within.problem, random.problem
    is_random = random.estimator.is_gls and not random.estimator.adds_unit_means
    if not (within.estimator.absorbs_effects and first.effects == "entity" and is_random):
        raise InputError(
            "the Hausman test compares a within fit with unit effects and a random-effects fit.",
            "Give them in that order; enter period effects in both as + C(year).",
        )
    same_model = (first.outcome, sorted(first.names)) == (second.outcome, sorted(second.names))
    if not same_model or not set(within.params.index) <= set(random.params.index):
        raise InputError("the two fits have different terms.", "Give both the same formula.")
    ours, theirs = first.moments, second.moments
    if not (
        np.array_equal(ours.weights, theirs.weights)
        and np.isclose(ours.within.yy, theirs.within.yy, rtol=1e-9, atol=0)
    ):
        raise InputError(
            "the two fits rest on different rows.", "Give both the same sample, and no weights."
        )
