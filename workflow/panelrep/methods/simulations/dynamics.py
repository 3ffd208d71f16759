"""Two sources of persistence: autocorrelated errors, and an outcome that depends on its past."""

import numpy as np

from panelrep.estimate.arrays import Vector
from panelrep.estimate.estimators import WITHIN
from panelrep.estimate.fit import fit_panel
from panelrep.methods.arellano_bond.estimate import difference_gmm, differenced
from panelrep.methods.arellano_bond.instruments import History, Lags
from panelrep.methods.simulations.panels import autoregression, empty_panel, filled

# Few instruments, since many would bring back some of the bias that they are to cure.
_LAGS = Lags(2, 4)


def nickell_bias(rho: float, periods: int) -> float:
    """The within estimator's bias as N grows, for a regression on T periods of a stationary y.

    −(1 + ρ)·A / (T − 1 − 2ρA/(1 − ρ)), with A = 1 − (1 − ρ^T)/(T(1 − ρ)).
    """
    share = 1 - (1 - rho**periods) / (periods * (1 - rho))
    return -(1 + rho) * share / (periods - 1 - 2 * rho * share / (1 - rho))


def estimation_errors(
    rho: float, units: int, periods: int, replications: int, seed: int
) -> dict[str, Vector]:
    """Each replication's estimate less the truth.

    `autocorrelated`: within, on y = x + α_i + u, where x and u are independent AR(1) series.
    `within` and `arellano_bond`: on y_t = ρ y_t−1 + α_i + e_t.
    """
    generator, index = np.random.default_rng([seed, periods]), empty_panel(units, periods)
    found = np.empty((3, replications))
    for replication in range(replications):
        effects = generator.normal(size=(units, 1))
        x, errors = (autoregression(generator, rho, units, periods) for _ in range(2))
        static = filled(index, x, x + effects + errors)

        y = effects + autoregression(generator, rho, units, periods + 1)
        dynamic = filled(index, y[:, :-1], y[:, 1:])
        history = History("y", y, np.arange(-1, periods), _LAGS)
        found[:, replication] = (
            fit_panel(static, WITHIN).params["x"] - 1,
            fit_panel(dynamic, WITHIN).params["x"] - rho,
            difference_gmm(differenced(dynamic), [history], ["x"], collapse=True).params["x"] - rho,
        )
    return dict(zip(("autocorrelated", "within", "arellano_bond"), found, strict=True))
