"""Period effects beside unit effects, exact on unbalanced panels and without dummy columns.

With unit means removed, the period effects γ of a variable z solve A·γ = r, where
A = diag(W_t) − C' diag(1/W_i) C, C holds the weight of each unit in each period, and r holds
each period's total of w (z_it − z̄_i).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from panelrep.estimate.arrays import Mask, Matrix, Vector
from panelrep.estimate.blocks import Block, map_blocks
from panelrep.estimate.linear_algebra import solve
from panelrep.estimate.panel.index import Periods
from panelrep.estimate.panel.moments import Moments
from panelrep.estimate.panel.panel import Panel

_MOST_PERIODS_SOLVED_DENSELY = 500
# Forming A costs G·T² operations. Past this many for each row, iterating is cheaper.
_MOST_OPERATIONS_PER_ROW = 2_000
_MOST_ITERATIONS = 200
_TOLERANCE = 1e-14


@dataclass(frozen=True, eq=False)
class PeriodEffects:
    """`values` holds variables by periods. One period of each connected set is held at zero."""

    values: Matrix
    free: Mask


def period_means(panel: Panel, periods: Periods) -> Matrix:
    """The period effects of a model with no unit effects."""
    weights = np.ones(panel.nobs) if panel.weights is None else panel.weights
    sums = [
        np.bincount(periods.codes, (column - origin) * weights)
        for column, origin in zip(panel.columns, panel.origin, strict=True)
    ]
    return np.array(sums) / np.bincount(periods.codes, weights)


def period_effects(panel: Panel, periods: Periods, moments: Moments) -> PeriodEffects:
    if panel.compiled is not None:
        return _of_large_panel(panel, periods, moments)

    def totals(block: Block) -> Matrix:
        z = panel.values(block)
        z -= np.repeat(moments.means[:, block.units], moments.counts[block.units], axis=1)
        if panel.weights is not None:
            z *= panel.weights[block.rows]
        return np.array([np.bincount(periods.codes[block.rows], row, periods.count) for row in z])

    right = np.sum(map_blocks(panel.starts, totals), axis=0).T
    presence = _presence(panel, periods)
    free = _free_periods(presence)
    effects = np.zeros_like(right)
    if free.any():
        effects[free] = _solve(presence[:, free], moments.weights, right[free])
    return PeriodEffects(np.ascontiguousarray(effects.T), free)


def _of_large_panel(panel: Panel, periods: Periods, moments: Moments) -> PeriodEffects:
    """The same, without C unless iteration stalls."""
    from panelrep.estimate.absorb.compiled_equations import Equations

    assert panel.compiled is not None
    equations = Equations(panel.compiled.table, panel.starts, moments, periods.count)
    free, count = equations.free_periods(), periods.count
    right, effects = equations.right[free], np.zeros_like(equations.right)

    def times(direction: Matrix) -> Matrix:
        padded = np.zeros_like(effects)
        padded[free] = direction
        return equations.times(padded)[free]

    is_cheap = len(moments.units) * count**2 <= _MOST_OPERATIONS_PER_ROW * panel.nobs
    if is_cheap and count <= _MOST_PERIODS_SOLVED_DENSELY:
        effects[free] = solve(equations.matrix()[np.ix_(free, free)], right)
    elif (found := _conjugate_gradients(times, equations.period_weights[free], right)) is not None:
        effects[free] = found
    else:
        effects[free] = _factored(_presence(panel, periods)[:, free], moments.weights, right)
    return PeriodEffects(np.ascontiguousarray(effects.T), free)


def _presence(panel: Panel, periods: Periods) -> sparse.csr_array:
    weights = np.ones(panel.nobs) if panel.weights is None else panel.weights
    shape = (len(panel.starts) - 1, periods.count)
    has_repeats = panel.repeat is not None
    presence = sparse.csr_array((weights, periods.codes, panel.starts), shape, copy=has_repeats)
    if has_repeats:
        presence.sum_duplicates()
    return presence


def _free_periods(presence: sparse.csr_array) -> Mask:
    """All periods but the first of each set that units link together."""
    codes, starts, count = presence.indices, presence.indptr, presence.shape[1]
    firsts = np.repeat(codes[starts[:-1]], np.diff(starts))
    links = sparse.coo_array((np.ones(len(codes), dtype=bool), (firsts, codes)), (count, count))
    _, component = connected_components(links, directed=False)
    free = np.ones(count, dtype=bool)
    free[np.unique(component, return_index=True)[1]] = False
    return free


def _solve(presence: sparse.csr_array, unit_weights: Vector, right: Matrix) -> Matrix:
    if len(right) > _MOST_PERIODS_SOLVED_DENSELY:
        period_weights = presence.sum(axis=0)

        def times(effects: Matrix) -> Matrix:
            unit_means = presence @ effects / unit_weights[:, None]
            return period_weights[:, None] * effects - presence.T @ unit_means

        if (solution := _conjugate_gradients(times, period_weights, right)) is not None:
            return solution
    return _factored(presence, unit_weights, right)


def _factored(presence: sparse.csr_array, unit_weights: Vector, right: Matrix) -> Matrix:
    shares = sparse.diags_array(1 / unit_weights) @ presence
    system = sparse.diags_array(presence.sum(axis=0)) - presence.T @ shares
    if len(right) <= _MOST_PERIODS_SOLVED_DENSELY:
        return solve(system.toarray(), right)
    # Iteration stalls where periods are linked in long chains; there A is sparse and factors fast.
    return splu(system.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0).solve(right)


def _conjugate_gradients(
    times: Callable[[Matrix], Matrix], period_weights: Vector, right: Matrix
) -> Matrix | None:
    """Solve for every variable at once from products A·γ alone; None if that takes too long."""
    diagonal = period_weights[:, None]
    solution, residual = np.zeros_like(right), right.copy()
    direction = residual / diagonal
    progress = np.sum(residual * direction, axis=0)
    goal = _TOLERANCE**2 * progress
    for _ in range(_MOST_ITERATIONS):
        unsolved = progress > goal
        if not unsolved.any():
            return solution
        image = times(direction)
        curvature = np.sum(direction * image, axis=0)
        step = np.divide(progress, curvature, out=np.zeros_like(progress), where=unsolved)
        solution += step * direction
        residual -= step * image
        scaled = residual / diagonal
        previous, progress = progress, np.sum(residual * scaled, axis=0)
        turn = np.divide(progress, previous, out=np.zeros_like(progress), where=unsolved)
        direction = scaled + turn * direction
    return None
