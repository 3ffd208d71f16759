"""The few column types that every reader produces."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

LARGEST_EXACT_FLOAT = 2**53


def stripped(text: pa.Array) -> pa.Array:
    """Without outer spaces, and missing where nothing is left."""
    trimmed = pc.utf8_trim_whitespace(text)
    return without(trimmed, pc.equal(trimmed, ""))


def without(values: pa.Array, unwanted: pa.Array) -> pa.Array:
    """`values`, missing wherever `unwanted` is true."""
    if not pc.any(unwanted).as_py():
        return values
    return pc.if_else(unwanted, pa.scalar(None, values.type), values)


def text_array(values: Any) -> pa.Array:
    return pa.array(values, pa.large_string(), from_pandas=True)


def text_column(text: pa.Array) -> pd.Series:
    return pd.Series(pd.array(stripped(text), dtype=pd.StringDtype("pyarrow")))


def integer_column(values: NDArray[Any], missing: NDArray[np.bool_]) -> pd.Series:
    """int64; with missing values float64, unless rounding could then merge two ids."""
    integers = values.astype(np.int64)
    if not missing.any():
        return pd.Series(integers)
    present = integers[~missing]
    if ((present > LARGEST_EXACT_FLOAT) | (present < -LARGEST_EXACT_FLOAT)).any():
        return pd.Series(pd.arrays.IntegerArray(integers, missing))
    return pd.Series(np.where(missing, np.nan, integers))


def arrow_integer_column(values: pa.Array) -> pd.Series:
    integers = values.cast(pa.int64())
    return integer_column(np.asarray(integers.fill_null(0)), np.asarray(integers.is_null()))


def factor_column(codes: NDArray[Any], levels: Sequence[str | None], ordered: bool) -> pd.Series:
    """Codes count from 0, with -1 for missing. Levels keep their order, and blank ones go."""
    names = [(level or "").strip() for level in levels]
    places = {name: place for place, name in enumerate(dict.fromkeys(filter(None, names)))}
    new_codes = np.array([*(places.get(name, -1) for name in names), -1])
    return pd.Series(pd.Categorical.from_codes(new_codes[codes], list(places), ordered))
