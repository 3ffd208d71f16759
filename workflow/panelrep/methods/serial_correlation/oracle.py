"""Wooldridge's test and Prais-Winsten, by linearmodels on rows that pandas transforms."""

import numpy as np
import pandas as pd
from linearmodels.iv import IV2SLS

from panelrep.estimate.fit import Fit
from panelrep.study.results import Result
from panelrep.verify.comparison import Comparison
from panelrep.verify.oracle.checks import (
    MOST_CELLS,
    compare_estimates,
    compare_statistic,
    too_large,
)
from panelrep.verify.oracle.designs import dummy_design, residuals_of, unrotated


def check_wooldridge(fit: Fit, ours: Result) -> list[Comparison]:
    return compare_statistic("linearmodels on pandas differences", _wooldridge, fit, ours)


def check_prais_winsten(fit: Fit, ours: Result) -> list[Comparison]:
    name = "linearmodels on rows whitened by Cholesky factors, at the same rho"
    longest = int(np.diff(fit.require_rows("the cross-check").panel.starts).max())
    if fit.nobs * max(fit.regression.parameters, longest) > MOST_CELLS:
        return too_large("coefficients", name)
    theirs = _autoregressive_gls(fit, ours.statistics["rho"])
    theirs = theirs[theirs.index.isin(list(ours.terms))]
    return compare_estimates(name, ours, theirs, with_errors=fit.vcov.name == "iid")


def _autoregressive_gls(fit: Fit, rho: float) -> pd.DataFrame:
    """Least squares on rows whitened by the Cholesky factor of each unit's ρ^|t − s|."""
    panel = fit.require_rows("the cross-check").panel
    periods = panel.require_periods("the cross-check")
    terms, x, y = dummy_design(fit)
    values, steps = np.column_stack([x, y]), periods.calendar()[periods.codes]
    for rows in np.split(np.arange(panel.nobs), panel.starts[1:-1]):
        root = np.linalg.cholesky(rho ** np.abs(steps[rows, None] - steps[rows]))
        values[rows] = np.linalg.solve(root, values[rows])
    basis, triangle = np.linalg.qr(values[:, :-1])
    result = IV2SLS(values[:, -1], basis, None, None).fit(cov_type="unadjusted", debiased=True)
    return unrotated(result, triangle)[: len(terms)].set_axis(terms)


def _wooldridge(fit: Fit) -> float:
    panel = fit.require_rows("the cross-check").panel
    units, periods = (
        panel.require_units("the cross-check"),
        panel.require_periods("the cross-check"),
    )
    index = pd.MultiIndex.from_arrays([units.codes, periods.calendar()[periods.codes]])
    levels = np.column_stack(panel.columns[fit.problem.dummies :])
    if fit.problem.effects != "entity":
        levels = np.column_stack([pd.get_dummies(periods.codes, dtype=float), levels])

    def lagged(table: pd.DataFrame) -> pd.DataFrame:
        earlier = table.rename(index=lambda step: step + 1, level=1)
        return earlier.reindex(table.index)

    table = pd.DataFrame(levels, index)
    changes = (table - lagged(table)).dropna()
    values = changes.to_numpy()
    e = pd.DataFrame(
        {"e": residuals_of(values[:, :-1], values[:, -1], panel.intercept)}, changes.index
    )
    pairs = e.assign(constant=1.0, lag=lagged(e)["e"]).dropna()
    clusters, pairs = pairs.index.get_level_values(0).to_numpy(), pairs.reset_index(drop=True)
    result = IV2SLS(pairs["e"], pairs[["constant", "lag"]], None, None).fit(
        cov_type="clustered", clusters=clusters
    )
    return float(((result.params["lag"] + 0.5) / result.std_errors["lag"]) ** 2)
