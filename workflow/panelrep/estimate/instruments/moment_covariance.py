"""The covariance of moments Σ w·z·e, where z and e are combinations of a System's variables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from panelrep.estimate.arrays import Matrix
from panelrep.estimate.blocks import Block
from panelrep.estimate.covariance import Classical, Covariance
from panelrep.estimate.covariance.applying import counted_for
from panelrep.estimate.estimators.base import with_room
from panelrep.estimate.instruments.system import System

# Sets of moments share a pass over the rows until they are so many.
_MOMENTS_A_PASS = 100

# The instruments and the residuals. Each residual in turn meets every instrument.
Pair = tuple[Matrix, Matrix]


@dataclass(frozen=True, eq=False)
class Meats:
    """Each set's covariance with no small-sample factor, and a first stage's factor and df."""

    matrices: list[Matrix]
    factor: float
    df: float


def first_stage_covariance(vcov: Covariance) -> Covariance:
    """Stata's first stages always have the small-sample factors."""
    own = vcov.tool.first_stage
    return vcov if own is None else vcov.under(own)


def meats_of(system: System, vcov: Covariance, pairs: Sequence[Pair]) -> Meats:
    vcov, variables = first_stage_covariance(vcov), system.rows.regression
    first_stage = with_room(replace(variables, terms=variables.terms[: system.instruments]))
    rows = counted_for(vcov, replace(system.rows, regression=first_stage))
    nobs, df = rows.regression.nobs, rows.regression.df_resid
    if isinstance(vcov, Classical):
        roots = [(system.triangle @ z, system.triangle @ e) for z, e in pairs]
        return Meats([np.kron(e.T @ e, z.T @ z) / nobs for z, e in roots], nobs / df, df)

    spread = [(np.tile(z, e.shape[1]), np.repeat(e, z.shape[1], axis=1)) for z, e in pairs]
    widths = np.array([z.shape[1] for z, _ in spread])
    passes, matrices = np.cumsum(widths) // _MOMENTS_A_PASS, []
    for places in (np.flatnonzero(passes == each) for each in np.unique(passes)):
        left, right = (np.hstack([spread[at][side] for at in places]).T for side in (0, 1))
        same, compiled = np.eye(len(left)), rows.panel.compiled
        variance = vcov.unmended(
            replace(
                rows,
                regression=replace(rows.regression, bread=same, to_terms=same),
                given_scores=partial(_scores, system, left, right),
                given_sums=None
                if compiled is None
                else partial(compiled.unit_product_sums, variables, left, right),
            )
        )
        factor, ends = variance.statistics["factor"], np.cumsum(widths[places])
        for low, high in zip(ends - widths[places], ends, strict=True):
            matrices.append(variance.matrix[low:high, low:high] / factor)
    return Meats(matrices, factor, float(variance.df))


def _scores(system: System, instruments: Matrix, residuals: Matrix, block: Block) -> Matrix:
    variables, weights = system.variables(block), system.rows.panel.weights
    scores = instruments @ variables
    scores *= residuals @ variables
    return scores if weights is None else scores * weights[block.rows]
