"""Excel and OpenDocument workbooks, through calamine."""

from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

from panelrep.base.errors import InputError, suggest
from panelrep.base.names import find_name
from panelrep.ingest.formats.cells import typed_column
from panelrep.ingest.formats.columns import LARGEST_EXACT_FLOAT, text_array
from panelrep.ingest.formats.compression import unpacked
from panelrep.ingest.formats.header import (
    check_header,
    filled,
    find_header,
    total_label,
    totals_note,
)
from panelrep.ingest.formats.numbers import MISSING_WORDS, evident_mark
from panelrep.ingest.formats.reading import Reading, Table
from panelrep.ingest.options import option_name

_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class _Sheet:
    names: list[str]
    rows: list[list[Any]]


def read(reading: Reading) -> Table:
    # Given a stream, calamine tells the kind of workbook from its content, not its name.
    with unpacked(reading.path) as path, path.open("rb") as stream:
        try:
            sheet = _chosen_sheet(CalamineWorkbook.from_filelike(stream), reading)
        except PasswordError:
            raise InputError(
                f"{reading.source} is protected by a password.", "Save a copy without one."
            ) from None
    check_header(sheet.names, reading.source)
    label = total_label([_spelled(cell) for cell in sheet.rows[-1]])
    if label and not any(label in map(_spelled, row) for row in sheet.rows[:-1]):
        reading.note(totals_note(label, reading.source))
        sheet.rows.pop()
    sample = (cell for row in sheet.rows[:_SAMPLE_ROWS] for cell in row)
    mark = evident_mark(cell.strip() for cell in sample if isinstance(cell, str))
    return reading.table(
        sheet.names,
        len(sheet.rows),
        lambda at: _column([row[at] for row in sheet.rows], sheet.names[at], mark, reading),
    )


def _chosen_sheet(workbook: CalamineWorkbook, reading: Reading) -> _Sheet:
    titles = [each.name for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    place = reading.source
    if wanted := reading.options.sheet:
        title = find_name(wanted, titles, reading.source)
        if title is None and wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
            title = titles[int(wanted) - 1]
        if title is None:
            raise InputError(f"{place} has no sheet '{wanted}'.", suggest(wanted, titles))
        titles, place = [title], f"sheet '{title}' of {place}"
    sheets = {title: sheet for title in titles if (sheet := _sheet(workbook, title))}
    # A single column beside a real table is a page of notes.
    tables = {
        title: each for title, each in sheets.items() if len(filled(each.names)) > 1
    } or sheets
    if not tables:
        raise InputError(f"{place} has no rows of data.", "Check that it was saved with its data.")
    if len(tables) > 1:
        raise InputError(
            f"{place} has tables on {len(tables)} sheets: {', '.join(tables)}.",
            f"Choose one with {option_name('sheet')}.",
        )
    return next(iter(tables.values()))


def _sheet(workbook: CalamineWorkbook, title: str) -> _Sheet | None:
    stored = workbook.get_sheet_by_name(title)
    if stored.start is None:
        return None
    rows = stored.to_python(skip_empty_area=False)
    sample = [[_spelled(cell) for cell in row] for row in rows[:_SAMPLE_ROWS]]
    header = find_header(sample, len(sample[0]))
    if header is None:
        return None
    # A unit's name is often one cell merged down over all its years.
    for (top, left), (bottom, _) in stored.merged_cell_ranges or []:
        if top > header and left < len(rows[0]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    data = [row for row in rows[header + 1 :] if not all(map(_is_blank, row))]
    return _Sheet(sample[header], data) if data else None


def _is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip()


def _spelled(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) <= LARGEST_EXACT_FLOAT:
        return str(int(cell))
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return str(int(cell) if isinstance(cell, bool) else cell).strip()


def _column(cells: list[Any], name: str, mark: str | None, reading: Reading) -> pd.Series:
    if any(isinstance(cell, date) for cell in cells) and all(
        isinstance(cell, date) or _is_blank(cell) or cell in MISSING_WORDS for cell in cells
    ):
        for word in MISSING_WORDS.intersection(cells):
            reading.note_missing(word, name)
        dates = [cell if isinstance(cell, date) else None for cell in cells]
        return pd.Series(np.array(dates, dtype="datetime64[us]"))
    numbers = [_spelled(cell) if isinstance(cell, int | float) else None for cell in cells]
    text = [None if isinstance(cell, int | float) else _spelled(cell) for cell in cells]
    if not any(numbers):
        reading.text_columns.add(name)
    return typed_column(text_array(text), name, mark, reading, text_array(numbers))
