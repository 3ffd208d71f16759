"""A Parquet file, or a folder of them with any `column=value` subfolders."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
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
from panelrep.ingest.formats.dates import are_local_dates, without_zone
from panelrep.ingest.formats.detect import parquet_parts
from panelrep.ingest.formats.encodings import decode
from panelrep.ingest.formats.reading import Reading, Table, TableBatches, failures_explained

_UNNAMED_PANDAS_INDEX = re.compile(r"__index_level_\d+__")
_MISSING_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_BUFFER_BYTES = 1 << 20


@dataclass(frozen=True)
class _Part:
    path: Path
    rows: int
    # The wanted columns that it stores: their names as it spells them, and their types.
    stored: list[str]
    schema: pa.Schema


@dataclass(frozen=True)
class _Layout:
    names: list[str]
    parts: list[_Part]
    # For each wanted column that subfolders name, its value in each part.
    partitions: dict[str, pa.Array]

    @property
    def row_count(self) -> int:
        return sum(part.rows for part in self.parts)


def read(reading: Reading) -> Table:
    with unpacked(reading.path) as path:
        layout = _layout(path, reading)
        tables = []
        for part in layout.parts:
            with _opened(part.path, reading) as file:
                tables.append(_renamed(file.read(part.stored), part))
    owners = [(place, part.rows) for place, part in enumerate(layout.parts)]
    return _table(layout, tables, owners, reading)


def open_batches(reading: Reading, rows: int) -> TableBatches:
    with unpacked(reading.path) as path:
        layout = _layout(path, reading)
        kinds = _common_types(layout, rows, reading)

    def tables() -> Iterator[Table]:
        with unpacked(reading.path) as path:
            pieces, owners = [], []
            # Small files are gathered up, since each batch has a fixed cost.
            for place, piece, count in _pieces(_layout(path, reading), rows, reading):
                pieces.append(piece)
                owners.append((place, count))
                if 2 * sum(count for _, count in owners) > rows:
                    yield _table(layout, pieces, owners, reading, kinds)
                    pieces, owners = [], []
            if pieces:
                yield _table(layout, pieces, owners, reading, kinds)

    return TableBatches(layout.row_count, tables)


def shape(reading: Reading) -> tuple[int, int]:
    """How many rows and wanted columns there are, from the footers alone."""
    layout = _layout(reading.path, reading)
    return layout.row_count, len(reading.positions(layout.names))


@contextmanager
def _opened(path: Path, reading: Reading) -> Iterator[pq.ParquetFile]:
    named = path if reading.path.is_dir() else reading.path
    with (
        failures_explained(named, "Parquet"),
        pq.ParquetFile(
            path, pre_buffer=False, buffer_size=_BUFFER_BYTES, page_checksum_verification=True
        ) as file,
    ):
        yield file


def _layout(path: Path, reading: Reading) -> _Layout:
    paths = parquet_parts(path) if path.is_dir() else [path]
    keys = {part: _partition_keys(part.relative_to(path)) for part in paths}
    schemas, held, counts = {}, {}, {}
    for part in paths:
        with _opened(part, reading) as file:
            schemas[part], counts[part] = file.schema_arrow, file.metadata.num_rows
        held[part] = [_name(stored) for stored in schemas[part].names]
        reading.positions(held[part])  # Refuses duplicate names within one file.
    stored = dict.fromkeys(name for part in paths for name in held[part])
    names = list(stored | dict.fromkeys(name for part in paths for name in keys[part]))
    wanted = [names[position] for position in reading.positions(names)]
    parts = []
    for part in paths:
        for name in wanted:
            if name not in (held[part] if name in stored else keys[part]):
                raise InputError(
                    f"{part.relative_to(path)} lacks the column '{name}', "
                    f"which other files in {reading.source} have.",
                    "Keep only the parts of one table in the folder.",
                )
        fields = [field for field in schemas[part] if _name(field.name) in wanted]
        schema = pa.schema([(_name(field.name), field.type) for field in fields])
        parts.append(_Part(part, counts[part], [field.name for field in fields], schema))
    partitions = {
        name: text_array([keys[part][name] for part in paths])
        for name in wanted
        if name not in stored
    }
    return _Layout(names, parts, partitions)


def _name(stored: str) -> str:
    return "" if _UNNAMED_PANDAS_INDEX.fullmatch(stored) else stored.strip()


def _renamed(table: pa.Table, part: _Part) -> pa.Table:
    return table.select(part.stored).rename_columns(part.schema.names)


def _pieces(layout: _Layout, rows: int, reading: Reading) -> Iterator[tuple[int, pa.Table, int]]:
    """Runs of rows, each with the place of its part and its length."""
    for place, part in enumerate(layout.parts):
        with _opened(part.path, reading) as file:
            count = 0
            for batch in file.iter_batches(rows, columns=part.stored):
                count += batch.num_rows
                yield place, _renamed(pa.Table.from_batches([batch]), part), batch.num_rows
            if count != part.rows:
                raise ValueError(f"it has {count:,} of its {part.rows:,} rows")


def _common_types(layout: _Layout, rows: int, reading: Reading) -> dict[str, pa.DataType]:
    """The type that each column has in the whole table, so that every batch can be given it."""
    kinds = {}
    for name in layout.parts[0].schema.names:
        empties = [part.schema.empty_table() for part in layout.parts]
        kind = kinds[name] = _joined(empties, name, reading).type
        if pa.types.is_timestamp(kind) and kind.tz:
            in_utc = pa.timestamp(kind.unit)
            times = (piece[name].cast(in_utc) for _, piece, _ in _pieces(layout, rows, reading))
            if not all(are_local_dates(pd.Series(np.array(each)), kind.tz) for each in times):
                kinds[name] = in_utc
    return kinds


def _joined(tables: list[pa.Table], name: str, reading: Reading) -> pa.ChunkedArray:
    try:
        pieces = [table.select([name]) for table in tables]
        return pa.concat_tables(pieces, promote_options="permissive")[name]
    except (pa.ArrowInvalid, pa.ArrowTypeError):
        raise reading.unreadable(name, "different types in different files") from None


def _table(
    layout: _Layout,
    tables: list[pa.Table],
    owners: list[tuple[int, int]],
    reading: Reading,
    kinds: dict[str, pa.DataType] | None = None,
) -> Table:
    """`owners` gives the part that each of the tables came from, and its number of rows."""
    places, counts = np.array(owners).T

    def convert(position: int) -> pd.Series:
        name = layout.names[position]
        if name in layout.partitions:
            sizes = np.array([part.rows for part in layout.parts])
            filled = sizes > 0
            by_part = replace(
                reading, cell_rows=(np.cumsum(sizes) - sizes + 1)[filled], cell_counts=sizes[filled]
            )
            values = typed_column(layout.partitions[name].filter(filled), name, ".", by_part)
            return pd.Series(values.array.take(np.repeat((np.cumsum(filled) - 1)[places], counts)))
        chunks = _joined(tables, name, reading)
        if kinds is not None and chunks.type != kinds[name]:
            chunks = chunks.cast(kinds[name])
        return _column(chunks, name, reading)

    return reading.table(layout.names, int(counts.sum()), convert)


def _partition_keys(relative: Path) -> dict[str, str | None]:
    pairs = (unquote(part).split("=", 1) for part in relative.parent.parts if "=" in part)
    return {key: None if value == _MISSING_PARTITION else value for key, value in pairs}


def _column(chunks: pa.ChunkedArray, name: str, reading: Reading) -> pd.Series:
    if _is_text(chunks.type):
        return text_column(chunks.cast(pa.large_string()))
    is_plain = pa.types.is_float64(chunks.type) or pa.types.is_signed_integer(chunks.type)
    if is_plain and len(chunks) and not chunks.null_count:
        # The bulk of a large file is copied only once.
        dtype = np.float64 if pa.types.is_float64(chunks.type) else np.int64
        pieces = [chunk.to_numpy() for chunk in chunks.chunks]
        return pd.Series(np.concatenate(pieces, dtype=dtype), copy=False)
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
