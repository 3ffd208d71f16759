"""The same equations straight from the rows' codes, where the first effect is the units' own.

No matrix of units by groups is held. Eight variables at a time share a cache line and a register.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from panelrep.estimate.absorb.dummies import Dummies
from panelrep.estimate.absorb.equations import Equations
from panelrep.estimate.arrays import Integers, Matrix, Vector
from panelrep.estimate.blocks import map_spans
from panelrep.estimate.compiled.jit import (
    floats_at,
    integers_at,
    kernel,
    step,
    summing_step,
    uint64,
)
from panelrep.estimate.compiled.kernels import Table
from panelrep.estimate.compiled.lanes import LANES, aligned_zeros, filled, load, plus, store, times
from panelrep.estimate.compiled.passes import frozen
from panelrep.estimate.panel.moments import Moments

_UNITS_PER_TILE = 128
_ROWS_PER_TILE = 256
# Each span returns a figure for each group, which must stay small beside the span's rows.
_ROWS_PER_GROUP = 128
_MOST_SPANS = 16
_LINE = 8 * LANES


class CompiledEquations(Equations):
    def __init__(
        self,
        first: Sequence[Dummies],
        others: Sequence[Dummies],
        table: Table,
        starts: Integers,
        moments: Moments,
    ) -> None:
        super().__init__(first, others)
        self._codes = [frozen(each.groups.codes, np.int64) for each in others]
        if any(len(codes) != starts[-1] for codes in self._codes):
            raise ValueError("The panel's columns and effects differ in their number of rows.")
        self._table = table._replace(
            codes=frozen([codes.ctypes.data for codes in self._codes], np.int64),
            firsts=frozen(self.bounds[:-1], np.int64),
        )
        self._starts, self._unit_weights = frozen(starts, np.int64), frozen(moments.weights)
        means, width = frozen(moments.means), len(moments.means) + 1
        totals = np.hstack([self._in_lanes(_totals, means, low) for low in range(0, width, LANES)])[
            :, :width
        ]
        self.right, self._weights = totals[:, :-1], totals[:, -1].copy()

    @cached_property
    def diagonal(self) -> Vector:
        return self._weights

    def matrix(self) -> Matrix:
        if len(self.others) > 1:
            return self.times(np.eye(self.size))

        def of_span(*span: int) -> Matrix:
            return _shared_weights(self._table, self._starts, *span, self._unit_weights, self.size)

        return np.diag(self.diagonal) - self._total(of_span)

    def times(self, effects: Matrix) -> Matrix:
        images = [
            self._in_lanes(_image, self._unit_weights, self._as_lanes(effects, low))
            for low in range(0, effects.shape[1], LANES)
        ]
        return np.hstack(images)[:, : effects.shape[1]]

    def in_first(self, effects: Matrix) -> Matrix:
        means = np.empty((effects.shape[1], len(self._unit_weights)))
        for low in range(0, len(means), LANES):
            given = (self._unit_weights, self._as_lanes(effects, low), means[low : low + LANES])
            map_spans(self._starts, partial(self._on_span, _unit_means, given))
        return means.T

    def _on_span(self, work: Callable[..., None], given: tuple[object, ...], *span: int) -> None:
        work(self._table, self._starts, *span, *given)

    def _as_lanes(self, effects: Matrix, low: int) -> Matrix:
        some, lanes = effects[:, low : low + LANES], aligned_zeros(self.size)
        lanes[:, : some.shape[1]] = some
        return lanes

    def _in_lanes(self, work: Callable[..., None], *arguments: object) -> Matrix:
        def of_span(*span: int) -> Matrix:
            out = aligned_zeros(self.size)
            self._on_span(work, (*arguments, out), *span)
            return out

        return self._total(of_span)

    def _total(self, of_span: Callable[..., Matrix]) -> Matrix:
        rows = int(self._starts[-1])
        spans = min(max(rows // (_ROWS_PER_GROUP * self.size), 2), _MOST_SPANS) // 2 * 2
        total, *others = map_spans(self._starts, of_span, -(-rows // spans))
        for other in others:
            total += other
        return total


@kernel
def _totals(
    table: Table, starts: Integers, first: int, last: int, means: Matrix, low: int, out: Matrix
) -> None:
    """Each group's total of w (z_it − z̄_i), for the variables from `low` on, and then of w."""
    size, weights, target = len(table.addresses), table.weights, out.ctypes.data
    tile = np.zeros((_ROWS_PER_TILE, LANES))
    source = tile.ctypes.data
    if size - low < LANES:
        tile[:, size - low] = 1.0
    for unit in range(first, last):
        for top in range(starts[unit], starts[unit + 1], _ROWS_PER_TILE):
            count = uint64(min(starts[unit + 1] - top, _ROWS_PER_TILE))
            for i in range(low, min(size, low + LANES)):
                column, origin = floats_at(table.addresses[i] + 8 * top), table.origin[i]
                mean, lane = means[i, unit], uint64(i - low)
                for row in range(count):
                    tile[row, lane] = (column[row] - origin) - mean
            for effect in range(len(table.codes)):
                codes = integers_at(table.codes[effect] + 8 * top)
                base = target + uint64(table.firsts[effect] * _LINE)
                for row in range(count):
                    at = base + uint64(codes[row] * _LINE)
                    weight = weights[uint64(top) + row] if weights.size else 1.0
                    own = times(load(source + row * uint64(_LINE)), filled(weight))
                    store(at, plus(load(at), own))


