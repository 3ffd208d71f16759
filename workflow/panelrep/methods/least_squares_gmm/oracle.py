"""Least squares as GMM, against the S-matrix estimates and linearmodels."""

from panelrep.estimate.fit import Fit
from panelrep.methods.least_squares_gmm.estimate import least_squares_conditions
from panelrep.study.results import Result
from panelrep.verify.comparison import Comparison
from panelrep.verify.oracle.checks import MOST_CELLS, compare_by_term, compare_estimates, too_large
from panelrep.verify.oracle.designs import gmm_by_linearmodels


def check_least_squares_gmm(fit: Fit, ours: Result) -> list[Comparison]:
    errors = [ours.terms[term]["std_error"] for term in fit.params.index]
    same = compare_by_term("estimate", "the S-matrix estimator", ours, fit.params.to_dict(), errors)
    name, conditions = "linearmodels IVGMM", least_squares_conditions(fit)
    if conditions.z.size > MOST_CELLS:
        return [same, *too_large("coefficients", name)]
    theirs, _ = gmm_by_linearmodels(conditions, conditions.z.T @ conditions.z, steps=1)
    return [
        same,
        *compare_estimates(name, ours, theirs.set_axis(fit.params.index), with_errors=True),
    ]
