"""Building a model's Panel: choose the rows, sort them, evaluate, and drop what is incomplete."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Integers, Mask, Vector
from panelrep.estimate.blocks import all_finite, gathered
from panelrep.estimate.panel.effects import Effect
from panelrep.estimate.panel.index import Grouping, Groups
from panelrep.estimate.panel.panel import Panel
from panelrep.formula.coding import Coded, design_parts, evaluate_factor
from panelrep.formula.data import Data, Selection
from panelrep.formula.effects import finest, named_groups
from panelrep.formula.evaluate import has_shifts, numbers, unpaired
from panelrep.formula.expression import Node, parse_expression
from panelrep.formula.ordering import RowIndex, as_they_stand, sorted_index
from panelrep.formula.pieces import ListedEffect
from panelrep.formula.rebuilding import Rebuilder
from panelrep.formula.tally import EmptySampleError, Tally
from panelrep.formula.terms import Factor, Formula

__all__ = ["EmptySampleError", "Sample", "build_panel", "choose_sample"]


@dataclass(frozen=True, eq=False)
class Sample:
    """`index` holds the chosen rows, incomplete ones too. Each is None if it would be empty."""

    tally: Tally
    index: RowIndex | None = None
    panel: Panel | None = None


def build_panel(
    data: Data,
    formula: Formula,
    *,
    where: str | None = None,
    reaches_back: bool = False,
    **options: Any,
) -> Panel:
    """With `reaches_back`, the panel also holds the rows that its first differences need."""
    sample = choose_sample(data, formula, where=where, **options)
    if sample.panel is not None and reaches_back and sample.panel.is_narrowed:
        sample = replace(sample, panel=_with_earlier_rows(sample.panel, data, formula))
    if sample.panel is None:
        raise sample.tally.empty_error(data.source, where, data.notes)
    notes = (*data.frame.attrs.get("notes", ()), *data.notes, *sample.tally.notes(where))
    return replace(sample.panel, notes=notes)


def choose_sample(
    data: Data,
    formula: Formula,
    *,
    where: str | None = None,
    weights: str | None = None,
    clusters: Sequence[str] = (),
    has_effects: bool = False,
    allow_dummies: bool = True,
    are_frequencies: bool = False,
) -> Sample:
    """The rows may be one batch of many, so to have none left is no error.

    `has_effects` says that the estimator supplies a constant even if the formula has none.
    """
    for name in formula.columns:
        data.column(name)
    rows, tally = _chosen_rows(data, where)
    if tally.chosen == 0:
        return Sample(tally)
    index, entity = _ordered(data, formula, rows)
    labels = (name for name in (entity, data.time) if name is not None)
    tally = replace(tally, unlabelled={name: index.unlabelled.get(name, 0) for name in labels})
    if tally.labelled == 0:
        return Sample(tally)

    outcome, rows = formula.outcome, index.rows
    values = _evaluated(formula, data, rows)
    if not allow_dummies:
        _refuse_categories(values)
    values |= {factor: numbers(factor.node, data, rows) for factor in formula.numbers}
    listed = [effect.name for effect in formula.effects]
    others: dict[str, Coded] = {
        name: _at(named_groups(name, formula.effects, data), rows)
        for name in dict.fromkeys((*listed, *clusters))
        if name != entity and (name != data.time or name not in listed)
    }
    needed = {factor.text: coded for factor, coded in values.items()}
    needed |= {name: groups for name, groups in others.items() if name not in needed}
    w = None if weights is None else _weights(data, weights, rows, are_frequencies)
    if weights is not None and w is not None:
        needed[weights] = w

    nodes = {factor.text: factor.node for factor in values}
    keep, tally = _complete_rows(data, rows, needed, nodes, w, tally)
    if tally.used == 0:
        return Sample(tally, index)
    used = index if keep is None else index.take(keep)
    values = {factor: _kept(coded, keep) for factor, coded in values.items()}
    groupings: dict[Any, Any] = {data.time: used.periods, entity: used.units}
    groupings |= {name: _kept(groups, keep) for name, groups in others.items()}
    w = w if w is None or keep is None else w[keep]

    has_constant = formula.intercept or has_effects
    own, endogenous, instruments = design_parts(formula, values, has_constant, data)
    columns = own | endogenous | instruments
    data.groupings.clear()  # The fit keeps `data`, and these are as long as its columns.
    labels_of = {key: each.labels for key, each in values.items() if isinstance(each, Groups)}
    panel = Panel(
        outcome=outcome.text,
        names=tuple(columns),
        columns=(*columns.values(), np.asarray(values[outcome])),
        intercept=formula.intercept,
        units=used.units,
        periods=used.periods,
        weights=w,
        clusters={name: groupings[name] for name in clusters},
        source_rows=used.rows,
        row_labels=data.frame.index,
        is_narrowed=tally.chosen < tally.read
        or bool(tally.weightless)
        or any(tally.missing[name] for name in needed if name not in nodes),
        repeat=index.repeat,
        absorbed=tuple(
            _effect(each, groupings[each.name], values, data) for each in formula.effects
        ),
        endogenous=tuple(endogenous),
        instruments=tuple(instruments),
        frequencies=w if are_frequencies else None,
        offset=None if formula.offset is None else np.asarray(values[formula.offset]),
        design=Rebuilder(data, formula, has_constant, labels_of),
    )
    return Sample(tally, index, panel)


def _ordered(data: Data, formula: Formula, rows: Selection) -> tuple[RowIndex, str | None]:
    """With the units' name. Data that name no units or periods go by their finest effect."""
    if data.entity is not None or data.time is not None or not formula.effects:
        return sorted_index(data, rows, formula.columns), data.entity
    effect = finest(formula.effects, data)
    if effect.is_column and (index := as_they_stand(data, effect.name)) is not None:
        return index if rows is None else index.take(rows), effect.name
    groups = named_groups(effect.name, formula.effects, data)
    return sorted_index(data, rows, units=groups), effect.name


