"""A Parquet file, or a folder of them with any `column=value` subfolders."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from panelrep.errors import InputError
from panelrep.ingest.formats.cells import typed_column
from panelrep.ingest.formats.columns import (
    arrow_integer_column,
    factor_column,
    text_array,
    text_column,
)
from panelrep.ingest.formats.compression import unpacked
from panelrep.ingest.formats.dates import without_zone
from panelrep.ingest.formats.detect import parquet_parts
from panelrep.ingest.formats.encodings import decode
from panelrep.ingest.formats.reading import Reading, Table, failures_explained

_UNNAMED_PANDAS_INDEX = re.compile(r"__index_level_\d+__")
_MISSING_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def read(reading: Reading) -> Table:
    if reading.path.is_dir():
        return _read_folder(reading)
    with unpacked(reading.path) as path, pq.ParquetFile(path) as file:
        names = _names(file)
        table = _wanted(file, [names[position] for position in reading.positions(names)])
        count = file.metadata.num_rows
    return reading.table(names, count, lambda at: _column(table[names[at]], names[at], reading))


def _names(file: pq.ParquetFile) -> list[str]:
    stored = file.schema_arrow.names
    return ["" if _UNNAMED_PANDAS_INDEX.fullmatch(name) else name.strip() for name in stored]


def _wanted(file: pq.ParquetFile, wanted: list[str]) -> pa.Table:
    stored = [name for name in file.schema_arrow.names if name.strip() in wanted]
    return file.read(stored).select(stored).rename_columns([name.strip() for name in stored])


def _read_folder(reading: Reading) -> Table:
    parts = parquet_parts(reading.path)
    keys = {part: _partition_keys(part.relative_to(reading.path)) for part in parts}
    held, counts = {}, []
    for part in parts:
        with failures_explained(part, "Parquet"), pq.ParquetFile(part) as file:
            held[part] = _names(file)
            counts.append(file.metadata.num_rows)
            reading.positions(held[part])  # Refuses duplicate names within one file.
    stored = dict.fromkeys(name for part in parts for name in held[part])
    names = list(stored | dict.fromkeys(name for part in parts for name in keys[part]))
    wanted = [names[position] for position in reading.positions(names)]
    tables = []
    for part in parts:
        for name in wanted:
            if name not in (held[part] if name in stored else keys[part]):
                raise InputError(
                    f"{part.relative_to(reading.path)} lacks the column '{name}', "
                    f"which other files in {reading.source} have.",
                    "Keep only the parts of one table in the folder.",
                )
        with failures_explained(part, "Parquet"), pq.ParquetFile(part) as file:
            tables.append(_wanted(file, wanted))

    def convert(position: int) -> pd.Series:
        name = names[position]
        if name not in stored:
            values = text_array([keys[part][name] for part in parts])
            return typed_column(
                values.take(np.repeat(range(len(parts)), counts)), name, ".", reading
            )
        try:
            pieces = [table.select([name]) for table in tables]
            joined = pa.concat_tables(pieces, promote_options="permissive")
        except (pa.ArrowInvalid, pa.ArrowTypeError):
            raise reading.unreadable(name, "different types in different files") from None
        return _column(joined[name], name, reading)

    return reading.table(names, sum(counts), convert)


def _partition_keys(relative: Path) -> dict[str, str | None]:
    pairs = (unquote(part).split("=", 1) for part in relative.parent.parts if "=" in part)
    return {key: None if value == _MISSING_PARTITION else value for key, value in pairs}


def _column(chunks: pa.ChunkedArray, name: str, reading: Reading) -> pd.Series:
    if _is_text(chunks.type):
        return text_column(chunks.cast(pa.large_string()))
    values = chunks.combine_chunks()
    if isinstance(values, pa.ExtensionArray):
        values = values.storage
    if pa.types.is_dictionary(values.type):
        if _is_text(values.type.value_type):
            codes = np.asarray(values.indices.cast(pa.int64()).fill_null(-1))
            return factor_column(codes, values.dictionary.to_pylist())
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


def _is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view())
