"""Average marginal effects, with delta-method errors that allow for the effects being estimated."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.blocks import Block
from panelrep.estimate.covariance import Covariance, Variance
from panelrep.estimate.likelihood.newton import Maximum
from panelrep.estimate.likelihood.steps import Step
from panelrep.estimate.panel.design import Change
from panelrep.estimate.rows import Rows


def average_effects(
    maximum: Maximum, step: Step, rows: Rows, vcov: Covariance, changes: list[Change]
) -> tuple[pd.Series, Variance]:
    """`step` holds the information that the covariance uses, and `rows` its count of effects."""
    setting, own = maximum.setting, step.projection.rows
    regression, weight = own.regression, setting.total(np.ones(setting.panel.nobs))
    estimates, loadings, on_dispersion = [], [], []
    for change in changes:
        effect, by_term, by_eta = _effect(maximum, change)
        estimates.append(setting.total(effect) / weight)
        direct = np.array([setting.total(each) for each in by_term]) / weight
        # The estimate moves by Σ loading·w·ℓ'.
        through_eta = setting.project(by_eta / weight / step.information, step.information, None)
        through_terms = direct @ regression.to_terms @ regression.bread @ own.design
        loadings.append(through_eta.fitted + through_terms)
        if (dispersion := step.dispersion) is not None:
            shifted = setting.total(by_eta * dispersion.shift.fitted) / weight
            on_dispersion.append(-shifted - direct @ dispersion.shift.params)
    loading = np.array(loadings)
    classical = (loading * setting.weighted(step.information)) @ loading.T
    scores = loading * setting.weighted(step.score)
    if (dispersion := step.dispersion) is not None:
        classical += np.outer(on_dispersion, on_dispersion) / dispersion.information
        scores += np.outer(on_dispersion, dispersion.scores / dispersion.information)
    same = np.eye(len(changes))
    plain = replace(rows.regression, bread=same, to_terms=same, unit_covariance=classical)
    variance = vcov.unmended(replace(rows, regression=plain, given_scores=partial(_at, scores)))
    return pd.Series(estimates, [each.name for each in changes], name="estimate"), variance


def _effect(maximum: Maximum, change: Change) -> tuple[Vector, list[Vector], Vector]:
    """Each row's effect, and its derivatives in each coefficient and in η."""
    family, eta, panel = maximum.family, maximum.eta, maximum.setting.panel
    terms, nil = maximum.terms, np.zeros(len(eta))

    def moved(moves: list[Vector]) -> Vector:
        return sum((own * move for own, move in zip(maximum.params, moves, strict=True)), nil)

    if change.base is None:
        slopes = [change.columns.get(term, nil) for term in terms]
        first, second = family.mean_derivatives(eta)
        rate = moved(slopes)
        return first * rate, [first * each for each in slopes], second * rate
    high, low = (
        [columns[term] - panel.column(term) if term in columns else nil for term in terms]
        for columns in (change.columns, change.base)
    )
    at_high, at_low = eta + moved(high), eta + moved(low)
    rate_high, rate_low = (family.mean_derivatives(each)[0] for each in (at_high, at_low))
    by_term = [rate_high * up - rate_low * down for up, down in zip(high, low, strict=True)]
    return family.mean(at_high) - family.mean(at_low), by_term, rate_high - rate_low


def _at(scores: Matrix, block: Block) -> Matrix:
    return scores[:, block.rows].copy()
