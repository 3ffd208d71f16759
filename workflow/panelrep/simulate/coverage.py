"""How often 95% intervals hold the truth, when the regressor and some error are a group's own."""

import numpy as np
from scipy import special

from panelrep.estimate.arrays import Mask
from panelrep.estimate.covariance import Classical, Cluster
from panelrep.estimate.distributions import critical_value, two_sided_p
from panelrep.estimate.fit import fit_panel
from panelrep.estimate.moulton import moulton_covariance
from panelrep.estimate.wild_bootstrap import bootstrap_p_value
from panelrep.simulate.panels import empty_panel, filled

LEVEL = 0.95
METHODS = ("iid", "cluster", "moulton", "bootstrap")
_QUANTILES = 20_000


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
    generator, index = np.random.default_rng([seed, groups]), empty_panel(groups, size)
    clusters = index.require_units("a simulation")
    p_values = np.empty((len(METHODS), replications))
    for replication in range(replications):
        x, shared = generator.normal(size=(2, groups, 1))
        y = x + np.sqrt(rho) * shared + np.sqrt(1 - rho) * generator.normal(size=(groups, size))
        fit = fit_panel(filled(index, np.repeat(x, size), y))
        rows, miss = fit.require_rows("a simulation"), fit.regression.slopes[0] - 1
        variances = (
            Classical().compute(rows),
            Cluster().compute(rows),
            moulton_covariance(rows, clusters),
        )
        with np.errstate(invalid="ignore"):
            statistics = miss / np.sqrt([each.matrix[1, 1] for each in variances])
        p_values[:-1, replication] = two_sided_p(statistics, np.array([v.df for v in variances]))
        draw_seed = int(generator.integers(2**32))
        p_values[-1, replication] = bootstrap_p_value(fit, "x", 1.0, "webb", draws, draw_seed)
    return dict(zip(METHODS, p_values > round(1 - LEVEL, 12), strict=True))
