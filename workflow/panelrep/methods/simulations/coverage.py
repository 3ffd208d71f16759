"""How often 95% intervals hold the truth, when the regressor and some error are a group's own.

Such a regression depends on its rows only through the groups' means and one sum of squares. So
thousands of replications run as arrays, where a fit each would take a hundred times as long.
"""

import numpy as np
from scipy import special

from panelrep.estimate.arrays import Mask, Matrix, Vector
from panelrep.estimate.distributions import critical_value, two_sided_p
from panelrep.methods.wild_bootstrap.estimate import TIE, WEIGHTS

LEVEL = 0.95
METHODS = ("iid", "cluster", "moulton", "bootstrap")
_QUANTILES = 20_000
_CELLS_AT_ONCE = 2**16


def classical_coverage(groups: int, size: int, rho: float) -> float:
    """Exactly: P(|t_n−2| < c √(B + (1 − B)(1 − ρ)/τ)), with B ~ Beta((G − 2)/2, (n − G)/2).

    τ = 1 + (m − 1)ρ is the squared Moulton factor. As G grows, this tends to P(|z| < c/√τ).
    """
    nobs, inflation = groups * size, 1 + (size - 1) * rho
    levels = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    between = special.betaincinv((groups - 2) / 2, (nobs - groups) / 2, levels)
    shrunk = np.sqrt(between + (1 - between) * (1 - rho) / inflation)
    return float(1 - two_sided_p(critical_value(LEVEL, nobs - 2) * shrunk, nobs - 2).mean())


def covered(
    groups: int, size: int, rho: float, replications: int, draws: int, seed: int
) -> dict[str, Mask]:
    """For y_gi = x_g + √ρ u_g + √(1 − ρ) e_gi, whether each interval holds the slope of 1."""
    generator, found = np.random.default_rng([seed, groups]), []
    batch = max(_CELLS_AT_ONCE // (groups * draws), 1)
    for first in range(0, replications, batch):
        count = min(batch, replications - first)
        x, errors = generator.normal(size=(2, count, groups))
        errors *= np.sqrt(rho + (1 - rho) / size)
        within = (1 - rho) * generator.chisquare(groups * (size - 1), count)
        weights = WEIGHTS["webb"][generator.integers(6, size=(count, draws, groups), dtype=np.int8)]
        found.append(p_values(x, errors, within, size, weights))
    return dict(zip(METHODS, np.hstack(found) > round(1 - LEVEL, 12), strict=True))


def p_values(x: Matrix, errors: Matrix, within: Vector, size: int, weights: Matrix) -> Matrix:
    """Each method's test of the true slope, as methods by replications.

    `x` and the mean `errors` hold replications by groups, `within` the errors' sum of squares
    about those means, and `weights` replications by bootstrap draws by groups.
    """
    groups = x.shape[1]
    nobs = groups * size
    x, errors = (each - each.mean(axis=1, keepdims=True) for each in (x, errors))
    miss, residuals, sandwich = _regress(x, errors)
    between = size * np.vecdot(residuals, residuals)
    classical = (between + within) / (nobs - 2) / (size * np.vecdot(x, x))
    clustered = sandwich * groups / (groups - 1) * (nobs - 1) / (nobs - 2)
    # 1 + (m − 1)ρ, for the residuals' intra-group correlation ρ.
    moulton = classical * size * between / (between + within)
    dfs = np.array([[nobs - 2], [groups - 1], [groups - 1]])
    by_t = two_sided_p(miss / np.sqrt([classical, clustered, moulton]), dfs)

    drawn_miss, _, drawn_sandwich = _regress(x[:, None], errors[:, None] * weights)
    is_extreme = drawn_miss**2 >= (miss**2 / sandwich * (1 - TIE))[:, None] * drawn_sandwich
    return np.vstack([by_t, is_extreme.mean(axis=1)])


def _regress(x: Matrix, y: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """Along the last axis, for a centred x: the slope, the residuals and the sandwich variance."""
    spread = np.vecdot(x, x)
    slope = np.vecdot(x, y) / spread
    residuals = y - y.mean(axis=-1, keepdims=True) - x * slope[..., None]
    scores = x * residuals
    return slope, residuals, np.vecdot(scores, scores) / spread**2
