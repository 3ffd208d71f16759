"""Telling the lock of a killed run from that of a live one.

Snakemake's locks are files, which outlast a kill. Every run also holds a shared lock of the
operating system's, which does not. So whoever can hold that one alone may clear the others.
"""

import os
from contextlib import suppress
from pathlib import Path

_STATE = Path(".snakemake")


def clear_stale_locks() -> None:
    """Where the system or the disk has no such locks, `snakemake --unlock` is still needed."""
    with suppress(ImportError, OSError):
        import fcntl

        _STATE.mkdir(exist_ok=True)
        # It is never closed, so that it is held for as long as this process lives.
        descriptor = os.open(_STATE / "panelrep.lock", os.O_RDWR | os.O_CREAT)
        with suppress(BlockingIOError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            for stale in (_STATE / "locks").glob("*.lock"):
                stale.unlink()
        fcntl.flock(descriptor, fcntl.LOCK_SH)
