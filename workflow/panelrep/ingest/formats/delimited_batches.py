"""Delimited text in batches of whole lines, under the checks that a whole file gets."""

import codecs
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import pyarrow as pa

from panelrep.ingest.formats import delimited
from panelrep.ingest.formats.batch_types import survey
from panelrep.ingest.formats.compression import open_content, read_content
from panelrep.ingest.formats.dialect import HEAD_BYTES, Dialect, detect_dialect, wrong_encoding
from panelrep.ingest.formats.reading import Reading, Table, TableBatches

_MOST_BYTES = 1 << 26
_LONGEST_QUOTED_BYTES = 1 << 20


def open_batches(reading: Reading, rows: int) -> TableBatches:
    """Reads the file once or twice, since a column's type depends on all its cells."""
    dialect = detect_dialect(reading.path, reading.options)
    delimited.take_in(dialect, reading)
    positions = reading.positions(dialect.names) or [0]
    head = read_content(reading.path, HEAD_BYTES)
    size = min(rows * len(head) // max(_line_breaks(head), 1) + 1, _MOST_BYTES)

    def cells(wanted: list[int]) -> Iterator[dict[int, pa.Array]]:
        return _cell_batches(reading, dialect, size, positions, wanted)

    row_count, converters = survey(cells, positions, dialect, reading)

    def table(batch: dict[int, pa.Array]) -> Table:
        count = len(batch[positions[0]])
        return reading.table(dialect.names, count, lambda at: converters[at](batch.pop(at)))

    return TableBatches(row_count, lambda: map(table, cells(positions)))


def _cell_batches(
    reading: Reading, dialect: Dialect, size: int, positions: list[int], wanted: list[int]
) -> Iterator[dict[int, pa.Array]]:
    scan, line = delimited.Scan(), dialect.data_line
    for number, (body, is_last) in enumerate(_bodies(reading, dialect, size)):
        if is_last:
            is_earlier = _finder(reading, dialect, size, number)
            body = delimited.without_totals(body, dialect, reading, is_earlier)
        here = replace(dialect, data_line=line)
        cells = delimited.split_cells(body, here, positions, reading, scan)
        line += _line_breaks(body)
        if is_last:
            delimited.note_ending(body, dialect, positions, reading, scan)
        if len(cells[positions[0]]):
            yield {position: delimited.decoded(cells[position], reading) for position in wanted}


def _finder(reading: Reading, dialect: Dialect, size: int, count: int) -> Callable[[bytes], bool]:
    """A test for whether the first `count` batches hold some text."""
    return lambda text: any(
        text in body for body, _ in islice(_bodies(reading, dialect, size), count)
    )


def _bodies(reading: Reading, dialect: Dialect, size: int) -> Iterator[tuple[bytes, bool]]:
    """Runs of whole lines below the header, and whether each is the last."""
    pieces = _content(reading, dialect, size)
    held = next(pieces, b"")
    held = held[delimited.body_start(held, dialect) :]
    padding = delimited.padding_of(dialect)
    for piece in pieces:
        while len(held) >= size and (cut := _cut(held[:size], padding) or _cut(held, padding)):
            yield held[:cut], False
            held = held[cut:]
        held += piece
    yield held.removesuffix(delimited.DOS_END_OF_FILE), True


def _content(reading: Reading, dialect: Dialect, size: int) -> Iterator[bytes]:
    """The file as UTF-8 or in a guessed encoding. The first piece holds the whole header."""
    recodes = delimited.needs_recoding(dialect, reading)
    decoder = codecs.getincrementaldecoder(dialect.encoding)()
    lines = 0
    with open_content(reading.path) as stream:
        raw = stream.read(max(size, HEAD_BYTES))
        while True:
            try:
                piece = decoder.decode(raw, final=not raw).encode() if recodes else raw
            except UnicodeDecodeError as error:
                raise wrong_encoding(reading.source, dialect.encoding, error, lines) from None
            delimited.refuse_zero_bytes(piece, reading.source, lines)
            lines += piece.count(b"\n")
            yield piece
            if not raw:
                return
            raw = stream.read(size)


def _cut(text: bytes, padding: bytes) -> int:
    """The end of a filled line outside quotes, with another filled line after it; or else 0.

    The file's last filled line, which may hold totals, thus always falls in the last batch.
    """

    def line_end_before(place: int) -> int:
        start = max(text.rfind(b"\n", 0, place), text.rfind(b"\r", 0, place))
        end = delimited.end_of_text(text, padding, max(start, 0))
        return delimited.end_of_line(text, end) if end else 0

    latest = cut = line_end_before(delimited.end_of_text(text, padding + delimited.DOS_END_OF_FILE))
    quotes = text.count(b'"', 0, cut) if b'"' in text else 0
    while quotes % 2:
        last = text.rfind(b'"', 0, cut)
        # A mark that follows other text opens nothing: the odd count comes of a stray, as in 5".
        if last and text[last - 1] not in padding + b'"':
            break
        if latest - last > _LONGEST_QUOTED_BYTES:
            return latest  # If that is inside quotes after all, parsing refuses it.
        earlier = line_end_before(last)
        cut, quotes = earlier, quotes - text.count(b'"', earlier, cut)
    return cut


def _line_breaks(text: bytes) -> int:
    lone_returns = text.count(b"\r") - text.count(b"\r\n") if b"\r" in text else 0
    return text.count(b"\n") + lone_returns
