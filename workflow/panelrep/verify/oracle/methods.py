"""The methods beyond least squares, each by linearmodels or by a slow and direct route."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from linearmodels.iv import IV2SLS, IVGMM
from scipy.optimize import minimize

from panelrep.estimate.arrays import Integers, Matrix, Vector
from panelrep.estimate.fit import Fit
from panelrep.estimate.gmm import MomentConditions
from panelrep.model import Model
from panelrep.verify.oracle.regressions import reference_fit

_SQUARED_WEIGHTS = {"rademacher": (1.0,), "webb": (0.5, 1.0, 1.5)}


def hausman(within: Fit, random: Fit, models: tuple[Model, Model]) -> float:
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


def gmm(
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
    return _unrotated(result, x_triangle), float(result.j_stat.stat)


def _unrotated(result: Any, triangle: Matrix) -> pd.DataFrame:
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
    if fit.estimator != "within":
        return terms, x, rows.panel.y
    dummies = np.hstack([pd.get_dummies(each.codes, dtype=float) for each in rows.effects])
    basis, sizes, _ = np.linalg.svd(dummies, full_matrices=False)
    return terms, np.hstack([x - x.mean(axis=0), basis[:, sizes > 1e-8]]), rows.panel.y


def autoregressive_gls(fit: Fit, rho: float) -> pd.DataFrame:
    """Least squares on rows whitened by the Cholesky factor of each unit's ρ^|t − s|."""
    panel = fit.require_rows("the cross-check").panel
    periods = panel.require_periods("the cross-check")
    terms, x, y = dummy_design(fit)
    values, steps = np.column_stack([x, y]), periods.calendar()[periods.codes]
    for rows in np.split(np.arange(panel.nobs), panel.starts[1:-1]):
        root = np.linalg.cholesky(rho ** np.abs(steps[rows, None] - steps[rows]))
        values[rows] = np.linalg.solve(root, values[rows])
    basis, triangle = np.linalg.qr(values[:, :-1])
    result = IV2SLS(values[:, -1], basis, None, None).fit(cov_type="unadjusted", debiased=True)
    return _unrotated(result, triangle)[: len(terms)].set_axis(terms)


def refitted_p_value(fit: Fit, clusters: Integers, term: str, null: float, weights: str) -> float:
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


def nearest_mixture(points: Matrix, target: Vector) -> Vector:
    """SLSQP finds which points carry weight, and least squares on those gives all the digits."""
    offsets = points - target[:, None]
    offsets /= np.median(np.linalg.norm(offsets, axis=0)) or 1.0
    gram, count = offsets.T @ offsets, points.shape[1]
    rough = minimize(
        lambda w: (w @ gram @ w, 2 * gram @ w),
        np.full(count, 1 / count),
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * count,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1, "jac": lambda w: np.ones(count)},
        options={"ftol": 1e-20, "maxiter": 2_000},
    ).x
    used = points[:, rough > 1e-7]
    edges = used[:, 1:] - used[:, :1]
    return used[:, 0] + edges @ np.linalg.lstsq(edges, target - used[:, 0])[0]
