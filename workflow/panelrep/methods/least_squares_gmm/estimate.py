"""Pooled OLS and the within estimator, each solved as just-identified GMM."""

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError
from panelrep.estimate.coefficients import Coefficients
from panelrep.estimate.covariance import Variance
from panelrep.estimate.covariance.cluster import require_two_clusters
from panelrep.estimate.fit import Fit
from panelrep.estimate.gmm import MomentConditions, gmm_step
from panelrep.estimate.regression import INTERCEPT


def as_gmm(fit: Fit) -> Coefficients:
    """The fit's model, solved from its moment conditions and not from an S-matrix.

    With as many conditions as coefficients, b = (Z'X)⁻¹Z'y whatever the weight matrix.
    """
    conditions = least_squares_conditions(fit)
    step = gmm_step(conditions, conditions.z.T @ conditions.z)
    units = fit.require_rows("moment conditions").panel.units
    description = "robust" if units is None else f"clustered by {units.name}"
    instruments = "x" if fit.estimator.is_pooled else "x less its unit mean"
    return Coefficients(
        title=f"GMM with instruments {instruments}: {fit.problem.outcome}",
        terms=fit.terms,
        params=pd.Series(step.params, fit.params.index, name="estimate"),
        variance=Variance(step.robust(), np.inf, f"{description}, with no small-sample factor"),
        nobs=fit.nobs,
        statistics={"instruments": conditions.instruments},
        notes=(),
    )


def least_squares_conditions(fit: Fit) -> MomentConditions:
    """Pooled: E[x_it (y_it − x_it'b)] = 0. Within: E[(x_it − x̄_i)(y_it − x_it'b)] = 0."""
    if (
        not (fit.estimator.is_pooled or fit.estimator.absorbs_effects)
        or fit.problem.effects != "entity"
        or fit.problem.shows_constant
    ):
        raise InputError(
            "moment conditions are written for pooled OLS, and for within with unit effects.",
            "Give such a fit, without --constant; enter period effects as + C(year).",
        )
    rows = fit.require_rows("moment conditions")
    panel, weights = rows.panel, rows.weights
    columns = {INTERCEPT: np.ones(panel.nobs)} | dict(zip(panel.names, panel.columns, strict=False))
    x = z = np.array([columns[term] for term in fit.params.index])
    y = panel.y
    if fit.estimator.absorbs_effects:
        units = panel.require_units("the within estimator")
        # The instruments sum to zero in each unit, so a shift changes nothing and saves digits.
        x, y = x - x[:, :1], y - y[0]
        z = x - (units.sums(x * weights) / units.sums(weights[None]))[:, units.codes]
    elif INTERCEPT in fit.params.index:
        # Beside the constant, centred instruments state the same conditions in more digits.
        z = np.vstack([x[0], x[1:] - x[1:].mean(axis=1, keepdims=True)])
    if panel.units is not None:
        require_two_clusters(panel.units.name, panel.units.count)
    starts = np.arange(panel.nobs + 1) if panel.units is None else panel.starts
    return MomentConditions(y, x.T, (z * weights).T, starts)
