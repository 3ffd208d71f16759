"""Memory readings, a description of the machine, and Markdown tables."""

import ctypes
import gc
import os
import platform
import re
import resource
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

MEGABYTE = 1e6
_STATUS = Path("/proc/self/status")


def restart_peak() -> float:
    """Give freed memory back, forget the peak so far, and return the bytes now resident.

    Only Linux can forget the peak. Elsewhere this is NaN, and so is all that is computed from it.
    """
    gc.collect()
    if "pyarrow" in sys.modules:
        sys.modules["pyarrow"].default_memory_pool().release_unused()
    try:
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return float("nan")
    return _status_bytes("VmRSS")


def peak_bytes() -> float:
    """The most memory that this process has had resident."""
    if _STATUS.exists():
        return _status_bytes("VmHWM")
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # Bytes, on macOS.


def _status_bytes(field: str) -> float:
    found = re.search(rf"{field}:\s*(\d+) kB", _STATUS.read_text())
    return 1024.0 * int(found[1]) if found else float("nan")


def machine(packages: Sequence[str]) -> str:
    from panelrep.estimate.blocks import thread_count

    cpu_info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpu_info.read_text()) if cpu_info.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    return (
        f"{named[1] if named else platform.machine()}, {thread_count()} threads, "
        f"{memory / 1e9:.0f} GB; {platform.system()}, Python {platform.python_version()}, "
        f"{versions}."
    )


def table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
