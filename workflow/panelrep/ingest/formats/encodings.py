"""Turning bytes into text when the file does not say how."""

import codecs

from panelrep.base.encodings import western
from panelrep.base.errors import InputError
from panelrep.ingest.formats.reading import Reading
from panelrep.ingest.options import option_name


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


def decode(raw: bytes, reading: Reading, declared: str | None = None) -> str:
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


def note_western(reading: Reading) -> None:
    reading.note(
        f"{reading.source} has text that is not UTF-8, which was read as Windows-1252. "
        f"If names look wrong, set {option_name('encoding')}."
    )
