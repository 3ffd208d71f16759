"""Moments: all that the estimators need to know of the rows, gathered in one pass."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from panelrep.estimate.arrays import Integers, Matrix, Vector
from panelrep.estimate.blocks import Block, map_blocks, map_slices, summed
from panelrep.estimate.panel.panel import Panel

# Variation below this share of a variable's size is rounding error, not data.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Scatter:
    """An S-matrix: sums of squares and products of [X, y] about some mean."""

    matrix: Matrix

    @classmethod
    def of(cls, deviations: Matrix, weights: Vector | None = None) -> "Scatter":
        """Σ w·d·d', for deviations given as variables by rows."""
        weighted = deviations if weights is None else deviations * weights
        return cls(weighted @ deviations.T)

    @property
    def xx(self) -> Matrix:
        return self.matrix[:-1, :-1]

    @property
    def xy(self) -> Vector:
        return self.matrix[:-1, -1]

    @property
    def yy(self) -> float:
        return float(self.matrix[-1, -1])

    def keeping(self, regressors: Integers) -> "Scatter":
        if regressors.tolist() == list(range(len(self.matrix) - 1)):
            return self
        variables = np.append(regressors, -1).astype(int)
        return Scatter(self.matrix[np.ix_(variables, variables)])

    def __add__(self, other: "Scatter") -> "Scatter":
        return Scatter(self.matrix + other.matrix)


