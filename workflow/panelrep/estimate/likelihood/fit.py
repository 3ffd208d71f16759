"""Fitting a count or a binary outcome."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError, counted
from panelrep.estimate.absorb.pruning import pruned
from panelrep.estimate.arrays import Mask, Matrix, Vector
from panelrep.estimate.blocks import Block, one_blas_thread
from panelrep.estimate.coefficients import Coefficients
from panelrep.estimate.covariance import Classical, Covariance
from panelrep.estimate.covariance.applying import check_applies, counted_for
from panelrep.estimate.estimators import POOLED
from panelrep.estimate.fit import Fit, assemble, by_row, titled
from panelrep.estimate.goodness import chi2_numbers
from panelrep.estimate.likelihood.families import Family, NegativeBinomial
from panelrep.estimate.likelihood.margins import average_effects
from panelrep.estimate.likelihood.newton import Maximum, Separation, maximise
from panelrep.estimate.likelihood.steps import Setting, Step
from panelrep.estimate.panel.design import Change
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.regression import INTERCEPT
from panelrep.estimate.rows import Rows

# With fewer rows than this for each effect, the slopes' bias of order 1/T is worth a note.
_FEW_ROWS_AN_EFFECT = 50


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LikelihoodFit(Fit):
    family: Family
    maximum: Maximum
    # The last step, with the information that the convention uses.
    step: Step
    # The log-likelihood, and that of a constant alone.
    likelihoods: tuple[float, float]

    @property
    def r_squared(self) -> float:
        """McFadden's."""
        return self.statistics["pseudo_r_squared"]

    @property
    def rss(self) -> float:
        return self.maximum.setting.total(self._errors() ** 2)

    @property
    def residuals(self) -> pd.Series:
        """The outcome less its fitted mean."""
        return by_row(self.maximum.setting.panel, self._errors(), "residual")

    def predict(self, data: pd.DataFrame | None = None, *, linear: bool = False) -> pd.Series:
        """The fitted mean or, if `linear`, x'b plus any effects and offset."""
        eta = super().predict(data)
        return (
            eta if linear else pd.Series(self.family.mean(eta.to_numpy()), eta.index, name=eta.name)
        )

    def odds_ratios(self) -> pd.DataFrame:
        """As `tidy`, for exp(b): a logit's odds ratios, or a count's rate ratios."""
        if self.family.ratio is None:
            raise InputError(
                f"a {self.family.name} coefficient is no log of a ratio.",
                "Use the average marginal effects, or fit a logit.",
            )
        table, ends = self.tidy(), ["estimate", "conf_low", "conf_high"]
        with np.errstate(over="ignore"):
            table[ends] = np.exp(table[ends])
        return table.assign(std_error=table["std_error"] * table["estimate"])

    def marginal_effects(self) -> Coefficients:
        """The mean over the sample of each variable's effect on the fitted mean.

        A number's is the derivative, through all its powers and interactions. A factor's is the
        change from its reference level.
        """
        panel = self.maximum.setting.panel
        assert panel.design is not None and self.rows is not None
        every = list(panel.design.changes(panel.positions))
        changes = [each for each in every if not self._moves_omitted(each)]
        if not changes:
            raise InputError("no variable has an effect to estimate.", "Add a regressor.")
        with one_blas_thread(panel.nobs):
            params, variance = average_effects(
                self.maximum, self.step, self.rows, self.vcov, changes
            )
        return Coefficients(
            title=f"Average marginal effects: {self.problem.outcome}",
            terms=tuple(each.name for each in every),
            params=params,
            variance=variance,
            nobs=self.nobs,
            statistics={},
            notes=(),
        )

    def _moves_omitted(self, change: Change) -> bool:
        """Such a change leads where the sample says nothing."""
        columns, base = change.columns, change.base or {}
        return any(
            np.any(columns[each] != base.get(each, 0)) for each in self.omitted if each in columns
        )

    def _errors(self) -> Vector:
        return self.maximum.setting.panel.y - self.family.mean(self.maximum.eta)

    def _target(self, sample: Panel) -> Vector:
        return self.maximum.eta

    def _quality_facts(self) -> list[str]:
        first, *rest = self._in_words(self.statistics, as_stata=True)
        return [f"Log-likelihood: {self.likelihoods[0]:.4f}    {first}", *rest]

    def _under(self, vcov: Covariance, rows: Rows) -> Fit:
        return _fitted(self.maximum, self.family, self.likelihoods, vcov, rows.panel)


