"""Bell and McCaffrey's CR2 covariance, with Satterthwaite's degrees of freedom."""

from dataclasses import dataclass

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.covariance.base import Variance
from panelrep.estimate.covariance.cluster import ByClusters
from panelrep.estimate.covariance.hat import absorbed_effects, hat_factor
from panelrep.estimate.panel.index import is_nested
from panelrep.estimate.rows import Rows

_ZERO_EIGENVALUE = 1e-10


@dataclass(frozen=True)
class CR2(ByClusters):
    """M = Σ_g (X'W A e)_g (X'W A e)_g', with A_g = [(I − H)(I − H)']_gg^(−½).

    That choice makes V unbiased when the errors are in fact independent and of equal variance.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.cluster_columns) > 1:
            raise InputError("cr2 clusters one way only.", "Name one column, or use cluster.")

    @property
    def name(self) -> str:
        return "cr2"

    def compute(self, rows: Rows) -> Variance:
        (clusters,) = self.groupings(rows.panel)
        regression, weights = rows.regression, rows.weights
        # Without weights, effects nested in the clusters drop out of every formula below.
        nested = [effects for effects in absorbed_effects(rows) if is_nested(effects, clusters)]
        q = hat_factor(rows, nested[0] if nested and rows.panel.weights is None else None)
        qw = q * weights
        # (I − H)(I − H)' = I − F'·core·F, with F = [Q; Q·W].
        identity, zero = np.eye(len(q)), np.zeros((len(q), len(q)))
        factor, core = q, identity
        if rows.panel.weights is not None:
            factor = np.vstack([q, qw])
            core = np.block([[-qw @ qw.T, identity], [identity, zero]])

        influence = regression.to_terms @ regression.bread @ (rows.design * weights)
        order = np.argsort(clusters.codes, kind="stable")
        sums, lengths, loadings = [], [], []
        for members in np.split(order, np.cumsum(np.bincount(clusters.codes))[:-1]):
            adjusted = _adjusted(influence[:, members], factor[:, members], core)
            sums.append(adjusted @ rows.residuals[members])
            lengths.append(np.sum(adjusted**2, axis=1))
            loadings.append(adjusted @ factor[:, members].T)
        by_cluster = np.array(sums)
        return Variance(
            by_cluster.T @ by_cluster,
            _satterthwaite(np.array(lengths).T, np.stack(loadings, axis=1), core),
            f"CR2, clustered by {clusters.name}, with Satterthwaite degrees of freedom",
            {"clusters": clusters.count},
        )


def _adjusted(influence: Matrix, factor: Matrix, core: Matrix) -> Matrix:
    """influence·(I − F'·core·F)^(−½). The matrix differs from I only on the span of F."""
    basis, triangle = np.linalg.qr(factor.T)
    values, vectors = np.linalg.eigh(np.eye(len(triangle)) - triangle @ core @ triangle.T)
    roots = np.where(values > _ZERO_EIGENVALUE, values, np.inf) ** -0.5
    directions = basis @ vectors
    return influence + (influence @ directions * (roots - 1)) @ directions.T


def _satterthwaite(lengths: Matrix, loadings: Matrix, core: Matrix) -> Vector:
    """For each term, (tr P)²/tr(P²), with P = diag(lengths) − U·core·U' over pairs of clusters."""
    dfs = []
    for length, loading in zip(lengths, loadings, strict=True):
        own = np.sum((loading @ core) * loading, axis=1)
        product = core @ (loading.T @ loading)
        squares = length @ length - 2 * length @ own + np.sum(product * product.T)
        dfs.append(np.sum(length - own) ** 2 / squares if squares > 0 else np.nan)
    return np.array(dfs)
