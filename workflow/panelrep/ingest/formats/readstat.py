"""Stata, SPSS and SAS files, through pyreadstat. Labelled numbers stay numbers."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from panelrep.base.declared import stata_periods
from panelrep.base.errors import InputError
from panelrep.ingest.formats.columns import text_array, text_column
from panelrep.ingest.formats.compression import read_content, unpacked
from panelrep.ingest.formats.dates import DAY, dates_from_counts, without_leap_seconds
from panelrep.ingest.formats.encodings import decode
from panelrep.ingest.formats.reading import Format, Reading, Table, TableBatches

_PARSERS: dict[Format, Callable[..., Any]] = {
    Format.STATA: pyreadstat.read_dta,
    Format.SPSS: pyreadstat.read_sav,
    Format.SPSS_PORTABLE: pyreadstat.read_por,
    Format.SAS: pyreadstat.read_sas7bdat,
    Format.SAS_TRANSPORT: pyreadstat.read_xport,
}
# Display formats that mark a date, with the seconds in one count and the day counted from.
# Stata's %ty, %th, %tq, %tm and %tw are left as the counts of periods that they are.
_STATA_DATES = [(r"%-?t?d.*", DAY, "1960-01-01"), (r"%-?t[cC].*", 0.001, "1960-01-01")]
_SPSS_DATES = [(r"([AEJS]?DATE|DATETIME|YMDHMS|QYR|MOYR|WKYR)[\d.]*", 1.0, "1582-10-14")]
_SAS_DATES = [
    (
        r"(DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|([BE]|IS)8601(D[NTXZ]|LX)"
        r"|NLDATM[A-Z]*|[A-Z]{3}DFDT)[\d.]*",
        1.0,
        "1960-01-01",
    ),
    (
        r"(DATE|(DDMMYY|MMDDYY|YYMMDD|YYMM|MMYY|YYQR?)[BCDNPS]?|MONYY|YYMON|YEAR|JULIAN|JULDAY"
        r"|DAY|DOWNAME|MONNAME|MONTH|QTRR?|WEEKDAY|(YY)?WEEK[UVW]|WEEKDAT[EX]|WORDDAT[EX]|MINGUO"
        r"|NENGO|H(EB)?DATE|PDJUL[GI]|([BE]|IS)8601DA|NLDATE[A-Z]*"
        r"|[A-Z]{3}DF(DD|DE|DN|DWN|MN|MY|WDX|WKX))[\d.]*",
        DAY,
        "1960-01-01",
    ),
]
_DATE_FORMATS = {
    Format.STATA: _STATA_DATES,
    Format.SPSS: _SPSS_DATES,
    Format.SPSS_PORTABLE: _SPSS_DATES,
    Format.SAS: _SAS_DATES,
    Format.SAS_TRANSPORT: _SAS_DATES,
}
_STATA_RELEASES = range(104, 120)
_TRANSPORT_RECORD = 80
# Latin-1 maps each byte to one character, which lets us recover the bytes and decode them here.
_BYTES_AS_THEY_ARE = "ISO-8859-1"


def read(reading: Reading) -> Table:
    if reading.format is Format.STATA:
        _check_release(reading)
    with unpacked(reading.path) as path:
        return _in_some_encoding(path, reading, None)


def open_batches(reading: Reading, rows: int) -> TableBatches:
    """For Stata files, whose rows have one width and so can be read from any place."""
    _check_release(reading)
    with unpacked(reading.path) as path:
        row_count = stata_shape(path)[0]

    def tables() -> Iterator[Table]:
        with unpacked(reading.path) as path:
            for first in range(0, row_count, rows):
                yield _in_some_encoding(path, reading, range(first, min(first + rows, row_count)))

    return TableBatches(row_count, tables)


def stata_shape(path: Path) -> tuple[int, int]:
    _, declared = pyreadstat.read_dta(str(path), metadataonly=True, encoding=_BYTES_AS_THEY_ARE)
    return declared.number_rows or 0, declared.number_columns or 0


def _in_some_encoding(path: Path, reading: Reading, rows: range | None) -> Table:
    if reading.format is Format.SPSS_PORTABLE:
        return _read(path, reading, None, rows)
    if reading.options.encoding:
        return _read(path, reading, _BYTES_AS_THEY_ARE, rows)
    # SPSS and SAS files declare their encoding. Stata's depends on who wrote the file.
    declares = reading.format in (Format.SPSS, Format.SAS)
    first, second = (None, _BYTES_AS_THEY_ARE) if declares else (_BYTES_AS_THEY_ARE, None)
    try:
        return _read(path, reading, first, rows)
    except (UnicodeError, pyreadstat.ReadstatError):
        return _read(path, reading, second, rows)


def _read(path: Path, reading: Reading, encoding: str | None, rows: range | None) -> Table:
    def parse(**arguments: Any) -> Any:
        if encoding:
            arguments["encoding"] = encoding
        return _PARSERS[reading.format](str(path), disable_datetime_conversion=True, **arguments)

    def text(stored: str) -> str:
        return decode(stored.encode(encoding), reading) if encoding else stored

    _, declared = parse(metadataonly=True)
    stored_names = declared.column_names
    names = [text(name).strip() for name in stored_names]
    wanted = [stored_names[each] for each in reading.positions(names) or [0]]
    stretch = {} if rows is None else {"row_offset": rows.start, "row_limit": len(rows)}
    # pyreadstat takes Stata's long texts, which have no width, for UTF-8 whatever it is told.
    is_stata = reading.format is Format.STATA
    long_texts = [each for each in wanted if is_stata and not declared.variable_storage_width[each]]
    try:
        frame, _ = parse(usecols=wanted, **stretch)
    except UnicodeError:
        if not (long_texts and encoding):
            raise
        frame, long_texts = (
            _stata_by_pandas(path, [stored_names.index(each) for each in wanted], rows),
            [],
        )
        frame.columns = wanted
    rows = rows or range(declared.number_rows or 0)
    if reading.format is Format.SAS_TRANSPORT:
        _check_transport_end(path, sum(declared.variable_storage_width.values()), reading.source)
    elif len(rows) > len(frame):
        raise ValueError(f"it has {rows.start + len(frame):,} of its {declared.number_rows:,} rows")

    def convert(position: int) -> pd.Series:
        stored = stored_names[position]
        if declared.readstat_variable_types[stored] == "string":
            codes, distinct = pd.factorize(frame[stored])
            decoded = text_array([*map(str if stored in long_texts else text, distinct), None])
            return text_column(decoded.take(np.where(codes < 0, len(distinct), codes)))
        display = declared.original_variable_types[stored]
        declaration = stata_periods(display)
        labels = declared.variable_value_labels.get(stored, {}).items()
        if pairs := [
            (code, text(label).strip()) for code, label in labels if not isinstance(code, str)
        ]:
            declaration["labels"] = pairs
        reading.declare(names[position], declaration)
        return _numbers(frame[stored], display, reading.format)

    return reading.table(names, len(frame), convert)


def _stata_by_pandas(path: Path, positions: list[int], rows: range | None) -> pd.DataFrame:
    """It reads the text of old files as Latin-1, and so keeps its bytes."""
    frame = pd.read_stata(path, convert_dates=False, convert_categoricals=False)
    return frame.iloc[slice(None) if rows is None else rows, positions].reset_index(drop=True)


def _numbers(values: pd.Series, display: str | None, kind: Format) -> pd.Series:
    numbers = values.astype(np.int64 if values.dtype.kind == "i" else np.float64)
    for pattern, seconds_each, epoch in _DATE_FORMATS[kind]:
        if re.fullmatch(pattern, display or "", re.IGNORECASE):
            dates = dates_from_counts(numbers.to_numpy(), seconds_each, epoch)
            counts_leaps = dates.dtype.kind == "M" and re.match("%-?tC", display or "")
            return without_leap_seconds(dates) if counts_leaps else dates
    return numbers


def _check_release(reading: Reading) -> None:
    head = read_content(reading.path, 64)
    tagged = re.search(rb"<release>(\d+)</release>", head)
    release = int(tagged[1]) if tagged else head[0]
    if (tagged or not head.startswith(b"<")) and release not in _STATA_RELEASES:
        raise InputError(
            f"{reading.source} is in Stata's format {release}, which cannot be read.",
            "In Stata, drop any alias variables and save it with `saveold, version(14)`.",
        )


def _check_transport_end(path: Path, row_bytes: int, source: str) -> None:
    """A transport file has no row count, but ends on a whole row padded to a whole record."""
    content = path.read_bytes()
    if len(re.findall(rb"HEADER RECORD\*{7}MEMB", content)) > 1:
        raise InputError(
            f"{source} holds several SAS datasets.", "Export the one that you need on its own."
        )
    start = content.index(b"HEADER RECORD*******OBS") + _TRANSPORT_RECORD
    rest = (len(content) - start) % row_bytes
    if len(content) % _TRANSPORT_RECORD or content[len(content) - rest :].strip(b" \x00"):
        raise ValueError("it ends in the middle of a row")