def fittable_rows(setting: Setting, family: Family, drops_singletons: bool) -> Panel:
    """Without the groups whose effect would be infinite."""
    panel, estimator = setting.panel, setting.estimator
    if not (estimator.is_pooled or estimator.absorbs_effects) or panel.endogenous:
        raise InputError(
            f"a {family.name} model is pooled or has absorbed effects, and takes no instruments.",
            "Use the pooled or the within estimator, or list effects after a |.",
        )
    _check_outcome(panel, family)
    groupings = estimator.groupings(panel, setting.effects)
    return pruned(panel, groupings, drops_singletons, partial(_is_stuck, family))


def fit_likelihood(
    setting: Setting, family: Family, vcov: Covariance, drops_singletons: bool = False
) -> LikelihoodFit:
    """The setting holds `fittable_rows`."""
    check_applies(vcov, "likelihood", setting.panel)
    with one_blas_thread(setting.panel.nobs):
        while True:
            try:
                maximum = maximise(setting, family)
            except Separation as found:
                setting = replace(setting, panel=_without(setting.panel, found))
                setting = replace(setting, panel=fittable_rows(setting, family, drops_singletons))
            else:
                return _fitted(maximum, family, _likelihoods(maximum, family), vcov, setting.panel)


def _check_outcome(panel: Panel, family: Family) -> None:
    low, high = float(panel.y.min()), float(panel.y.max())
    if low < 0 or high > family.most:
        wanted = "0 or more" if math.isinf(family.most) else "from 0 to 1"
        raise InputError(
            f"a {family.name} outcome is {wanted}, but {panel.outcome} runs from {low:.6g} to "
            f"{high:.6g}.",
            f"Recode it, as in I({panel.outcome} > 0), or choose another family.",
        )
    if high == 0 or low == family.most:
        raise InputError(f"{panel.outcome} is {high:.6g} in every row.", "Widen the sample.")


def _is_stuck(family: Family, sizes: Vector, sums: Vector) -> Mask:
    return (sums == 0) | (sums == sizes if family.most == 1 else False)


def _without(panel: Panel, found: Separation) -> Panel:
    cause = ", ".join(found.terms) or "the effects"
    if found.rows.all():
        raise InputError(
            f"{panel.outcome} is predicted perfectly by {cause} (separation), so the likelihood "
            "has no maximum.",
            "Leave that out, or use more rows.",
        )
    return panel.take(np.flatnonzero(~found.rows)).noting(
        f"Dropped {counted(int(found.rows.sum()), 'row')} predicted perfectly by {cause} "
        "(separation): no finite estimate fits them."
    )


def _likelihoods(maximum: Maximum, family: Family) -> tuple[float, float]:
    setting, panel = maximum.setting, maximum.setting.panel
    if panel.offset is None and not isinstance(family, NegativeBinomial):
        eta = family.link(np.average(panel.y, weights=panel.weights, keepdims=True))
        null = setting.total_of(lambda rows: family.kernel(panel.y[rows], eta))
    else:
        alone = replace(
            panel.regressing(panel.outcome, panel.y), offset=panel.offset, intercept=True
        )
        null = maximise(Setting(alone, POOLED, "entity"), family).kernel
    base = setting.total_of(lambda rows: family.base_measure(panel.y[rows]))
    return maximum.kernel + base, null + base


