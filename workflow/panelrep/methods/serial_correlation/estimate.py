"""Errors that are correlated over time: Wooldridge's test, and Prais-Winsten feasible GLS."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Integers, Vector
from panelrep.estimate.coefficients import Coefficients
from panelrep.estimate.covariance import Cluster
from panelrep.estimate.covariance.cluster import FEW_CLUSTERS
from panelrep.estimate.estimators import DIFFERENCES, DUMMIES, POOLED, WITHIN, Estimator, names_of
from panelrep.estimate.fit import Fit, fit_panel
from panelrep.estimate.hypotheses import Test
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.problem import LISTED
from panelrep.estimate.regression import INTERCEPT

_MOST_ITERATIONS = 500
_CONVERGED = 1e-11


def wooldridge(fit: Fit) -> Test:
    """If errors in levels are uncorrelated, their differences have autocorrelation −½.

    Regress the first-difference residuals on a constant and their own lag, and test that slope
    under errors clustered by unit: F = (ρ + ½)²/Var(ρ).
    """
    purpose = "Wooldridge's test"
    levels = _in_levels(
        fit, purpose, lambda each: each.is_in_levels or (each.is_gls and not each.adds_unit_means)
    )
    if np.count_nonzero(np.diff(levels.following_rows(purpose)) == 1) < 3:
        raise InputError(
            f"too few periods for {purpose}.", "It needs units seen in three consecutive periods."
        )
    differences = fit_panel(levels, DIFFERENCES)
    _require_residuals(differences)
    rows = differences.require_rows(purpose)
    later = rows.panel.following_rows(purpose)
    pairs = replace(
        rows.panel.take(later),
        names=("lag",),
        columns=(rows.residuals[later - 1], rows.residuals[later]),
        intercept=True,
    )
    auxiliary = fit_panel(pairs, vcov=Cluster(convention="none"))
    rho, units = auxiliary.params["lag"], auxiliary.statistics["clusters"]
    notes = [f"The differenced residuals have autocorrelation {rho:.3f}, against −0.5."]
    notes += levels.pairing_notes(purpose, levels.following_rows(purpose))
    if levels.is_narrowed:
        notes.append(
            "Its differences stay within the sample, as plm's do. "
            "Stata's xtserial reaches back to the rows that a condition leaves out."
        )
    if units < FEW_CLUSTERS:
        notes.append(f"With only {units:.0f} units, the test rejects too often.")
    statistic = float(((rho + 0.5) / auxiliary.std_errors["lag"]) ** 2)
    name = "Wooldridge's test of serial correlation"
    return Test(name, statistic, 1, auxiliary.df_resid, tuple(notes))


def prais_winsten(fit: Fit, *, rho: float | None = None, iterate: bool = False) -> Coefficients:
    """GLS for errors e_it = ρ e_i,t−1 + v_it, under the fit's own effects and covariance.

    Unless it is given, ρ = Σ e_it e_i,t−1 / Σ e²_i,t−1 from the fit's residuals. `iterate`
    takes it again from the GLS residuals until it settles.
    """
    purpose = "the Prais-Winsten estimator"
    levels = _in_levels(fit, purpose, lambda each: each.is_in_levels)
    if fit.vcov.name == "cr2":
        raise InputError(f"{purpose} has no cr2 errors.", "Use cluster, pcse or iid.")
    if rho is not None and iterate:
        raise InputError("a given rho cannot be iterated.", "Leave out rho, or iterate.")
    later = levels.following_rows(purpose)
    has_unit_effects = fit.estimator.has_effects and fit.problem.effects != "time"
    estimator = WITHIN if has_unit_effects else POOLED

    notes, iterations = levels.pairing_notes("Prais-Winsten", later), 0
    if rho is None:
        _require_residuals(fit)
        if len(later) == 0 or (has_unit_effects and np.diff(levels.starts).max() < 3):
            raise InputError(
                "too few periods to estimate the errors' autocorrelation.",
                "It needs consecutive periods, and three or more beside unit effects. Or give rho.",
            )
        rho, iterations = _autocorrelation(fit.require_rows(purpose).residuals, later), 1
        while iterate:
            gls = fit_panel(_whitened(levels, rho), estimator)
            previous, rho = rho, _autocorrelation(_residuals_in_levels(gls, levels), later)
            iterations += 1
            iterate = abs(rho - previous) > _CONVERGED
            if iterate and iterations == _MOST_ITERATIONS:
                raise InputError(
                    f"rho has not settled in {iterations} rounds; it is at {rho:.6g}.",
                    "Do not iterate, or use first differences if it is near 1.",
                )
        if has_unit_effects:
            notes.append("Beside unit effects, the estimate of ρ is too low by a term in 1/T.")

    gls = fit_panel(_whitened(levels, rho), estimator, vcov=fit.vcov)
    # The period dummies stand for effects, which are not reported.
    dummies = fit.problem.names[: fit.problem.dummies]
    terms = tuple(
        term
        for term in fit.terms
        if term not in dummies and (term != INTERCEPT or fit.estimator.is_pooled)
    )
    shown = [term for term in terms if term in gls.params.index]
    effects = "" if fit.estimator.is_pooled else f", {fit.problem.effects} effects"
    return Coefficients(
        title=f"Prais-Winsten GLS{effects}: {levels.outcome}",
        terms=terms,
        params=gls.params[shown],
        variance=replace(gls.variance, matrix=gls.cov.loc[shown, shown].to_numpy()),
        nobs=gls.nobs,
        statistics={"rho": rho, "iterations": iterations, "df_resid": gls.df_resid},
        notes=(*gls.notes, *notes),
    )


def _in_levels(fit: Fit, purpose: str, serves: Callable[[Estimator], bool]) -> Panel:
    """The fit's rows as they were given, with any period effects as dummies."""
    if not serves(fit.estimator):
        raise InputError(
            f"{purpose} cannot start from a {fit.estimator} fit.", f"Use {names_of(serves)}."
        )
    panel, dummies = fit.require_rows(purpose).panel, fit.problem.dummies
    if panel.weights is not None:
        raise InputError(f"{purpose} takes no weights.", "Fit the model without them.")
    if fit.problem.effects == LISTED:
        raise InputError(
            f"{purpose} allows only unit and period effects.", "Enter the others as + C(column)."
        )
    panel = replace(panel, absorbed=())
    panel = replace(panel, names=panel.names[dummies:], columns=panel.columns[dummies:], swept=())
    if not fit.estimator.has_effects or fit.problem.effects == "entity":
        return panel
    return DUMMIES.reduce(replace(panel, intercept=True), "time")[0]


