"""Solving with S-matrices whose variables differ in scale or repeat one another."""

from contextlib import suppress

import numpy as np

from panelrep.estimate.arrays import Integers, Matrix, Vector

# A regressor is collinear when the earlier ones leave less than this share of its variation.
# It is wide enough to catch sums of variables that Stata stored in single precision.
COLLINEAR = 1e-10


def solve(xx: Matrix, right: Matrix) -> Matrix:
    """xx⁻¹·right, with xx first scaled to a unit diagonal."""
    scale = 1 / np.sqrt(xx.diagonal())
    by_row = scale if right.ndim == 1 else scale[:, None]
    return by_row * np.linalg.solve(xx * (scale * scale[:, None]), by_row * right)


def inverse(xx: Matrix) -> Matrix:
    inverted = solve(xx, np.eye(len(xx)))
    return (inverted + inverted.T) / 2


def independent_columns(xx: Matrix, noise: Vector) -> Integers:
    """The regressors that add variation to those before them, by a Cholesky factorisation."""
    with suppress(np.linalg.LinAlgError):
        left = np.linalg.cholesky(xx).diagonal() ** 2
        if (left > np.maximum(COLLINEAR * xx.diagonal(), noise[: len(xx)])).all():
            return np.arange(len(xx))
    factor = np.zeros_like(xx)
    kept: list[int] = []
    for column in range(len(xx)):
        earlier = factor[:, : len(kept)]
        left = xx[column:, column] - earlier[column:] @ earlier[column]
        if left[0] > max(COLLINEAR * xx[column, column], noise[column]):
            factor[column:, len(kept)] = left / np.sqrt(left[0])
            kept.append(column)
    return np.array(kept, dtype=int)


def quadratic_form(vector: Vector, covariance: Matrix, singular: float = 1e-12) -> float:
    """v'V⁻¹v, or NaN if the others leave at most the share `singular` of some variance."""
    variances = covariance.diagonal()
    if not (variances > 0).all():
        return np.nan
    scale = 1 / np.sqrt(variances)
    try:
        root = np.linalg.cholesky(covariance * scale * scale[:, None])
    except np.linalg.LinAlgError:
        return np.nan
    if not root.diagonal().min(initial=1) ** 2 > singular:
        return np.nan
    whitened = np.linalg.solve(root, vector * scale)
    return float(whitened @ whitened)
