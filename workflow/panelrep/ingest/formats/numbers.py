"""How numbers are spelled in text: decimal marks, thousands and missing values."""

import re
import string
from collections import Counter
from collections.abc import Iterable

import pyarrow as pa
import pyarrow.compute as pc

from panelrep.base.errors import InputError
from panelrep.ingest.formats.reading import Reading, UnreadableColumn
from panelrep.ingest.options import option_name

MISSING_WORDS = frozenset(
    ["NA", "na", "N/A", "n/a", "N.A.", "n.a.", "#N/A", "#NA", "<NA>", "NaN", "nan", "NAN"]
    + ["NULL", "null", "#NULL!", "None", "\\N", ".", ".."]
    + [f".{letter}" for letter in string.ascii_letters]
)
_OTHER_MARK = {".": ",", ",": "."}
_SPACERS = " '’\u00a0\u202f\u2009"
_UNGROUPED = "^[-+−]?[0-9]{4}"


def _number_pattern(mark: str) -> str:
    other = _OTHER_MARK[mark]
    grouped = rf"[1-9][0-9]{{0,2}}([{other}{_SPACERS}][0-9]{{3}})+"
    indian = rf"[1-9][0-9]?([{other}][0-9]{{2}})+[{other}][0-9]{{3}}" if mark == "." else grouped
    digits = rf"([0-9]+|{grouped}|{indian})([{mark}][0-9]*)?|[{mark}][0-9]+"
    return rf"^[-+−]?({digits})([eE][-+−]?[0-9]+)?$"


_PATTERNS = {mark: _number_pattern(mark) for mark in _OTHER_MARK}
_WITH_POINT, _WITH_COMMA = re.compile(_PATTERNS["."]), re.compile(_PATTERNS[","])


def is_number(cell: str) -> bool:
    return bool(_WITH_POINT.match(cell) or _WITH_COMMA.match(cell))


def stated_mark(decimal: str | None) -> str | None:
    if decimal is None:
        return None
    mark = {"point": ".", "dot": ".", "comma": ","}.get(decimal.lower(), decimal)
    if mark not in _OTHER_MARK:
        raise InputError(
            f"'{decimal}' is not a decimal mark.", f"Give {option_name('decimal')} '.' or ','."
        )
    return mark


def evident_mark(cells: Iterable[str]) -> str | None:
    """The mark shown by cells that read only one way: 1,5 does, 1,500 does not."""
    votes: Counter[str] = Counter()
    for cell in cells:
        point, comma = bool(_WITH_POINT.match(cell)), bool(_WITH_COMMA.match(cell))
        if point != comma:
            votes["." if point else ","] += 1
    return next(iter(votes)) if len(votes) == 1 else None


def number_mask(text: pa.Array, mark: str) -> pa.Array:
    return pc.match_substring_regex(text, _PATTERNS[mark]).fill_null(False)


def telling_cells(text: pa.Array) -> dict[str, pa.Array]:
    """A mask for each kind of number that bears on which decimal mark a column has."""
    point, comma = number_mask(text, "."), number_mask(text, ",")
    either_way = pc.and_(point, comma)
    return {
        "proves a point": pc.and_not(point, comma),
        "proves a comma": pc.and_not(comma, point),
        "doubtful point": pc.and_(either_way, pc.match_substring(text, ".")),
        "doubtful comma": pc.and_(either_way, pc.match_substring(text, ",")),
        "ungrouped": pc.and_(pc.or_(point, comma), pc.match_substring_regex(text, _UNGROUPED)),
    }


def with_decimal_points(
    text: pa.Array, name: str, file_mark: str | None, reading: Reading
) -> pa.Array:
    """Respell a column's numbers as 1234.5, and leave its other cells alone."""
    reads_with = {mark: number_mask(text, mark) for mark in _OTHER_MARK}
    mark = _column_mark(text, reads_with, name, file_mark, reading)
    plain = pc.replace_substring_regex(text, f"[{_OTHER_MARK[mark]}{_SPACERS}]", "")
    plain = pc.replace_substring(pc.replace_substring(plain, "−", "-"), ",", ".")
    return pc.if_else(reads_with[mark], plain, text)


def _column_mark(
    text: pa.Array,
    reads_with: dict[str, pa.Array],
    name: str,
    file_mark: str | None,
    reading: Reading,
) -> str:
    def cell(mask: pa.Array) -> str | None:
        row = pc.index(mask, True).as_py()
        return None if row < 0 else f"'{text[row].as_py()}' (row {reading.row(row)})"

    place = f"column '{name}' of {reading.source}"
    settle = f"Say which is the decimal mark with {option_name('decimal')}"
    proof = {
        mark: cell(pc.and_not(reads_with[mark], reads_with[other]))
        for mark, other in _OTHER_MARK.items()
    }
    if proof["."] and proof[","]:
        raise UnreadableColumn(
            f"{place} mixes decimal marks: {proof['.']} and {proof[',']}.",
            "Write all its numbers with the same mark.",
        )
    if stated := stated_mark(reading.options.decimal):
        if contrary := proof[_OTHER_MARK[stated]]:
            raise UnreadableColumn(
                f"{place} has {contrary}, but the decimal mark was given as '{stated}'.",
                f"Correct the value, or change {option_name('decimal')}.",
            )
        return stated

    proven = next((mark for mark in proof if proof[mark]), None)
    mark = proven or file_mark
    either_way = pc.and_(reads_with["."], reads_with[","])
    marks_in_doubt = f"[{_OTHER_MARK[mark]}]" if mark else "[.,]"
    doubtful = cell(pc.and_(either_way, pc.match_substring_regex(text, marks_in_doubt)))
    if not doubtful:
        return mark or "."
    # A column that writes 1234 in one row does not mean thousands by 1.234 in another.
    ungrouped = pc.any(pc.match_substring_regex(text, _UNGROUPED)).as_py()
    if mark is None or ungrouped:
        raise UnreadableColumn(
            f"{doubtful} in {place} could have decimals or a thousands separator.", f"{settle}."
        )
    if not proven:
        reading.note(
            f"{doubtful} in {place} was read as thousands, since the file's decimal mark is "
            f"'{mark}'. If that is wrong, set {option_name('decimal')}."
        )
    return mark
