"""Hausman's test from linearmodels' fits, and Breusch and Pagan's by the book."""

import numpy as np
import pandas as pd

from panelrep.estimate.fit import Fit
from panelrep.fitting.model import Model
from panelrep.study.results import Result
from panelrep.verify.comparison import Comparison, compare
from panelrep.verify.oracle.checks import MOST_CELLS, compare_statistic, too_large
from panelrep.verify.oracle.designs import residuals_of
from panelrep.verify.oracle.regressions import reference_fit


def check_hausman(
    within: Fit, random: Fit, models: tuple[Model, Model], ours: Result
) -> list[Comparison]:
    name = "linearmodels PanelOLS and RandomEffects"
    if within.nobs * len(random.terms) > MOST_CELLS:
        return too_large("statistic", name)
    theirs = _hausman(within, random, models)
    return [compare("statistic", name, ours.statistics["statistic"], theirs, least_scale=1.0)]


def check_breusch_pagan(fit: Fit, ours: Result) -> list[Comparison]:
    return compare_statistic("the textbook formula on the rows", _breusch_pagan, fit, ours)


def _hausman(within: Fit, random: Fit, models: tuple[Model, Model]) -> float:
    shared = list(within.params.index)
    parts = []
    for fit, model in zip((within, random), models, strict=True):
        terms = list(fit.params.index)
        theirs = reference_fit(fit.require_rows("the cross-check").panel, model, terms)
        covariance = theirs.unscale @ np.asarray(theirs.result.cov) @ theirs.unscale.T
        places = [terms.index(term) for term in shared]
        parts.append((theirs.params[places], covariance[np.ix_(places, places)]))
    gap, covariance = (first - second for first, second in zip(*parts, strict=True))
    return float(gap @ np.linalg.solve(covariance, gap))


def _breusch_pagan(fit: Fit) -> float:
    panel = fit.require_rows("the cross-check").panel
    e = pd.Series(residuals_of(panel.x, panel.y, panel.intercept or fit.estimator.absorbs_effects))
    by_unit = e.groupby(panel.require_units("the cross-check").codes)
    ratio = (by_unit.sum() ** 2).sum() / (e**2).sum()
    return float(len(e) ** 2 * (ratio - 1) ** 2 / (2 * ((by_unit.size() ** 2).sum() - len(e))))
