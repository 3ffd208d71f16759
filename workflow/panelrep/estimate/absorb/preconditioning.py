"""What helps where plain iteration crawls, as it does when few rows link the groups.

A is then sparse: far smaller than the rows, and quick to factor if the links run in chains.
"""

from collections.abc import Callable
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from panelrep.estimate.absorb.equations import Equations
from panelrep.estimate.arrays import Integers, Matrix, Vector

# On variables by groups.
Operator = Callable[[Matrix], Matrix]

# Nearer to zero, an eigenvalue or a diagonal element of the scaled A is rounding error.
NULL = 1e-12
_SHIFT = 1e-9
# An effect with at most so many groups meets most others, and is kept out of the factors.
_NARROW = 64
# The multiplications for each row that forming A, and factoring it, may take.
_TO_FORM, _TO_FACTOR = 30, 3_000
_MOST_PRODUCTS = 300_000_000


def plainly(equations: Equations, diagonal: Vector) -> tuple[Operator, Operator]:
    def times(effects: Matrix) -> Matrix:
        return np.ascontiguousarray(equations.times(effects.T).T)

    return times, partial(np.multiply, 1 / diagonal)


def for_slow_iteration(equations: Equations, rows: int | None) -> tuple[Operator, Operator]:
    """γ ↦ A·γ, and a rough inverse of it. Their cost is in proportion to `rows`, if it is given."""
    from scipy import sparse

    counts = np.diff(equations.bounds)
    is_wide = (counts > _NARROW) | (counts == counts.max()) | (rows is None)
    part = Equations(equations.first, list(compress(equations.others, is_wide)), is_sparse=True)
    wide = np.repeat(is_wide, counts)
    own, whole = part.own_diagonal(), equations.diagonal[wide]
    # A group that the first effect accounts for has no equation of its own.
    padding, diagonal = (
        np.where(own > NULL * whole, _SHIFT * whole, whole),
        equations.diagonal.copy(),
    )
    diagonal[wide] = own + padding
    system = part.sparse_matrix(_MOST_PRODUCTS if rows is None else _TO_FORM * rows)
    by_rows, by_diagonal = plainly(equations, diagonal)
    if system is None:
        return by_rows, by_diagonal

    places, narrow = np.flatnonzero(wide), np.flatnonzero(~wide)
    probes = (narrow[:, None] == np.arange(equations.size)) * 1.0
    times = partial(_times, system, by_rows(probes) if len(narrow) else probes, places, narrow)
    padded = (system + sparse.diags_array(padding)).tocsr()
    if rows is not None and np.sum(_envelope(padded) ** 2.0) > _TO_FACTOR * rows:
        return times, by_diagonal
    return times, partial(_solved, _factors(padded), diagonal, places)


def _times(system: Any, rest: Matrix, wide: Integers, narrow: Integers, effects: Matrix) -> Matrix:
    """`system` is A among the wide effects, and `rest` holds A's rows for the narrow ones."""
    image = effects[:, narrow] @ rest
    for out, own in zip(image, effects, strict=True):
        out[wide] += system @ own.take(wide)
    image[:, narrow] = effects @ rest.T
    return image


def _factors(system: Any) -> Any:
    from scipy.sparse.linalg import splu

    options = {"SymmetricMode": True}
    return splu(system.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)


def _solved(factors: Any, diagonal: Vector, wide: Integers, residual: Matrix) -> Matrix:
    scaled = residual / diagonal
    scaled[:, wide] = factors.solve(residual[:, wide].T).T
    return scaled


def _envelope(system: Any) -> Vector:
    """How far each row reaches back in a narrow ordering, which bounds its factor's length."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    ranks = np.argsort(reverse_cuthill_mckee(system, symmetric_mode=True))
    return ranks - np.minimum.reduceat(ranks[system.indices], system.indptr[:-1])
