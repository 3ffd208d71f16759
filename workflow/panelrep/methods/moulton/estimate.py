"""The intra-group correlation, and Moulton's correction of classical standard errors."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.coefficients import Coefficients
from panelrep.estimate.covariance import Variance
from panelrep.estimate.fit import Fit, one_way_clusters
from panelrep.estimate.panel.index import Grouping, is_nested
from panelrep.estimate.panel.moments import Scatter
from panelrep.estimate.rows import Rows


@dataclass(frozen=True, eq=False, repr=False)
class MoultonFit(Coefficients):
    """`factors` holds each term's `rho_x`, and its `factor`: corrected over classical error."""

    factors: pd.DataFrame

    def _formatted(self) -> pd.DataFrame:
        shown = self.factors.map("{:.3f}".format).set_axis(["ρ_x", "Factor"], axis=1)
        return super()._formatted().join(shown).fillna("")


def pair_correlation(deviations: Matrix, groups: Grouping) -> Vector:
    """ρ = (mean of d_i·d_j over pairs i ≠ j in one group) / (mean of d²), for each variable."""
    sizes = np.bincount(groups.codes) * 1.0
    if sizes.max() < 2:
        raise InputError(
            f"no two rows share a value of '{groups.name}', so there are no pairs to correlate.",
            "Name a column that groups the rows.",
        )
    squares = np.sum(deviations**2, axis=1)
    products = np.sum(groups.sums(deviations) ** 2, axis=1) - squares
    return products / (sizes @ (sizes - 1)) / (squares / sizes.sum())


def moulton_covariance(rows: Rows, clusters: Grouping) -> Variance:
    """V = σ² B·X'ΩX·B, where Ω has ones on its diagonal and ρ_e for rows of one cluster."""
    regression = rows.regression
    rho = float(pair_correlation(rows.residuals[None], clusters)[0])
    shared = regression.sandwich(Scatter.of(clusters.sums(rows.design)).matrix)
    matrix = (
        1 - rho
    ) * regression.classical() + rho * regression.rss / regression.df_resid * shared
    statistics = {"rho": rho, "clusters": clusters.count}
    return Variance(matrix, clusters.count - 1, f"Moulton, by {clusters.name}", statistics)


def moulton(fit: Fit) -> MoultonFit:
    """Each classical standard error times √(1 + (Σ n_g²/n − 1) ρ_x ρ_e).

    ρ_e is the residuals' intra-group correlation, and ρ_x is that of what the other regressors
    leave of this one.
    """
    purpose = "the Moulton factor"
    rows, clusters = fit.require_rows(purpose), one_way_clusters(fit, purpose)
    if fit.estimator.averages or fit.estimator.is_gls or rows.panel.weights is not None:
        raise InputError(
            f"{purpose} corrects unweighted least squares.", "Give a pooled fit with no weights."
        )
    if any(is_nested(effects, clusters) for effects in rows.effects):
        raise InputError(
            f"the effects already remove what the rows of one {clusters.name} share.",
            "Give a pooled fit, or use clustered errors.",
        )
    if fit.rss <= fit.problem.noise[-1]:
        raise InputError("the fit is perfect, so its errors have no correlation.", "Check it.")
    regression, variance = fit.regression, moulton_covariance(rows, clusters)
    order = [regression.terms.index(term) for term in fit.params.index]
    # Row j is regressor j's residual on the others, up to scale.
    influence = (regression.to_terms @ regression.bread)[order] @ rows.design
    ratios = (np.diag(variance.matrix) / np.diag(regression.classical()))[order]
    factors = {
        "rho_x": pair_correlation(influence, clusters),
        "factor": np.sqrt(np.where(ratios < 0, np.nan, ratios)),
    }
    blank = "A variance came out negative, so its standard error is left blank."
    return MoultonFit(
        title=fit.title,
        terms=fit.terms,
        params=fit.params,
        variance=replace(variance, matrix=variance.matrix[np.ix_(order, order)]),
        nobs=fit.nobs,
        statistics=variance.statistics,
        notes=(*fit.problem.notes, *[blank] * bool((ratios < 0).any())),
        factors=pd.DataFrame(factors, fit.params.index),
    )
