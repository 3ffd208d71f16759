"""Passes over the rows in cache-sized blocks of whole units, on threads."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Integers, Vector

Outcome = TypeVar("Outcome")
Task = TypeVar("Task")

ROWS_PER_BLOCK = 16_384
# A light operation on one column needs longer stretches to outweigh the cost of a Python call.
ROWS_PER_SLICE = 131_072
# What one call of a compiled kernel covers.
ROWS_PER_SPAN = 65_536
# From this many rows on, the passes run as compiled loops.
LARGE_ROWS = 250_000
_FEWEST_BLOCKS_WORTH_THREADS = 8
_FEWEST_SLICES_WORTH_THREADS = 4
_FEWEST_ROWS_FOR_BLAS_THREADS = 2_000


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

    def on_block(bound: tuple[int, int]) -> Outcome:
        first, end = bound
        rows = slice(int(starts[first]), int(starts[end]))
        return work(Block(slice(first, end), rows, starts[first : end + 1] - rows.start))

    return _mapped(on_block, _bounds(starts, ROWS_PER_BLOCK), _FEWEST_BLOCKS_WORTH_THREADS)


def map_spans(
    starts: Integers, work: Callable[[int, int], Outcome], fewest_rows: int = 0
) -> list[Outcome]:
    """`work(first, end)` on long runs of whole units, which also depend on the data alone."""
    return _mapped(lambda bound: work(*bound), _bounds(starts, max(ROWS_PER_SPAN, fewest_rows)), 2)


def map_slices(count: int, work: Callable[[slice], Outcome]) -> list[Outcome]:
    """`work` on consecutive slices that cover `count` rows, whatever their units."""
    if 0 < count <= ROWS_PER_SLICE:
        return [work(slice(0, count))]
    slices = [slice(*ends) for ends in pairwise([*range(0, count, ROWS_PER_SLICE), count])]
    return _mapped(work, slices, _FEWEST_SLICES_WORTH_THREADS)


def map_shares(count: int, work: Callable[[slice], Outcome], most: int) -> list[Outcome]:
    """`work` on one slice for each thread. Only for work whose result is exact, as sorting's is."""
    shares = min(thread_count(), most, count // ROWS_PER_SLICE + 1)
    ends = [count * share // shares for share in range(shares + 1)]
    return _mapped(work, [slice(*pair) for pair in pairwise(ends)], 2)


def summed(parts: Sequence[Vector]) -> Vector:
    return parts[0] if len(parts) == 1 else np.sum(parts, axis=0)


def gathered(values: Vector, rows: Integers) -> Vector:
    """`values[rows]`, on threads."""
    is_plain = values.flags.c_contiguous and not values.dtype.hasobject
    if len(rows) <= ROWS_PER_SLICE or not is_plain or np.asarray(rows).dtype.kind != "i":
        return values[rows]
    out = np.empty(len(rows), dtype=values.dtype)
    map_slices(len(rows), lambda part: values.take(rows[part], out=out[part], mode="wrap"))
    return out


def all_finite(values: Vector) -> bool:
    return all(map_slices(len(values), lambda rows: np.isfinite(values[rows]).all()))


@contextmanager
def one_blas_thread(rows: int | None = None) -> Iterator[None]:
    """BLAS's own threads would compete with ours, and round a long sum by how many they are."""
    if rows is not None and rows < _FEWEST_ROWS_FOR_BLAS_THREADS:
        yield
        return
    with _blas().limit(limits=1, user_api="blas"):
        yield


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _bounds(starts: Integers, rows: int) -> list[tuple[int, int]]:
    if starts[-1] <= rows:
        return [(0, len(starts) - 1)] * bool(starts[-1])
    cuts = np.searchsorted(starts, np.arange(0, starts[-1], rows))
    return list(pairwise(np.unique(np.append(cuts, len(starts) - 1)).tolist()))


def _mapped(work: Callable[[Task], Outcome], tasks: Sequence[Task], fewest: int) -> list[Outcome]:
    """Each thread takes the next task as it comes free, which costs less than a future a task."""
    if len(tasks) < fewest or (threads := min(thread_count(), len(tasks))) <= 1:
        return [work(task) for task in tasks]
    waiting = deque(enumerate(tasks))
    outcomes: dict[int, Outcome] = {}

    def drain() -> None:
        try:
            while (item := _next(waiting)) is not None:
                outcomes[item[0]] = work(item[1])
        finally:
            waiting.clear()  # After an error or an interrupt, the other threads stop too.

    helpers = [_pool(thread_count() - 1, os.getpid()).submit(drain) for _ in range(threads - 1)]
    try:
        drain()
    finally:
        # One that has not begun is not waited for, since the pool may be busy with our caller.
        begun = [helper for helper in helpers if not helper.cancel()]
        wait(begun)
    for helper in begun:
        helper.result()
    return [outcomes[place] for place in range(len(tasks))]


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """A forked process has none of its parent's threads, and so gets a pool of its own."""
    return ThreadPoolExecutor(threads)


def _next(waiting: deque[Task]) -> Task | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None