def _effect(
    listed: ListedEffect, groups: Grouping, values: Mapping[Factor, Coded], data: Data
) -> Effect:
    if groups.labels.dtype.kind == "f" and (groups.labels.to_numpy() % 1).any():
        data.note(
            f"Each value of {listed.name}, fractions too, has an effect of its own. If it is meant "
            "as an instrument, write y ~ x | d ~ z."
        )
    slopes = {slope.text: np.asarray(values[slope]) for slope in listed.slopes}
    return Effect(groups, slopes, listed.has_level)


def _evaluated(formula: Formula, data: Data, rows: Selection) -> dict[Factor, Coded]:
    values: dict[Factor, Coded] = {formula.outcome: numbers(formula.outcome.node, data, rows)}
    return values | {factor: evaluate_factor(factor, data, rows) for factor in formula.factors[1:]}


def _with_earlier_rows(panel: Panel, data: Data, formula: Formula) -> Panel:
    """As diff() does, take a row's predecessor whatever its condition, weight or cluster."""
    if panel.units is None or panel.periods is None or panel.repeat is not None:
        return panel
    outside = replace(data, notes=[], is_lenient=True)
    try:
        earlier = outside.shifted_rows(1)[panel.positions]
    except InputError:  # Rows repeat outside the sample, as when it picks one of several series.
        data.note("Differences stay within the sample, since other rows repeat its periods.")
        return panel
    served = np.flatnonzero((earlier >= 0) & (earlier != np.roll(panel.positions, 1)))
    is_complete = np.ones(len(served), dtype=bool)
    for coded in _evaluated(formula, outside, earlier[served]).values() if len(served) else ():
        is_complete &= coded.codes >= 0 if isinstance(coded, Groups) else np.isfinite(coded)
    if len(served := served[is_complete]) == 0:
        return panel

    # Each such row stands before the one that it serves, and borrows its weight and clusters.
    doubled = panel.take(np.insert(np.arange(panel.nobs), served, served))
    rows = np.insert(panel.positions, served, earlier[served])
    values = _evaluated(formula, outside, rows)
    own, endogenous, instruments = design_parts(formula, values, True, data)
    columns = own | endogenous | instruments
    assert data.periods is not None
    return replace(
        doubled,
        names=tuple(columns),
        columns=(*columns.values(), np.asarray(values[formula.outcome])),
        endogenous=tuple(endogenous),
        instruments=tuple(instruments),
        periods=data.periods.take(rows),
        source_rows=rows,
        support=np.insert(np.zeros(panel.nobs, dtype=bool), served, True),
    )


