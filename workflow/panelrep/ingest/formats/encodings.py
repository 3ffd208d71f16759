"""Turning bytes into text when the file does not say how."""

import codecs
from typing import TYPE_CHECKING

from panelrep.errors import InputError
from panelrep.ingest.options import option_name

if TYPE_CHECKING:
    from panelrep.ingest.formats.reading import Reading

# Keyed by the surrogates that stand for undecoded bytes. Latin-1 fills Windows-1252's five holes.
_WESTERN = {
    0xDC00 + code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(128, 256)
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, told by a byte-order mark or by a zero in every other byte."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2], head[1::2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) <= 0.02 * len(low):
            return encoding
    return None


def known_encoding(name: str) -> str:
    """Python's name for an encoding that the user gave."""
    try:
        b"text".decode(name, "ignore")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise InputError(
            f"'{name}' is not a known text encoding.",
            f"Give {option_name('encoding')} a name such as utf-8, cp1252 or shift_jis.",
        ) from None


def western(raw: bytes) -> str:
    """Windows-1252 for each byte that is not UTF-8, so one stray byte garbles nothing else."""
    return raw.decode("utf-8", "surrogateescape").translate(_WESTERN)


def decode(raw: bytes, reading: "Reading", declared: str | None = None) -> str:
    """One name or value: in the user's encoding, the file's, UTF-8, or else Windows-1252."""
    if raw.isascii():
        return raw.decode("ascii")
    if reading.options.encoding:
        try:
            return raw.decode(known_encoding(reading.options.encoding))
        except UnicodeError:
            raise InputError(
                f"'{western(raw[:40])}' in {reading.source} is not {reading.options.encoding}.",
                f"Name another encoding with {option_name('encoding')}, or leave it out.",
            ) from None
    for encoding in filter(None, (declared, "utf-8")):
        try:
            return raw.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    note_western(reading)
    return western(raw)


def note_western(reading: "Reading") -> None:
    reading.note(
        f"{reading.source} has text that is not UTF-8, which was read as Windows-1252. "
        f"If names look wrong, set {option_name('encoding')}."
    )
