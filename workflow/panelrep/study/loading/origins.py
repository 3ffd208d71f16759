"""How a study's columns came out of a file, so that a script for another tool can do the same."""

from typing import TypedDict

import numpy as np
import pandas as pd

from panelrep.base.declared import declarations_of
from panelrep.estimate.panel.index import as_typed
from panelrep.formula.data import is_dates
from panelrep.formula.grouping import LARGEST_EXACT_FLOAT
from panelrep.ingest.formats.dates import are_midnights

_VALUES_TRIED = 200


class Origin(TypedDict):
    # The column's name in the file.
    column: str
    # number, single (precision), long (past 2^53), text, factor, ordered, date or time.
    kind: str
    labels: list[tuple[float, str]]
    # The words that were read as missing.
    missing: list[str]


def origin_of(raw: pd.DataFrame, column: str) -> Origin:
    return Origin(
        column=column,
        kind=_kind(raw[column]),
        labels=declarations_of(raw).get(column, {}).get("labels", []),
        missing=raw.attrs.get("missing", {}).get(column, []),
    )


def _kind(values: pd.Series) -> str:
    if isinstance(values.dtype, pd.CategoricalDtype):
        return "ordered" if values.dtype.ordered else "factor"
    if is_dates(values):
        return "date" if values.dtype.kind != "M" or are_midnights(values) else "time"
    if not pd.api.types.is_numeric_dtype(values):
        return "text"
    if values.dtype.kind == "i":
        return "long" if values.abs().max() > LARGEST_EXACT_FLOAT else "number"
    some = values.iloc[:: len(values) // _VALUES_TRIED + 1].to_numpy(np.float64).tolist()
    return "single" if any(as_typed(each) != each for each in some if each == each) else "number"
