"""Merging the shards' Moments, and solving for the coefficients."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError, counted
from panelrep.estimate.blocks import one_blas_thread
from panelrep.estimate.covariance import Classical, Variance
from panelrep.estimate.estimators.between import varying_clusters_error
from panelrep.estimate.fit import solved_rows
from panelrep.estimate.panel.index import Grouping, Groups, Units, label_text
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.problem import Problem
from panelrep.estimate.regression import Regression
from panelrep.estimate.rows import needs_refining, rotated
from panelrep.fitting.batches.batch import other_clusters
from panelrep.fitting.batches.first_pass import repeat_error
from panelrep.fitting.batches.keys import comparable, labels_of
from panelrep.fitting.batches.ledger import Ledger, Repeat
from panelrep.fitting.batches.part import Part
from panelrep.fitting.batches.presence import units_seen_in
from panelrep.fitting.batches.storage import Saved
from panelrep.fitting.model import Model
from panelrep.formula.data import Data
from panelrep.formula.spelling import spelling_note
from panelrep.formula.terms import parse_formula


@dataclass(frozen=True, eq=False)
class Solved(Saved):
    """The coefficients, and all that the second pass needs. Only `finish` gives final numbers."""

    definition: str
    problem: Problem
    regression: Regression
    # The covariance, if it takes no second pass.
    variance: Variance | None
    # Whether each unit lies within one cluster.
    nested: bool
    # Whether the fit is near-singular, so that the second pass must also win back digits.
    is_rough: bool = False

    @property
    def needs_scores(self) -> bool:
        return self.variance is None

    @property
    def fingerprint(self) -> str:
        figures = self.regression.params.tobytes() + self.regression.bread.tobytes()
        return hashlib.sha256(self.definition.encode() + figures).hexdigest()


def solve_parts(model: Model, parts: Iterable[Part | Path]) -> Solved:
    """A unit may span parts. Those given as paths are loaded one at a time."""
    with one_blas_thread():
        whole = _merged(model, list(parts))
        calendar_notes = _calendar_notes(model, whole)
        if whole.moments is None:
            raise whole.tally.empty_error(whole.shard, model.where, whole.notes)
        spellings = [
            spelling_note(str(name), labels_of(keys))
            for name, keys in ((model.entity, whole.units), (other_clusters(model), whole.clusters))
        ]
        notes = (
            *whole.notes,
            *filter(None, spellings),
            *calendar_notes,
            *whole.tally.notes(model.where),
        )
        panel, problem = model.estimator.reduce(
            _one_row_a_unit(model, whole, notes), model.effects, whole.moments
        )
        nested = other_clusters(model) is None or whole.homes is not None
        if model.estimator.averages:
            rows = solved_rows(panel, problem)
            return Solved(repr(model), problem, rows.regression, model.vcov.compute(rows), nested)
        regression, variance = model.estimator.regress(problem), None
        if is_rough := needs_refining(regression):
            regression = rotated(regression)
        elif isinstance(model.vcov, Classical):
            variance = Classical.from_regression(regression)
        return Solved(repr(model), problem, regression, variance, nested, is_rough)


def check_definition(definition: str, model: Model, what: str) -> None:
    if definition != repr(model):
        raise InputError(f"{what} was made for another model.", "Run the first pass again.")


def _loaded(model: Model, parts: list[Part | Path]) -> Iterator[Part]:
    for each in parts:
        part = each if isinstance(each, Part) else Part.load(each)
        check_definition(part.definition, model, f"the first pass over {part.shard}")
        yield part


def _merged(model: Model, parts: list[Part | Path]) -> Part:
    if len(parts) == 1:
        return next(_loaded(model, parts))
    ledger = Ledger(model)
    for part in _loaded(model, parts):
        try:
            ledger.add_part(part)
        except Repeat as repeat:
            other = next(each for each in _loaded(model, parts) if _holds(each, repeat))
            rows = f"one in {other.shard} and one in {part.shard}"
            raise repeat_error(model, repeat, rows) from None
        except InputError as error:
            raise error.within(part.shard) from None
    return ledger.as_part(f"the set of {counted(len(parts), 'shard')}")


def _holds(part: Part, repeat: Repeat) -> bool:
    unit, period = (
        np.flatnonzero(np.equal(*comparable("", known, key)))
        for known, key in ((part.units, repeat.unit), (part.periods, repeat.period))
    )
    return any(len(units_seen_in(part.presence[unit], place)) for place in period.tolist())


def _calendar_notes(model: Model, whole: Part) -> list[str]:
    """Read the periods as a fit in memory does. That may show two labels to be one period."""
    if model.time is None or len(whole.periods) == 0:
        return []
    order = sorted(range(len(whole.periods)), key=lambda period: whole.period_places[period])
    places = pd.MultiIndex.from_tuples(whole.period_places, names=["file", "row"])
    frame = pd.DataFrame({model.time: labels_of(whole.periods).array}, places).iloc[order]
    data = Data(frame, time=model.time)
    assert data.periods is not None
    codes = data.periods.codes
    for shared in np.flatnonzero(np.bincount(codes) > 1):
        for pair in combinations(np.array(order)[codes == shared].tolist(), 2):
            seen = [units_seen_in(whole.presence, period) for period in pair]
            both = np.intersect1d(seen[0], seen[1])
            if len(both):
                first, second = map(label_text, labels_of(whole.periods[list(pair)]))
                repeat = Repeat(whole.units[both[:1]], whole.periods[[pair[0]]])
                raise repeat_error(model, repeat, f"written '{first}' and '{second}'")
    return data.notes


def _one_row_a_unit(model: Model, whole: Part, notes: tuple[str, ...]) -> Panel:
    moments, formula = whole.moments, parse_formula(model.formula)
    assert moments is not None
    units = None
    clusters: dict[str, Grouping] = {}
    if model.entity is not None:
        units = Units(model.entity, moments.units, np.arange(len(moments.units) + 1))
        clusters[model.entity] = units
    if model.estimator.averages and (name := other_clusters(model)) is not None:
        if whole.homes is None:
            raise varying_clusters_error(name)
        clusters[name] = Groups(name, labels_of(whole.clusters), whole.homes)
    return Panel(
        outcome=formula.outcome.text,
        names=whole.names,
        columns=tuple(moments.means),
        intercept=formula.intercept,
        units=units,
        clusters=clusters,
        notes=notes,
    )
