"""Slow and direct regressions, for the methods' cross-checks."""

from typing import Any

import numpy as np
import pandas as pd
from linearmodels.iv import IVGMM

from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.fit import Fit
from panelrep.estimate.gmm import MomentConditions


def gmm_by_linearmodels(
    conditions: MomentConditions, moment_covariance: Matrix, steps: int
) -> tuple[pd.DataFrame, float]:
    """IVGMM's estimates and J, from the same first weight matrix and with each group a cluster."""
    groups = np.repeat(np.arange(conditions.groups), np.diff(conditions.starts))
    # On orthonormal regressors and instruments, linearmodels loses no digits.
    (x, x_triangle), (z, z_triangle) = np.linalg.qr(conditions.x), np.linalg.qr(conditions.z)
    rotated = np.linalg.solve(z_triangle.T, np.linalg.solve(z_triangle.T, moment_covariance).T)
    model = IVGMM(conditions.y, None, x, z, weight_type="clustered", clusters=groups)
    result: Any = model.fit(
        iter_limit=steps,
        initial_weight=np.linalg.inv(rotated).astype(np.float64),
        cov_type="clustered",
        clusters=groups,
    )
    return unrotated(result, x_triangle), float(result.j_stat.stat)


def unrotated(result: Any, triangle: Matrix) -> pd.DataFrame:
    back = np.linalg.inv(triangle)
    variances = np.diag(back @ np.asarray(result.cov) @ back.T)
    estimates = back @ np.asarray(result.params)
    return pd.DataFrame({"estimate": estimates, "std_error": np.sqrt(np.abs(variances))})


def dummy_design(fit: Fit) -> tuple[list[str], Matrix, Vector]:
    """The fit's terms and its design, in which they come first and its effects are dummies."""
    rows = fit.require_rows("the cross-check")
    columns = dict(zip(rows.panel.names, rows.panel.columns, strict=False))
    terms = list(fit.params.index)
    x = np.column_stack([columns.get(term, np.ones(fit.nobs)) for term in terms])
    if not fit.estimator.absorbs_effects:
        return terms, x, rows.panel.y
    dummies = np.hstack([pd.get_dummies(each.codes, dtype=float) for each in rows.effects])
    basis, sizes, _ = np.linalg.svd(dummies, full_matrices=False)
    return terms, np.hstack([x - x.mean(axis=0), basis[:, sizes > 1e-8]]), rows.panel.y


def residuals_of(x: Matrix, y: Vector, constant: bool) -> Vector:
    if constant:
        x, y = x - x.mean(axis=0), y - y.mean()
    x = x / np.where(x.any(axis=0), np.linalg.norm(x, axis=0), 1)
    return y - x @ np.linalg.lstsq(x, y, rcond=1e-7)[0]
