"""The S-matrix of [X, Z, D, y] as a triangle R with R'R = S, and regressions read off it.

X holds the exogenous regressors, Z the excluded instruments and D the instrumented terms. Q, the
orthonormal basis of [X, Z], is never formed: R's first rows are Q' times each variable.
"""

from dataclasses import dataclass, replace

import numpy as np

from panelrep.base.errors import InputError, counted
from panelrep.estimate.arrays import Integers, Matrix, Vector
from panelrep.estimate.blocks import Block
from panelrep.estimate.estimators import estimator_named
from panelrep.estimate.linear_algebra import independent_columns
from panelrep.estimate.panel.moments import Scatter
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.problem import Problem
from panelrep.estimate.regression import INTERCEPT, Regression
from panelrep.estimate.rows import Rows

# Below this eigenvalue of the correlations, the S-matrix alone keeps under about eleven digits.
_ROUGH = 1e-4
_NO_CORRELATION = 1e-7


@dataclass(frozen=True, eq=False)
class System:
    problem: Problem
    # Its working rows are the variables themselves: [constant, X, Z, D] and y.
    rows: Rows
    triangle: Matrix
    exogenous: int
    excluded: int
    # Each variable's mean, if the constant is one of X and the others are centred.
    means: Vector | None

    @property
    def instruments(self) -> int:
        return self.exogenous + self.excluded

    @property
    def endogenous(self) -> tuple[str, ...]:
        return self.rows.regression.terms[self.instruments :]

    @property
    def explained(self) -> Matrix:
        """Q_Z'[D, y]: what the excluded instruments explain, beyond X."""
        return self.triangle[self.exogenous : self.instruments, self.instruments :]

    @property
    def unexplained(self) -> Matrix:
        """A root of the S-matrix of the reduced forms' residuals."""
        return self.triangle[self.instruments :, self.instruments :]

    @property
    def basis(self) -> Matrix:
        """Q, as combinations of the variables."""
        count = self.instruments
        return np.eye(len(self.triangle), count) @ np.linalg.inv(self.triangle[:count, :count])

    def net_of(self, count: int) -> Matrix:
        """[D, y] less their fit on the first so many variables, as combinations of them all."""
        own = np.eye(len(self.triangle))[:, self.instruments :]
        return own - self.basis[:, :count] @ self.triangle[:count, self.instruments :]

    def variables(self, block: Block) -> Matrix:
        return np.vstack(self.rows.working(block))

    def canonical(self, count: int) -> tuple[float, Vector, Matrix]:
        """Between Z and the first so many of [D, y], net of X: the least canonical correlation,
        the combination that has it, and the directions in Z that the others leave free."""
        partial = np.vstack([self.explained, self.unexplained])[:, :count]
        whitened, triangle = np.linalg.qr(partial)
        left, correlations, right = np.linalg.svd(whitened[: self.excluded])
        least = float(correlations[-1]) if count <= self.excluded else 0.0
        return least, np.linalg.lstsq(triangle, right[-1], rcond=0)[0], left[:, count - 1 :]


def system_of(panel: Panel, problem: Problem) -> System:
    estimator, moments = estimator_named(problem.estimator), problem.moments
    scatter, offsets, weight = moments.within.matrix, moments.means, moments.weights.sum()
    has_constant = problem.shows_constant if estimator.absorbs_effects else problem.intercept
    means = problem.levels()[0]
    assert means is not None
    if not estimator.absorbs_effects and not has_constant:
        scatter, offsets = scatter + weight * np.outer(means, means), -moments.origin[:, None]
    x, z, d = _independent(panel, problem, scatter)
    kept = np.concatenate([x, z, d])
    effects = len(moments.units) + problem.swept if estimator.absorbs_effects else 0
    variables = Regression(
        terms=(*[INTERCEPT] * has_constant, *(problem.names[column] for column in kept)),
        params=np.zeros(0),
        rss=0.0,
        tss=float(scatter[-1, -1]),
        nobs=problem.nobs,
        absorbed=max(effects - has_constant, 0),
        kept=kept,
        slopes=np.zeros(len(kept)),
        offsets=offsets,
        constant=None,
        bread=np.eye(0),
        to_terms=np.eye(0),
        inflation=1.0,
        kind="instruments",
    )
    groupings = tuple(estimator.groupings(panel, problem.effects))
    rows = Rows(panel, variables, groupings, estimator.effect_count(problem, variables))
    triangle = _triangle(Scatter(scatter).keeping(kept).matrix, rows)
    if has_constant:
        triangle = np.pad(triangle, ((1, 0), (1, 0)))
        triangle[0, 0] = np.sqrt(weight)
        rows = replace(rows, regression=replace(variables, constant=np.ones(1)))
    centres = np.append(0.0, means[np.append(kept, -1)]) if has_constant else None
    system = System(problem, rows, triangle, has_constant + len(x), len(z), centres)
    _check_rank(system)
    return system


