"""R's vectors as columns: factors, dates, 64-bit integers and labelled numbers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from rdata.parser import RObject, RObjectType

from panelrep.base.declared import Declaration, stata_periods
from panelrep.ingest.formats.columns import factor_column, integer_column, text_array, text_column
from panelrep.ingest.formats.dates import DAY, are_midnights, dates_from_counts, without_zone
from panelrep.ingest.formats.encodings import decode
from panelrep.ingest.formats.r_parser import Strings, marked_encoding
from panelrep.ingest.formats.reading import Reading

_EPOCH = "1970-01-01"
_MISSING_INTEGER64 = np.iinfo(np.int64).min
_NUMERIC = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL)


def pairs(node: RObject | None) -> Iterator[tuple[bytes, RObject]]:
    """The tags and values of a pairlist."""
    while node is not None and node.info.type is RObjectType.LIST:
        value, rest = node.value
        yield (b"" if node.tag is None else node.tag.value.value), value
        node = rest


def attribute(node: RObject, name: str) -> RObject | None:
    held = node.value[2] if node.info.type is RObjectType.ALTREP else node.attributes
    return next((value for tag, value in pairs(held) if tag == name.encode()), None)


def content(node: RObject | None) -> Any:
    """An array, `Strings` or a list of nodes; None for anything that is not such a vector."""
    if node is None:
        return None
    if node.info.type is RObjectType.ALTREP:
        return _expanded(node)
    return node.value if node.info.type in (*_NUMERIC, RObjectType.STR, RObjectType.VEC) else None


def _expanded(node: RObject) -> Any:
    """R saves sequences, wrapped vectors and as.character(numbers) as recipes (ALTREP)."""
    description, state, _ = node.value
    kind = description.value[0].value.value
    if kind in (b"compact_intseq", b"compact_realseq"):
        count, start, step = state.value
        sequence = start + step * np.arange(int(count))
        return sequence.astype(np.int64) if kind == b"compact_intseq" else sequence
    if kind.startswith(b"wrap_"):
        return content(state.value[0])
    if kind == b"deferred_string":
        numbers = np.ma.masked_invalid(content(state.value[0])).tolist()
        return Strings([(0, None if each is None else _spelled(each)) for each in numbers])
    return None


def _spelled(number: float) -> bytes:
    return (str(int(number)) if number == int(number) else f"{number:.15g}").encode()


class Converter:
    """Converts the vectors of one file, whose unmarked text is in `native_encoding`."""

    def __init__(self, reading: Reading, native_encoding: str | None) -> None:
        self.reading = reading
        self.native_encoding = native_encoding

    def texts(self, node: RObject | None) -> list[str | None]:
        strings = content(node)
        return self._decoded(strings.items) if isinstance(strings, Strings) else []

    def names(self, node: RObject | None) -> list[str]:
        return [(name or "").strip() for name in self.texts(node)]

    def classes(self, node: RObject) -> set[str]:
        return set(self.names(attribute(node, "class")))

    def column(self, node: RObject, name: str, rows: slice) -> pd.Series:
        """`rows` picks one column out of a matrix."""
        values, classes = content(node), self.classes(node)
        if isinstance(values, Strings):
            text = text_column(text_array(self._decoded(values.items[rows])))
            return text.mask(text.isin(self.names(attribute(node, "na_values"))))
        if "POSIXlt" in classes:
            return _clock_times(
                dict(zip(self.names(attribute(node, "names")), values, strict=True))
            )
        if not isinstance(values, np.ndarray):
            held = "lists" if isinstance(values, list) else "values that are not numbers or text"
            raise self.reading.unreadable(name, held)
        missing = np.ma.getmaskarray(values)[rows]
        numbers = np.ma.getdata(values)[rows]
        if "factor" in classes:
            codes = np.where(missing, 0, numbers) - 1
            # addNA() makes NA a level like any other.
            levels = [
                "NA" if each is None else each for each in self.texts(attribute(node, "levels"))
            ]
            return factor_column(codes, levels, "ordered" in classes)
        if "integer64" in classes:
            integers = numbers.view(np.int64)
            return integer_column(integers, integers == _MISSING_INTEGER64)
        if numbers.dtype.kind == "f":
            missing = np.isnan(numbers)  # R's NA is a signalling NaN, which NumPy warns about.
        missing = missing | _declared_missing(node, numbers)
        floats = np.where(missing, np.nan, numbers)
        if classes & {"Date", "yearmonth", "yearquarter", "yearweek"}:  # The others are tsibble's.
            return dates_from_counts(np.floor(floats), DAY, _EPOCH)
        if "dates" in classes:
            return dates_from_counts(floats, DAY, _chron_origin(node))
        if "grates_isoweek" in classes:
            return dates_from_counts(floats, 7 * DAY, "1969-12-29")
        if classes & {"grates_yearmonth", "grates_yearquarter"}:
            return _months(1970 + floats / (12 if "grates_yearmonth" in classes else 4))
        if "POSIXct" in classes:
            return self.times(floats, node, name)
        if classes & {"yearmon", "yearqtr"}:
            return _months(floats)
        self.reading.declare(name, self._declaration(node))
        return pd.Series(floats) if numbers.dtype.kind == "f" else integer_column(numbers, missing)

    def _declaration(self, node: RObject) -> Declaration:
        """haven keeps a Stata or SPSS file's labels and formats as attributes."""
        declaration = stata_periods("".join(self.names(attribute(node, "format.stata"))))
        labels = attribute(node, "labels")
        if labels is not None and isinstance(codes := content(labels), np.ndarray):
            named = zip(codes.tolist(), self.names(attribute(labels, "names")), strict=False)
            declaration["labels"] = [(code, text) for code, text in named if pd.notna(code)]
        return declaration

    def times(self, seconds: NDArray[np.float64], node: RObject, name: str) -> pd.Series:
        times = dates_from_counts(seconds, 1.0, _EPOCH)
        if times.dtype.kind != "M":
            return times
        zone = next(iter(self.names(attribute(node, "tzone"))), "")
        if zone:
            return without_zone(times, zone)
        if not are_midnights(times):
            self.reading.note(f"'{name}' in {self.reading.source} has no time zone: UTC was used.")
        return times

    def _decoded(self, items: list[tuple[int, bytes | None]]) -> list[str | None]:
        distinct = {item: self._text(*item) for item in set(items)}
        return [distinct[item] for item in items]

    def _text(self, flags: int, raw: bytes | None) -> str | None:
        if raw is None:
            return None
        if marked := marked_encoding(flags):
            try:
                return raw.decode(marked)
            except UnicodeDecodeError:
                pass
        return decode(raw, self.reading, self.native_encoding)


