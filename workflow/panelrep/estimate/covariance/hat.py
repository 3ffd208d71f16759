"""The hat matrix of the dummy-variable regression, in factors: never n by n."""

import numpy as np

from panelrep.base import limits
from panelrep.estimate.absorb.dummies import dummies_of
from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.linear_algebra import independent_columns
from panelrep.estimate.panel.index import Grouping
from panelrep.estimate.panel.moments import Scatter
from panelrep.estimate.rows import Rows


def absorbed_effects(rows: Rows) -> list[Grouping]:
    """The groupings whose effects are not columns of the design, largest first."""
    absorbed = rows.effects if rows.regression.absorbed else ()
    return sorted(absorbed, key=lambda grouping: -grouping.count)


def hat_factor(rows: Rows, left_out: Grouping | None) -> Matrix:
    """Q, as variables by rows, such that H = Q'Q·W + the projection on `left_out`'s means."""
    # The constant that a within fit shows is one of its effects.
    own = rows.design[bool(rows.absorbed) and rows.regression.constant is not None :]
    weights, parts = rows.weights, [own]
    for each in (dummies for effect in rows.absorbed for dummies in dummies_of(effect, None)):
        if each.groups is left_out and each.scale is None:
            continue
        limits.check_design(
            rows.panel.nobs,
            sum(map(len, parts)) + each.groups.count,
            "Leverages need these dummies; hc1 and cluster errors do not.",
        )
        dummies = (np.arange(each.groups.count)[:, None] == each.groups.codes) * 1.0
        if each.scale is not None:
            dummies *= each.scale * np.sqrt(each.inverse_squares)[:, None]
        if left_out is not None:
            means = left_out.sums(dummies * weights) / left_out.sums(weights[None])
            dummies -= means[:, left_out.codes]
        parts.append(dummies)
    design = np.vstack(parts)
    xx = Scatter.of(design, weights).matrix
    dummy_noise = np.full(len(design) - len(own), 1e-20 * weights.sum())
    kept = independent_columns(xx, np.append(np.zeros(len(own)), dummy_noise))
    scale = 1 / np.sqrt(np.diag(xx)[kept])
    root = np.linalg.cholesky(xx[np.ix_(kept, kept)] * np.outer(scale, scale))
    return np.linalg.solve(root, design[kept] * scale[:, None])


def leverage(rows: Rows) -> Vector:
    """h = diag(H). The largest set of effects adds w/W_group, and needs no dummies."""
    largest = next(iter(absorbed_effects(rows)), None)
    per_weight = np.sum(hat_factor(rows, largest) ** 2, axis=0)
    if largest is not None:
        per_weight += 1 / largest.sums(rows.weights[None])[0][largest.codes]
    frequencies = rows.panel.frequencies
    return per_weight * (rows.weights if frequencies is None else rows.weights / frequencies)
