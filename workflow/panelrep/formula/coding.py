"""From a formula's evaluated factors to named columns, with dummies coded as R codes them."""

import re
from collections.abc import Iterable, Mapping
from itertools import product
from math import prod

import numpy as np
import pandas as pd

from panelrep import limits
from panelrep.errors import InputError, suggest
from panelrep.estimate.arrays import Vector
from panelrep.estimate.index import Groups, label_text
from panelrep.formula.data import Data, Selection, is_dates, numeric_share
from panelrep.formula.evaluate import as_numbers, evaluate, holds_numbers
from panelrep.formula.expression import Call, Constant
from panelrep.formula.grouping import factorize
from panelrep.formula.terms import Factor, Formula, Term

Coded = Vector | Groups

_DUMMY = re.compile(r"(?:^|:)([^:\[\]]+)\[([^\[\]]+)\]")


def evaluate_factor(factor: Factor, data: Data, rows: Selection) -> Coded:
    """Numbers, or categories. Text that is mostly numbers is never taken for categories."""
    values = evaluate(factor.node, data, rows)
    if holds_numbers(values) or is_dates(pd.Series(values)) or values.dtype.kind == "m":
        return as_numbers(values, data, rows)
    assert isinstance(values, pd.Series)
    if not (isinstance(factor.node, Call) and factor.node.function == "C"):
        share = numeric_share(values)
        if share >= 0.5 and not (share == 1 and isinstance(values.dtype, pd.CategoricalDtype)):
            return data.numbers(values, rows)
        if share > 0:
            data.note(
                f"{factor.text} holds categories, so it enters as dummies. "
                f"For its numbers, write number({factor.text})."
            )
    codes, labels = factorize(values)
    return Groups(factor.text, labels, codes)


def design_columns(
    formula: Formula, values: Mapping[Factor, Coded], has_constant: bool
) -> dict[str, Vector]:
    plans = _plans(formula, values, has_constant)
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
    formula: Formula, values: Mapping[Factor, Coded], has_constant: bool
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
                    levels.remove(_reference(factor, groups))
                if len(term) == 1:
                    present.add(frozenset())
            factors.append((factor, levels))
        return factors

    return [plan(term) for term in formula.terms]


def _reference(factor: Factor, groups: Groups) -> int:
    node = factor.node
    if not isinstance(node, Call) or node.function != "C" or len(node.arguments) == 1:
        return 0
    chosen = node.arguments[1]
    wanted = label_text(chosen.value) if isinstance(chosen, Constant) else chosen.text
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
