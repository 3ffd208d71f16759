"""Solving with S-matrices whose variables differ in scale or repeat one another."""

import numpy as np

from panelrep.estimate.arrays import Integers, Matrix, Vector

# A regressor is collinear when the earlier ones leave less than this share of its variation.
# It is wide enough to catch sums of variables that Stata stored in single precision.
COLLINEAR = 1e-10


def solve(xx: Matrix, right: Matrix) -> Matrix:
    """xx⁻¹·right, with xx first scaled to a unit diagonal."""
    scale = 1 / np.sqrt(np.diag(xx))
    by_row = scale if right.ndim == 1 else scale[:, None]
    return by_row * np.linalg.solve(xx * np.outer(scale, scale), by_row * right)


def inverse(xx: Matrix) -> Matrix:
    inverted = solve(xx, np.eye(len(xx)))
    return (inverted + inverted.T) / 2


def independent_columns(xx: Matrix, noise: Vector) -> Integers:
    """The regressors that add variation to those before them, by a Cholesky factorisation."""
    factor = np.zeros_like(xx)
    kept: list[int] = []
    for column in range(len(xx)):
        earlier = factor[:, : len(kept)]
        left = xx[column:, column] - earlier[column:] @ earlier[column]
        if left[0] > max(COLLINEAR * xx[column, column], noise[column]):
            factor[column:, len(kept)] = left / np.sqrt(left[0])
            kept.append(column)
    return np.array(kept, dtype=int)
