"""The equations for period effects, A·γ = r, straight from the rows' period codes.

The notation is that of `period_effects`. No matrix of all units by periods is ever held.
"""

from collections.abc import Callable

import numpy as np

from panelrep.estimate.arrays import Integers, Mask, Matrix, Vector
from panelrep.estimate.blocks import map_spans
from panelrep.estimate.compiled.jit import floats_at, kernel, step, summing_step, uint64
from panelrep.estimate.compiled.kernels import Table
from panelrep.estimate.compiled.passes import frozen
from panelrep.estimate.panel.moments import Moments

_UNITS_PER_TILE = 128
# Each span returns a figure for each period, which must stay small beside the span's rows.
_ROWS_PER_PERIOD = 64


class Equations:
    def __init__(self, table: Table, starts: Integers, moments: Moments, periods: int) -> None:
        self._table, self._starts, self._periods = table, frozen(starts, np.int64), periods
        self._unit_weights = frozen(moments.weights)
        totals = self._total(_period_totals, frozen(moments.means), periods)
        self.right, self.period_weights = totals[:-1].T, totals[-1]

    def free_periods(self) -> Mask:
        """All periods but the first of each set that units link together."""
        parents = np.arange(self._periods, dtype=np.int64)
        _link_periods(self._table.periods, self._starts, parents)
        return parents != np.arange(self._periods)

    def matrix(self) -> Matrix:
        shared = self._total(_shared_weights, self._unit_weights, self._periods)
        return np.diag(self.period_weights) - shared

    def times(self, effects: Matrix) -> Matrix:
        """A·γ, for effects given as periods by variables."""
        shared = self._total(_shared_effects, self._unit_weights, frozen(effects.T))
        return self.period_weights[:, None] * effects - shared.T

    def _total(self, work: Callable[..., Matrix], *arguments: object) -> Matrix:
        def of_span(first: int, last: int) -> Matrix:
            return work(self._table, self._starts, first, last, *arguments)

        return sum(map_spans(self._starts, of_span, _ROWS_PER_PERIOD * self._periods), np.zeros(1))


@kernel
def _period_totals(
    table: Table, starts: Integers, first: int, last: int, means: Matrix, count: int
) -> Matrix:
    """Each period's total of w (z_it − z̄_i) for each variable, and then its total of w."""
    size, weights, periods = len(table.addresses), table.weights, table.periods
    totals = np.zeros((size + 1, count))
    for unit in range(first, last):
        low, high = uint64(starts[unit]), uint64(starts[unit + 1])
        for i in range(size):
            column, origin, mean = floats_at(table.addresses[i]), table.origin[i], means[i, unit]
            for row in range(low, high):
                weight = weights[row] if weights.size else 1.0
                totals[i, uint64(periods[row])] += weight * ((column[row] - origin) - mean)
        for row in range(low, high):
            totals[size, uint64(periods[row])] += weights[row] if weights.size else 1.0
    return totals


@step
def _root(parents: Integers, period: int) -> int:
    while parents[period] != period:
        parents[period] = parents[parents[period]]
        period = parents[period]
    return period


@kernel
def _link_periods(periods: Integers, starts: Integers, parents: Integers) -> None:
    """Join the periods that share a unit into trees, each rooted at its first period."""
    trees = len(parents)
    for unit in range(len(starts) - 1):
        if trees == 1:
            return
        for row in range(starts[unit] + 1, starts[unit + 1]):
            earlier, later = _root(parents, periods[row - 1]), _root(parents, periods[row])
            if earlier != later:
                parents[max(earlier, later)] = min(earlier, later)
                trees -= 1


@summing_step
def _product(tile: Matrix, first: int, second: int) -> float:
    total = 0.0
    for unit in range(uint64(tile.shape[1])):
        total += tile[first, unit] * tile[second, unit]
    return total


@kernel
def _shared_weights(
    table: Table, starts: Integers, first: int, last: int, unit_weights: Vector, count: int
) -> Matrix:
    """C' diag(1/W_i) C, from a few units' rows of C at a time."""
    weights, periods = table.weights, table.periods
    shared = np.zeros((count, count))
    for start in range(first, last, _UNITS_PER_TILE):
        tile = np.zeros((count, _UNITS_PER_TILE))
        for unit in range(start, min(start + _UNITS_PER_TILE, last)):
            scale, place = 1 / np.sqrt(unit_weights[unit]), uint64(unit - start)
            for row in range(uint64(starts[unit]), uint64(starts[unit + 1])):
                tile[uint64(periods[row]), place] = scale * (weights[row] if weights.size else 1.0)
        for i in range(count):
            for j in range(i + 1):
                shared[i, j] += _product(tile, i, j)
                shared[j, i] = shared[i, j]
    return shared


@kernel
def _shared_effects(
    table: Table, starts: Integers, first: int, last: int, unit_weights: Vector, effects: Matrix
) -> Matrix:
    """C' diag(1/W_i) C·γ: each unit's mean effect, handed back to its periods."""
    weights, periods = table.weights, table.periods
    shared = np.zeros(effects.shape)
    for i in range(len(effects)):
        for unit in range(first, last):
            low, high, total = uint64(starts[unit]), uint64(starts[unit + 1]), 0.0
            for row in range(low, high):
                total += effects[i, uint64(periods[row])] * (weights[row] if weights.size else 1.0)
            mean = total / unit_weights[unit]
            for row in range(low, high):
                shared[i, uint64(periods[row])] += mean * (weights[row] if weights.size else 1.0)
    return shared
