"""Loops over tiles: a few whole units at a time, held in the core's own cache.

Numba notices a change only in a kernel's own file, so the steps that they share stay here.
Rows are counted in unsigned integers, which spares each access a test for negative indices.
"""

from typing import NamedTuple

import numpy as np

from panelrep.estimate.arrays import Integers, Matrix, Vector
from panelrep.estimate.compiled.jit import (
    bare_step,
    floats_at,
    integers_at,
    kernel,
    prefetch,
    step,
    summing_step,
    uint64,
)
from panelrep.estimate.compiled.lanes import LANES, filled, leading, load, plus, store, times, total

TILE_ROWS = 512
# Lanes read and write past a unit's last row. Also, rows of a tile that lay a power of two apart
# would compete for the same cache lines.
_PADDING = LANES


class Table(NamedTuple):
    """A panel's columns. An array that does not apply is empty."""

    addresses: Integers
    origin: Vector
    weights: Vector
    # For each effect, the address of its codes, and its first column in `effects`.
    codes: Integers
    firsts: Integers
    effects: Matrix


@bare_step
def _tile_end(starts: Integers, first: int, last: int) -> int:
    end = first + 1
    while end < last and starts[end + 1] - starts[first] <= TILE_ROWS:
        end += 1
    return end


@step
def _tile(variables: int) -> Matrix:
    """Zeros, with each row starting on a cache line."""
    width = TILE_ROWS + _PADDING
    numbers = np.zeros(variables * width + LANES)
    skipped = -np.int64(numbers.ctypes.data // uint64(8)) % LANES
    return numbers[skipped : skipped + variables * width].reshape(variables, width)


@step
def _ones() -> Vector:
    ones = _tile(1)[0]
    ones[:] = 1
    return ones


@bare_step
def _load(out: Vector, table: Table, variable: int, low: int, count: int) -> None:
    """The variable from row `low` on, less its origin and the swept effects."""
    column, origin = floats_at(table.addresses[variable] + 8 * low), table.origin[variable]
    for row in range(uint64(count)):
        out[row] = column[row] - origin
    # The next tile can arrive from memory while this one is worked on.
    for row in range(low + count, low + 2 * count, LANES):
        prefetch(table.addresses[variable] + 8 * row)
    for effect in range(len(table.codes)):
        codes = integers_at(table.codes[effect] + 8 * low)
        place = variable * table.effects.shape[1] + table.firsts[effect]
        values = floats_at(table.effects.ctypes.data + uint64(8 * place))
        for row in range(uint64(count)):
            out[row] -= values[uint64(codes[row])]


@summing_step
def _dot(left: Matrix, i: int, right: Matrix, j: int, count: int) -> float:
    product = 0.0
    for row in range(uint64(count)):
        product += left[i, row] * right[j, row]
    return product


@bare_step
def _unit_dots(out: Vector, left: Vector, right: Vector, starts: Integers) -> None:
    """Each unit's Σ left·right. Units are short, so a loop of the compiler's would be slow."""
    for unit in range(len(starts) - 1):
        sums, end = filled(0.0), starts[unit + 1] - starts[0]
        for row in range(starts[unit] - starts[0], end, LANES):
            at = uint64(8 * row)
            products = times(load(left.ctypes.data + at), load(right.ctypes.data + at))
            sums = plus(sums, leading(products, end - row))
        out[unit] = total(sums)


@bare_step
def _less_by_unit(out: Vector, values: Vector, amounts: Vector, starts: Integers) -> None:
    """One amount serves all units. What is written past a unit's end, the next one overwrites."""
    for unit in range(len(starts) - 1):
        amount = filled(-amounts[min(unit, len(amounts) - 1)])
        for row in range(starts[unit] - starts[0], starts[unit + 1] - starts[0], LANES):
            at = uint64(8 * row)
            store(out.ctypes.data + at, plus(load(values.ctypes.data + at), amount))


@bare_step
def _weigh(out: Vector, values: Vector, weights: Vector, low: int, count: int) -> None:
    for row in range(uint64(count)):
        out[row] = values[row] * weights[uint64(low) + row]


@kernel
def moments(
    table: Table, starts: Integers, first: int, last: int, totals: Vector, means: Matrix
) -> Matrix:
    """Write the means of units `first` to `last`, and return their within S-matrix."""
    size = len(table.addresses)
    z, raw, ones = _tile(size), _tile(1)[0], _ones()
    weighted, weights = (_tile(size), _tile(1)[0]) if table.weights.size else (z, ones)
    scatter = np.zeros((size, size))
    while first < last:
        end = _tile_end(starts, first, last)
        low, count, own = starts[first], starts[end] - starts[first], starts[first : end + 1]
        if table.weights.size:
            _weigh(weights, ones, table.weights, low, count)
        for i in range(size):
            _load(raw, table, i, low, count)
            _unit_dots(means[i, first:end], raw, weights, own)
            for unit in range(uint64(first), uint64(end)):
                means[i, unit] /= totals[unit]
            _less_by_unit(z[i], raw, means[i, first:end], own)
            if table.weights.size:
                _weigh(weighted[i], z[i], table.weights, low, count)
            for j in range(i + 1):
                scatter[i, j] += _dot(weighted, i, z, j, count)
                scatter[j, i] = scatter[i, j]
        first = end
    return scatter


@bare_step
def _working(
    z: Matrix,
    table: Table,
    starts: Integers,
    first: int,
    end: int,
    offsets: Matrix,
    variables: Integers,
    slopes: Vector,
) -> None:
    """z = the kept regressors less their units' offsets, the residuals, and a row to spare."""
    low, count, own = starts[first], starts[end] - starts[first], starts[first : end + 1]
    for i, variable in enumerate(variables):
        _load(z[-1], table, variable, low, count)
        _less_by_unit(z[i], z[-1], offsets[variable, min(first, offsets.shape[1] - 1) :], own)
    residuals = z[len(slopes)]
    for i, slope in enumerate(slopes):
        for row in range(uint64(count)):
            residuals[row] -= slope * z[i, row]


@kernel
def working_rows(
    table: Table,
    starts: Integers,
    first: int,
    last: int,
    offsets: Matrix,
    variables: Integers,
    slopes: Vector,
    out: Matrix,
    first_row: int,
) -> None:
    """Write as many of the last variables as `out` has room for: the residuals at least."""
    z, skipped = _tile(len(variables) + 1), len(variables) - len(out)
    while first < last:
        end = _tile_end(starts, first, last)
        _working(z, table, starts, first, end, offsets, variables, slopes)
        place = uint64(starts[first] - first_row)
        for i in range(len(out)):
            for row in range(uint64(starts[end] - starts[first])):
                out[i, place + row] = z[skipped + i, row]
        first = end


@kernel
def score_sums(
    table: Table,
    starts: Integers,
    first: int,
    last: int,
    offsets: Matrix,
    variables: Integers,
    slopes: Vector,
    sums: Matrix,
) -> None:
    """Write each unit's Σ w·x·e. If `sums` has a row to spare, Σ w·e comes first."""
    size = len(slopes)
    spare, z, ones = len(sums) - size, _tile(size + 2), _ones()
    while first < last:
        end = _tile_end(starts, first, last)
        own = starts[first : end + 1]
        _working(z, table, starts, first, end, offsets, variables, slopes)
        if table.weights.size:
            _weigh(z[size], z[size], table.weights, own[0], own[-1] - own[0])
        if spare:
            _unit_dots(sums[0, first:end], ones, z[size], own)
        for i in range(size):
            _unit_dots(sums[spare + i, first:end], z[i], z[size], own)
        first = end


@bare_step
def _combine(out: Vector, z: Matrix, factors: Vector, count: int) -> None:
    """The last factor is that of the constant."""
    for row in range(uint64(count)):
        out[row] = factors[-1]
    for i in range(len(factors) - 1):
        factor = factors[i]
        if factor != 0:
            for row in range(uint64(count)):
                out[row] += factor * z[i, row]


@kernel
def product_sums(
    table: Table,
    starts: Integers,
    first: int,
    last: int,
    offsets: Matrix,
    variables: Integers,
    left: Matrix,
    right: Matrix,
    sums: Matrix,
) -> None:
    """Write each unit's Σ w·(l'z)(r'z), for each row l of `left` and its row r of `right`."""
    z, pair, no_slopes = _tile(len(variables) + 1), _tile(2), np.zeros(0)
    while first < last:
        end = _tile_end(starts, first, last)
        own, count = starts[first : end + 1], starts[end] - starts[first]
        _working(z, table, starts, first, end, offsets, variables, no_slopes)
        for i in range(len(sums)):
            _combine(pair[0], z, left[i], count)
            _combine(pair[1], z, right[i], count)
            if table.weights.size:
                _weigh(pair[1], pair[1], table.weights, own[0], count)
            _unit_dots(sums[i, first:end], pair[0], pair[1], own)
        first = end


@kernel
def bartlett_meat(
    scores: Matrix, times: Integers, starts: Integers, reach: int, width: float
) -> Matrix:
    """Σ (sq' + qs'), where q is half a score plus the weighted scores up to `reach` rows back."""
    size, count = scores.shape
    q, weights = np.empty((size, count)), np.empty(count)
    for i in range(size):
        for row in range(uint64(count)):
            q[i, row] = scores[i, row] / 2
    for back in range(1, reach + 1):
        for row in range(uint64(count - back)):
            weights[row] = max(1 - (times[row + uint64(back)] - times[row]) / width, 0.0)
        for unit in range(len(starts) - 1):
            for place in range(max(starts[unit], starts[unit + 1] - back), starts[unit + 1]):
                weights[place] = 0.0
        for i in range(size):
            for row in range(uint64(count - back)):
                q[i, row + uint64(back)] += weights[row] * scores[i, row]
    meat = np.zeros((size, size))
    for i in range(size):
        for j in range(size):
            product = _dot(q, i, scores, j, count)
            meat[i, j] += product
            meat[j, i] += product
    return meat
