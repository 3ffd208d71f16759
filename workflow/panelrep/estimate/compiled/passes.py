"""Running the kernels over a panel, on threads."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from panelrep.estimate.arrays import Integers, Matrix, Vector
from panelrep.estimate.blocks import Block, map_spans
from panelrep.estimate.compiled import kernels
from panelrep.estimate.panel.effects import Sweep
from panelrep.estimate.regression import Regression


def frozen(values: Any, dtype: type = np.float64) -> NDArray[Any]:
    """Contiguous and read-only, since Numba would compile anew for each other kind of array."""
    view: NDArray[Any] = np.ascontiguousarray(values, dtype).view()
    view.flags.writeable = False
    return view


def bartlett_meat(scores: Matrix, times: Integers, starts: Integers, lag: int) -> Matrix:
    reach = min(lag, int(np.diff(starts).max()) - 1)
    places = frozen(times, np.int64), frozen(starts, np.int64)
    return kernels.bartlett_meat(frozen(scores), *places, reach, lag + 1.0)


@dataclass(frozen=True, eq=False)
class _Pieces:
    """The units' rows, cut so that each piece fits a tile. `owners` is None if none was cut."""

    starts: Integers
    owners: Integers | None
    firsts: Integers | None

    @classmethod
    def of(cls, starts: Integers) -> "_Pieces":
        sizes = np.diff(starts)
        if sizes.max() <= kernels.TILE_ROWS:
            return cls(frozen(starts, np.int64), None, None)
        counts = -(-sizes // kernels.TILE_ROWS)
        owners, firsts = np.repeat(np.arange(len(sizes)), counts), np.cumsum(counts) - counts
        cuts = starts[owners] + (np.arange(len(owners)) - firsts[owners]) * kernels.TILE_ROWS
        return cls(frozen(np.append(cuts, starts[-1]), np.int64), owners, firsts)

    @property
    def count(self) -> int:
        return len(self.starts) - 1

    def by_unit(self, values: Matrix) -> Matrix:
        return values if self.firsts is None else np.add.reduceat(values, self.firsts, axis=1)


class Passes:
    """A large panel, ready for the kernels. It keeps alive the columns that they point at."""

    def __init__(
        self,
        columns: Sequence[Vector],
        origin: Vector,
        starts: Integers,
        weights: Vector | None,
        swept: Sequence[Sweep],
    ) -> None:
        self._columns = [frozen(column) for column in columns]
        self._codes = [frozen(sweep.codes, np.int64) for sweep in swept]
        # The kernels do not check their indices.
        by_row = [each for each in (*self._columns, weights, *self._codes) if each is not None]
        if any(len(each) != starts[-1] for each in by_row):
            raise ValueError("The panel's columns and units differ in their number of rows.")
        self._pieces = _Pieces.of(starts)
        values = [sweep.values for sweep in swept]
        self.table = kernels.Table(
            origin=frozen(origin),
            weights=frozen(() if weights is None else weights),
            firsts=frozen(np.cumsum([0, *(each.shape[1] for each in values)]), np.int64),
            effects=frozen(np.hstack(values) if values else [[]]),
            **self._addresses(),
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy's columns lie elsewhere in memory."""
        self.__dict__.update(state)
        self.table = self.table._replace(**self._addresses())

    def _addresses(self) -> dict[str, Integers]:
        return {
            name: frozen([array.ctypes.data for array in arrays], np.int64)
            for name, arrays in (("addresses", self._columns), ("codes", self._codes))
        }

    def moments(self, totals: Vector) -> tuple[Matrix, Matrix]:
        """The units' means and the within S-matrix, given each unit's total weight."""
        table, pieces = self.table, self._pieces
        starts, weights = pieces.starts, totals
        if pieces.owners is not None:
            has_weights = table.weights.size > 0
            weights = (
                np.add.reduceat(table.weights, starts[:-1]) if has_weights else np.diff(starts)
            )
        weights = frozen(weights)
        means = np.empty((len(self._columns), pieces.count))
        parts = map_spans(
            starts, lambda *span: kernels.moments(table, starts, *span, weights, means)
        )
        within = np.sum(parts, axis=0)
        if pieces.owners is None:
            return means, within
        unit_means = pieces.by_unit(means * weights) / totals
        means -= unit_means[:, pieces.owners]
        return unit_means, within + (means * weights) @ means.T

    def working(self, regression: Regression, block: Block) -> Matrix:
        """The block's kept regressors, and its residuals last."""
        starts, rows = self._pieces.starts, block.rows
        first, last = np.searchsorted(starts, (rows.start, rows.stop), side="right") - 1
        last += starts[last] < rows.stop  # A block of rows may begin or end inside a piece.
        out = np.empty((len(regression.kept) + 1, starts[last] - starts[first]))
        fitted = self._fitted(regression, slice(first, last))
        own = starts[first : last + 1]
        kernels.working_rows(self.table, own, 0, len(own) - 1, *fitted, out, own[0])
        return out[:, rows.start - own[0] : rows.stop - own[0]]

    def residuals(self, regression: Regression) -> Vector:
        table, starts, fitted = self.table, self._pieces.starts, self._fitted(regression)
        out = np.empty((1, starts[-1]))
        map_spans(starts, lambda *span: kernels.working_rows(table, starts, *span, *fitted, out, 0))
        return out[0]

    def unit_score_sums(self, regression: Regression) -> Matrix:
        table, pieces, fitted = self.table, self._pieces, self._fitted(regression)
        spare = int(regression.constant is not None)
        sums = np.empty((spare + len(regression.kept), pieces.count))
        starts = pieces.starts
        map_spans(starts, lambda *span: kernels.score_sums(table, starts, *span, *fitted, sums))
        sums = pieces.by_unit(sums)
        if regression.rotation is not None:
            sums = np.vstack([sums[:spare], regression.rotation.T @ sums[spare:]])
        if regression.constant is not None:
            sums[0] *= regression.constant
        return sums

    def unit_product_sums(self, regression: Regression, left: Matrix, right: Matrix) -> Matrix:
        """`left` and `right` combine the constant, if any, the kept regressors and the outcome."""
        has_constant, starts = regression.constant is not None, self._pieces.starts
        factors = [
            frozen(np.roll(each, -1, axis=1) if has_constant else np.pad(each, ((0, 0), (0, 1))))
            for each in (left, right)
        ]
        sums = np.empty((len(left), self._pieces.count))
        given = (*self._fitted(regression)[:2], *factors, sums)
        map_spans(starts, lambda *span: kernels.product_sums(self.table, starts, *span, *given))
        return self._pieces.by_unit(sums)

    def _fitted(
        self, regression: Regression, pieces: slice = slice(None)
    ) -> tuple[Matrix, Integers, Vector]:
        """The offsets of some pieces, the variables, and the slopes."""
        offsets, owners = regression.offsets, self._pieces.owners
        if offsets.shape[1] > 1:
            offsets = offsets[:, pieces if owners is None else owners[pieces]]
        variables = [*regression.kept, len(self._columns) - 1]
        return frozen(offsets), frozen(variables, np.int64), frozen(regression.slopes)
