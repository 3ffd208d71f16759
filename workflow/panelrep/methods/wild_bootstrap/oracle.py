"""The wild bootstrap, against a refit of every draw."""

import math
from itertools import product

import numpy as np
import pandas as pd

from panelrep.estimate.arrays import Integers
from panelrep.estimate.fit import Fit, one_way_clusters
from panelrep.study.results import Result
from panelrep.verify.comparison import Comparison, compare
from panelrep.verify.oracle.checks import MOST_CELLS, compare_by_term, too_large
from panelrep.verify.oracle.designs import dummy_design

_SQUARED_WEIGHTS = {"rademacher": (1.0,), "webb": (0.5, 1.0, 1.5)}
# How far, in widths of the interval, to step on either side of its ends.
_STEP = 1e-6


def check_wild_bootstrap(fit: Fit, weights: str, null: float, ours: Result) -> list[Comparison]:
    """For a bootstrap that took every possible draw."""
    name, clusters = "a refit of every draw", one_way_clusters(fit, "the cross-check").codes
    if fit.nobs * max(ours.statistics["draws"], fit.regression.parameters) > MOST_CELLS:
        return too_large("p_value", name)
    theirs = {term: _refitted_p_value(fit, clusters, term, null, weights) for term in ours.terms}
    comparisons = [compare_by_term("p_value", name, ours, theirs)]
    for term, numbers in ours.terms.items():
        low, high = numbers["conf_low"], numbers["conf_high"]
        if math.isfinite(step := _STEP * (high - low)):
            nulls = (low - step, low + step, high - step, high + step)
            kept = [_refitted_p_value(fit, clusters, term, at, weights) > 0.05 for at in nulls]
            comparisons.append(compare("interval", name, [0, 1, 1, 0], kept, terms=[term] * 4))
    return comparisons


def _refitted_p_value(fit: Fit, clusters: Integers, term: str, null: float, weights: str) -> float:
    """The wild bootstrap by its definition: build every possible sample, and fit each."""
    terms, x, y = dummy_design(fit)
    root, place = np.sqrt(fit.require_rows("the cross-check").weights), terms.index(term)
    x, y = x * root[:, None], (y - null * x[:, place]) * root
    restricted = np.linalg.qr(np.delete(x, place, axis=1))[0]
    residuals = y - restricted @ (restricted.T @ y)

    values = [sign * square**0.5 for sign in (-1, 1) for square in _SQUARED_WEIGHTS[weights]]
    draws = np.array([[1.0] * (clusters.max() + 1), *product(values, repeat=clusters.max() + 1)])
    # The restricted fit itself adds nothing to the tested coefficient or to the residuals.
    samples = residuals[:, None] * draws.T[clusters]
    basis, triangle = np.linalg.qr(x)
    influence = np.linalg.solve(triangle, basis.T)[place]
    estimates = influence @ samples
    samples -= basis @ (basis.T @ samples)
    scores = (pd.get_dummies(clusters, dtype=float).to_numpy().T * influence) @ samples
    observed, *drawn = np.abs(estimates) / np.linalg.norm(scores, axis=0)
    return float(np.mean(np.array(drawn) >= observed * (1 - 1e-9)))
