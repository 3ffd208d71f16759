"""Interpreting an expression on chosen rows. Anything computed from a missing value is missing."""

import operator
import re
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from panelrep.errors import InputError, counted, suggest
from panelrep.estimate.arrays import Integers, Vector
from panelrep.estimate.blocks import gathered
from panelrep.formula.calendar import calendar_steps
from panelrep.formula.data import Data, Selection, is_dates
from panelrep.formula.expression import Call, Constant, Name, Node

# Computed numbers are arrays. A column, or text, is a Series.
Values: TypeAlias = Vector | pd.Series

ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negative": np.negative,
    "I": np.positive,
    "log": np.log,
    "log10": np.log10,
    "log2": np.log2,
    "log1p": np.log1p,
    "exp": np.exp,
    "sqrt": np.sqrt,
}
_NUMERIC: dict[str, Callable[..., Any]] = {
    **ARITHMETIC,
    "%": np.mod,
    "number": np.positive,
    "abs": np.abs,
    "floor": np.floor,
    "ceil": np.ceil,
    "min": np.minimum,
    "max": np.maximum,
}
_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def evaluate(node: Node, data: Data, rows: Selection = None) -> Values:
    """Only the rows asked for are computed, so a bad value elsewhere raises no error."""
    count = len(data) if rows is None else len(rows)
    match node:
        case Name(text=name):
            column = data.column(name)
            if rows is None:
                return column
            is_plain = isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf"
            chosen = gathered(column.to_numpy(), rows) if is_plain else column.array.take(rows)
            return pd.Series(chosen, name=column.name, copy=False)
        case Constant(value=str() as text):
            return pd.Series([text] * count, name=node.text, dtype="str")
        case Constant(value=number):
            return np.full(count, number)
    function, arguments = node.function, node.arguments
    if function in _NUMERIC:
        return _arithmetic(node, data, rows)
    if function in _COMPARISONS:
        return _comparison(node, data, rows)
    if function in ("and", "or", "not"):
        return _logic(function, [numbers(argument, data, rows) for argument in arguments])
    if function == "is_missing":
        return np.asarray(pd.isna(evaluate(arguments[0], data, rows))) * 1.0
    if function == "C":
        return pd.Series(evaluate(arguments[0], data, rows), name=node.text).astype("category")
    positions = np.arange(count) if rows is None else rows
    if function in ("where", "coalesce"):
        return _choice(node, data, positions)
    if function in ("lag", "lead", "diff"):
        return _shift(node, data, positions)
    return _by_unit(node, data)[positions]


def numbers(node: Node, data: Data, rows: Selection = None) -> Vector:
    return as_numbers(evaluate(node, data, rows), data, rows)


def as_numbers(values: Values, data: Data, rows: Selection) -> Vector:
    return data.numbers(values, rows) if isinstance(values, pd.Series) else values


def holds_numbers(values: Values) -> bool:
    return not isinstance(values, pd.Series) or pd.api.types.is_numeric_dtype(values)


def _arithmetic(node: Call, data: Data, rows: Selection) -> Vector:
    inputs = [numbers(argument, data, rows) for argument in node.arguments]
    with np.errstate(all="ignore"):
        result = _NUMERIC[node.function](*inputs)
        if node.function != "^" and np.isfinite(result.sum()):
            return result
    missing = np.any(np.isnan(inputs), axis=0)
    result[missing] = np.nan  # NaN^0 would otherwise be 1.
    undefined = np.flatnonzero(~np.isfinite(result) & ~missing)
    if len(undefined) == 0:
        return result
    positions = undefined if rows is None else rows[undefined]
    first = undefined[np.argmin(positions)]
    causes = [
        f"{argument.text} is {values[first]:.6g}"
        for argument, values in zip(node.arguments, inputs, strict=True)
        if not isinstance(argument, Constant)
    ]
    is_log = node.function in ("log", "log10", "log2")
    others = f" ({counted(len(undefined), 'row')} in all)" if len(undefined) > 1 else ""
    raise InputError(
        f"{node.text} is not defined in {data.describe_rows(int(positions.min()))}"
        f"{', where ' if causes else ''}{' and '.join(causes)}{others}.",
        ("A log needs a positive number. " if is_log else "")
        + "Correct the data, or leave such rows out with --where (where, in a study).",
    )


def _comparison(node: Call, data: Data, rows: Selection) -> Vector:
    sides = [_plain_dates(evaluate(argument, data, rows)) for argument in node.arguments]
    quoted = [
        each.value if isinstance(each, Constant) and isinstance(each.value, str) else None
        for each in node.arguments
    ]
    if any(holds_numbers(side) for side in sides):
        for text, other in zip(quoted, reversed(node.arguments), strict=True):
            if text is not None and np.isnan(pd.to_numeric(text, errors="coerce")):
                raise InputError(
                    f"{node.text} compares {other.text}, which holds numbers, with text.",
                    "Use a number. Labelled values of Stata and SPSS go by their codes.",
                )
        left, right = (as_numbers(side, data, rows) for side in sides)
    elif any(is_dates(pd.Series(side)) for side in sides):
        left, right = (_dates(pd.Series(side), node) for side in sides)
    elif node.function not in ("==", "!="):
        left, right = _ranks([pd.Series(side) for side in sides], node)
    else:
        left, right = (
            pd.Series(side).astype("string").to_numpy(object, na_value=None) for side in sides
        )
        for text, other in zip(quoted, reversed(node.arguments), strict=True):
            if text is not None and isinstance(other, Name):
                _note_if_absent(text, other.text, data)
    known = ~(pd.isna(left) | pd.isna(right))
    result = np.full(len(known), np.nan)
    result[known] = _COMPARISONS[node.function](left[known], right[known])
    return result


