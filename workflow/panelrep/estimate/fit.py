"""Fitting a model to a panel, or to its Moments alone."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError
from panelrep.estimate.blocks import one_blas_thread
from panelrep.estimate.centring import centred
from panelrep.estimate.coefficients import Coefficients
from panelrep.estimate.covariance import Classical, Cluster, Covariance, Variance
from panelrep.estimate.covariance.cluster import ByClusters
from panelrep.estimate.estimators import POOLED, Estimator, estimator_named
from panelrep.estimate.panel.index import Grouping
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.problem import Effects, Problem
from panelrep.estimate.regression import INTERCEPT, Regression
from panelrep.estimate.rows import Rows, needs_refining, refined

_EFFECTS = {"entity": "unit effects", "time": "period effects", "twoway": "unit and period effects"}


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Coefficients):
    """A least-squares fit. `rows` is None when it was computed from Moments alone."""

    vcov: Covariance
    problem: Problem
    regression: Regression
    rows: Rows | None

    @property
    def estimator(self) -> Estimator:
        return estimator_named(self.problem.estimator)

    @property
    def r_squared(self) -> float:
        """Of the regression as it was run: for the within estimator, the within R²."""
        return self.regression.r_squared

    @property
    def rss(self) -> float:
        return self.regression.rss

    @property
    def df_resid(self) -> int:
        return self.regression.df_resid

    @property
    def residuals(self) -> pd.Series:
        """With the index of the data, and in their order; for the between estimator, by unit."""
        rows = self.require_rows("residuals")
        panel, order = rows.panel, np.argsort(rows.panel.positions)
        labels = pd.Index(panel.positions[order])
        if self.estimator.averages:
            labels = panel.require_units("the between estimator").labels[order]
        elif panel.row_labels is not None:
            labels = panel.row_labels[labels]
        return pd.Series(rows.residuals[order], labels, name="residual")

    def _sample_facts(self) -> list[str]:
        sample = [f"Observations: {self.nobs:,}"]
        panel = None if self.rows is None else self.rows.panel
        for word, groups in (
            () if panel is None else (("Units", panel.units), ("Periods", panel.periods))
        ):
            sample += [] if groups is None else [f"{word}: {groups.count:,} ({groups.name})"]
        kind = self.estimator.r_squared
        quality = (
            f"{kind}: {self.r_squared:.4f}    Root MSE: {np.sqrt(self.rss / self.df_resid):.4g}"
        )
        others = {key: each for key, each in self.statistics.items() if key != "r_squared"}
        return ["    ".join(sample), "    ".join([quality, *self._in_words(others)])]

    def require_rows(self, purpose: str) -> Rows:
        if self.rows is None:
            raise InputError(
                f"{purpose} cannot be had from Moments alone.", "Fit the model to rows in memory."
            )
        return self.rows

    def with_vcov(self, vcov: Covariance) -> "Fit":
        """The same estimates under another covariance."""
        rows = self.require_rows(f"{vcov.name} standard errors")
        if absent := set(vcov.cluster_columns) - set(rows.panel.clusters):
            raise InputError(
                f"the column '{min(absent)}' was not read for this fit.",
                "Fit the model again with this covariance.",
            )
        with one_blas_thread(rows.panel.nobs):
            return assemble(self.problem, self.regression, vcov, vcov.compute(rows), rows)

    def unit_effects(self) -> pd.DataFrame:
        """α_i = ȳ_i − b'x̄_i, with its classical standard error √(σ²/T_i + x̄_i'V x̄_i).

        Beside period effects, they are the intercepts of the first period, and have no error.
        """
        if not self.estimator.absorbs_effects or self.problem.effects == "time":
            raise InputError(
                "this fit has no absorbed unit effects.",
                "Use the within estimator with entity or twoway effects.",
            )
        moments, regression = self.problem.moments, self.regression
        x_means = moments.unit_means[regression.kept]
        variances = regression.rss / regression.df_resid / moments.weights
        variances += np.sum(x_means * (regression.classical() @ x_means), axis=0)
        return pd.DataFrame(
            {
                "estimate": moments.unit_means[-1] - regression.slopes @ x_means,
                "std_error": np.nan if self.problem.swept else np.sqrt(variances),
            },
            index=moments.units,
        )


def fit_panel(
    panel: Panel,
    estimator: str = POOLED,
    effects: Effects = "entity",
    vcov: Covariance | None = None,
) -> Fit:
    vcov, estimator = vcov or Classical(), estimator_named(estimator)
    estimator.check_covariance(vcov.name)
    with one_blas_thread(panel.nobs):
        reduced, problem = estimator.reduce(panel, effects)
        rows = _well_conditioned(panel, reduced, problem) or solved_rows(reduced, problem)
        return assemble(problem, rows.regression, vcov, vcov.compute(rows), rows)


def _well_conditioned(panel: Panel, reduced: Panel, problem: Problem) -> Rows | None:
    """The solution in centred powers, if the powers as given misjudge what is collinear."""
    estimator = estimator_named(problem.estimator)
    if not (problem.intercept or estimator.removes_constant) or not _could_hide_powers(problem):
        return None
    if (centring := centred(panel)) is None:
        return None
    rows = solved_rows(*estimator.reduce(centring.panel, problem.effects))
    regression = rows.regression
    matrix = centring.to_original(regression.terms, estimator, problem.effects)
    if matrix is None or rows.panel.names != reduced.names:
        return None
    with suppress(InputError, np.linalg.LinAlgError):
        if estimator.regress(problem).terms == regression.terms:
            return None
    params = matrix @ regression.params
    slopes = params[len(params) - len(regression.slopes) :]
    original = replace(
        regression, params=params, slopes=slopes, to_terms=matrix @ regression.to_terms
    )
    groupings = tuple(estimator.groupings(reduced, problem.effects))
    return Rows(reduced, original, groupings, rows.effect_count, centred=rows)


def _could_hide_powers(problem: Problem) -> bool:
    """Whether two regressors move almost as one, as a variable far from zero and its square do."""
    xx = problem.moments.within.xx
    spread = np.sqrt(np.where(np.diag(xx) > problem.noise[:-1], np.diag(xx), np.inf))
    return bool((np.abs(np.triu(xx, 1)) > 0.999 * np.outer(spread, spread)).any())


def solved_rows(panel: Panel, problem: Problem) -> Rows:
    estimator = estimator_named(problem.estimator)
    regression, groupings = estimator.regress(problem), estimator.groupings(panel, problem.effects)
    rows = Rows(panel, regression, tuple(groupings), estimator.effect_count(problem, regression))
    return refined(rows) if needs_refining(regression) else rows


def fit_moments(problem: Problem) -> Fit:
    """Coefficients and classical errors, which need no rows."""
    regression = estimator_named(problem.estimator).regress(problem)
    return assemble(problem, regression, Classical(), Classical.from_regression(regression), None)


def assemble(
    problem: Problem,
    regression: Regression,
    vcov: Covariance,
    variance: Variance,
    rows: Rows | None,
) -> Fit:
    """Put the terms in the formula's order, and gather what the user should be told."""
    estimator = estimator_named(problem.estimator)
    has_intercept = problem.intercept and not estimator.absorbs_effects
    dummies, regressors = problem.names[: problem.dummies], problem.names[problem.dummies :]
    terms = (*[INTERCEPT] * has_intercept, *regressors, *dummies)
    place = {term: position for position, term in enumerate(regression.terms)}
    estimated = [term for term in terms if term in place]
    order = np.array([place[term] for term in estimated], dtype=int)
    if not estimated:
        absorbed = f"the effects absorb {', '.join(terms)}, so " if terms else ""
        raise InputError(
            f"{absorbed}the model has no coefficient to estimate.",
            "Add a regressor that varies, or choose another estimator.",
        )
    variance = replace(
        variance,
        matrix=variance.matrix[np.ix_(order, order)],
        df=variance.df[order] if isinstance(variance.df, np.ndarray) else variance.df,
    )
    title = estimator.heading + f", {_EFFECTS[problem.effects]}" * estimator.has_effects
    omissions = [_omission(estimator, problem, term) for term in terms if term not in place]
    return Fit(
        title=f"{title}: {problem.outcome}",
        terms=terms,
        params=pd.Series(regression.params[order], estimated, name="estimate"),
        variance=variance,
        nobs=regression.nobs,
        statistics={
            "r_squared": regression.r_squared,
            "rss": regression.rss,
            "df_resid": regression.df_resid,
            **regression.statistics,
            **variance.statistics,
        },
        notes=(
            *problem.notes,
            *omissions,
            *regression.notes,
            *variance.notes,
            *_warnings(problem, regression, variance, rows),
        ),
        vcov=vcov,
        problem=problem,
        regression=regression,
        rows=rows,
    )


