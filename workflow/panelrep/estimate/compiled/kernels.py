"""Loops over tiles: a few whole units at a time, held in the core's own cache.

Numba notices a change only in a kernel's own file, so the steps that they share stay here.
Rows are counted in unsigned integers, which spares each access a test for negative indices.
"""

from typing import NamedTuple

import numpy as np

from panelrep.estimate.arrays import Integers, Matrix, Vector
from panelrep.estimate.compiled.jit import floats_at, kernel, step, summing_step, uint64

TILE_ROWS = 2_048
# Rows of a tile that lay a power of two apart would compete for the same cache lines.
_PADDING = 8


class Table(NamedTuple):
    """A panel's columns. An array that does not apply is empty."""

    addresses: Integers
    origin: Vector
    weights: Vector
    periods: Integers
    period_effects: Matrix


@step
def _tile_end(starts: Integers, first: int, last: int) -> int:
    end = first + 1
    while end < last and starts[end + 1] - starts[first] <= TILE_ROWS:
        end += 1
    return end


@step
def _load(z: Matrix, place: int, table: Table, variable: int, low: int, count: int) -> None:
    """z[place] = the variable from row `low` on, less its origin and period effects."""
    column, origin = floats_at(table.addresses[variable] + 8 * low), table.origin[variable]
    if table.period_effects.size:
        periods, effects = table.periods, table.period_effects
        for row in range(uint64(count)):
            effect = effects[variable, uint64(periods[uint64(low) + row])]
            z[place, row] = (column[row] - origin) - effect
    else:
        for row in range(uint64(count)):
            z[place, row] = column[row] - origin


@summing_step
def _sum(z: Matrix, place: int, low: int, high: int) -> float:
    total = 0.0
    for row in range(uint64(low), uint64(high)):
        total += z[place, row]
    return total


@summing_step
def _dot(left: Matrix, i: int, right: Matrix, j: int, low: int, high: int) -> float:
    total = 0.0
    for row in range(uint64(low), uint64(high)):
        total += left[i, row] * right[j, row]
    return total


@step
def _subtract(z: Matrix, place: int, low: int, high: int, amount: float) -> None:
    for row in range(uint64(low), uint64(high)):
        z[place, row] -= amount


@step
def _weigh(out: Matrix, z: Matrix, place: int, weights: Vector, low: int, count: int) -> None:
    for row in range(uint64(count)):
        out[place, row] = z[place, row] * weights[uint64(low) + row]


@kernel
def moments(
    table: Table, starts: Integers, first: int, last: int, totals: Vector, means: Matrix
) -> Matrix:
    """Write the means of units `first` to `last`, and return their within S-matrix."""
    size = len(table.addresses)
    z = np.empty((size, TILE_ROWS + _PADDING))
    weighted = np.empty_like(z) if table.weights.size else z
    scatter = np.zeros((size, size))
    while first < last:
        end = _tile_end(starts, first, last)
        low, count = starts[first], starts[end] - starts[first]
        for i in range(size):
            _load(z, i, table, i, low, count)
            if table.weights.size:
                _weigh(weighted, z, i, table.weights, low, count)
            for unit in range(first, end):
                total = _sum(weighted, i, starts[unit] - low, starts[unit + 1] - low)
                means[i, unit] = total / totals[unit]
            for unit in range(first, end):
                _subtract(z, i, starts[unit] - low, starts[unit + 1] - low, means[i, unit])
            if table.weights.size:
                _weigh(weighted, z, i, table.weights, low, count)
            for j in range(i + 1):
                scatter[i, j] += _dot(weighted, i, z, j, 0, count)
                scatter[j, i] = scatter[i, j]
        first = end
    return scatter


@step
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
    """z = the kept regressors less their units' offsets, and then the residuals."""
    low, count = starts[first], starts[end] - starts[first]
    for i in range(len(variables)):
        variable = variables[i]
        _load(z, i, table, variable, low, count)
        if offsets.shape[1] == 1:
            _subtract(z, i, 0, count, offsets[variable, 0])
        else:
            for unit in range(first, end):
                amount = offsets[variable, unit]
                _subtract(z, i, starts[unit] - low, starts[unit + 1] - low, amount)
    outcome = len(slopes)
    for i in range(outcome):
        slope = slopes[i]
        for row in range(uint64(count)):
            z[outcome, row] -= slope * z[i, row]


@kernel
def working_rows(
    table: Table, starts: Integers, offsets: Matrix, variables: Integers, slopes: Vector
) -> Matrix:
    z = np.empty((len(variables), starts[-1] - starts[0]))
    _working(z, table, starts, 0, len(starts) - 1, offsets, variables, slopes)
    return z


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
    spare = len(sums) - size
    z = np.empty((size + 1, TILE_ROWS + _PADDING))
    while first < last:
        end = _tile_end(starts, first, last)
        low, count = starts[first], starts[end] - starts[first]
        _working(z, table, starts, first, end, offsets, variables, slopes)
        if table.weights.size:
            _weigh(z, z, size, table.weights, low, count)
        for unit in range(first, end):
            top, bottom = starts[unit] - low, starts[unit + 1] - low
            if spare:
                sums[0, unit] = _sum(z, size, top, bottom)
            for i in range(size):
                sums[spare + i, unit] = _dot(z, i, z, size, top, bottom)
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
            product = _dot(q, i, scores, j, 0, count)
            meat[i, j] += product
            meat[j, i] += product
    return meat
