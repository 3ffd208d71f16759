"""Each covariance, from linearmodels where it has it, and else by the book on its residuals.

The small-sample factors are written out again here on purpose, so that a slip in ours shows.
"""

from typing import Any

import numpy as np
import pandas as pd
from linearmodels.iv.covariance import cov_kernel, kernel_weight_bartlett

from panelrep.estimate.panel.panel import Panel
from panelrep.fitting.model import Model
from panelrep.verify.oracle.regressions import Reference, regressors_as_fitted


def reference_covariance(fit: Reference, vcov: Any) -> tuple[np.ndarray, str]:
    """The covariance of linearmodels' coefficients, and how it was got."""
    nobs, df_resid = fit.result.nobs, fit.result.df_resid
    match vcov.name:
        case "iid":
            return np.asarray(fit.result.cov), "unadjusted"
        case "hc0" | "hc1":
            return fit.covariance("robust") * (
                nobs / df_resid if vcov.name == "hc1" else 1
            ), "robust"
        case "cluster":
            return _clustered(fit, vcov), "clustered"
        case "nw":
            return _kernel(fit, vcov), "its Bartlett kernel, unit by unit"
        case "dk":
            return _kernel(fit, vcov), "its Bartlett kernel on the periods' sums"
        case "pcse":
            meat = _panel_corrected(fit, vcov.pairwise)
        case "cr2":
            meat = _bell_mccaffrey(fit, _cluster_columns(vcov)[0])
        case _:
            meat = _leverage_adjusted(fit, 1 if vcov.name == "hc2" else 2)
    return _sandwich(fit, meat), f"the textbook {vcov.name} formula on its residuals"


def mended(covariance: np.ndarray, model: Model, panel: Panel, terms: list[str]) -> np.ndarray:
    """A two-way covariance with its negative eigenvalues at zero, where the convention says so."""
    convention = getattr(model.vcov, "convention", "")
    if len(model.vcov.cluster_columns) < 2 or convention not in ("fixest", "fixest-0.12", "stata"):
        return covariance
    shown = [
        place
        for place, term in enumerate(terms)
        if not model.estimator.shows_dummies or term in panel.names
    ]
    if convention == "fixest-0.12" and (np.diag(covariance)[shown] >= 0).all():
        return covariance
    scale, blocks = np.ones(len(terms)), [shown]
    if convention == "stata":
        regressors = regressors_as_fitted(panel, model)
        slopes = [place for place in shown if terms[place] != "Intercept"]
        scale[slopes] = regressors[[terms[place] for place in slopes]].std().clip(lower=1e-3)
        blocks.append(slopes)
    scaled = covariance * np.outer(scale, scale)
    result = scaled.copy()
    for places in blocks:
        block = np.ix_(places, places)
        values, vectors = np.linalg.eigh(scaled[block])
        result[block] = scaled[block] - vectors @ np.diag(values.clip(max=0)) @ vectors.T
    return result / np.outer(scale, scale)


def _sandwich(fit: Reference, meat: np.ndarray) -> np.ndarray:
    bread = np.linalg.inv(fit.x.T @ fit.x)
    return bread @ meat @ bread


def _cluster_columns(vcov: Any) -> list[str]:
    return [f"cluster {name}" for name in vcov.cluster_columns] or ["unit"]


def _df_with_nested_effects(fit: Reference, clusters: list[str]) -> int:
    """n − K, where the effects nested in a cluster count as one parameter."""
    index = fit.index
    freed = sum(
        index[level].nunique() - 1
        for level in fit.effects
        if any(index[cluster].groupby(index[level]).nunique().max() == 1 for cluster in clusters)
    )
    return int(fit.result.df_resid + freed)


def _clustered(fit: Reference, vcov: Any) -> np.ndarray:
    columns, nobs = _cluster_columns(vcov), fit.result.nobs
    parts = [(1, fit.index[column]) for column in columns]
    if len(columns) == 2:
        parts.append((-1, fit.index.groupby(columns).ngroup()))
    counts_all = vcov.convention in ("areg", "sandwich")
    df = fit.result.df_resid if counts_all else _df_with_nested_effects(fit, columns)
    fewest = min(codes.nunique() for _, codes in parts)
    total = np.zeros((fit.x.shape[1],) * 2)
    for sign, codes in parts:
        count = codes.nunique() if vcov.convention.startswith("sandwich") else fewest
        factor = {
            "none": 1,
            "plm-hc1": nobs / (nobs - fit.x.shape[1]),
            "sandwich-hc0": count / (count - 1),
        }.get(vcov.convention, (nobs - 1) / df * count / (count - 1))
        rows = fit.model.dependent.index
        by_row = codes.to_numpy()
        if fit.name == "BetweenOLS":
            by_row = by_row[rows.codes[0]]
        total += sign * factor * fit.covariance("clustered", clusters=pd.Series(by_row, rows))
    return total