def _omission(estimator: Estimator, problem: Problem, term: str) -> str:
    column = problem.names.index(term)
    if problem.moments.within.xx[column, column] > problem.noise[column]:
        others = "the effects or " if estimator.has_effects else ""
        is_power = "^" in term and _could_hide_powers(problem)
        advice = " A power of a large number may only seem so: centre it, as in I((year - 2000)^3)."
        note = f"{term} is omitted: it is collinear with {others}the terms before it."
        return note + advice * is_power
    if estimator.absorbs_effects:
        return f"{term} is omitted: the effects absorb it."
    what = estimator.regressor
    return f"{term} is omitted: {what} does not vary, or is collinear with the terms before it."


def _warnings(
    problem: Problem, regression: Regression, variance: Variance, rows: Rows | None
) -> list[str]:
    warnings = []
    if regression.rss <= problem.moments.rounding_noise()[-1]:
        warnings.append("The fit is perfect, so the standard errors are only rounding error.")
    elif rows is None and regression.rotation is None and needs_refining(regression):
        lost = np.log10(regression.inflation * regression.tss / regression.rss)
        if lost > 7:
            warnings.append(
                f"From Moments alone this near-singular fit keeps about {max(15 - lost, 0):.0f} "
                "digits. Fit it to rows in memory for more."
            )
    if (np.diag(variance.matrix) < 0).any():
        warnings.append("A variance came out negative, so its standard error is left blank.")
    return warnings


def one_way_clusters(fit: Fit, purpose: str) -> Grouping:
    """The clusters of the fit's covariance if it has any, and otherwise its units."""
    vcov = fit.vcov if isinstance(fit.vcov, ByClusters) else Cluster()
    clusters, *others = vcov.groupings(fit.require_rows(purpose).panel)
    if others:
        raise InputError(f"{purpose} clusters one way only.", "Cluster the fit by one column.")
    return clusters
