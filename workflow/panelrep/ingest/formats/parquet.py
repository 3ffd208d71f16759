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

from panelrep.base.errors import InputError
from panelrep.ingest.formats.arrow import arrow_column, period_frequency
from panelrep.ingest.formats.cells import typed_column
from panelrep.ingest.formats.columns import text_array
from panelrep.ingest.formats.compression import unpacked
from panelrep.ingest.formats.dates import are_local_dates
from panelrep.ingest.formats.detect import parquet_parts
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
    # pandas stores an evenly spaced index as its ends alone.
    ranges: dict[str, range]


@dataclass(frozen=True)
class _Layout:
    names: list[str]
    parts: list[_Part]
    # For each wanted column that subfolders name, its value in each part.
    partitions: dict[str, pa.Array]
    # What pandas says of a column beyond Arrow's type: periods' frequency, or a factor's order.
    frequencies: dict[str, str | None]
    factors: dict[str, bool]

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
            path,
            pre_buffer=False,
            buffer_size=_BUFFER_BYTES,
            page_checksum_verification=True,
            # As nanoseconds, Spark's dates after 2262 would wrap round.
            coerce_int96_timestamp_unit="us",
        ) as file,
    ):
        yield file


def _layout(path: Path, reading: Reading) -> _Layout:
    paths = parquet_parts(path) if path.is_dir() else [path]
    keys = {part: _partition_keys(part.relative_to(path)) for part in paths}
    schemas, held, counts, ranges = {}, {}, {}, {}
    for part in paths:
        with _opened(part, reading) as file:
            schemas[part], counts[part] = file.schema_arrow, file.metadata.num_rows
        ranges[part] = _range_indexes(schemas[part], counts[part])
        held[part] = [*map(_name, schemas[part].names), *ranges[part]]
        reading.positions(held[part])  # Refuses duplicate names within one file.
    stored = dict.fromkeys(name for part in paths for name in held[part])
    names = list(stored | dict.fromkeys(name for part in paths for name in keys[part]))
    wanted = [names[position] for position in reading.positions(names)]
    parts, frequencies = [], dict[str, str | None]()
    for part in paths:
        for name in wanted:
            if name not in (held[part] if name in stored else keys[part]):
                raise InputError(
                    f"{part.relative_to(path)} lacks the column '{name}', "
                    f"which other files in {reading.source} have.",
                    "Keep only the parts of one table in the folder.",
                )
        fields = [field for field in schemas[part] if _name(field.name) in wanted]
        for name, frequency in ((_name(each.name), period_frequency(each)) for each in fields):
            if frequencies.setdefault(name, frequency) != frequency:
                raise reading.unreadable(name, "different types in different files")
        spans = {name: span for name, span in ranges[part].items() if name in wanted}
        types = [
            (_name(each.name), getattr(each.type, "storage_type", each.type)) for each in fields
        ]
        schema = pa.schema([*types, *((name, pa.int64()) for name in spans)])
        parts.append(_Part(part, counts[part], [each.name for each in fields], schema, spans))
    partitions = {
        name: text_array([keys[part][name] for part in paths])
        for name in wanted
        if name not in stored
    }
    factors = {
        _name(each["field_name"]): bool(each["metadata"]["ordered"])
        for each in (schemas[paths[0]].pandas_metadata or {}).get("columns", ())
        if each.get("pandas_type") == "categorical"
    }
    return _Layout(names, parts, partitions, frequencies, factors)


def _range_indexes(schema: pa.Schema, rows: int) -> dict[str, range]:
    spans = {
        each["name"]: range(each["start"], each["stop"], each["step"])
        for each in (schema.pandas_metadata or {}).get("index_columns", ())
        if isinstance(each, dict) and each["kind"] == "range" and isinstance(each["name"], str)
    }
    return {
        name: span for name, span in spans.items() if len(span) == rows and name not in schema.names
    }


def _name(stored: str) -> str:
    return "" if _UNNAMED_PANDAS_INDEX.fullmatch(stored) else stored.strip()


def _renamed(table: pa.Table, part: _Part, rows: slice = slice(None)) -> pa.Table:
    """`rows` says where the table stands in its part."""
    spans = [span[rows] for span in part.ranges.values()]
    counted = [pa.array(np.arange(span.start, span.stop, span.step)) for span in spans]
    return pa.Table.from_arrays([*table.select(part.stored).columns, *counted], schema=part.schema)


def _pieces(layout: _Layout, rows: int, reading: Reading) -> Iterator[tuple[int, pa.Table, int]]:
    """Runs of rows, each with the place of its part and its length."""
    for place, part in enumerate(layout.parts):
        with _opened(part.path, reading) as file:
            count = 0
            for batch in file.iter_batches(rows, columns=part.stored):
                here, count = slice(count, count + batch.num_rows), count + batch.num_rows
                yield place, _renamed(pa.Table.from_batches([batch]), part, here), batch.num_rows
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
        values = arrow_column(chunks, name, reading, layout.frequencies.get(name))
        if name in layout.factors and values.dtype.kind in "if":
            # Parquet keeps the levels of a factor only if they are text.
            return values.astype(pd.CategoricalDtype(ordered=layout.factors[name]))
        return values

    return reading.table(layout.names, int(counts.sum()), convert)


def _partition_keys(relative: Path) -> dict[str, str | None]:
    pairs = (unquote(part).split("=", 1) for part in relative.parent.parts if "=" in part)
    return {key: None if value == _MISSING_PARTITION else value for key, value in pairs}
