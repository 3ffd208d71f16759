"""From a formula's evaluated factors to named columns, with dummies coded as R codes them."""

import re
from collections.abc import Iterable, Mapping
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
    plans = _plans(formula, values, has_constant, reference_levels(formula, data))
    widths = [prod(len(levels) for _, levels in plan) for plan in plans]
    if any(isinstance(value, Groups) for value in values.values()):
        limits.check_design(
            len(np.asarray(values[formula.outcome])),
            sum(widths),
            "Absorb a factor with many levels through --entity or --time, not as dummies.",
        )
    columns: dict[str, Vector] = {}
    for plan in plans:
        factors = [factor for factor, _ in plan]
        for levels in product(*(levels for _, levels in plan)):
            names, parts = zip(
                *(_column(f, values[f], level) for f, level in zip(factors, levels, strict=True)),
                strict=True,
            )
            name = ":".join(names)
            if name in columns or name == "Intercept":
                raise InputError(f"two terms would be called '{name}'.", "Rename the column.")
            columns[name] = parts[0] if len(parts) == 1 else np.prod(parts, axis=0)
    return columns


def dummy_levels(terms: Iterable[str]) -> dict[str, list[str]]:
    """Each factor that has dummies among the terms, with the levels that have one."""
    levels: dict[str, dict[str, None]] = {}
    for term in terms:
        for factor, level in _DUMMY.findall(term):
            levels.setdefault(factor, {})[level] = None
    return {factor: list(names) for factor, names in levels.items()}


def _plans(
    formula: Formula,
    values: Mapping[Factor, Coded],
    has_constant: bool,
    references: Mapping[Factor, str],
) -> list[list[tuple[Factor, list[int]]]]:
    """For each term and factor, the levels that get a column.

    A factor loses its reference level where the term without it is in the model too.
    """
    present: set[frozenset[Factor]] = {frozenset(term) for term in formula.terms}
    if has_constant:
        present.add(frozenset())

    def plan(term: Term) -> list[tuple[Factor, list[int]]]:
        factors = []
        for factor in term:
            groups = values[factor]
            levels = list(range(groups.count if isinstance(groups, Groups) else 1))
            if isinstance(groups, Groups):
                if frozenset(term) - {factor} in present and len(levels) > 1:
                    levels.remove(_reference(factor, groups, references.get(factor)))
                if len(term) == 1:
                    present.add(frozenset())
            factors.append((factor, levels))
        return factors

    return [plan(term) for term in formula.terms]


def _reference(factor: Factor, groups: Groups, wanted: str | None) -> int:
    if wanted is None:
        return 0
    labels = [label_text(label) for label in groups.labels]
    if wanted not in labels:
        raise InputError(
            f"{factor.text} has no level '{wanted}' in the sample.", suggest(wanted, labels)
        )
    return labels.index(wanted)


def _column(factor: Factor, values: Coded, level: int) -> tuple[str, Vector]:
    if isinstance(values, Groups):
        return f"{factor.text}[{label_text(values.labels[level])}]", (values.codes == level) * 1.0
    return factor.text, values