def _require_residuals(fit: Fit) -> None:
    if fit.rss <= fit.problem.noise[-1]:
        raise InputError(
            "the fit is perfect, so its errors have no correlation to measure.",
            "Check that the outcome is not built from the regressors.",
        )


def _autocorrelation(residuals: Vector, later: Integers) -> float:
    earlier = residuals[later - 1]
    return float(residuals[later] @ earlier / (earlier @ earlier))


def _whitened(levels: Panel, rho: float) -> Panel:
    """z* = (z_t − ρ^d z_t−d) √((1 − ρ²)/(1 − ρ^2d)), with the row before d periods back.

    For a unit's first row ρ^d is 0. The same turns a constant into some c. Least squares on z*/c
    with weights c² is least squares on z*, and leaves unit effects in a form that can be absorbed.
    """
    if not abs(rho) < 1:
        raise InputError(
            f"the errors' autocorrelation is {rho:.6g}, and Prais-Winsten needs it inside ±1.",
            "The errors may have a unit root: use the fd estimator.",
        )
    periods = levels.require_periods("the Prais-Winsten estimator")
    distances = np.diff(periods.calendar()[periods.codes], prepend=0)
    carried = rho ** np.maximum(distances, 1)
    carried[levels.starts[:-1]] = 0
    return replace(
        levels,
        columns=tuple(z + carried / (1 - carried) * (z - np.roll(z, 1)) for z in levels.columns),
        weights=(1 - rho**2) * (1 - carried) / (1 + carried),
    )


def _residuals_in_levels(gls: Fit, levels: Panel) -> Vector:
    residuals = levels.y - gls.params.get(INTERCEPT, 0.0)
    for name, column in zip(levels.names, levels.columns, strict=False):
        residuals = residuals - gls.params.get(name, 0.0) * column
    if gls.estimator.absorbs_effects:
        residuals -= np.repeat(gls.unit_effects()["estimate"].to_numpy(), np.diff(levels.starts))
    return residuals
