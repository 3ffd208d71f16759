"""The equations for the other effects once the first is eliminated, A·γ = r.

With D the other effects' dummies, F the first's, and M the residual maker of F: A = D'WMD and
r = D'WMz. Since F'WF is diagonal, A = B − C'(F'WF)⁻¹C, with B = D'WD and C = F'WD.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from panelrep.estimate.absorb.dummies import Dummies, product
from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.panel.index import Units

# Tables of at most so many cells for each row are held whole, which spares SciPy's overhead.
_DENSE_CELLS_A_ROW = 8


class Equations:
    """γ and r are given as the other effects' groups by variables."""

    def __init__(
        self, first: Sequence[Dummies], others: Sequence[Dummies], is_sparse: bool = False
    ) -> None:
        self.first, self.others = first, others
        self.bounds = np.cumsum([0, *(each.groups.count for each in others)])
        self.size = int(self.bounds[-1])
        cells = max(sum(each.groups.count for each in first), self.size) * self.size
        rows = len(others[0].groups.codes) if others else 0
        self._is_dense = not is_sparse and cells <= _DENSE_CELLS_A_ROW * rows

    @cached_property
    def diagonal(self) -> Vector:
        """That of B, with 1 for a column that is empty."""
        squares = np.concatenate([each.squares for each in self.others])
        return np.where(squares > 0, squares, 1.0)

    def matrix(self) -> Matrix:
        system = self._own - self._shared.T @ self._shares
        return system if isinstance(system, np.ndarray) else system.toarray()

    def times(self, effects: Matrix) -> Matrix:
        return self._own @ effects - self._shared.T @ self.in_first(effects)

    def in_first(self, effects: Matrix) -> Matrix:
        """(F'WF)⁻¹C·γ: the part of D·γ that the first effect can stand for."""
        return self._shares @ effects

    def own_diagonal(self) -> Vector:
        """That of A."""
        return self._own.diagonal() - (self._shared * self._shares).sum(axis=0)

    def sparse_matrix(self, most_products: float) -> Any:
        """A, of equations that are sparse, unless it takes more multiplications than that."""
        if np.sum(np.diff(self._shared.indptr) ** 2.0) > most_products:
            return None
        return self._own - self._shared.T.tocsr() @ self._shares

    @cached_property
    def _own(self) -> Any:
        return self._products(self.others)

    @cached_property
    def _shared(self) -> Any:
        return self._products(self.first)

    @cached_property
    def _shares(self) -> Any:
        inverse = np.concatenate([each.inverse_squares for each in self.first])
        if self._is_dense:
            return self._shared * inverse[:, None]
        shares = self._shared.copy()
        shares.data *= np.repeat(inverse, np.diff(shares.indptr))
        return shares

    def _products(self, lefts: Sequence[Dummies]) -> Any:
        cells = [[self._product(left, right) for right in self.others] for left in lefts]
        if self._is_dense:
            return cells[0][0] if len(lefts) == len(self.others) == 1 else np.block(cells)
        from scipy import sparse

        return sparse.block_array(cells, format="csr")

    def _product(self, left: Dummies, right: Dummies) -> Any:
        height, width = left.groups.count, right.groups.count
        if left is right and self._is_dense:
            return np.diag(left.squares)
        values = product(left.weighted, right.scale)
        columns = right.groups.codes
        if self._is_dense:
            return np.bincount(left.groups.codes * width + columns, values, height * width).reshape(
                -1, width
            )
        from scipy import sparse

        if left is right:
            return sparse.diags_array(left.squares, format="csr")
        values = np.ones(len(columns)) if values is None else values
        if not isinstance(left.groups, Units):
            return sparse.csr_array((values, (left.groups.codes, columns)), (height, width))
        products = sparse.csr_array(
            (values, columns, left.groups.starts), (height, width), copy=True
        )
        products.sum_duplicates()
        return products