def _fitted(
    maximum: Maximum,
    family: Family,
    likelihoods: tuple[float, float],
    vcov: Covariance,
    clustered: Panel,
) -> LikelihoodFit:
    step, sample = maximum.step, maximum.setting.panel
    # Stata's errors rest on the observed information, and R's on the expected.
    if not vcov.is_statas and (expected := family.expected_information(maximum.eta)) is not None:
        step = Step.at(maximum.setting, family, maximum.eta, information=expected)
    rows = _scored(step, _with_constant(maximum, step))
    rows = counted_for(vcov, replace(rows, panel=replace(rows.panel, clusters=clustered.clusters)))
    variance, problem = vcov.compute(rows), step.projection.problem
    fit = assemble(problem, rows.regression, vcov, variance, rows, sample)

    full, null = likelihoods
    statistics = {"log_likelihood": full, "log_likelihood_null": null}
    statistics |= {"pseudo_r_squared": 1 - full / null, **fit.statistics}
    slopes = len(fit.params) - 1
    if isinstance(vcov, Classical) and INTERCEPT in fit.params and not rows.absorbed and slopes:
        statistics |= chi2_numbers("chi2", 2 * (full - null), slopes)
    notes = _bias_notes(family, rows)
    if isinstance(maximum.family, NegativeBinomial):
        alpha = maximum.family.alpha
        statistics |= {"alpha": alpha, "alpha_std_error": alpha * variance.matrix[-1, -1] ** 0.5}
    elif isinstance(family, NegativeBinomial):
        statistics["alpha"] = 0.0
        notes.append("The counts are not overdispersed: α is zero, and this is the Poisson fit.")
    changes: dict[str, Any] = {
        "title": titled(family.heading, problem, sample),
        "statistics": statistics,
        "notes": (*fit.notes, *notes),
    }
    return LikelihoodFit(
        **vars(fit) | changes, family=family, maximum=maximum, step=step, likelihoods=likelihoods
    )


def _with_constant(maximum: Maximum, step: Step) -> Vector:
    """Beside effects, the constant is their mean under the last step's weights, as in ppmlhdfe."""
    setting, own = maximum.setting, step.projection
    if not own.problem.shows_constant or (centre := own.problem.levels()[0]) is None:
        return maximum.params
    eta = maximum.eta if setting.panel.offset is None else maximum.eta - setting.panel.offset
    slopes, mean = maximum.params[1:], np.average(eta, weights=own.rows.weights)
    return np.append(mean - centre[own.rows.regression.kept] @ slopes, slopes)


def _scored(step: Step, params: Vector) -> Rows:
    """The last weighted fit, as the likelihood's. ln α is one more term, which is not shown."""
    rows = step.projection.rows
    regression = replace(rows.regression, params=params, kind="likelihood")
    if (dispersion := step.dispersion) is None:
        return replace(rows, regression=regression)
    bread, to_terms = (np.pad(each, (0, 1)) for each in (regression.bread, regression.to_terms))
    bread[-1, -1] = 1 / dispersion.information
    to_terms[:, -1] = np.append(-dispersion.shift.params, 1)
    regression = replace(
        regression, terms=(*regression.terms, "ln α"), bread=bread, to_terms=to_terms
    )
    scores = partial(_with_dispersion, rows, dispersion.scores)
    return replace(rows, regression=regression, given_scores=scores)


def _with_dispersion(rows: Rows, scores: Vector, block: Block) -> Matrix:
    return np.vstack([rows.scores(block), scores[block.rows]])


def _bias_notes(family: Family, rows: Rows) -> list[str]:
    finest = max(rows.effects, key=lambda groups: groups.count, default=None)
    if finest is None or family.withstands_effects:
        return []
    if (size := rows.regression.nobs / finest.count) >= _FEW_ROWS_AN_EFFECT:
        return []
    return [
        f"Each effect of {finest.name} rests on {size:.3g} rows on average, which biases a "
        f"{family.name} model (the incidental parameters problem). This is the fit with dummies, "
        "and not the conditional likelihood of Stata's xt commands."
    ]