@dataclass(frozen=True, eq=False)
class Moments:
    """Each unit's count, total weight and means, and the within S-matrix.

    `means` holds variables by units, measured from `origin`.
    """

    units: pd.Index
    counts: Integers
    weights: Vector
    origin: Vector
    means: Matrix
    within: Scatter

    @classmethod
    def of(cls, panel: Panel) -> "Moments":
        """S_W = Σ_i Σ_t w (z_it − z̄_i)(z_it − z̄_i)', with z = [x, y]."""
        counts, weights = panel.sizes, panel.weights
        totals = counts * 1.0 if weights is None else np.add.reduceat(weights, panel.starts[:-1])
        labels = pd.RangeIndex(1) if panel.units is None else panel.units.labels
        if panel.compiled is not None:
            means, within = panel.compiled.moments(totals)
            return cls(labels, counts, totals, panel.origin, means, Scatter(within))
        if any(each.dtype == np.int8 for each in panel.columns) and not panel.is_adjusted:
            return cls._with_dummies(panel)
        means = np.empty((len(panel.columns), len(counts)))

        def within_block(block: Block) -> Matrix:
            z = panel.values(block)
            w = None if weights is None else weights[block.rows]
            sums = np.add.reduceat(z if w is None else z * w, block.starts[:-1], axis=1)
            means[:, block.units] = sums / totals[block.units]
            z -= np.repeat(means[:, block.units], counts[block.units], axis=1)
            return Scatter.of(z, w).matrix

        within = summed(map_blocks(panel.starts, within_block))
        return cls(labels, counts, totals, panel.origin, means, Scatter(within))

    @classmethod
    def _with_dummies(cls, panel: Panel) -> "Moments":
        """Columns of bytes are the dummies of a wide factor. They are multiplied as sparse."""
        from scipy import sparse

        are_bytes = np.array([column.dtype == np.int8 for column in panel.columns])
        wide, others = np.flatnonzero(are_bytes), np.flatnonzero(~are_bytes)
        plain = replace(panel, columns=tuple(panel.columns[place] for place in others))
        own, places = cls.of(plain), [np.flatnonzero(panel.columns[at] != 0) for at in wide]
        entries = [panel.columns[at][rows] * 1.0 for at, rows in zip(wide, places, strict=True)]
        parts = (np.hstack(entries), np.hstack(places), np.cumsum([0, *map(len, places)]))
        dummies = sparse.csr_array(parts, (len(wide), panel.nobs))
        weighted = dummies if panel.weights is None else (dummies * panel.weights).tocsr()
        members = (np.ones(panel.nobs), np.arange(panel.nobs), panel.starts)
        sums = weighted @ sparse.csr_array(members).T
        z = plain.values(Block(slice(None), slice(0, panel.nobs), panel.starts))
        z -= np.repeat(own.means, own.counts, axis=1)

        within, means = np.zeros((len(are_bytes),) * 2), np.zeros((len(are_bytes), len(own.counts)))
        squares, unit_means = (weighted @ dummies.T).toarray(), (sums / own.weights).tocsr()
        left = squares - (unit_means @ sums.T).toarray()
        varies = np.diag(left) > _ROUNDING * np.diag(squares)
        within[np.ix_(wide, wide)] = left * varies * varies[:, None]
        within[np.ix_(wide, others)] = (weighted @ z.T) * varies[:, None]
        within[others] = within[:, others].T
        within[np.ix_(others, others)] = own.within.matrix
        means[others], means[wide] = own.means, unit_means.toarray() - panel.origin[wide, None]
        return replace(own, origin=panel.origin, means=means, within=Scatter(within))

    @classmethod
    def merged(cls, parts: Sequence["Moments"]) -> "Moments":
        """The Moments of all the parts' rows together. A unit may span parts.

        Its within scatter gains the scatter of its parts' means about its overall mean.
        """
        origin = parts[0].origin
        codes, units = parts[0].units.append([part.units for part in parts[1:]]).factorize(True)
        weights = np.concatenate([part.weights for part in parts])
        means = np.hstack([part.means + (part.origin - origin)[:, None] for part in parts])
        totals = np.bincount(codes, weights)
        unit_means = np.array([np.bincount(codes, row * weights) for row in means]) / totals
        within = Scatter.of(means - unit_means[:, codes], weights)
        for part in parts:
            within += part.within
        counts = np.bincount(codes, np.concatenate([part.counts for part in parts]))
        return cls(units, counts.astype(np.int64), totals, origin, unit_means, within)

    @property
    def nobs(self) -> int:
        return int(self.counts.sum())

    @property
    def unit_means(self) -> Matrix:
        """Variables by units, in the data's own scale."""
        return self.means + self.origin[:, None]

    @property
    def between(self) -> Scatter:
        """S_B = Σ_i T_i (z̄_i − z̄)(z̄_i − z̄)'."""
        return self.scatter_of_means(self.weights)[1]

    @property
    def pooled(self) -> Scatter:
        """S = S_B + S_W: the scatter about the grand mean."""
        return self.between + self.within

    def levels(self) -> tuple[Vector, float]:
        """Each variable's grand mean, and the outcome's sum of squares about its own."""
        centre = self.means @ self.weights / self.weights.sum()
        between = (self.means[-1] - centre[-1]) ** 2 @ self.weights
        return centre + self.origin, self.within.yy + float(between)

    def scatter_of_means(self, weights: Vector) -> tuple[Vector, Scatter]:
        """The weighted centre of the units' means, and their scatter about it."""
        centre = self.means @ weights / weights.sum()
        return centre, self.scatter_about(centre, weights)

    def scatter_about(self, centre: Vector, weights: Vector) -> Scatter:
        """Σ_i w_i (z̄_i − centre)(z̄_i − centre)', in slices, so that the means are not copied."""

        def of_slice(units: slice) -> Matrix:
            return Scatter.of(self.means[:, units] - centre[:, None], weights[units]).matrix

        return Scatter(np.sum(map_slices(len(weights), of_slice), axis=0))

    def as_one_group(self) -> "Moments":
        """The same rows with the units forgotten."""
        centre, between = self.scatter_of_means(self.weights)
        return self._one_group(self.nobs, self.weights.sum(), centre, between + self.within)

    def rounded_means(self) -> tuple[Matrix, Matrix]:
        """The units' means in the data's own scale, and the digits that they lose to its level."""
        means = self.unit_means
        remainders = self.origin[:, None] - means
        remainders += self.means
        return means, remainders

    def rounding_noise(self) -> Vector:
        """For each variable, the sum of squares that rounding alone could produce."""
        return _ROUNDING**2 * (self.squares + self.weights.sum() * self.origin**2)

    @cached_property
    def squares(self) -> Vector:
        """Each variable's sum of squares about the origin."""

        def of_means(units: slice) -> Vector:
            means = self.means[:, units]
            return np.einsum("vu,vu,u->v", means, means, self.weights[units])

        return summed(map_slices(len(self.weights), of_means)) + self.within.matrix.diagonal()

    def _one_group(self, count: int, weight: float, centre: Vector, within: Scatter) -> "Moments":
        counts, weights = np.array([count]), np.array([float(weight)])
        return Moments(pd.RangeIndex(1), counts, weights, self.origin, centre[:, None], within)
