"""Passes over the rows in cache-sized blocks of whole units, on threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from panelrep.errors import InputError
from panelrep.estimate.arrays import Integers

Outcome = TypeVar("Outcome")

ROWS_PER_BLOCK = 16_384
_FEWEST_BLOCKS_WORTH_THREADS = 8


@dataclass(frozen=True, eq=False)
class Block:
    """Some consecutive units. `starts` counts from the block's first row."""

    units: slice
    rows: slice
    starts: Integers


def thread_count() -> int:
    """PANELREP_THREADS, which the workflow sets from a rule's `threads`, or else every core."""
    setting = os.environ.get("PANELREP_THREADS", "").strip()
    if not setting:
        has_affinity = hasattr(os, "sched_getaffinity")
        return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    if not setting.isdecimal() or int(setting) < 1:
        raise InputError(
            f"PANELREP_THREADS is '{setting}'.", "Set it to a whole number from 1, or unset it."
        )
    return int(setting)


def map_blocks(starts: Integers, work: Callable[[Block], Outcome]) -> list[Outcome]:
    """`work` on each block, in row order.

    The blocks depend on the data alone, so sums of the outcomes are the same to the last bit
    whatever the number of threads.
    """
    cuts = np.searchsorted(starts, np.arange(0, starts[-1], ROWS_PER_BLOCK))
    bounds = list(pairwise(np.unique(np.append(cuts, len(starts) - 1)).tolist()))

    def on_block(bound: tuple[int, int]) -> Outcome:
        first, end = bound
        rows = slice(int(starts[first]), int(starts[end]))
        return work(Block(slice(first, end), rows, starts[first : end + 1] - rows.start))

    threads = thread_count()
    if threads == 1 or len(bounds) < _FEWEST_BLOCKS_WORTH_THREADS:
        return [on_block(bound) for bound in bounds]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(on_block, bounds))
