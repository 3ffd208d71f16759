"""One step of Newton's method: weighted least squares of ℓ'/W on the regressors and effects."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.blocks import map_slices
from panelrep.estimate.estimators import Estimator
from panelrep.estimate.fit import solved_rows
from panelrep.estimate.likelihood.families import Family, NegativeBinomial
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.problem import Problem
from panelrep.estimate.rows import Rows

# A wild outlier's ℓ'/W would swamp the digits of the other rows'. A larger W keeps the solution.
_LARGEST_RESPONSE = 1e8
_LEAST_INFORMATION = 1e-150


@dataclass(frozen=True, eq=False)
class Projection:
    problem: Problem
    rows: Rows

    @property
    def params(self) -> Vector:
        return self.rows.regression.params

    @cached_property
    def fitted(self) -> Vector:
        residuals = replace(self.rows).residuals  # A copy's, so that they are not kept too.
        return np.subtract(self.rows.panel.y, residuals, out=residuals)


@dataclass(frozen=True, eq=False)
class Setting:
    """The sample, and how its effects are removed."""

    panel: Panel
    estimator: Estimator
    effects: str
    shows_constant: bool = False

    def weighted(self, values: Vector) -> Vector:
        return values if self.panel.weights is None else values * self.panel.weights

    def total(self, values: Vector) -> float:
        return float(self.weighted(values).sum())

    def total_of(self, term: Callable[[slice], Vector]) -> float:
        """The weighted sum of a term that is computed for some rows at a time."""
        weights = self.panel.weights

        def part(rows: slice) -> float:
            with np.errstate(over="ignore", invalid="ignore"):
                return float(term(rows).sum() if weights is None else term(rows) @ weights[rows])

        return sum(map_slices(self.panel.nobs, part))

    def project(
        self, values: Vector, information: Vector, guess: Matrix | None, tolerance: float = 0.0
    ) -> Projection:
        if guess is not None:
            guess = np.column_stack([guess[:, :-1], np.zeros(len(guess))])
        panel = replace(
            self.panel,
            columns=(*self.panel.columns[:-1], values),
            weights=self.weighted(information),
            guess=guess,
            tolerance=tolerance,
        )
        panel, problem = self.estimator.reduce(panel, self.effects)
        problem = replace(problem, shows_constant=self.shows_constant)
        return Projection(problem, solved_rows(panel, problem))


@dataclass(frozen=True, eq=False)
class Dispersion:
    """The negative binomial's a = ln α. When it rises by one, η best falls by `shift`."""

    shift: Projection
    # Each row's score of a, and their information, with η following.
    scores: Vector
    information: float


@dataclass(frozen=True, eq=False)
class Step:
    information: Vector
    projection: Projection
    dispersion: Dispersion | None

    @property
    def score(self) -> Vector:
        return self.projection.rows.panel.y * self.information

    @classmethod
    def at(
        cls,
        setting: Setting,
        family: Family,
        eta: Vector,
        guess: Matrix | None = None,
        information: Vector | None = None,
        start: Vector | None = None,
        tolerance: float = 0.0,
    ) -> "Step":
        """`start` is added to the response: the part of η that is yet to be put in the model."""
        y = setting.panel.y
        given, (information, response) = information, np.empty((2, len(y)))

        def fill(rows: slice) -> None:
            own, observed = family.derivatives(y[rows], eta[rows])
            floor = np.abs(own) * (1 / _LARGEST_RESPONSE) + _LEAST_INFORMATION
            np.maximum(observed if given is None else given[rows], floor, out=information[rows])
            np.divide(own, information[rows], out=response[rows])

        map_slices(len(y), fill)
        if start is not None:
            response += start
        projection = setting.project(response, information, guess, tolerance)
        if not isinstance(family, NegativeBinomial):
            return cls(information, projection, None)
        own, shared, curvature = family.dispersion_derivatives(y, eta)
        shift = setting.project(shared / information, information, projection.rows.panel.guess)
        left = setting.total(curvature - information * shift.fitted**2)
        scores = setting.weighted(own - shift.fitted * response * information)
        return cls(information, projection, Dispersion(shift, scores, left))
