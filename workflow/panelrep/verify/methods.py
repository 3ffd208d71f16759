"""The cross-checks of the analyses that are not least-squares models.

The oracles load linearmodels, which is slow, so an analysis imports this only to cross-check.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from panelrep.estimate.arellano_bond import DynamicFit
from panelrep.estimate.fit import Fit
from panelrep.estimate.least_squares_gmm import least_squares_conditions
from panelrep.estimate.moulton import one_way_clusters
from panelrep.estimate.synthetic_control import SyntheticControl
from panelrep.model import Model
from panelrep.study.results import Result
from panelrep.verify.comparison import Comparison, compare
from panelrep.verify.oracle import errors as error_oracle
from panelrep.verify.oracle import methods as oracle

# The oracles hold dense matrices of the rows by the parameters, or by the draws.
_MOST_CELLS = 10_000_000
# How far, in widths of the interval, to step on either side of its ends.
_STEP = 1e-6


def check_hausman(
    within: Fit, random: Fit, models: tuple[Model, Model], ours: Result
) -> list[Comparison]:
    name = "linearmodels PanelOLS and RandomEffects"
    if within.nobs * len(random.terms) > _MOST_CELLS:
        return _too_large("statistic", name)
    theirs = oracle.hausman(within, random, models)
    return [compare("statistic", name, ours.statistics["statistic"], theirs, least_scale=1.0)]


def check_breusch_pagan(fit: Fit, ours: Result) -> list[Comparison]:
    return _statistic("the textbook formula on the rows", error_oracle.breusch_pagan, fit, ours)


def check_wooldridge(fit: Fit, ours: Result) -> list[Comparison]:
    return _statistic("linearmodels on pandas differences", error_oracle.wooldridge, fit, ours)


def check_moulton(fit: Fit, ours: Result) -> list[Comparison]:
    name = "the errors' covariance, n by n"
    if fit.nobs**2 > _MOST_CELLS:
        return _too_large("std_errors", name)
    theirs = error_oracle.moulton_errors(fit, one_way_clusters(fit, "the cross-check").codes)
    return [_by_term("std_error", name, ours, theirs)]


def check_least_squares_gmm(fit: Fit, ours: Result) -> list[Comparison]:
    errors = [ours.terms[term]["std_error"] for term in fit.params.index]
    same = _by_term("estimate", "the S-matrix estimator", ours, fit.params.to_dict(), errors)
    name, conditions = "linearmodels IVGMM", least_squares_conditions(fit)
    if conditions.z.size > _MOST_CELLS:
        return [same, *_too_large("coefficients", name)]
    theirs, _ = oracle.gmm(conditions, conditions.z.T @ conditions.z, steps=1)
    return [same, *_estimates(name, ours, theirs.set_axis(fit.params.index), with_errors=True)]


def check_arellano_bond(fit: DynamicFit, ours: Result) -> list[Comparison]:
    """linearmodels has no Windmeijer correction, so two-step errors are left to the claims."""
    name, first = "linearmodels IVGMM on the same instruments", fit.first_step
    if first.conditions.z.size > _MOST_CELLS:
        return _too_large("coefficients", name)
    theirs, j = oracle.gmm(first.conditions, first.moment_covariance, fit.steps)
    comparisons = _estimates(
        name, ours, theirs.set_axis(fit.params.index), with_errors=fit.steps == 1
    )
    if fit.steps == 2 and fit.statistics["j_df"] > 0:
        comparisons.append(compare("j", name, ours.statistics["j"], j))
    return comparisons


def check_prais_winsten(fit: Fit, ours: Result) -> list[Comparison]:
    name = "linearmodels on rows whitened by Cholesky factors, at the same rho"
    longest = int(np.diff(fit.require_rows("the cross-check").panel.starts).max())
    if fit.nobs * max(fit.regression.parameters, longest) > _MOST_CELLS:
        return _too_large("coefficients", name)
    theirs = oracle.autoregressive_gls(fit, ours.statistics["rho"])
    theirs = theirs[theirs.index.isin(list(ours.terms))]
    return _estimates(name, ours, theirs, with_errors=fit.vcov.name == "iid")


def check_wild_bootstrap(fit: Fit, weights: str, null: float, ours: Result) -> list[Comparison]:
    """For a bootstrap that took every possible draw."""
    name, clusters = "a refit of every draw", one_way_clusters(fit, "the cross-check").codes
    if fit.nobs * max(ours.statistics["draws"], fit.regression.parameters) > _MOST_CELLS:
        return _too_large("p_value", name)
    theirs = {
        term: oracle.refitted_p_value(fit, clusters, term, null, weights) for term in ours.terms
    }
    comparisons = [_by_term("p_value", name, ours, theirs)]
    for term, numbers in ours.terms.items():
        low, high = numbers["conf_low"], numbers["conf_high"]
        if math.isfinite(step := _STEP * (high - low)):
            nulls = (low - step, low + step, high - step, high + step)
            kept = [
                oracle.refitted_p_value(fit, clusters, term, at, weights) > 0.05 for at in nulls
            ]
            comparisons.append(compare("interval", name, [0, 1, 1, 0], kept, terms=[term] * 4))
    return comparisons


def check_synthetic_control(control: SyntheticControl, ours: Result) -> list[Comparison]:
    """The match is unique even where the weights are not, so the match is compared."""
    target, points = control.predictors.iloc[:, 0].to_numpy(), control.predictors.iloc[:, 1:]
    weights = np.array([ours.terms[donor]["weight"] for donor in points.columns])
    match = points.to_numpy() @ weights
    # At the optimum no donor lies nearer the target than the plane through the match.
    slopes = (points.to_numpy() - match[:, None]).T @ (match - target)
    spread = float(np.mean((points.to_numpy() - target[:, None]) ** 2)) * len(target)
    return [
        compare(
            "matched predictors",
            "SciPy's SLSQP",
            match,
            oracle.nearest_mixture(points.to_numpy(), target),
            terms=points.index,
            least_scale=math.sqrt(spread / len(target)),
        ),
        compare(
            "optimality", "the Karush-Kuhn-Tucker conditions", slopes.min(), 0.0, least_scale=spread
        ),
    ]


def _statistic(
    name: str, statistic_of: Callable[[Fit], float], fit: Fit, ours: Result
) -> list[Comparison]:
    if fit.nobs * (len(fit.problem.names) + fit.problem.swept) > _MOST_CELLS:
        return _too_large("statistic", name)
    ours_statistic = ours.statistics["statistic"]
    return [compare("statistic", name, ours_statistic, statistic_of(fit), least_scale=1.0)]


def _estimates(
    name: str, ours: Result, theirs: pd.DataFrame, with_errors: bool
) -> list[Comparison]:
    floor = theirs["std_error"].to_numpy()
    statistics = ["estimate", "std_error"] if with_errors else ["estimate"]
    return [_by_term(each, name, ours, theirs[each].to_dict(), floor) for each in statistics]


def _by_term(
    statistic: str, name: str, ours: Result, theirs: dict[Any, float], floor: Any = 0.0
) -> Comparison:
    quantity = {"estimate": "coefficients", "std_error": "std_errors"}.get(statistic, statistic)
    values = [ours.terms[term][statistic] for term in theirs]
    return compare(quantity, name, values, list(theirs.values()), terms=theirs, least_scale=floor)


def _too_large(quantity: str, name: str) -> list[Comparison]:
    return [Comparison(quantity, name, math.nan, "unchecked", note="too large for the oracle")]
