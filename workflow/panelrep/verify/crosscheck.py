"""Every model against linearmodels: coefficients, standard errors, n and R²."""

import math
import warnings
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError, counted
from panelrep.estimate.centring import centred
from panelrep.estimate.fit import Fit, fit_panel
from panelrep.estimate.panel.panel import Panel
from panelrep.fitting.batches import fit_frames
from panelrep.fitting.model import Model
from panelrep.formula.recode import recoded
from panelrep.study.results import Result, RowsAbsentError
from panelrep.study.run import Run
from panelrep.verify.comparison import Comparison, compare, compare_errors

if TYPE_CHECKING:
    from panelrep.verify.oracle.regressions import Reference

QUANTITIES = ("coefficients", "std_errors", "nobs", "r_squared")
# linearmodels is slow and hungry past this, and the textbook formulas past the smaller number.
MOST_ROWS = 200_000
_MOST_ROWS_WITH_DUMMIES = 10_000
SAMPLE_SEED = 20_260_226


def cross_check(run: Run, sample: pd.DataFrame | None = None) -> list[dict[str, Any]]:
    """`sample` holds some whole units of a study whose rows were read in batches."""
    rows = []
    for name in run.study.result_names:
        try:
            if name in run.study.models and sample is not None:
                comparisons = _check_streamed(run, name, sample)
            elif name in run.study.models:
                model = run.study.model(name)
                comparisons = check_model(model, model.panel(run.frame(name)), run.result(name))
            else:
                comparisons = run.study.spec.analyses[name].cross_check(run, run.result(name))
        except RowsAbsentError as absent:
            comparisons = _unchecked(str(absent))
        rows += [{"model": name, **asdict(comparison)} for comparison in comparisons]
    return rows


def check_model(model: Model, panel: Panel, ours: Result) -> list[Comparison]:
    most = _MOST_ROWS_WITH_DUMMIES if model.vcov.name in ("hc2", "hc3", "cr2") else MOST_ROWS
    if panel.nobs <= most:
        return _compared(model, panel, ours)
    sample = _sample(panel, most)
    fit = fit_panel(sample, model.estimator, model.effects, model.vcov)
    return _compared_on_sample(model, sample, fit, ours.statistics["nobs"])


def _check_streamed(run: Run, name: str, rows: pd.DataFrame) -> list[Comparison]:
    """The sample goes shard by shard through the same passes as all the rows did."""
    model, ours = run.study.model(name), run.result(name)
    frame = recoded(rows, run.recodes(name))
    try:
        fit = fit_frames(model, [part for _, part in frame.groupby(level="file", sort=False)])
    except InputError as error:
        return _unchecked(f"The sample of units is too small for it: {error.problem}")
    if fit.nobs == ours.statistics["nobs"]:
        return _compared(model, model.panel(frame), ours)
    return _compared_on_sample(model, model.panel(frame), fit, ours.statistics["nobs"])


def _compared_on_sample(model: Model, sample: Panel, fit: Fit, nobs: float) -> list[Comparison]:
    """Both sides fit the same seeded sample of a panel too large for linearmodels."""
    ours = Result.of_coefficients(fit)
    size = "rows" if sample.units is None else counted(sample.units.count, "unit")
    note = f"on a seeded sample of {size}: {fit.nobs:,} of {nobs:,.0f} observations"
    return [
        replace(each, note="; ".join(filter(None, (each.note, note))))
        for each in _compared(model, sample, ours)
    ]


def _sample(panel: Panel, most_rows: int) -> Panel:
    generator = np.random.default_rng(SAMPLE_SEED)
    if panel.units is None:
        return panel.take(np.sort(generator.choice(panel.nobs, most_rows, replace=False)))
    order = generator.permutation(panel.units.count)
    count = max(int(np.searchsorted(np.cumsum(panel.units.sizes[order]), most_rows)), 2)
    return panel.take(np.flatnonzero(np.isin(panel.units.codes, order[:count])))


def _compared(model: Model, panel: Panel, ours: Result) -> list[Comparison]:
    from panelrep.verify.oracle.covariances import mended, reference_covariance

    terms = [term for term in ours.terms if term not in (*ours.omitted, *ours.derived)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            fit = _reference_fit(panel, model, terms)
            covariance, method = reference_covariance(fit, model.vcov)
        except Exception as error:  # Whatever stops the oracle, the model is then not verified.
            note = f"linearmodels could not fit it: {' '.join(str(error).split())[:200]}"
            return [Comparison("coefficients", "linearmodels", math.nan, "differs", note=note)]
    covariance = fit.unscale @ covariance @ fit.unscale.T
    covariance = mended(covariance, model, panel, terms)
    with np.errstate(invalid="ignore"):
        errors = np.sqrt(np.diag(covariance))
    # The size of a coefficient that would account for all of the outcome's variation.
    unit_scale = np.sqrt(np.diag(fit.unscale @ np.linalg.inv(fit.x.T @ fit.x) @ fit.unscale.T))
    floor = 1e-5 * unit_scale * math.sqrt(fit.result.total_ss * np.mean(fit.index["weight"]))

    classical = unit_scale * math.sqrt(fit.residuals @ fit.residuals / fit.result.df_resid)

    def by_term(statistic: str) -> list[float]:
        return [ours.terms[term][statistic] for term in terms]

    oracle = f"linearmodels {fit.name}"
    oracle += " on pandas differences" * model.estimator.differences
    oracle += " on dummies" * model.estimator.shows_dummies
    return [
        compare(
            "coefficients", oracle, by_term("estimate"), fit.params, terms=terms, least_scale=floor
        ),
        compare_errors(
            f"{oracle}, {method}", by_term("std_error"), errors, terms, floor, classical
        ),
        compare("nobs", oracle, ours.statistics["nobs"], fit.result.nobs),
        compare("r_squared", oracle, ours.statistics["r_squared"], fit.r_squared, least_scale=1e-5),
    ]


def _reference_fit(panel: Panel, model: Model, terms: list[str]) -> "Reference":
    """linearmodels, too, can keep the digits of year³ only if it is given centred powers."""
    from panelrep.verify.oracle.regressions import reference_fit

    centring = centred(panel)
    back = centring and centring.to_original(terms, model.estimator, model.effects)
    if centring is None or back is None:
        return reference_fit(panel, model, terms)
    fit = reference_fit(centring.panel, model, terms)
    return replace(fit, params=back @ fit.params, unscale=back @ fit.unscale)


def _unchecked(reason: str) -> list[Comparison]:
    return [
        Comparison(quantity, "linearmodels", math.nan, "unchecked", note=reason)
        for quantity in QUANTITIES
    ]
