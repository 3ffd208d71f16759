"""Arrow's columns, from a Parquet file or from a frame of another library."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from panelrep.ingest.formats.cells import typed_column
from panelrep.ingest.formats.columns import (
    arrow_integer_column,
    factor_column,
    text_array,
    text_column,
)
from panelrep.ingest.formats.dates import without_zone
from panelrep.ingest.formats.encodings import decode
from panelrep.ingest.formats.reading import Reading, Table

# The name that messages give to a frame that came from no file.
IN_MEMORY = Path("the data")


def read_stream(stream: Any, reading: Reading) -> Table:
    """Anything that hands its rows over as an Arrow stream, as polars and pyarrow do."""
    table = pa.table(stream)
    names = [name.strip() for name in table.column_names]

    def convert(position: int) -> pd.Series:
        field = table.field(position)
        values = arrow_column(table[position], names[position], reading, period_frequency(field))
        if any(key.startswith(b"_PL_CATEGORICAL") for key in field.metadata or ()):
            # polars lists these levels as they first appear, which declares no order.
            return values.cat.reorder_categories(sorted(values.cat.categories), ordered=False)
        return values

    return reading.table(names, table.num_rows, convert)


def period_frequency(field: pa.Field) -> str | None:
    """pandas stores periods as counts. Its mark is on the type or, if unknown, beside it."""
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return str(field.type.freq)
    marks = field.metadata or {}
    if marks.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(marks[b"ARROW:extension:metadata"])["freq"])
    return None


def arrow_column(
    chunks: pa.ChunkedArray, name: str, reading: Reading, frequency: str | None = None
) -> pd.Series:
    if frequency is not None:
        counts = chunks.cast(pa.int64()).fill_null(np.iinfo(np.int64).min).to_numpy()
        return pd.Series(pd.PeriodIndex.from_ordinals(counts, freq=frequency))
    if _is_text(chunks.type):
        return text_column(chunks.cast(pa.large_string()))
    is_plain = pa.types.is_float64(chunks.type) or pa.types.is_signed_integer(chunks.type)
    if is_plain and len(chunks) and not chunks.null_count:
        # The bulk of a large file is copied only once.
        dtype = np.float64 if pa.types.is_float64(chunks.type) else np.int64
        pieces = [chunk.to_numpy() for chunk in chunks.chunks]
        return pd.Series(np.concatenate(pieces, dtype=dtype), copy=False)
    if pa.types.is_dictionary(chunks.type) and _is_text(chunks.type.value_type):
        return _factor(chunks)
    values = chunks.combine_chunks()
    if isinstance(values, pa.ExtensionArray):
        values = values.storage
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    kind = values.type
    if pa.types.is_integer(kind) or pa.types.is_boolean(kind):
        try:
            return arrow_integer_column(values)
        except pa.ArrowInvalid:
            return text_column(values.cast(pa.large_string()))  # Unsigned ids past 2^63.
    if pa.types.is_floating(kind) or pa.types.is_null(kind):
        return pd.Series(np.array(values.cast(pa.float64())))
    if pa.types.is_decimal(kind):
        # By way of text, which rounds correctly and keeps long ids whole.
        return typed_column(values.cast(pa.large_string()), name, ".", reading)
    if pa.types.is_date(kind):
        return pd.Series(np.array(values.cast(pa.timestamp("us"))))
    if pa.types.is_timestamp(kind):
        utc = pd.Series(np.array(values.cast(pa.timestamp(kind.unit))))
        return without_zone(utc, kind.tz) if kind.tz else utc
    if pa.types.is_binary(kind) or pa.types.is_large_binary(kind):
        raws = values.to_pylist()
        return text_column(text_array([decode(raw, reading) if raw else None for raw in raws]))
    raise reading.unreadable(name, f"values of type {kind}")


def _factor(chunks: pa.ChunkedArray) -> pd.Series:
    codes, levels = [np.empty(0, dtype=np.int64)], list[str | None]()
    for chunk in chunks.chunks:
        own = np.asarray(chunk.indices.cast(pa.int64()).fill_null(-1))
        codes.append(np.where(own < 0, -1, own + len(levels)))
        levels += chunk.dictionary.to_pylist()
    return factor_column(np.concatenate(codes), levels, chunks.type.ordered)


def _is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view())
