"""A stable radix sort: rows are dealt into buckets that fit the cache, and each is sorted there."""

import numpy as np

from panelrep.estimate.arrays import Integers
from panelrep.estimate.blocks import map_slices, map_spans
from panelrep.estimate.compiled.jit import kernel, uint64

_BUCKET_BITS = 8
_DIGIT_BITS = 9


def sort_cells(cells: Integers, cell_bits: int, row_bits: int) -> Integers:
    """Sort `cells` in place and return their order. A cell and a row must fit in 63 bits."""
    low_bits = max(cell_bits - _BUCKET_BITS, 0)

    def count(rows: slice) -> tuple[int, Integers]:
        return rows.start, _bucket_sizes(cells[rows], low_bits)

    firsts, counts = zip(*map_slices(len(cells), count), strict=True)
    sizes = np.array(counts)
    bounds = np.append(0, np.cumsum(sizes.sum(axis=0)))
    # Within a bucket, each slice's rows follow those of the slices before it.
    places = dict(zip(firsts, bounds[:-1] + np.cumsum(sizes, axis=0) - sizes, strict=True))
    keys = np.empty_like(cells)

    def deal(rows: slice) -> None:
        _deal(cells, rows.start, rows.stop, low_bits, row_bits, places[rows.start], keys)

    def finish(first: int, last: int) -> None:
        for bucket in range(first, last):
            rows = slice(bounds[bucket], bounds[bucket + 1])
            _sort_bucket(keys[rows], cells[rows], low_bits, row_bits)

    map_slices(len(cells), deal)
    map_spans(bounds, finish)
    return keys


@kernel
def _bucket_sizes(cells: Integers, low_bits: int) -> Integers:
    sizes = np.zeros(1 << _BUCKET_BITS, dtype=np.int64)
    for cell in cells:
        sizes[uint64(cell >> low_bits)] += 1
    return sizes


@kernel
def _deal(
    cells: Integers,
    first: int,
    last: int,
    low_bits: int,
    row_bits: int,
    places: Integers,
    keys: Integers,
) -> None:
    """A key is a cell followed by its row."""
    for row in range(first, last):
        cell = cells[uint64(row)]
        bucket = uint64(cell >> low_bits)
        keys[uint64(places[bucket])] = (cell << row_bits) | row
        places[bucket] += 1


@kernel
def _sort_bucket(keys: Integers, cells: Integers, low_bits: int, row_bits: int) -> None:
    """Sort digit by digit, from the lowest. Leave the rows in `keys`, and the cells in `cells`."""
    source, target, mask = keys, cells, (1 << _DIGIT_BITS) - 1
    for shift in range(row_bits, row_bits + low_bits, _DIGIT_BITS):
        places = np.zeros(mask + 2, dtype=np.int64)
        for key in source:
            places[uint64(((key >> shift) & mask) + 1)] += 1
        for digit in range(mask):
            places[digit + 1] += places[digit]
        for key in source:
            slot = uint64((key >> shift) & mask)
            target[uint64(places[slot])] = key
            places[slot] += 1
        source, target = target, source
    for place in range(uint64(len(keys))):
        key = source[place]
        keys[place], cells[place] = key & ((1 << row_bits) - 1), key >> row_bits
