"""Moulton's errors, from the errors' whole covariance."""

import numpy as np

from panelrep.estimate.arrays import Integers
from panelrep.estimate.fit import Fit, one_way_clusters
from panelrep.study.results import Result
from panelrep.verify.comparison import Comparison
from panelrep.verify.oracle.checks import MOST_CELLS, compare_by_term, too_large
from panelrep.verify.oracle.designs import dummy_design


def check_moulton(fit: Fit, ours: Result) -> list[Comparison]:
    name = "the errors' covariance, n by n"
    if fit.nobs**2 > MOST_CELLS:
        return too_large("std_errors", name)
    theirs = _moulton_errors(fit, one_way_clusters(fit, "the cross-check").codes)
    return [compare_by_term("std_error", name, ours, theirs)]


def _moulton_errors(fit: Fit, clusters: Integers) -> dict[str, float]:
    """From the errors' covariance, written out n by n."""
    terms, x, y = dummy_design(fit)
    basis, triangle = np.linalg.qr(x)
    e = y - basis @ (basis.T @ y)
    pairs = (clusters[:, None] == clusters) & ~np.eye(len(e), dtype=bool)
    omega = np.eye(len(e)) + pairs * (np.outer(e, e)[pairs].mean() / np.mean(e**2))
    side = np.linalg.solve(triangle, basis.T)[: len(terms)]
    variances = np.diag(side @ omega @ side.T) * (e @ e) / (len(e) - x.shape[1])
    return dict(zip(terms, np.sqrt(np.where(variances < 0, np.nan, variances)), strict=True))
