"""All that the wild cluster bootstrap needs of the rows: a few sums for each cluster.

Under the null b_j = r the residuals are u = e + δ·f/(f'Wf), where δ = b_j − r and f is the
weight of each row's outcome in b_j. A draw v multiplies each cluster's u by v_g. Its estimate and
its cluster scores are linear in v and in δ, so five numbers a draw give its t under every null.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.blocks import Block, map_blocks
from panelrep.estimate.covariance.hat import absorbed_effects, hat_factor
from panelrep.estimate.fit import Fit
from panelrep.estimate.panel.index import Grouping, is_nested
from panelrep.estimate.rows import Rows


@dataclass(frozen=True, eq=False)
class ClusterScores:
    """For one term: Σ w·f·u and Σ w·Q·u by cluster, each at δ = 0 and then per unit of δ.

    Q is an orthonormal basis of all that a draw must be fitted on.
    """

    own: Matrix
    projected: Matrix
    # Σ w·Q·f by cluster, which takes a draw's fitted values out of its scores.
    loading: Matrix

    def of_draws(self, v: Matrix) -> Matrix:
        """n₀, n₁, a, b and c in t*² = (n₀ + n₁δ)²/(a + 2bδ + cδ²), for v as clusters by draws."""
        level, slope = self.own[:, :, None] * v - self.loading.T @ (self.projected @ v)
        pairs = ((level, level), (level, slope), (slope, slope))
        return np.vstack([self.own @ v, *(np.einsum("gd,gd->d", *pair) for pair in pairs)])


def cluster_scores(fit: Fit, terms: list[str], clusters: Grouping) -> Iterator[ClusterScores]:
    rows, regression = fit.require_rows("the wild cluster bootstrap"), fit.regression
    scores, root = rows.score_sums(clusters), np.linalg.cholesky(regression.bread).T
    # A draw rescales whole clusters, which leaves it orthogonal to the effects nested in them.
    # Other effects must be fitted anew in each draw, so Q then spans their dummies too.
    absorbed = absorbed_effects(rows)
    nested = [effects for effects in absorbed if is_nested(effects, clusters)]
    wq = None
    if len(nested) < len(absorbed) or any(effect.slopes for effect in rows.absorbed):
        wq = hat_factor(rows, nested[0] if nested else None) * rows.weights
    projected = root @ scores if wq is None else clusters.sums(wq * rows.residuals)

    for term in terms:
        contrast = regression.to_terms[regression.terms.index(term)]
        direction = regression.bread @ contrast
        length, products = float(direction @ contrast), _products(rows, clusters, direction)
        own = np.array([direction @ scores, direction @ products / length])
        is_perfect = fit.rss <= fit.problem.noise[-1]
        if is_perfect or own[0] @ own[0] <= 1e-16 * length * fit.rss / fit.nobs:
            raise InputError(
                f"the clustered standard error of {term} is zero, so it has no t to bootstrap.",
                "Test a term that varies in several clusters, in a model that leaves residuals.",
            )
        loading = root @ products if wq is None else clusters.sums(wq * (direction @ rows.design))
        yield ClusterScores(own, np.array([projected, loading / length]), loading)


def _products(rows: Rows, clusters: Grouping, direction: Vector) -> Matrix:
    """Each cluster's Σ w·x·f, where f = direction'x."""
    panel = rows.panel

    def in_block(block: Block) -> Matrix:
        x = rows.working(block)[0]
        f = direction @ x
        x *= f if panel.weights is None else f * panel.weights[block.rows]
        return np.add.reduceat(x, block.starts[:-1], axis=1) if clusters is panel.units else x

    found = np.hstack(map_blocks(panel.starts, in_block))
    return found if clusters is panel.units else clusters.sums(found)
