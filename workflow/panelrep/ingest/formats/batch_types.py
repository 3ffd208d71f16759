"""Typing a text file's columns batch by batch, just as they would be typed whole.

One batch cannot tell that 007 and 7 are different ids, or that a later 1,5 makes the comma a
decimal mark. A survey of the whole file puts each column in one of three classes:

- plain numbers, which read the same in any batch;
- other measurements, typed beside the file's first cell of each telling kind;
- labels, whose distinct cells are typed once and then looked up.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from panelrep.ingest.formats.cells import is_plain, typed_column
from panelrep.ingest.formats.columns import stripped, text_array
from panelrep.ingest.formats.dates import with_date_format
from panelrep.ingest.formats.delimited import file_mark
from panelrep.ingest.formats.dialect import Dialect
from panelrep.ingest.formats.numbers import number_mask, telling_cells
from panelrep.ingest.formats.reading import Reading

Converter = Callable[[pa.Array], pd.Series]
CellBatches = Callable[[list[int]], Iterator[dict[int, pa.Array]]]

_SAMPLE_ROWS = 2_000


def survey(
    cells: CellBatches, positions: list[int], dialect: Dialect, reading: Reading
) -> tuple[int, dict[int, Converter]]:
    """The number of rows, and for each column a function from a batch's cells to its values."""
    columns: dict[int, _Column] = {
        at: _Column(dialect.names[at], dialect, reading) for at in positions
    }
    quoted = {at for at in positions if dialect.names[at] in dialect.quoted}
    unusual, fractional, row_count = set(quoted), {}, 0
    for batch in cells(positions):
        row_count += len(batch[positions[0]])
        for at, text in batch.items():
            if at not in unusual and not is_plain(text, file_mark(text, dialect), reading):
                unusual.add(at)
            if at not in fractional and (has_fractions := _has_fractions(text)) is not None:
                fractional[at] = has_fractions
    for at in unusual:
        kind = _Measurements if fractional.get(at) and at not in quoted else _Labels
        columns[at] = kind(dialect.names[at], dialect, reading)
    first_row = 1
    for batch in cells(sorted(unusual)) if unusual else ():
        for at, text in batch.items():
            columns[at].note(text, first_row)
        first_row += len(text)
    return row_count, {at: column.convert for at, column in columns.items()}


def _has_fractions(text: pa.Array) -> bool | None:
    """Whether most of the numbers have a mark in them; None if there are no numbers to tell by."""
    sample = stripped(text.drop_null()[:_SAMPLE_ROWS])
    numbers = sample.filter(pc.or_(number_mask(sample, "."), number_mask(sample, ",")))
    if 2 * len(numbers) <= len(sample):
        return None
    return bool(2 * pc.sum(pc.match_substring_regex(numbers, "[.,]")).as_py() > len(numbers))


class _Column:
    def __init__(self, name: str, dialect: Dialect, reading: Reading) -> None:
        self.name, self.dialect, self.reading = name, dialect, reading

    def note(self, text: pa.Array, first_row: int) -> None:
        """Learn from a batch. There is nothing to learn of plain numbers."""

    def convert(self, text: pa.Array) -> pd.Series:
        return typed_column(text, self.name, file_mark(text, self.dialect), self.reading)


class _Measurements(_Column):
    def __init__(self, name: str, dialect: Dialect, reading: Reading) -> None:
        super().__init__(name, dialect, reading)
        self.marks: set[str] = set()
        self.witnesses: dict[str, tuple[int, str]] = {}

    def note(self, text: pa.Array, first_row: int) -> None:
        self.marks |= {mark for mark in ".," if pc.any(pc.match_substring(text, mark)).as_py()}
        for kind, mask in telling_cells(stripped(text)).items():
            if kind not in self.witnesses and (place := pc.index(mask, True).as_py()) >= 0:
                self.witnesses[kind] = (first_row + place, text[place].as_py())

    def convert(self, text: pa.Array) -> pd.Series:
        witnesses = sorted(set(self.witnesses.values()))
        rows = [row for row, _ in witnesses], self.reading.first_row + np.arange(len(text))
        reading = replace(self.reading, cell_rows=np.concatenate(rows).astype(np.int64))
        cells = pa.concat_arrays([text_array([cell for _, cell in witnesses]), _whole(text)])
        mark = file_mark(text_array(sorted(self.marks)), self.dialect)
        values = typed_column(cells, self.name, mark, reading)
        return values.iloc[len(witnesses) :].reset_index(drop=True)


class _Labels(_Column):
    def __init__(self, name: str, dialect: Dialect, reading: Reading) -> None:
        super().__init__(name, dialect, reading)
        self.distinct = text_array([])
        self.first_rows = np.empty(0, dtype=np.int64)
        self.counts = np.empty(0, dtype=np.int64)

    def note(self, text: pa.Array, first_row: int) -> None:
        codes, distinct, places = self._looked_up(text)
        counts, is_new = np.bincount(codes), places < 0
        # Codes are given in order of appearance, so their running maximum rises at each first.
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
        self.counts[places[~is_new]] += counts[~is_new]
        self.distinct = pa.concat_arrays([self.distinct, distinct.filter(is_new)])
        self.first_rows = np.append(self.first_rows, first_row + firsts[is_new])
        self.counts = np.append(self.counts, counts[is_new])

    def convert(self, text: pa.Array) -> pd.Series:
        codes, _, places = self._looked_up(text)
        if (places < 0).any():
            raise ValueError("it changed while it was being read")
        return pd.Series(self._values.array.take(places[codes]))

    @cached_property
    def _values(self) -> pd.Series:
        reading = replace(self.reading, cell_rows=self.first_rows, cell_counts=self.counts)
        mark = file_mark(self.distinct, self.dialect)
        values = typed_column(self.distinct, self.name, mark, reading)
        return with_date_format(values, self.name, reading)

    def _looked_up(self, text: pa.Array) -> tuple[np.ndarray, pa.Array, np.ndarray]:
        """The batch's codes and distinct cells, and the place of each among all, or −1."""
        coded = _whole(text).dictionary_encode(null_encoding="encode")
        # This way round, the hash table is of the batch's cells and not of the whole file's.
        found = np.asarray(pc.index_in(self.distinct, coded.dictionary).fill_null(-1))
        places = np.full(len(coded.dictionary), -1)
        places[found[found >= 0]] = np.flatnonzero(found >= 0)
        return np.asarray(coded.indices), coded.dictionary, places


def _whole(text: pa.Array) -> pa.Array:
    return text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
