"""From a formula's evaluated factors to named columns, with dummies coded as R codes them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from math import prod

import numpy as np
import pandas as pd

from panelrep.base import limits
from panelrep.base.errors import InputError, suggest
from panelrep.estimate.arrays import Vector
from panelrep.estimate.panel.index import Groups, label_text
from panelrep.formula.comparison import declaration_behind
from panelrep.formula.data import Data, Selection, Values, holds_numbers, is_dates, numeric_share
from panelrep.formula.evaluate import evaluate
from panelrep.formula.expression import Call, Constant, Name
from panelrep.formula.grouping import factorize
from panelrep.formula.terms import Factor, Formula, Term

Coded = Vector | Groups
Plan = list[tuple[Factor, list[int]]]

# Past this, a factor's dummies take a byte a cell.
MANY_LEVELS = 100
_CELLS_WORTH_A_NOTE = 20_000_000

# A level may hold brackets of its own, as cut() makes them: age[(20,30]].
_DUMMY = re.compile(r"(?:^|:)([^:\[\]]+)\[(.+?)\](?=:|$)")


def evaluate_factor(factor: Factor, data: Data, rows: Selection) -> Coded:
    """Numbers, or categories. A stray word among numbers never turns them into categories."""
    values, node = evaluate(factor.node, data, rows), factor.node
    if holds_numbers(values) or is_dates(pd.Series(values)) or values.dtype.kind == "m":
        _note_labelled_codes(factor, values, data)
        return data.numbers(values, rows)
    assert isinstance(values, pd.Series)
    is_stated = isinstance(node, Call) and node.function == "C"
    if not is_stated and (share := numeric_share(values)) > 0:
        whole = data.column(node.text) if isinstance(node, Name) else values
        if share >= 0.5 and not _are_codes(whole, share == 1, data):
            numbers = data.numbers(values, rows)
            if values.notna().any():
                data.note(
                    f"{factor.text} holds numbers as text, and enters as numbers. "
                    f"For dummies, write C({factor.text})."
                )
            return numbers
        data.note(
            f"{factor.text} holds categories, so it enters as dummies. "
            f"For its numbers, write number({factor.text})."
        )
    codes, labels = factorize(values)
    subject = node.arguments[0] if isinstance(node, Call) and is_stated else node
    data.check_spelling(subject.text, labels)
    return Groups(factor.text, labels, codes)


def _are_codes(values: pd.Series, are_all_numbers: bool, data: Data) -> bool:
    """Whether text that is mostly numbers names categories, as a factor or sector codes do."""
    labels = [str(label) for label in values.dropna().unique()]
    repeat = 2 * len(labels) <= values.count() or data.is_batch
    if isinstance(values.dtype, pd.CategoricalDtype):
        return are_all_numbers or repeat
    return repeat and all(map(str.isdecimal, labels)) and not set(labels) <= {"0", "1"}


def _note_labelled_codes(factor: Factor, values: Values, data: Data) -> None:
    """The gap between two codes means something as a slope. Gaps between three may not."""
    labels = declaration_behind(factor.node, data).get("labels", [])
    seen = set(pd.Series(values).dropna().unique().tolist()) if labels else set()
    if (used := [pair for pair in labels if pair[0] in seen]) and len(seen) > 2:
        code, label = used[-1]
        data.note(
            f"{factor.text} enters as numbers, its labelled codes too, such as "
            f"{label_text(code)} for '{label}'. For dummies, write C({factor.text})."
        )


def reference_levels(formula: Formula, data: Data) -> dict[Factor, str]:
    """The level that each C(x, level) leaves out. A value label stands for its code."""
    references = {}
    for factor in formula.factors:
        match factor.node:
            case Call(function="C", arguments=(subject, chosen)):
                level = (
                    chosen.exact or chosen.value if isinstance(chosen, Constant) else chosen.text
                )
                labels = declaration_behind(subject, data).get("labels", [])
                codes = [code for code, label in labels if label == level]
                references[factor] = label_text(codes[0] if codes else level)
    return references


def design_columns(
    formula: Formula, values: Mapping[Factor, Coded], has_constant: bool, data: Data
) -> dict[str, Vector]:
    """The regressors, then those that are instrumented, then the instruments."""
    parts = design_parts(formula, values, has_constant, data)
    return {name: column for part in parts for name, column in part.items()}


def design_parts(
    formula: Formula, values: Mapping[Factor, Coded], has_constant: bool, data: Data
) -> list[dict[str, Vector]]:
    references, own = reference_levels(formula, data), len(formula.terms)
    plans = [_plans(formula.terms, values, has_constant, references)]
    for terms in (formula.endogenous, formula.instruments):
        both = (*formula.terms, *terms)
        plans.append(_plans(both, values, has_constant, references)[own:] if terms else [])
    if groups := [value for value in values.values() if isinstance(value, Groups)]:
        widths = (prod(len(levels) for _, levels in plan) for part in plans for plan in part)
        _check_width(len(groups[0].codes), sum(widths), groups, data)
    taken = {"Intercept"}

    def columns_of(plan: Plan) -> Iterator[tuple[str, Vector]]:
        factors = [factor for factor, _ in plan]
        for levels in product(*(levels for _, levels in plan)):
            names, parts = zip(
                *(_column(f, values[f], level) for f, level in zip(factors, levels, strict=True)),
                strict=True,
            )
            if (name := ":".join(names)) in taken:
                raise InputError(f"two terms would be called '{name}'.", "Rename the column.")
            taken.add(name)
            yield name, parts[0] if len(parts) == 1 else np.prod(parts, axis=0) * 1.0

    return [dict(pair for plan in part for pair in columns_of(plan)) for part in plans]


def _check_width(rows: int, width: int, factors: list[Groups], data: Data) -> None:
    widest = max(factors, key=lambda groups: groups.count)
    column = re.sub(r"^(?:C|factor|as\.factor)\((.*?)(?:,.*)?\)$", r"\1", widest.name)
    remedy = f"absorb it, as in y ~ x | {column}: the slopes are the same, and no dummy is formed."
    limits.check_design(rows, width, f"If a factor has many levels, {remedy}")
    if widest.count > MANY_LEVELS and rows * widest.count > _CELLS_WORTH_A_NOTE:
        data.note(
            f"{widest.name} has {widest.count:,} levels. Unless you need their coefficients, "
            + remedy
        )


def dummy_levels(terms: Iterable[str]) -> dict[str, list[str]]:
    """Each factor that has dummies among the terms, with the levels that have one."""
    levels: dict[str, dict[str, None]] = {}
    for term in terms:
        for factor, level in _DUMMY.findall(term):
            levels.setdefault(factor, {})[level] = None
    return {factor: list(names) for factor, names in levels.items()}


def _plans(
    terms: Sequence[Term],
    values: Mapping[Factor, Coded],
    has_constant: bool,
    references: Mapping[Factor, str],
) -> list[Plan]:
    """For each term and factor, the levels that get a column.

    A factor loses its reference level where the term without it is in the model too.
    """
    present: set[frozenset[Factor]] = {frozenset(term) for term in terms}
    if has_constant:
        present.add(frozenset())

    def plan(term: Term) -> Plan:
        factors = []
        for factor in term:
            groups = values[factor]
            levels = list(range(groups.count if isinstance(groups, Groups) else 1))
            if isinstance(groups, Groups) and factor.levels is not None:
                levels = chosen_levels(factor, groups, has_constant)
            elif isinstance(groups, Groups):
                if frozenset(term) - {factor} in present and len(levels) > 1:
                    levels.remove(reference_of(factor, groups, references.get(factor)))
                if len(term) == 1:
                    present.add(frozenset())
            factors.append((factor, levels))
        return factors

    return [plan(term) for term in terms]


def chosen_levels(factor: Factor, groups: Groups, has_constant: bool) -> list[int]:
    """Those of an i(). As in fixest, a reference may be absent if another is there."""
    assert factor.levels is not None
    labels = [label_text(label) for label in groups.labels]
    dropped, kept = factor.levels.dropped, factor.levels.kept
    for named in filter(None, (dropped, kept)):
        if not set(named) & set(labels):
            reference_of(factor, groups, named[0])
    first = int(factor.levels.yields and has_constant and len(labels) > 1)
    return [
        place
        for place, label in list(enumerate(labels))[first:]
        if label not in dropped and (kept is None or label in kept)
    ]


def reference_of(factor: Factor, groups: Groups, wanted: str | None) -> int:
    if wanted is None:
        return 0
    labels = [label_text(label) for label in groups.labels]
    if wanted not in labels:
        raise InputError(
            f"{factor.text} has no level '{wanted}' in the sample.", suggest(wanted, labels)
        )
    return labels.index(wanted)


def level_name(factor: Factor, label: object) -> str:
    form = "{}[{}]" if factor.levels is None else "{}::{}"
    return form.format(factor.text, label_text(label))


def _column(factor: Factor, values: Coded, level: int) -> tuple[str, Vector]:
    if not isinstance(values, Groups):
        return factor.text, values
    holds = values.codes == level
    dummy = holds.view(np.int8) if values.count > MANY_LEVELS else holds * 1.0
    return level_name(factor, values.labels[level]), dummy