def _plain_dates(values: Values) -> Values:
    """Dates that were stored as categories are still dates."""
    if isinstance(values, pd.Series) and isinstance(values.dtype, pd.CategoricalDtype):
        categories = values.dtype.categories
        if is_dates(pd.Series(categories)):
            return values.astype(categories.dtype)
    return values


def _ranks(sides: list[pd.Series], node: Call) -> list[Vector]:
    """Text is ordered as times or as an ordered factor. The alphabet puts 1990m10 before 1990m2."""
    texts = [side.astype("string") for side in sides]
    labels = pd.Index(pd.concat(texts).dropna().unique(), dtype=object)
    try:
        places = calendar_steps(labels, node.text, [])
    except InputError:
        ordered = [side.cat.categories for side in sides if getattr(side.dtype, "ordered", False)]
        if not ordered or not labels.isin(ordered[0].astype(str)).all():
            raise InputError(
                f"{node.text} compares text that has no order.",
                "Compare numbers, times written alike or the levels of an ordered factor. "
                "For other text, use == or in [...].",
            ) from None
        places = ordered[0].astype(str).get_indexer(labels)
    return [np.append(places, np.nan)[labels.get_indexer(pd.Index(text))] for text in texts]


def _dates(values: pd.Series, node: Call) -> Vector:
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.start_time
    try:
        return pd.to_datetime(values, format="ISO8601").dt.tz_localize(None).to_numpy()
    except ValueError:
        raise InputError(
            f"{node.text} compares dates with other text.", "Write a date as '1990-01-31'."
        ) from None


def _note_if_absent(text: str, name: str, data: Data) -> None:
    known = [str(label) for label in data.column(name).dropna().unique()]
    if text not in known:
        data.note(f"'{name}' is never '{text}'. {suggest(text, known[:1000])}")


def absence_in(note: str) -> str | None:
    """If the note says that a column lacks a value, that claim without its advice."""
    claim = re.match(r"(?s)'.*?' is never '.*?'\. ", note)
    return claim[0] if claim else None


def _logic(function: str, operands: list[Vector]) -> Vector:
    """As in R: false and missing is false, true or missing is true."""
    missing = np.any(np.isnan(operands), axis=0)
    if function == "not":
        return np.where(missing, np.nan, operands[0] == 0)
    if function == "and":
        return np.where(np.any(np.equal(operands, 0), axis=0), 0.0, np.where(missing, np.nan, 1.0))
    return np.where(np.any(np.abs(operands) > 0, axis=0), 1.0, np.where(missing, np.nan, 0.0))


def _choice(node: Call, data: Data, rows: Integers) -> Values:
    if node.function == "coalesce":
        first = pd.Series(evaluate(node.arguments[0], data, rows))
        known, missing = np.flatnonzero(first.notna()), np.flatnonzero(first.isna())
        fallback = evaluate(node.arguments[1], data, rows[missing])
        return _spread(node, [(known, first.iloc[known]), (missing, fallback)], len(rows))
    condition = numbers(node.arguments[0], data, rows)
    cases = (np.flatnonzero(np.abs(condition) > 0), np.flatnonzero(condition == 0))
    parts = [
        (places, evaluate(branch, data, rows[places]))
        for places, branch in zip(cases, node.arguments[1:], strict=True)
    ]
    return _spread(node, parts, len(rows))


def _spread(node: Call, parts: list[tuple[Integers, Values]], count: int) -> Values:
    """Put each part's values at its places; other places are missing."""
    numeric = all(holds_numbers(values) for _, values in parts)
    result = np.full(count, np.nan, dtype=float if numeric else object)
    for places, values in parts:
        result[places] = pd.Series(values).to_numpy(result.dtype, na_value=np.nan)
    return result if numeric else pd.Series(result, name=node.text).astype("string")


def _shift(node: Call, data: Data, rows: Integers) -> Values:
    subject, distance = (*node.arguments, Constant(1.0))[:2]
    steps = distance.value if isinstance(distance, Constant) else None
    if not isinstance(steps, float) or not steps.is_integer() or abs(steps) > 1e9:
        raise InputError(
            f"{node.text} needs a whole number of periods.", "Write it like lag(x, 2)."
        )
    other_rows = data.shifted_rows(int(-steps if node.function == "lead" else steps))[rows]
    found = np.flatnonzero(other_rows >= 0)
    other = evaluate(subject, data, other_rows[found])
    if node.function == "diff":
        other = numbers(subject, data, rows[found]) - as_numbers(other, data, other_rows[found])
    if holds_numbers(other):
        return _spread(node, [(found, other)], len(rows))
    return pd.Series(other).set_axis(found).reindex(range(len(rows)))


def _by_unit(node: Call, data: Data) -> Vector:
    if data.units is None:
        raise InputError(f"{node.text} needs to know the units.", "Name them with --entity.")
    codes = data.units.codes
    by_unit = pd.Series(numbers(node.arguments[0], data)).groupby(codes)
    return np.where(codes < 0, np.nan, by_unit.transform(node.function.removeprefix("unit_")))