def _independent(
    panel: Panel, problem: Problem, scatter: Matrix
) -> tuple[Integers, Integers, Integers]:
    """The places of X, Z and D, without those that the terms before them account for."""
    z, d = (
        np.array([problem.names.index(name) for name in names], dtype=int)
        for names in (panel.instruments, panel.endogenous)
    )
    x = np.setdiff1d(np.arange(len(problem.names)), [*z, *d])

    def beyond_x(added: Integers) -> Integers:
        places = np.append(x, added).astype(int)
        found = places[independent_columns(scatter[np.ix_(places, places)], problem.noise[places])]
        return found[~np.isin(found, x)]

    x = x[independent_columns(scatter[np.ix_(x, x)], problem.noise[x])]
    z, d = beyond_x(z), beyond_x(d)
    has_effects = estimator_named(problem.estimator).has_effects
    reason = "the effects and other regressors" if has_effects else "the other regressors"
    if len(d) == 0:
        raise InputError(
            f"{', '.join(panel.endogenous)} is not identified: {reason} account for all of it.",
            "Instrument a term that varies beyond them.",
        )
    if len(z) < len(d):
        lost = [name for name in panel.instruments if problem.names.index(name) not in z]
        raise InputError(
            f"the model is not identified: it has {counted(len(z), 'instrument')} for "
            f"{', '.join(problem.names[column] for column in d)}."
            + f" {reason.capitalize()}, or other instruments, account for {', '.join(lost)}."
            * bool(lost),
            "Give an excluded instrument for each instrumented term.",
        )
    return x, z, d


def _triangle(scatter: Matrix, rows: Rows) -> Matrix:
    """If S is nearly singular, a second pass over the whitened rows wins back its digits."""
    size = np.sqrt(np.where(np.diag(scatter) > 0, np.diag(scatter), 1.0))
    values, vectors = np.linalg.eigh(scatter / np.outer(size, size))
    roots = np.sqrt(np.maximum(values, 1e-14))
    root = (vectors * roots).T * size
    if values[0] < _ROUGH:
        whitening, weights = (vectors / roots).T / size, rows.panel.weights

        def scatter_of(block: Block) -> Matrix:
            own = None if weights is None else weights[block.rows]
            return Scatter.of(whitening @ np.vstack(rows.working(block)), own).matrix

        values, vectors = np.linalg.eigh(rows.row_total(scatter_of))
        root = (vectors * np.sqrt(np.maximum(values, 0))).T @ root
    return np.asarray(np.linalg.qr(root, mode="r"))


def _check_rank(system: System) -> None:
    count = len(system.endogenous)
    least, combination, _ = system.canonical(count)
    if least < _NO_CORRELATION:
        partial = system.triangle[system.exogenous :, system.instruments : -1]
        shares = np.abs(combination) * np.linalg.norm(partial, axis=0)
        names = [
            name for name, share in zip(system.endogenous, shares, strict=True) if share > 1e-6
        ]
        what = names[0] if len(names) == 1 else f"{' and '.join(names)} apart"
        raise InputError(
            f"the model is not identified: the instruments do not move {what}.",
            "Give instruments that predict each instrumented term, beyond the other regressors.",
        )
