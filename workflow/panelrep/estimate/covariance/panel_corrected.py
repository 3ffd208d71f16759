"""Beck and Katz's panel-corrected standard errors."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from panelrep.base import limits
from panelrep.base.errors import InputError, counted
from panelrep.estimate.covariance.base import Covariance, Variance, unshared_periods_note
from panelrep.estimate.rows import Rows


@dataclass(frozen=True)
class PanelCorrected(Covariance):
    """M = Σ_t X_t' Σ X_t, where Σ_ij is the mean over periods of e_it·e_jt.

    Casewise, the mean is over the periods in which every unit is seen; pairwise, over those in
    which both i and j are.
    """

    _: KW_ONLY
    pairwise: bool = False

    @property
    def name(self) -> str:
        return "pcse"

    def compute(self, rows: Rows) -> Variance:
        units = rows.panel.require_units("the panel-corrected covariance")
        periods = rows.panel.require_periods("the panel-corrected covariance")
        rows.panel.require_one_row_a_period("the panel-corrected covariance")
        if units.count > limits.PANEL_CORRECTED_UNITS:
            raise InputError(
                f"panel-corrected errors estimate a covariance for every pair of units, and "
                f"{units.count:,} units are over the {limits.PANEL_CORRECTED_UNITS:,} allowed.",
                "They are meant for few units and many periods: use dk or cluster.",
            )
        root_weights = np.sqrt(rows.weights)
        cells = (units.codes, periods.codes)
        seen, residuals = np.zeros((2, units.count, periods.count))
        seen[cells], residuals[cells] = 1, rows.residuals * root_weights

        notes = unshared_periods_note(rows.panel, periods, "panel-corrected errors")
        if not self.pairwise:
            complete = seen.all(axis=0)
            if not complete.any():
                raise InputError(
                    f"no period of '{periods.name}' has a row for every unit, "
                    "as casewise pcse errors need.",
                    "Use the pairwise form (--pairwise, or pairwise: true).",
                )
            if not complete.all():
                notes.append(
                    f"The units' covariance rests on the {counted(int(complete.sum()), 'period')} "
                    f"of {periods.count} in which all are seen."
                )
            seen, residuals = seen[:, complete], residuals[:, complete]
        sigma = residuals @ residuals.T / np.maximum(seen @ seen.T, 1)

        design = np.zeros((len(rows.design), units.count, periods.count))
        design[:, *cells] = rows.design * root_weights
        meat = np.tensordot(design, sigma @ design, axes=([1, 2], [1, 2]))
        description = f"panel-corrected ({'pairwise' if self.pairwise else 'casewise'})"
        return Variance(rows.regression.sandwich(meat), np.inf, description, notes=tuple(notes))
