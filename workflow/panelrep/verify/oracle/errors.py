"""Statistics of the errors' structure, by the book, on the rows."""

import numpy as np
import pandas as pd
from linearmodels.iv import IV2SLS

from panelrep.estimate.arrays import Integers, Matrix, Vector
from panelrep.estimate.fit import Fit
from panelrep.verify.oracle.methods import dummy_design


def breusch_pagan(fit: Fit) -> float:
    panel = fit.require_rows("the cross-check").panel
    e = pd.Series(_residuals(panel.x, panel.y, panel.intercept or fit.estimator == "within"))
    by_unit = e.groupby(panel.require_units("the cross-check").codes)
    ratio = (by_unit.sum() ** 2).sum() / (e**2).sum()
    return float(len(e) ** 2 * (ratio - 1) ** 2 / (2 * ((by_unit.size() ** 2).sum() - len(e))))


def wooldridge(fit: Fit) -> float:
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
        {"e": _residuals(values[:, :-1], values[:, -1], panel.intercept)}, changes.index
    )
    pairs = e.assign(constant=1.0, lag=lagged(e)["e"]).dropna()
    clusters, pairs = pairs.index.get_level_values(0).to_numpy(), pairs.reset_index(drop=True)
    result = IV2SLS(pairs["e"], pairs[["constant", "lag"]], None, None).fit(
        cov_type="clustered", clusters=clusters
    )
    return float(((result.params["lag"] + 0.5) / result.std_errors["lag"]) ** 2)


def moulton_errors(fit: Fit, clusters: Integers) -> dict[str, float]:
    """From the errors' covariance, written out n by n."""
    terms, x, y = dummy_design(fit)
    basis, triangle = np.linalg.qr(x)
    e = y - basis @ (basis.T @ y)
    pairs = (clusters[:, None] == clusters) & ~np.eye(len(e), dtype=bool)
    omega = np.eye(len(e)) + pairs * (np.outer(e, e)[pairs].mean() / np.mean(e**2))
    side = np.linalg.solve(triangle, basis.T)[: len(terms)]
    variances = np.diag(side @ omega @ side.T) * (e @ e) / (len(e) - x.shape[1])
    return dict(zip(terms, np.sqrt(np.where(variances < 0, np.nan, variances)), strict=True))


def _residuals(x: Matrix, y: Vector, constant: bool) -> Vector:
    if constant:
        x, y = x - x.mean(axis=0), y - y.mean()
    x = x / np.where(x.any(axis=0), np.linalg.norm(x, axis=0), 1)
    return y - x @ np.linalg.lstsq(x, y, rcond=1e-7)[0]
