"""Seeing through gzip, bzip2, xz and zstd, whatever the file is called."""

import bz2
import gzip
import lzma
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO


def _open_zstd(path: Path) -> Any:
    import pyarrow as pa

    return pa.input_stream(str(path), compression="zstd")


_OPENERS: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd": _open_zstd,
}


def open_content(path: Path) -> BinaryIO:
    """A stream of the file's bytes, decompressed."""
    opener = _opener(path)
    return opener(path) if opener else path.open("rb")


def is_packed(path: Path) -> bool:
    return _opener(path) is not None


def read_content(path: Path, limit: int | None = None) -> bytes:
    with open_content(path) as stream:
        return stream.read() if limit is None else stream.read(limit)


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """The path of the decompressed content, for libraries that seek."""
    if path.is_dir() or _opener(path) is None:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "content")
        with open_content(path) as packed, plain.open("wb") as target:
            shutil.copyfileobj(packed, target)
        yield plain


def _opener(path: Path) -> Callable[[Path], Any] | None:
    with path.open("rb") as stream:
        start = stream.read(10)
    return next((opener for magic, opener in _OPENERS.items() if re.match(magic, start)), None)
