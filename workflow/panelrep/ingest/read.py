"""Any supported data file as a frame of plain numbers, dates and text."""

from collections.abc import Collection
from importlib import import_module
from pathlib import Path

import pandas as pd

from panelrep.base.errors import InputError
from panelrep.ingest.formats import arrow
from panelrep.ingest.formats.dates import with_date_format
from panelrep.ingest.formats.detect import detect_format
from panelrep.ingest.formats.dialect import Dialect, detect_dialect
from panelrep.ingest.formats.reading import Format, Reading, Table, failures_explained
from panelrep.ingest.options import ReadOptions

__all__ = ["Dialect", "Format", "detect_dialect", "detect_format", "read_table"]

# Modules are named, not imported, so that a read pays for one format's library only.
_READERS = {
    Format.STATA: "readstat",
    Format.SPSS: "readstat",
    Format.SPSS_PORTABLE: "readstat",
    Format.SAS: "readstat",
    Format.SAS_TRANSPORT: "readstat",
    Format.R: "r_frames",
    Format.SPREADSHEET: "spreadsheet",
    Format.PARQUET: "parquet",
    Format.TEXT: "delimited",
}
_NO_OPTIONS = ReadOptions()


def read_table(
    path: Path, columns: Collection[str] | None = None, options: ReadOptions = _NO_OPTIONS
) -> pd.DataFrame:
    """Read the wanted `columns` (all, if None), skipping names that the file lacks.

    The index, "row", counts data rows from 1. `attrs` holds "source" (the file's name),
    "columns" (all its column names), "notes" (guesses that the user should know of) and, where they
    apply, "declared" (value labels and counts of periods) and "missing" (words read as such).
    """
    reading = Reading(path, detect_format(path), columns, options)
    reader = import_module(f"panelrep.ingest.formats.{_READERS[reading.format]}")
    with failures_explained(path, reading.format.value):
        table: Table = reader.read(reading)
    return _frame(table, reading)


def read_frame(
    stream: object, columns: Collection[str] | None = None, options: ReadOptions = _NO_OPTIONS
) -> pd.DataFrame:
    """As `read_table`, for a polars or Arrow frame."""
    reading = Reading(arrow.IN_MEMORY, Format.PARQUET, columns, options)
    return _frame(arrow.read_stream(stream, reading), reading)


def _frame(table: Table, reading: Reading) -> pd.DataFrame:
    if table.row_count == 0:
        raise InputError(
            f"{reading.source} has no rows of data.", "Check that it was saved with its data."
        )
    return as_frame(table, reading, with_dates=True)


def as_frame(table: Table, reading: Reading, with_dates: bool) -> pd.DataFrame:
    columns = table.columns
    if with_dates:
        columns = {name: with_date_format(each, name, reading) for name, each in columns.items()}
    frame = pd.DataFrame(columns, index=pd.RangeIndex(table.row_count), copy=False)
    frame.index = pd.RangeIndex(reading.first_row, reading.first_row + table.row_count, name="row")
    frame.attrs = reading.attrs(table.names)
    return frame
