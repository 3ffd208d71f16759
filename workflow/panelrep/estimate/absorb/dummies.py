"""An effect's dummies, held as codes. Those of one effect are made orthogonal to each other."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.panel.effects import Effect
from panelrep.estimate.panel.index import Grouping

# A group has no slope to estimate when less than this share of the variable's square is left.
_NO_VARIATION = 1e-22


@dataclass(frozen=True, eq=False)
class Dummies:
    """A column for each group: its indicator, times `scale` if there is one."""

    groups: Grouping
    weights: Vector | None
    scale: Vector | None
    # The columns in terms of the effect's own: its intercept and slopes, by groups.
    basis: Matrix

    @cached_property
    def weighted(self) -> Vector | None:
        return product(self.weights, self.scale)

    @cached_property
    def squares(self) -> Vector:
        """Each column's weighted sum of squares; zero for a slope that its group cannot show."""
        squares = product(self.weighted, self.scale)
        return self.groups.sizes * 1.0 if squares is None else self.groups.sums(squares[None])[0]

    @cached_property
    def inverse_squares(self) -> Vector:
        return 1 / np.where(self.squares > 0, self.squares, np.inf)

    def totals(self, values: Matrix) -> Matrix:
        """D'Wz, as variables by groups."""
        return self.groups.sums(values if self.weighted is None else values * self.weighted)

    def remove_from(self, values: Matrix) -> Matrix:
        """Regress `values` on the columns, leave the residuals in them, and return the slopes."""
        coefficients = self.totals(values) * self.inverse_squares
        fitted = coefficients.take(self.groups.codes, axis=1)
        values -= fitted if self.scale is None else fitted * self.scale
        return coefficients


def product(first: Vector | None, second: Vector | None) -> Vector | None:
    """None stands for ones."""
    return first if second is None else second if first is None else first * second


def dummies_of(effect: Effect, weights: Vector | None) -> list[Dummies]:
    """By Gram and Schmidt within each group, done twice to keep the digits of year and year²."""
    groups, own = effect.groups, np.eye(effect.has_level + len(effect.slopes))[:, :, None]
    made = [Dummies(groups, weights, None, own[0])] if effect.has_level else []
    for variable in effect.slopes.values():
        left, basis = variable[None] * 1.0, own[len(made)]
        for earlier in made * 2:
            basis = basis - earlier.basis * earlier.remove_from(left)
        before, after = (Dummies(groups, weights, x, basis).squares for x in (variable, left[0]))
        varies = after > _NO_VARIATION * before
        made.append(Dummies(groups, weights, left[0] * varies[groups.codes], basis))
    return made
