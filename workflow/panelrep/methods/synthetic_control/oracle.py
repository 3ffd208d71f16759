"""Synthetic control, against another optimiser and the conditions for an optimum."""

import math

import numpy as np
from scipy.optimize import minimize

from panelrep.estimate.arrays import Matrix, Vector
from panelrep.methods.synthetic_control.estimate import SyntheticControl
from panelrep.study.results import Result
from panelrep.verify.comparison import Comparison, compare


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
            _nearest_mixture(points.to_numpy(), target),
            terms=points.index,
            least_scale=math.sqrt(spread / len(target)),
        ),
        compare(
            "optimality", "the Karush-Kuhn-Tucker conditions", slopes.min(), 0.0, least_scale=spread
        ),
    ]


def _nearest_mixture(points: Matrix, target: Vector) -> Vector:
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
