"""Building a model's Panel: choose the rows, sort them, evaluate, and drop what is incomplete."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from panelrep.errors import InputError, counted
from panelrep.estimate.arrays import Integers, Mask, Vector
from panelrep.estimate.index import Grouping, Groups, Periods, Units
from panelrep.estimate.panel import Panel
from panelrep.formula.coding import Coded, design_columns, evaluate_factor
from panelrep.formula.data import Data, Selection
from panelrep.formula.evaluate import numbers
from panelrep.formula.expression import parse_expression
from panelrep.formula.grouping import panel_order
from panelrep.formula.terms import Factor, Formula


class EmptySampleError(InputError):
    """No row is left. For one batch of a larger file, that is no mistake."""


@dataclass(frozen=True, eq=False)
class _Index:
    rows: Selection
    units: Units | None
    periods: Periods | None
    unlabelled: dict[str, int]


def build_panel(
    data: Data,
    formula: Formula,
    *,
    where: str | None = None,
    weights: str | None = None,
    clusters: Sequence[str] = (),
    has_effects: bool = False,
) -> Panel:
    """`has_effects` says that the estimator supplies a constant even if the formula has none."""
    for name in (*formula.columns, *clusters):
        data.column(name)
    index = _sorted_index(data, _chosen_rows(data, where))
    rows = index.rows

    outcome = formula.outcome
    values: dict[Factor, Coded] = {outcome: numbers(outcome.node, data, rows)}
    values |= {factor: evaluate_factor(factor, data, rows) for factor in formula.factors[1:]}
    others: dict[str, Coded] = {
        name: _at(data.groups(name), rows) for name in clusters if name != data.entity
    }
    needed = {factor.text: coded for factor, coded in values.items()} | others
    w = None if weights is None else _weights(data, weights, rows)
    if weights is not None and w is not None:
        needed[weights] = w

    count = len(data) if rows is None else len(rows)
    keep, notes = _complete_rows(data, rows, count, needed, w, index.unlabelled)
    units, periods = index.units, index.periods
    if keep is not None:
        rows = keep if rows is None else rows[keep]
        units = None if units is None else units.take(keep)
        periods = None if periods is None else periods.take(keep)
        w = None if w is None else w[keep]
    values = {factor: _kept(coded, keep) for factor, coded in values.items()}
    groupings: dict[str, Grouping] = {}
    for name in clusters:
        grouping = _kept(others[name], keep) if name in others else units
        assert isinstance(grouping, Groups | Units)
        groupings[name] = grouping

    columns = design_columns(formula, values, formula.intercept or has_effects)
    return Panel(
        outcome=outcome.text,
        names=tuple(columns),
        columns=(*columns.values(), np.asarray(values[outcome])),
        intercept=formula.intercept,
        units=units,
        periods=periods,
        weights=w,
        clusters=groupings,
        source_rows=rows,
        notes=(*data.frame.attrs.get("notes", ()), *data.notes, *notes),
    )


def _chosen_rows(data: Data, where: str | None) -> Selection:
    if len(data) == 0:
        raise EmptySampleError(f"{data.source} has no rows.", "Check that it is the right file.")
    if where is None:
        return None
    condition = numbers(parse_expression(where), data)
    if undecided := int(np.isnan(condition).sum()):
        data.note(f"Left out {counted(undecided, 'row')} where '{where}' meets a missing value.")
    rows = np.flatnonzero(np.abs(condition) > 0)
    if len(rows) == 0:
        raise EmptySampleError(
            f"no row of {data.source} satisfies '{where}'.",
            " ".join(["Check the condition against the data.", *data.notes]),
        )
    return rows


def _sorted_index(data: Data, rows: Selection) -> _Index:
    units, periods = data.units, data.periods
    unlabelled = {}
    for groups in (units, periods):
        if groups is not None and (groups.codes.min() < 0):
            chosen = np.arange(len(data)) if rows is None else rows
            rows = chosen[groups.codes[chosen] >= 0]
            if len(rows) < len(chosen):
                unlabelled[groups.name] = len(chosen) - len(rows)
            if len(rows) == 0:
                raise EmptySampleError(
                    f"'{groups.name}' is missing in every row.", "Name another column."
                )

    def codes(groups: Groups) -> Integers:
        return groups.codes if rows is None else groups.codes[rows]

    first = units or periods
    if first is not None:
        second = None if units is None or periods is None else codes(periods)
        order = panel_order(codes(first), second, 0 if periods is None else periods.count)
        if order is not None:
            rows = order if rows is None else rows[order]
    if rows is not None:
        units = None if units is None else units.take(rows)
        periods = None if periods is None else periods.take(rows)
    if units is not None and periods is not None:
        repeats = (np.diff(units.codes) == 0) & (np.diff(periods.codes) == 0)
        for place in np.flatnonzero(repeats)[:1]:
            pair = (place, place + 1) if rows is None else rows[place : place + 2]
            raise data.duplicate_error(int(pair[0]), int(pair[1]))
    return _Index(rows, None if units is None else Units.of_sorted(units), periods, unlabelled)


def _at(groups: Groups, rows: Selection) -> Groups:
    return groups if rows is None else Groups(groups.name, groups.labels, groups.codes[rows])


def _kept(coded: Coded, keep: Integers | None) -> Coded:
    if isinstance(coded, Groups):
        return coded.take(np.arange(len(coded.codes)) if keep is None else keep)
    return coded if keep is None else coded[keep]


def _weights(data: Data, expression: str, rows: Selection) -> Vector:
    weights = numbers(parse_expression(expression), data, rows)
    for place in np.flatnonzero(weights < 0)[:1]:
        raise InputError(
            f"the weight {expression} is {weights[place]:.6g} in {data.describe_row(rows, place)}.",
            "Weights cannot be negative: correct it, or leave the row out with --where.",
        )
    return weights


def _missing(data: Data, rows: Selection, name: str, coded: Coded) -> Mask | None:
    if isinstance(coded, Groups):
        return coded.codes < 0
    with np.errstate(all="ignore"):
        if np.isfinite(coded.sum()):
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
    count: int,
    needed: Mapping[str, Coded],
    weights: Vector | None,
    unlabelled: Mapping[str, int],
) -> tuple[Integers | None, list[str]]:
    """The places of the usable rows (None if all are), and notes that count the others."""
    masks = {name: _missing(data, rows, name, coded) for name, coded in needed.items()}
    missing = {name: mask for name, mask in masks.items() if mask is not None and mask.any()}
    if not missing and not unlabelled and (weights is None or weights.all()):
        return None, []
    dropped = np.any([np.zeros(count, dtype=bool), *missing.values()], axis=0)
    causes = {**unlabelled, **{name: int(mask.sum()) for name, mask in missing.items()}}
    by_cause = ", ".join(f"{name}: {number:,}" for name, number in causes.items())
    notes = []
    if causes:
        lost = sum(unlabelled.values())
        notes.append(
            f"Dropped {int(dropped.sum()) + lost:,} of {counted(count + lost, 'row')} "
            f"for missing values ({by_cause})."
        )
    if weights is not None and (weightless := (weights == 0) & ~dropped).any():
        notes.append(f"Dropped {counted(int(weightless.sum()), 'row')} of weight zero.")
        dropped |= weightless
    if dropped.all():
        raise EmptySampleError(
            f"no row is left for the model. {' '.join(notes)}", "Check those columns."
        )
    return np.flatnonzero(~dropped), notes