def _kernel(fit: Reference, vcov: Any) -> np.ndarray:
    index, nobs = fit.index, fit.result.nobs
    periods = index["period"].nunique()
    lag = int(periods**0.25 + 1e-9) if vcov.lag is None else vcov.lag
    times = index["step"] if vcov.convention == "stata" else index["period"].rank(method="dense")
    scores = pd.DataFrame(fit.x * fit.residuals[:, None], index=times.astype(int).to_numpy())
    runs = scores.groupby(index["unit"].to_numpy() * (vcov.name == "nw"))
    meat = np.zeros((fit.x.shape[1],) * 2)
    for _, run in runs:
        sums = run.groupby(level=0).sum()
        # A gap gets zero scores, so that rows l apart are l periods apart.
        filled = sums.reindex(range(sums.index[0], sums.index[-1] + 1), fill_value=0.0).to_numpy()
        meat += len(filled) * cov_kernel(filled, kernel_weight_bartlett(lag)[: len(filled)])
    df = fit.result.df_resid
    if (vcov.convention, vcov.name) == ("fixest-0.12", "nw"):
        df = _df_with_nested_effects(fit, ["unit"])
    by_convention = {"none": 1, "stata": nobs / df}
    factor = by_convention.get(vcov.convention, (nobs - 1) / df * periods / (periods - 1))
    return factor * _sandwich(fit, meat)


def _orthonormal_design(fit: Reference) -> np.ndarray:
    """A basis of the dummy-variable regression's columns, times √w."""
    absorbed = fit.effects if fit.absorbs_effects else ()
    root_weights = np.sqrt(fit.index[["weight"]].to_numpy())
    dummies = [pd.get_dummies(fit.index[level]).to_numpy() * root_weights for level in absorbed]
    design = np.hstack([fit.x, *dummies])
    basis, sizes, _ = np.linalg.svd(design / np.linalg.norm(design, axis=0), full_matrices=False)
    return basis[:, sizes > 1e-9]


def _leverage_adjusted(fit: Reference, power: int) -> np.ndarray:
    room = 1 - np.sum(_orthonormal_design(fit) ** 2, axis=1)
    weights = fit.residuals**2 / np.where(room > 1e-10, room, np.inf) ** power
    return fit.x.T @ (fit.x * weights[:, None])


def _bell_mccaffrey(fit: Reference, cluster: str) -> np.ndarray:
    basis, root = _orthonormal_design(fit), np.sqrt(fit.index["weight"].to_numpy())
    left, right = basis / root[:, None], basis * root[:, None]  # H = left·right'
    middle = right.T @ right
    meat = np.zeros((fit.x.shape[1],) * 2)
    for rows in fit.index.groupby(cluster).indices.values():
        hat = left[rows] @ right[rows].T
        block = np.eye(len(rows)) - hat - hat.T + left[rows] @ middle @ left[rows].T
        values, vectors = np.linalg.eigh(block)
        usable = values > 1e-10
        adjustment = (vectors[:, usable] / np.sqrt(values[usable])) @ vectors[:, usable].T
        score = (fit.x[rows].T * root[rows]) @ adjustment @ (fit.residuals[rows] / root[rows])
        meat += np.outer(score, score)
    return meat


def _panel_corrected(fit: Reference, pairwise: bool) -> np.ndarray:
    wide = fit.index.assign(e=fit.residuals).pivot(index="period", columns="unit", values="e")
    wide = wide if pairwise else wide.dropna()
    seen = wide.notna().astype(float)
    sigma = (wide.fillna(0).T @ wide.fillna(0) / (seen.T @ seen)).fillna(0)
    meat = np.zeros((fit.x.shape[1],) * 2)
    units = sigma.index.get_indexer(fit.index["unit"])
    for rows in fit.index.groupby("period").indices.values():
        meat += fit.x[rows].T @ sigma.to_numpy()[np.ix_(units[rows], units[rows])] @ fit.x[rows]
    return meat