def _chosen_rows(data: Data, where: str | None) -> tuple[Selection, Tally]:
    if where is None or len(data) == 0:
        return None, Tally(read=len(data), chosen=len(data))
    condition = numbers(parse_expression(where), data)
    rows = np.flatnonzero(np.abs(condition) > 0)
    return rows, Tally(len(data), undecided=int(np.isnan(condition).sum()), chosen=len(rows))


def _refuse_categories(values: Mapping[Factor, Coded]) -> None:
    for factor, coded in values.items():
        if isinstance(coded, Groups) and coded.count:
            raise InputError(
                f"{factor.text} holds categories, and one batch of rows cannot tell them all.",
                "Write each dummy out, as in I(region == 'north') + I(year == 1990), "
                "or fit the model in memory (stream=False).",
            )


def _at(groups: Groups, rows: Selection) -> Groups:
    return groups if rows is None else replace(groups, codes=gathered(groups.codes, rows))


def _kept(coded: Coded, keep: Integers | None) -> Coded:
    if isinstance(coded, Groups):
        return coded.with_codes(coded.codes) if keep is None else coded.take(keep)
    return coded if keep is None else gathered(coded, keep)


def _weights(data: Data, expression: str, rows: Selection, are_frequencies: bool) -> Vector:
    weights = numbers(parse_expression(expression), data, rows)
    for place in np.flatnonzero(weights < 0)[:1]:
        raise InputError(
            f"the weight {expression} is {weights[place]:.6g} in {data.describe_row(rows, place)}.",
            "Weights cannot be negative: correct it, or leave the row out with --where.",
        )
    for place in np.flatnonzero(weights % 1 > 0)[:1] if are_frequencies else ():
        raise InputError(
            f"the frequency {expression} is {weights[place]:.6g} in "
            f"{data.describe_row(rows, place)}.",
            "A frequency counts rows, so it is whole. Otherwise use analytic or sampling weights.",
        )
    return weights


def _missing(data: Data, rows: Selection, name: str, coded: Coded) -> Mask | None:
    if isinstance(coded, Groups):
        return coded.codes < 0
    if all_finite(coded):
        return None
    for place in np.flatnonzero(np.isinf(coded))[:1]:
        raise InputError(
            f"{name} is infinite in {data.describe_row(rows, place)}.",
            "Correct the value, or leave it blank.",
        )
    return np.isnan(coded)


def _complete_rows(
    data: Data,
    rows: Selection,
    needed: Mapping[str, Coded],
    nodes: Mapping[str, Node],
    weights: Vector | None,
    tally: Tally,
) -> tuple[Integers | None, Tally]:
    """The places of the usable rows (None if all are), and the tally with the others counted."""
    dropped, missing = np.zeros(tally.labelled, dtype=bool), dict.fromkeys(needed, 0)
    lacking_periods = []
    for name, coded in needed.items():
        if (mask := _missing(data, rows, name, coded)) is not None:
            if name in nodes and has_shifts(nodes[name]):
                places = np.flatnonzero(mask)
                lacking_periods.append(
                    places[unpaired(nodes[name], data, places if rows is None else rows[places])]
                )
                mask[lacking_periods[-1]] = False
            missing[name] = int(np.count_nonzero(mask))
            dropped |= mask
    incomplete = int(np.count_nonzero(dropped)) if any(missing.values()) else 0
    for places in lacking_periods:
        dropped[places] = True
    alone = int(np.count_nonzero(dropped)) - incomplete if lacking_periods else 0
    weightless = 0
    if weights is not None:
        dropped |= weights == 0
        weightless = int(np.count_nonzero(dropped)) - incomplete - alone
    tally = replace(tally, missing=missing, incomplete=incomplete, weightless=weightless)
    tally = replace(tally, unpaired={str(data.time): alone} if alone else {})
    return np.flatnonzero(~dropped) if tally.used < tally.labelled else None, tally
