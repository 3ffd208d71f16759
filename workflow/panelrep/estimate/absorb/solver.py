"""Solving A·γ = r: directly if it is small, and otherwise by conjugate gradients.

A is singular, since effects overlap. Every solution gives the same D·γ up to the first effect.
"""

from dataclasses import dataclass

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate.absorb.equations import Equations
from panelrep.estimate.absorb.preconditioning import NULL, Operator, for_slow_iteration, plainly
from panelrep.estimate.arrays import Matrix, Vector

# What is left of r, as a share of the variable. The slopes' error is of the order of its square.
TOLERANCE = 1e-11
MOST_GROUPS_SOLVED_DENSELY = 500
MOST_ITERATIONS = 3_000
# Forming A whole costs G·T² operations. Past this many for each row, iterating is cheaper.
_MOST_OPERATIONS_PER_ROW = 2_000
# Iteration is slow if, after so many steps, they have not each cut the remainder by this factor.
_TRIAL_STEPS, _SLOW = 2, 0.5


def solve_effects(
    equations: Equations, right: Matrix, goal: Vector, rows: int, start: Matrix | None = None
) -> tuple[Matrix, Matrix]:
    """γ, and the remainder e = r − A·γ, with e'diag(B)⁻¹e at most `goal` for each variable."""
    height = sum(each.groups.count for each in equations.first)
    is_cheap = height * equations.size**2 <= _MOST_OPERATIONS_PER_ROW * rows
    if equations.size <= MOST_GROUPS_SOLVED_DENSELY and (is_cheap or rows < 100_000):
        values, vectors = spectrum(equations)
        return vectors @ (vectors.T @ right / values[:, None]), np.zeros_like(right)

    solution = np.zeros_like(right) if start is None else start
    residual = right if start is None else right - equations.times(start)
    search = _Search(equations.diagonal, goal, solution.T.copy(), residual.T.copy())
    if search.converges(*plainly(equations, equations.diagonal), gives_up=True) or any(
        search.converges(*for_slow_iteration(equations, budget)) for budget in (rows, None)
    ):
        return search.solution.T.copy(), search.residual.T
    names = ", ".join(dict.fromkeys(each.groups.name for each in equations.others))
    raise InputError(
        f"the effects of {names} did not converge in {MOST_ITERATIONS:,} steps, so there is no "
        "estimate to give.",
        "Few rows link their groups. Drop the singletons, keep the largest connected set, or "
        "absorb fewer effects.",
    )


def spectrum(equations: Equations) -> tuple[Vector, Matrix]:
    """λ and V with V·diag(1/λ)·V' a generalised inverse of A. There are as many as its rank."""
    scale = 1 / np.sqrt(equations.diagonal)[:, None]
    values, vectors = np.linalg.eigh(equations.matrix() * scale * scale.T)
    return values[values > NULL], scale * vectors[:, values > NULL]


@dataclass(eq=False)
class _Search:
    """Its arrays hold variables by groups."""

    diagonal: Vector
    goal: Vector
    solution: Matrix
    residual: Matrix

    def converges(self, times: Operator, precondition: Operator, gives_up: bool = False) -> bool:
        """Improve the solution for every variable at once, from products A·γ alone."""
        inverse, residual = 1 / self.diagonal, self.residual
        direction, progress, history = np.zeros_like(residual), np.ones_like(self.goal), []
        for _ in range(MOST_ITERATIONS):
            left = np.vecdot(residual, residual * inverse)
            if not np.isfinite(left).all():
                return False
            if not (unsolved := left > self.goal).any():
                return True
            history.append(left)
            if gives_up and len(history) > 2 * _TRIAL_STEPS:
                hoped = history[-1 - _TRIAL_STEPS] * _SLOW ** (2 * _TRIAL_STEPS)
                if (left > hoped)[unsolved].any():
                    return False
            scaled = precondition(residual)
            previous, progress = progress, np.vecdot(residual, scaled)
            direction *= _ratio(progress, previous, unsolved)
            direction += scaled
            image = times(direction)
            length = _ratio(progress, np.vecdot(direction, image), unsolved)
            self.solution += length * direction
            residual -= length * image
        return False


def _ratio(above: Vector, below: Vector, wanted: Vector) -> Matrix:
    return np.divide(above, below, out=np.zeros_like(above), where=wanted & (below > 0))[:, None]
