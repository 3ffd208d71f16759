"""Telling whether a fit to a whole file would fit in memory."""

import os
import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from panelrep.fitting.batches.reading import READERS
from panelrep.ingest.formats.compression import is_packed
from panelrep.ingest.formats.detect import detect_format
from panelrep.ingest.formats.reading import Format, Reading, failures_explained
from panelrep.ingest.options import ReadOptions

# The reader's copy, the frame, a sorted copy and the codes, with room to spare.
_COPIES = 5
_USUAL_COMPRESSION = 5
_CGROUPS = Path("/sys/fs/cgroup")


def is_too_large(
    path: Path, columns: Collection[str] | None = None, options: ReadOptions | None = None
) -> bool:
    """Whether the file can be read in batches, and had better be."""
    reading = Reading(path, detect_format(path), columns, options or ReadOptions())
    if reading.format not in READERS:
        return False
    with failures_explained(path, reading.format.value):
        return _COPIES * _data_bytes(reading) > available_bytes()


def _data_bytes(reading: Reading) -> int:
    path = reading.path
    if path.is_file() and is_packed(path):
        return _USUAL_COMPRESSION * path.stat().st_size
    if reading.format is Format.PARQUET:
        from panelrep.ingest.formats.parquet import shape

        rows, columns = shape(reading)
        return 8 * rows * columns
    size = path.stat().st_size
    # Stata may keep a value in one byte. Its header is read only where that could matter.
    if reading.format is Format.STATA and _COPIES * 8 * size > available_bytes():
        from panelrep.ingest.formats.readstat import stata_shape

        rows, columns = stata_shape(path)
        return 8 * rows * (columns if reading.wanted is None else len(reading.wanted))
    return size


def available_bytes() -> float:
    """The least of the free memory and any limit of a container or a cluster's job."""
    limits = [float("inf")]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    if free := re.search(r"MemAvailable:\s*(\d+) kB", _text(Path("/proc/meminfo"))):
        limits.append(1024 * int(free[1]))
    for controller, group in re.findall(
        r"(?m)^\d+:(|memory):/(.*)$", _text(Path("/proc/self/cgroup"))
    ):
        name = "memory.limit_in_bytes" if controller else "memory.max"
        for folder in (Path(group), *Path(group).parents):
            if (limit := _text(_CGROUPS / controller / folder / name).strip()).isdecimal():
                limits.append(int(limit))
    return min(limits)


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
