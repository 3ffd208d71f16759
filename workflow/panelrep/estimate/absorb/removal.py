"""Taking any number of effects out of a panel's variables.

One effect is eliminated exactly, group by group: the units' own, or else the largest. The others
solve one system.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from panelrep.estimate.absorb.dummies import Dummies, dummies_of
from panelrep.estimate.absorb.equations import Equations
from panelrep.estimate.absorb.links import first_linked
from panelrep.estimate.absorb.solver import TOLERANCE, solve_effects
from panelrep.estimate.arrays import Matrix
from panelrep.estimate.blocks import Block
from panelrep.estimate.panel.effects import Effect, Sweep
from panelrep.estimate.panel.moments import Moments, Scatter
from panelrep.estimate.panel.panel import Panel

_LEAST_SHARE_LEFT = 0.05
# Below this share of a variable, what the first effect leaves of it is rounding error.
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Removal:
    """Each set of dummies with its coefficients, as variables by groups."""

    parts: dict[Effect, list[tuple[Dummies, Matrix]]]
    # Whether the units' means are still in the variables, for the Moments to take out.
    leaves_units: bool
    # γ, from which a fit with slightly other weights can start.
    solution: Matrix | None = None
    # The Moments of what is left, if they follow from the panel's own without another pass.
    moments: Moments | None = None

    @property
    def sweeps(self) -> tuple[Sweep, ...]:
        parts = [part for each in self.parts.values() for part in each][self.leaves_units :]
        return tuple(Sweep(each.groups.codes, values, each.scale) for each, values in parts)


def remove_effects(
    panel: Panel,
    effects: Sequence[Effect],
    moments: Moments,
    in_full: bool = False,
) -> Removal:
    """`moments` are the panel's own. Unless `in_full`, the units' intercepts are not worked out."""

    def are_units(effect: Effect) -> bool:
        return effect.groups is panel.units and effect.has_level

    lead = max(effects, key=lambda effect: (are_units(effect), effect.size))
    rest = [effect for effect in effects if effect is not lead]
    dummies = {effect: dummies_of(effect, panel.weights) for effect in (lead, *rest)}
    first, others = dummies[lead], [each for effect in rest for each in dummies[effect]]
    leaves_units = are_units(lead) and not in_full
    is_plain = leaves_units and not any(effect.slopes for effect in effects)

    equations: Equations
    if is_plain and others and panel.compiled is not None:
        from panelrep.estimate.absorb.compiled_equations import CompiledEquations

        equations = CompiledEquations(first, others, panel.compiled.table, panel.starts, moments)
        values, right, spread = [moments.means], equations.right, np.diag(moments.within.matrix)
    else:
        equations = Equations(first, others)
        z = panel.values(Block(slice(None), slice(0, panel.nobs), panel.starts))
        if are_units(lead):
            z -= np.repeat(moments.means, moments.counts, axis=1)
        values = [moments.means] * are_units(lead)
        values += [each.remove_from(z) for each in first[len(values) :]]
        right = np.hstack([z[:, :0], *(each.totals(z) for each in others)]).T
        spread = np.einsum("vr,vr->v", z, z if panel.weights is None else z * panel.weights)

    solution, after = None, None
    if others:
        goal = max(panel.tolerance or 0, TOLERANCE) ** 2 * spread + _ROUNDING**2 * moments.squares
        solution, remainder = solve_effects(equations, right, goal, panel.nobs, panel.guess)
        removed = (right + remainder).T @ solution
        for each, low, high in zip(others, equations.bounds, equations.bounds[1:], strict=False):
            if lead.has_level and each.scale is None:  # The first of each connected set is zero.
                solution[low:high] -= solution[low + first_linked(each.groups, lead.groups)]
        if is_plain:
            after = _moments_left(moments, equations, removed, solution)
        else:
            taken = np.split(equations.in_first(solution).T, len(first), axis=1)
            values = [own - part for own, part in zip(values, taken, strict=True)]
        values += np.split(solution.T, equations.bounds[1:-1], axis=1)
    in_order = iter(values)
    parts = {effect: [(each, next(in_order)) for each in own] for effect, own in dummies.items()}
    return Removal(parts, leaves_units, solution, after)


def _moments_left(
    moments: Moments, equations: Equations, removed: Matrix, solution: Matrix
) -> Moments | None:
    """S − (r + e)'γ, unless so little is left that the subtraction would cost digits."""
    within = moments.within.matrix - (removed + removed.T) / 2
    if (np.diag(within) < _LEAST_SHARE_LEFT * np.diag(moments.within.matrix)).any():
        return None
    means = moments.means - equations.in_first(solution).T
    return replace(moments, means=means, within=Scatter(within))