def _declared_missing(node: RObject, numbers: NDArray[Any]) -> NDArray[np.bool_]:
    """haven keeps SPSS's user-defined missing values as attributes, and is.na() honours them."""
    missing = np.zeros(len(numbers), dtype=bool)
    if isinstance(codes := content(attribute(node, "na_values")), np.ndarray):
        missing |= np.isin(numbers, codes)
    if isinstance(limits := content(attribute(node, "na_range")), np.ndarray):
        missing |= (limits[0] <= numbers) & (numbers <= limits[1])
    return missing


def _chron_origin(node: RObject) -> str:
    origin = content(attribute(node, "origin"))
    month, day, year = (1, 1, 1970) if origin is None else map(int, origin)
    return f"{year:04}-{month:02}-{day:02}"


def _clock_times(parts: dict[str, RObject]) -> pd.Series:
    """POSIXlt holds the local clock's readings, a vector for each."""

    def part(name: str) -> NDArray[np.float64]:
        return np.ma.filled(np.ma.asarray(content(parts[name])).astype(np.float64), np.nan)

    seconds = (part("mday") - 1) * DAY + part("hour") * 3600 + part("min") * 60 + part("sec")
    months = _months(1900 + part("year") + part("mon") / 12)
    return months + (dates_from_counts(seconds, 1.0, _EPOCH) - np.datetime64(_EPOCH, "us"))


def _months(years: NDArray[np.float64]) -> pd.Series:
    """zoo counts months and quarters as fractions of a year."""
    present = np.isfinite(years)
    months = np.rint((np.where(present, years, 1970) - 1970) * 12).astype(np.int64)
    return pd.Series(months.astype("datetime64[M]").astype("datetime64[us]")).where(present)
