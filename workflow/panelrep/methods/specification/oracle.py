"""Hausman's test from linearmodels' fits, and Breusch and Pagan's by the book."""

import numpy as np
import pandas as pd
from scipy.linalg import pinvh

from panelrep.estimate.fit import Fit
from panelrep.estimate.regression import INTERCEPT
from panelrep.fitting.model import Model
from panelrep.study.results import Result
from panelrep.verify.comparison import Comparison, compare
from panelrep.verify.oracle.checks import MOST_CELLS, compare_statistic, too_large
from panelrep.verify.oracle.designs import residuals_of
from panelrep.verify.oracle.regressions import reference_fit


def check_hausman(
    within: Fit, random: Fit, models: tuple[Model, Model], ours: Result, sigmamore: bool = False
) -> list[Comparison]:
    name = "linearmodels PanelOLS and RandomEffects"
    if within.nobs * len(random.terms) > MOST_CELLS:
        return too_large("statistic", name)
    theirs = _hausman(within, random, models, sigmamore)
    return [compare("statistic", name, ours.statistics["statistic"], theirs, least_scale=1.0)]


def check_breusch_pagan(fit: Fit, ours: Result) -> list[Comparison]:
    return compare_statistic("the textbook formula on the rows", _breusch_pagan, fit, ours)


def _hausman(within: Fit, random: Fit, models: tuple[Model, Model], sigmamore: bool) -> float:
    shared = [term for term in within.params.index if term != INTERCEPT]
    parts, variances = [], []
    for fit, model in zip((within, random), models, strict=True):
        terms = shared if fit is within else list(fit.params.index)
        theirs = reference_fit(fit.require_rows("the cross-check").panel, model, terms)
        covariance = theirs.unscale @ theirs.classical @ theirs.unscale.T
        places = [terms.index(term) for term in shared]
        parts.append((theirs.params[places], covariance[np.ix_(places, places)]))
        variances.append(theirs.residuals @ theirs.residuals / theirs.df_resid)
    (slopes, consistent), (others, efficient) = parts
    gap = slopes - others
    if not sigmamore:
        return float(gap @ np.linalg.solve(consistent - efficient, gap))
    scale = np.sqrt(np.diag(consistent))
    difference = (consistent * variances[1] / variances[0] - efficient) / np.outer(scale, scale)
    return float(gap / scale @ pinvh(difference, atol=1e-12, rtol=0) @ (gap / scale))


def _breusch_pagan(fit: Fit) -> float:
    panel = fit.require_rows("the cross-check").panel
    e = pd.Series(residuals_of(panel.x, panel.y, panel.intercept or fit.estimator.absorbs_effects))
    by_unit = e.groupby(panel.require_units("the cross-check").codes)
    ratio = (by_unit.sum() ** 2).sum() / (e**2).sum()
    return float(len(e) ** 2 * (ratio - 1) ** 2 / (2 * ((by_unit.size() ** 2).sum() - len(e))))
