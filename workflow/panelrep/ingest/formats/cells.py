"""Giving a column of text cells its type, without losing or merging any value."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from panelrep.ingest.formats.columns import (
    LARGEST_EXACT_FLOAT,
    arrow_integer_column,
    stripped,
    text_array,
    text_column,
    without,
)
from panelrep.ingest.formats.dates import with_date_format
from panelrep.ingest.formats.numbers import MISSING_WORDS, number_mask, with_decimal_points
from panelrep.ingest.formats.reading import Reading, UnreadableColumn

_MISSING = text_array(sorted(MISSING_WORDS))
_TRUE = text_array(["TRUE", "True", "true"])
_FALSE = text_array(["FALSE", "False", "false"])
_DIGITS = r"[-+−]?[0-9][0-9.,]*"
_DECORATED_NUMBER = rf"^(-?\p{{Sc}}\s?{_DIGITS}|{_DIGITS}\s?[-%\p{{Sc}}]|\(\p{{Sc}}?{_DIGITS}\))$"
_DATE_LIKE = r"^([0-9]{4}|[0-9]{1,2}[-/. ]?\pL{3,}[-/. ]?[0-9]{2}|[0-9]{1,2}[-/.][0-9]{1,2}[-/.])"
_SAMPLE_ROWS = 2000
_SHORTEST_DATE = len("199001")


def typed_column(
    cells: pa.Array,
    name: str,
    file_mark: str | None,
    reading: Reading,
    stored_numbers: pa.Array | None = None,
) -> pd.Series:
    """Numbers if every cell is one or is missing, and text otherwise.

    `stored_numbers` spells, with decimal points, the cells that a spreadsheet holds as numbers.
    They are missing in `cells`, so that no guess at the decimal mark can touch them.
    """
    values = _typed(cells, name, file_mark, reading, stored_numbers)
    if values.hasnans:
        lost = stripped(pc.unique(cells.filter(pa.array(values.isna().to_numpy()))))
        for word in lost.drop_null().to_pylist():
            reading.note_missing(word, name)
    return values


def _typed(
    cells: pa.Array,
    name: str,
    file_mark: str | None,
    reading: Reading,
    stored_numbers: pa.Array | None,
) -> pd.Series:
    def whole(part: pa.Array) -> pa.Array:
        return part if stored_numbers is None else pc.coalesce(stored_numbers, part)

    if file_mark == "." and not reading.options.date_format:
        # Clean numbers, the bulk of a large file, need none of the passes below.
        numbers = _numbers(whole(cells), name, reading)
        if numbers is not None and numbers.isna().sum() == whole(cells).null_count:
            return numbers
    text = stripped(cells)
    present = without(text, pc.is_in(text, _MISSING))
    if (dates := _stated_dates(whole(present), name, reading)) is not None:
        return dates
    if file_mark == "." and (numbers := _numbers(whole(present), name, reading)) is not None:
        return numbers
    if (flags := _logicals(whole(present))) is not None:
        return flags
    if not _is_mostly(whole(present), _is_number(whole(present)), reading):
        return _words(whole(text), whole(present), name, reading)
    respelled = whole(with_decimal_points(present, name, file_mark, reading))
    numbers = _numbers(respelled, name, reading)
    return text_column(respelled) if numbers is None else numbers


def is_plain(cells: pa.Array, file_mark: str | None, reading: Reading) -> bool:
    """Whether these are numbers that read the same beside any other such cells."""
    if reading.options.date_format:
        return False
    floats = _floats(cells)
    if floats is None:
        cells = stripped(cells)
        floats = _floats(without(cells, pc.is_in(cells, _MISSING)))
    if floats is None or (pc.max(pc.abs(floats)).as_py() or 0) >= LARGEST_EXACT_FLOAT:
        return False
    if file_mark != "." and pc.any(pc.match_substring(cells, ".")).as_py():
        return False
    whole = cells.filter(pc.equal(pc.floor(floats), floats))
    return not pc.any(pc.match_substring_regex(whole, "^[-+]?0[0-9]|^[0-9]+[eE][0-9]+$")).as_py()


def _floats(text: pa.Array) -> pa.Array | None:
    try:
        text[:_SAMPLE_ROWS].cast(pa.float64())  # A failing cast is slow: fail on a few rows.
        return text.cast(pa.float64())
    except pa.ArrowInvalid:
        return None


def _is_number(text: pa.Array) -> pa.Array:
    return pc.or_(number_mask(text, "."), number_mask(text, ","))


def _is_mostly(text: pa.Array, mask: pa.Array, reading: Reading) -> bool:
    if (counts := reading.cell_counts) is None:
        return bool(2 * (pc.sum(mask).as_py() or 0) >= len(text) - text.null_count)
    matching, filled = np.asarray(mask.fill_null(False)), np.asarray(text.is_valid())
    return bool(2 * counts[matching].sum() >= counts[filled].sum())


def _stated_dates(text: pa.Array, name: str, reading: Reading) -> pd.Series | None:
    """Dates such as 19900131 must be caught before they become numbers."""
    if not reading.options.date_format:
        return None
    if (pc.min(pc.utf8_length(text)).as_py() or 0) < _SHORTEST_DATE:
        return None
    dates = with_date_format(text_column(text), name, reading)
    return dates if dates.dtype.kind == "M" else None


def _logicals(text: pa.Array) -> pd.Series | None:
    true = pc.is_in(text, _TRUE)
    if not pc.all(pc.or_(pc.or_(true, pc.is_in(text, _FALSE)), text.is_null())).as_py():
        return None
    return arrow_integer_column(without(true, text.is_null()))


def _words(text: pa.Array, present: pa.Array, name: str, reading: Reading) -> pd.Series:
    """Among words NA may be Namibia, so it stays. Among dates and the like it is missing."""
    _refuse_decorated_numbers(present, name, reading)
    if _is_mostly(present, pc.match_substring_regex(present, "^[0-9]"), reading):
        if _is_mostly(present, pc.match_substring_regex(present, _DATE_LIKE), reading):
            return text_column(present)
        # Beside bands such as 1-2 and 3-5, None is the lowest band.
        text = pc.if_else(pc.equal(text, "None"), text, present)
    text = pc.replace_substring(without(text, pc.equal(text, ".")), "\u00a0", " ")
    kept = pc.unique(text.filter(pc.is_in(text, _MISSING))).to_pylist()
    if kept:
        reading.note(
            f"'{kept[0]}' in the text column '{name}' of {reading.source} was kept as a value. "
            "If it means missing, empty those cells."
        )
    return text_column(text)


def _refuse_decorated_numbers(text: pa.Array, name: str, reading: Reading) -> None:
    """$1,200, 12% or (3.5) would pass for categories, and what they mean is not ours to guess."""
    decorated = pc.match_substring_regex(text, _DECORATED_NUMBER).fill_null(False)
    if not pc.any(decorated).as_py():
        return
    if _is_mostly(text, pc.or_(decorated, _is_number(text)), reading):
        row = pc.index(decorated, True).as_py()
        raise UnreadableColumn(
            f"column '{name}' of {reading.source} has numbers with symbols, "
            f"such as '{text[row].as_py()}' in row {reading.row(row)}.",
            "Save them as plain numbers, with a leading minus sign where they are negative.",
        )


def _numbers(text: pa.Array, name: str, reading: Reading) -> pd.Series | None:
    """None unless every cell is a number with a decimal point. Arrow rounds them correctly."""
    if (floats := _floats(text)) is None:
        return None
    if name in reading.text_columns and _merges(text, floats):
        return _kept_apart(text, name, reading)
    if pc.all(pc.equal(pc.floor(floats), floats)).as_py():
        unsigned = pc.utf8_ltrim(text, "+-")
        if pc.all(pc.ascii_is_decimal(unsigned)).as_py():
            return _integers(text, unsigned, name, reading)
        has_codes = pc.any(pc.match_substring_regex(text, "^(0[0-9]|[0-9]+[eE][0-9]+$)")).as_py()
        if has_codes and _merges(text, floats):
            return _kept_apart(text, name, reading)
    else:
        _note_merged_codes(text, name, reading)
    long = pc.and_(
        pc.greater_equal(pc.abs(floats), float(LARGEST_EXACT_FLOAT)), pc.is_finite(floats)
    )
    if pc.any(long).as_py() and _merges(text.filter(long), floats.filter(long)):
        return _kept_apart(text, name, reading)
    return pd.Series(np.array(floats, dtype=np.float64))


def _integers(text: pa.Array, unsigned: pa.Array, name: str, reading: Reading) -> pd.Series:
    try:
        integers = pc.utf8_ltrim(text, "+").cast(pa.int64())
    except pa.ArrowInvalid:
        return text_column(text)  # Too long for 64 bits, so these are ids.
    padded = pc.and_(pc.starts_with(unsigned, "0"), pc.not_equal(unsigned, "0"))
    if pc.any(padded).as_py() and _merges(text, integers):
        return _kept_apart(text, name, reading)
    return arrow_integer_column(integers)


def _merges(text: pa.Array, numbers: pa.Array) -> bool:
    return len(pc.unique(numbers)) < len(pc.unique(text))


def _kept_apart(text: pa.Array, name: str, reading: Reading) -> pd.Series:
    reading.note(
        f"'{name}' in {reading.source} was kept as text: "
        "as numbers, different values (such as 007 and 7, or 1.1 and 1.10) would become one."
    )
    return text_column(text)


def _note_merged_codes(text: pa.Array, name: str, reading: Reading) -> None:
    """1990.1 and 1990.10 are one number, but may be January and October."""
    distinct = pc.unique(text[:_SAMPLE_ROWS])
    if 2 * len(distinct) <= _SAMPLE_ROWS:  # Codes repeat. Measurements are not worth a search.
        distinct = pc.unique(text)
    padded = distinct.filter(pc.match_substring_regex(distinct, r"\.[0-9]*[1-9]0+$"))
    for long in sorted(padded.filter(pc.is_in(pc.utf8_rtrim(padded, "0"), distinct)).to_pylist())[
        :1
    ]:
        reading.note(
            f"{long.rstrip('0')} and {long} in column '{name}' of {reading.source} were read as "
            "the same number. If they are different codes, put them in quotes."
        )
