"""A data file as a sequence of frames."""

import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pandas as pd
import pyarrow as pa

from panelrep.base.errors import InputError
from panelrep.ingest.formats.detect import detect_format
from panelrep.ingest.formats.reading import Format, Reading, TableBatches, failures_explained
from panelrep.ingest.options import ReadOptions
from panelrep.ingest.read import as_frame, read_table

READERS = {Format.PARQUET: "parquet", Format.TEXT: "delimited_batches", Format.STATA: "readstat"}
BATCH_ROWS = 1 << 20
_BATCH_CELLS = 1 << 24


class Batches:
    """The frames of a file, each as `read_table` makes one, with the file's row numbers.

    It can be iterated any number of times. Parquet, delimited text and Stata come in batches of
    about `rows`; the other formats come whole. A file with no rows gives no frames.
    """

    def __init__(
        self,
        path: Path,
        columns: Collection[str] | None = None,
        options: ReadOptions | None = None,
        rows: int | None = None,
    ) -> None:
        if rows is not None and rows < 1:
            raise InputError(f"a batch cannot have {rows} rows.", "Give a whole number from 1.")
        self._reading = Reading(path, detect_format(path), columns, options or ReadOptions())
        self._rows = rows or min(BATCH_ROWS, _BATCH_CELLS // max(len(columns or ()), 1))
        self._passes = 0

    def __iter__(self) -> Iterator[pd.DataFrame]:
        reading = self._reading
        if reading.format not in READERS:
            yield read_table(reading.path, reading.wanted, reading.options)
            return
        batches, first_row = self._batches, 1
        are_dates: dict[str, bool] = {}
        self._passes += 1
        tables = batches.tables()
        with _progress(f"{reading.source}, pass {self._passes}", batches.row_count) as advance:
            while True:
                reading.first_row = first_row
                with failures_explained(reading.path, reading.format.value):
                    table = next(tables, None)
                if table is None:
                    break
                # The survey of a text file has settled its dates for all the batches.
                frame = as_frame(table, reading, with_dates=reading.format is not Format.TEXT)
                _check_dates(frame, are_dates, reading.source)
                yield frame
                first_row += table.row_count
                advance(table.row_count)
                del frame, table
        # Arrow would keep what it freed, just when solving needs the most memory.
        pa.default_memory_pool().release_unused()

    @cached_property
    def _batches(self) -> TableBatches:
        reading = self._reading
        reader = import_module(f"panelrep.ingest.formats.{READERS[reading.format]}")
        with (
            _progress(f"{reading.source}, finding the columns' types", None),
            failures_explained(reading.path, reading.format.value),
        ):
            batches: TableBatches = reader.open_batches(reading, self._rows)
        return batches


def _check_dates(frame: pd.DataFrame, are_dates: dict[str, bool], source: str) -> None:
    """Read whole, a column with one value that is no date would hold no dates at all."""
    for name, values in frame.items():
        is_dates = values.dtype.kind == "M"
        if are_dates.get(str(name)) == is_dates or not values.notna().any():
            continue
        if are_dates.setdefault(str(name), is_dates) != is_dates:
            raise InputError(
                f"'{name}' of {source} reads as dates in some rows but not in others; "
                f"the change comes among rows {frame.index[0]} to {frame.index[-1]}.",
                " ".join(
                    ["Correct or blank the values that are not dates.", *frame.attrs["notes"]]
                ),
            )


@contextmanager
def _progress(title: str, rows: int | None) -> Iterator[Callable[[int], None]]:
    """A bar on standard error, if that is a terminal. It gives a function that moves it on."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda count: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        task = progress.add_task(escape(title), total=rows)
        yield lambda count: progress.advance(task, count)