@kernel
def _image(
    table: Table,
    starts: Integers,
    first: int,
    last: int,
    unit_weights: Vector,
    effects: Matrix,
    out: Matrix,
) -> None:
    """D'WM·Dγ: each row's effects less their mean in its unit, handed back to its groups."""
    weights, line, longest = table.weights, uint64(_LINE), 0
    for unit in range(first, last):
        longest = max(longest, starts[unit + 1] - starts[unit])
    tile = np.empty((max(longest, _ROWS_PER_TILE) + 1, LANES))
    rows = (tile.ctypes.data + line - uint64(1)) // line * line
    while first < last:
        end, low = first + 1, starts[first]
        while end < last and starts[end + 1] - low <= _ROWS_PER_TILE:
            end += 1
        count = uint64(starts[end] - low)
        for effect in range(len(table.codes)):
            codes = integers_at(table.codes[effect] + 8 * low)
            base = effects.ctypes.data + uint64(table.firsts[effect]) * line
            for row in range(count):
                own = load(base + uint64(codes[row]) * line)
                store(rows + row * line, plus(own, load(rows + row * line)) if effect else own)
        for unit in range(first, end):
            top, bottom, mean = (
                uint64(starts[unit] - low),
                uint64(starts[unit + 1] - low),
                filled(0.0),
            )
            for row in range(top, bottom):
                weight = filled(weights[uint64(low) + row] if weights.size else 1.0)
                mean = plus(mean, times(load(rows + row * line), weight))
            mean = times(mean, filled(-1 / unit_weights[unit]))
            for row in range(top, bottom):
                weight = filled(weights[uint64(low) + row] if weights.size else 1.0)
                store(rows + row * line, times(plus(load(rows + row * line), mean), weight))
        for effect in range(len(table.codes)):
            codes = integers_at(table.codes[effect] + 8 * low)
            base = out.ctypes.data + uint64(table.firsts[effect]) * line
            for row in range(count):
                at = base + uint64(codes[row]) * line
                store(at, plus(load(at), load(rows + row * line)))
        first = end


@kernel
def _unit_means(
    table: Table,
    starts: Integers,
    first: int,
    last: int,
    unit_weights: Vector,
    effects: Matrix,
    means: Matrix,
) -> None:
    """(F'WF)⁻¹C·γ, as variables by units."""
    weights, line, own = table.weights, uint64(_LINE), np.empty(LANES)
    for unit in range(first, last):
        sums = filled(0.0)
        for effect in range(len(table.codes)):
            codes = integers_at(table.codes[effect])
            base = effects.ctypes.data + uint64(table.firsts[effect]) * line
            for row in range(uint64(starts[unit]), uint64(starts[unit + 1])):
                weight = filled(weights[row] if weights.size else 1.0)
                sums = plus(sums, times(load(base + uint64(codes[row]) * line), weight))
        store(own.ctypes.data, times(sums, filled(1 / unit_weights[unit])))
        for i in range(len(means)):
            means[i, unit] = own[i]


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
    """C'(F'WF)⁻¹C for one effect, from a few units' rows of C at a time."""
    weights, codes = table.weights, integers_at(table.codes[0])
    shared = np.zeros((count, count))
    for start in range(first, last, _UNITS_PER_TILE):
        tile = np.zeros((count, _UNITS_PER_TILE))
        for unit in range(start, min(start + _UNITS_PER_TILE, last)):
            scale, place = 1 / np.sqrt(unit_weights[unit]), uint64(unit - start)
            for row in range(uint64(starts[unit]), uint64(starts[unit + 1])):
                tile[uint64(codes[row]), place] += scale * (weights[row] if weights.size else 1.0)
        for i in range(count):
            for j in range(i + 1):
                shared[i, j] += _product(tile, i, j)
                shared[j, i] = shared[i, j]
    return shared


@step
def _root(parents: Integers, group: int) -> int:
    while parents[group] != group:
        parents[group] = parents[parents[group]]
        group = parents[group]
    return group


@kernel
def first_linked(codes: Integers, starts: Integers, count: int) -> Integers:
    """For each group, the first of those that units link it to."""
    parents, trees = np.arange(count), count
    for unit in range(len(starts) - 1):
        if trees == 1:
            break
        for row in range(starts[unit] + 1, starts[unit + 1]):
            earlier, later = _root(parents, codes[row - 1]), _root(parents, codes[row])
            if earlier != later:
                parents[max(earlier, later)] = min(earlier, later)
                trees -= 1
    for group in range(count):
        parents[group] = _root(parents, group)
    return parents
