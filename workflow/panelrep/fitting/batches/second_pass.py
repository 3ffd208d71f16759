"""The second pass: a shard's scores, and the Fit that all the shards' scores make."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Matrix
from panelrep.estimate.blocks import one_blas_thread
from panelrep.estimate.covariance import Classical, Cluster, Robust, Variance
from panelrep.estimate.covariance.cluster import require_two_clusters
from panelrep.estimate.fit import Fit, assemble
from panelrep.estimate.panel.moments import Scatter
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.regression import Regression
from panelrep.estimate.rows import Rows, corrected
from panelrep.fitting.batches.batch import other_clusters, read_batch
from panelrep.fitting.batches.keys import (
    Directory,
    Keys,
    comparable,
    grown,
    keys_of,
    labels_of,
    reordered,
    search,
)
from panelrep.fitting.batches.solving import Solved, check_definition
from panelrep.fitting.batches.storage import Saved
from panelrep.fitting.model import Model
from panelrep.formula.data import Data
from panelrep.formula.spelling import spelling_note

_SAME_ROWS = "Give both passes the same shards, each once. If the data changed, start again."
# How far, as a share of the total sum of squares, rounding could set the two passes' RSS apart.
_RSS_TOLERANCE = 1e-9
_ENOUGH_DIGITS = 9


@dataclass(frozen=True, eq=False)
class Scores(Saved):
    fingerprint: str
    shard: str
    nobs: int
    # Of the working regressors and the residuals. It refines the fit, and checks the first pass.
    scatter: Scatter
    # Σ ss', for HC0 and HC1.
    products: Matrix
    # Sorted keys, and each cluster's sum of scores, as terms by clusters.
    clusters: Keys
    sums: Matrix


class _Totals:
    def __init__(self, model: Model, solved: Solved) -> None:
        terms, variables = len(solved.regression.bread), len(solved.regression.kept) + 1
        self.fingerprint, self.nobs = solved.fingerprint, 0
        self.scatter = Scatter(np.zeros((variables, variables)))
        self.products = np.zeros((terms, terms))
        # Room for every unit saves copies as the table grows, and costs nothing until it is used.
        by_unit = isinstance(model.vcov, Cluster) and other_clusters(model) is None
        self.sums = np.zeros((terms, len(solved.problem.moments.units) if by_unit else 0))
        self.clusters = Directory(other_clusters(model) or str(model.entity))

    def add_sums(self, keys: Keys, sums: Matrix) -> None:
        slots = self.clusters.enter(keys)
        self.sums = grown(self.sums, len(self.clusters))
        for total, addition in zip(self.sums, sums, strict=True):
            np.add.at(total, slots, addition)

    def as_scores(self, shard: str) -> Scores:
        """This uses the totals up."""
        keys, sums = self.clusters.keys, reordered(self.sums, self.clusters.slots)
        return Scores(self.fingerprint, shard, self.nobs, self.scatter, self.products, keys, sums)


def second_pass(
    model: Model, solved: Solved, frames: Iterable[pd.DataFrame], shard: str | None = None
) -> Scores:
    """Unless `solved.needs_scores`, no frame is read and the Scores are empty."""
    check_definition(solved.definition, model, "the solution")
    totals, units = _Totals(model, solved), keys_of(solved.problem.moments.units)
    with one_blas_thread():
        for frame in frames if solved.needs_scores else ():
            shard = shard or Data(frame).source
            _add_batch(totals, model, solved, units, frame, shard)
            del frame  # Or two batches would be held while the next is read.
    return totals.as_scores(shard or "the data")


def finish(model: Model, solved: Solved, parts: Iterable[Scores | Path] = ()) -> Fit:
    """The fit, whose `rows` is None. Parts given as paths are loaded one at a time."""
    final = settle(model, solved, parts)
    assert final.variance is not None
    return assemble(final.problem, final.regression, model.vcov, final.variance, None)


def settle(model: Model, solved: Solved, parts: Iterable[Scores | Path]) -> Solved:
    """The solution with the scores merged into it, so that `finish` needs them no more."""
    check_definition(solved.definition, model, "the solution")
    regression, variance = solved.regression, solved.variance
    with one_blas_thread():
        if variance is None:
            totals = _merged(model, solved, parts)
            _check_same_rows(totals, regression)
            if solved.is_rough:
                regression = corrected(regression, totals.scatter)
            variance = _variance(model, solved, regression, totals)
            variance = replace(variance, notes=(*variance.notes, *_rough_notes(model, solved)))
    return replace(solved, regression=regression, variance=variance, is_rough=False)


def refine(model: Model, solved: Solved, parts: Iterable[Scores | Path]) -> Solved:
    """Improve a solution that `is_rough`, so that one more pass takes the scores at its slopes.

    `finish` refines the coefficients anyway. This step gives robust errors their last digits too.
    """
    if not solved.is_rough:
        return solved
    totals = _merged(model, solved, parts)
    _check_same_rows(totals, solved.regression)
    regression = corrected(solved.regression, totals.scatter)
    variance = Classical.from_regression(regression) if isinstance(model.vcov, Classical) else None
    return replace(solved, regression=regression, variance=variance, is_rough=False)


def _rough_notes(model: Model, solved: Solved) -> list[str]:
    digits = 16 - np.log10(solved.regression.inflation)
    if not solved.is_rough or isinstance(model.vcov, Classical) or digits > _ENOUGH_DIGITS:
        return []
    return [f"In two passes, this near-singular fit's errors keep about {digits:.0f} digits."]


def _add_batch(
    totals: _Totals, model: Model, solved: Solved, units: Keys, frame: pd.DataFrame, shard: str
) -> None:
    panel = read_batch(model, frame)[1].panel
    if panel is None:
        return
    rows = Rows(panel, _for_batch(solved, units, panel, shard))
    totals.nobs += panel.nobs
    totals.scatter += rows.residual_scatter()
    if isinstance(model.vcov, Robust):
        totals.products += rows.score_products()
    if isinstance(model.vcov, Cluster):
        name = other_clusters(model)
        groups = panel.require_units("clustering") if name is None else panel.clusters[name]
        totals.add_sums(keys_of(groups.labels), rows.score_sums(groups))


def _for_batch(solved: Solved, units: Keys, panel: Panel, shard: str) -> Regression:
    """The regression with the offsets of the batch's units, measured from the batch's origin."""
    regression = solved.regression
    offsets, constant = regression.offsets, regression.constant
    if offsets.shape[1] > 1 and panel.units is not None:
        places, found = search(*comparable(panel.units.name, units, keys_of(panel.units.labels)))
        if not found.all():
            raise InputError(f"{shard} has units that the first pass did not see.", _SAME_ROWS)
        offsets = offsets[:, places]
        constant = constant if constant is None or len(constant) == 1 else constant[places]
    shift = solved.problem.moments.origin - panel.origin
    return replace(regression, offsets=offsets + shift[:, None], constant=constant)


def _merged(model: Model, solved: Solved, parts: Iterable[Scores | Path]) -> Scores:
    totals, parts = _Totals(model, solved), list(parts)
    for each in parts:
        part = each if isinstance(each, Scores) else Scores.load(each)
        if part.fingerprint != totals.fingerprint:
            raise InputError(
                f"the scores of {part.shard} belong to another solution.",
                "Run the second pass over it again.",
            )
        if len(parts) == 1:
            return part
        totals.nobs += part.nobs
        totals.scatter += part.scatter
        totals.products += part.products
        totals.add_sums(part.clusters, part.sums)
    return totals.as_scores("all shards")


def _check_same_rows(totals: Scores, regression: Regression) -> None:
    if totals.nobs != regression.nobs:
        raise InputError(
            f"the first pass used {regression.nobs:,} rows, and the second {totals.nobs:,}.",
            _SAME_ROWS,
        )
    # Solving loses digits in step with the inflation, and regressors that cancel lose more.
    allowed = regression.tss * (_RSS_TOLERANCE + 1e-13 * regression.inflation)
    if abs(totals.scatter.yy - regression.rss) > allowed:
        raise InputError("the two passes read different values.", _SAME_ROWS)


def _variance(model: Model, solved: Solved, regression: Regression, totals: Scores) -> Variance:
    if isinstance(model.vcov, Robust):
        return model.vcov.from_meat(regression, totals.products)
    if not isinstance(model.vcov, Cluster):
        return Classical.from_regression(regression)
    name, count = other_clusters(model) or str(model.entity), len(totals.clusters)
    require_two_clusters(name, count)
    meat = Scatter.of(totals.sums).matrix
    nested = max(regression.absorbed - 1, 0) if solved.nested else 0
    variance = model.vcov.from_meats(regression, [(meat, count)], [name], nested)
    note = None if name == model.entity else spelling_note(name, labels_of(totals.clusters))
    is_new = note is not None and note not in solved.problem.notes
    return replace(variance, notes=(str(note), *variance.notes)) if is_new else variance
