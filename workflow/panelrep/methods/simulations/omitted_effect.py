"""An unseen trait that raises both the regressor and the outcome."""

from dataclasses import dataclass

import numpy as np

from panelrep.estimate.arrays import Vector
from panelrep.estimate.estimators import DIFFERENCES, POOLED, WITHIN, Estimator
from panelrep.estimate.fit import fit_panel
from panelrep.methods.simulations.panels import empty_panel, filled

ESTIMATORS = (POOLED, DIFFERENCES, WITHIN)


@dataclass(frozen=True)
class OmittedEffect:
    """x_it = δ a_i + v_it and y_it = β x_it + γ a_i + e_it, with a, v and e standard normal."""

    slope: float
    on_regressor: float
    on_outcome: float

    def limit(self, estimator: Estimator) -> float:
        """Pooled OLS tends to β + γ Cov(x, a)/Var(x). Differences and within remove a_i."""
        bias = self.on_outcome * self.on_regressor / (1 + self.on_regressor**2)
        return self.slope + (bias if estimator.is_pooled else 0.0)

    def slopes(self, units: int, periods: int, replications: int, seed: int) -> dict[str, Vector]:
        generator, index = np.random.default_rng(seed), empty_panel(units, periods)
        found = np.empty((len(ESTIMATORS), replications))
        for replication in range(replications):
            trait = generator.normal(size=(units, 1))
            own, error = generator.normal(size=(2, units, periods))
            x = self.on_regressor * trait + own
            panel = filled(index, x, self.slope * x + self.on_outcome * trait + error)
            found[:, replication] = [fit_panel(panel, each).params["x"] for each in ESTIMATORS]
        return dict(zip(map(str, ESTIMATORS), found, strict=True))
