"""Each estimator, as linearmodels fits it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from linearmodels.panel import BetweenOLS, PanelOLS, PooledOLS, RandomEffects
from linearmodels.panel.data import PanelData
from scipy.linalg import solve_triangular

from panelrep.estimate.estimators import Estimator
from panelrep.estimate.panel.index import label_text
from panelrep.estimate.panel.panel import Panel
from panelrep.fitting.model import Model

_INTERCEPT = "Intercept"


@dataclass(frozen=True, eq=False)
class Reference:
    """A fit by linearmodels, on regressors moved and turned so that it keeps its digits."""

    name: str
    model: Any
    options: dict[str, Any]
    result: Any
    # The transformed regressors and the residuals, both times √w.
    x: np.ndarray
    residuals: np.ndarray
    # For each of those rows: unit, period, step on the calendar, weight, and any clusters.
    index: pd.DataFrame
    # The columns of `index` that have an effect each.
    effects: tuple[str, ...]
    absorbs_effects: bool
    # From linearmodels' coefficients to those of the regressors as they were given.
    unscale: np.ndarray
    params: np.ndarray

    @property
    def r_squared(self) -> float:
        if self.name != "RandomEffects" or not self.model.has_constant:
            return float(self.result.rsquared)
        # linearmodels centres on the plain mean; on an unbalanced panel the constant is 1 − θ_i.
        constant = 1 - self.result.theta.to_numpy()[self.index["unit"], 0]
        y = self.x @ self.result.params.to_numpy() + self.residuals
        return float(
            1 - self.result.resid_ss / (y @ y - (constant @ y) ** 2 / (constant @ constant))
        )

    def covariance(self, cov_type: str, **options: Any) -> np.ndarray:
        """linearmodels' covariance with every small-sample factor off."""
        if self.name == "PanelOLS":
            options |= {"auto_df": False, "count_effects": False}
        fitted = self.model.fit(cov_type=cov_type, debiased=False, **self.options, **options)
        return np.asarray(fitted.cov)


def _observations(panel: Panel, model: Model) -> tuple[pd.DataFrame, pd.Series, pd.DataFrame]:
    """The regressors, the outcome and the index, in differences if the estimator takes them."""
    index = _index(panel)
    values = pd.DataFrame(dict(enumerate(panel.columns)))
    if model.estimator.differences:
        grouped = index.groupby("unit")["step"]
        follows = (grouped.diff() == 1).to_numpy()
        follows = follows if panel.support is None else follows & ~panel.support
        values, index = values.groupby(index["unit"]).diff()[follows], index[follows]
    y = values.pop(len(panel.names)).rename("outcome")
    return values.set_axis(panel.names, axis=1), y, index


def regressors_as_fitted(panel: Panel, model: Model) -> pd.DataFrame:
    values, _, index = _observations(panel, model)
    x = _regressors(values, index, panel, model)
    return x.groupby(index["unit"]).mean() if model.estimator.averages else x


def reference_fit(panel: Panel, model: Model, terms: list[str]) -> Reference:
    values, y, index = _observations(panel, model)

    # Levels far from zero cost linearmodels digits; where a constant absorbs them, remove them.
    has_level = _INTERCEPT in terms or model.estimator.absorbs_effects
    levels, y_shift = values.mean() * has_level, y.mean() * has_level
    x = _regressors(values - levels, index, panel, model)[terms]
    shifts = {f"mean({name})": level for name, level in levels.items()} | dict(levels)
    constant = np.array(terms) == _INTERCEPT
    turn = _conditioner(x.to_numpy(), constant, model.estimator)
    unscale = turn.copy()
    unscale[constant] -= np.array([shifts.get(term, 0.0) for term in terms]) @ turn

    rows = pd.MultiIndex.from_frame(index[["unit", "period"]])
    if panel.repeat is not None:
        rows = pd.MultiIndex.from_arrays([index["unit"], index.groupby("unit").cumcount()])
    if not (model.estimator.keeps_units or model.estimator.averages) and panel.periods is None:
        rows = pd.MultiIndex.from_arrays([np.arange(len(index)), np.zeros(len(index), dtype=int)])
    x = pd.DataFrame(x.to_numpy() @ turn, rows, [f"x{j}" for j in range(len(terms))])
    y = (y - y_shift).set_axis(rows)
    weights = None if panel.weights is None else index["weight"].set_axis(rows)
    effects = {"entity": ("unit",), "time": ("period",), "twoway": ("unit", "period")}[
        model.effects
    ]
    effects = effects if model.estimator.has_effects else ()

    # Where rows share a unit and period, the periods cannot be linearmodels' index.
    periods = (
        None if panel.repeat is None or "period" not in effects else index["period"].set_axis(rows)
    )
    fitter, options = _fitter(model.estimator, y, x, weights, effects, periods)
    result = fitter.fit(cov_type="unadjusted", debiased=True, **options)
    design, outcome = (
        _transformed(each, fitter, result, effects, index) for each in (x, y.to_frame())
    )
    if model.estimator.averages:
        index = index.drop_duplicates("unit")
    return Reference(
        name=type(fitter).__name__,
        model=fitter,
        options=options,
        result=result,
        x=design,
        residuals=outcome[:, 0] - design @ result.params.to_numpy(),
        index=index.reset_index(drop=True),
        effects=effects,
        absorbs_effects=model.estimator.absorbs_effects,
        unscale=unscale,
        params=unscale @ result.params.to_numpy() + constant * y_shift,
    )


def _conditioner(x: np.ndarray, constant: np.ndarray, estimator: Estimator) -> np.ndarray:
    """A matrix that makes the regressors orthogonal, and leaves the constant as it is.

    Random effects get only a scale, since linearmodels counts the columns that vary in each part.
    """
    if estimator.is_gls:
        return np.diag(2.0 ** -np.round(np.log2(np.sqrt(np.mean(x**2, axis=0)))))
    order = np.argsort(~constant, kind="stable")
    triangle = np.linalg.qr(x[:, order], mode="r") / np.sqrt(len(x))
    turn = np.empty_like(triangle)
    turn[np.ix_(order, order)] = solve_triangular(triangle, np.eye(len(order)))
    turn[:, constant] = constant[:, None]
    return turn


def _index(panel: Panel) -> pd.DataFrame:
    units, periods = panel.units, panel.periods
    index = pd.DataFrame(
        {"unit": np.zeros(panel.nobs, dtype=int) if units is None else units.codes}
    )
    index["period"] = index.groupby("unit").cumcount() if periods is None else periods.codes
    if units is None and periods is not None:
        index["unit"] = index.groupby("period").cumcount()
    if periods is not None and periods.steps is not None:
        index["step"] = periods.steps[periods.codes]
    index["weight"] = 1.0 if panel.weights is None else panel.weights
    for name, clusters in panel.clusters.items():
        index[f"cluster {name}"] = clusters.codes
    return index


def _regressors(x: pd.DataFrame, index: pd.DataFrame, panel: Panel, model: Model) -> pd.DataFrame:
    """Every column that the estimator might report."""
    parts = [x, pd.DataFrame({_INTERCEPT: 1.0}, index=x.index)]
    if model.estimator.adds_unit_means:
        means = x.groupby(index["unit"]).transform("mean")
        parts.append(means.rename(columns=lambda name: f"mean({name})"))
    for level, groups in (("unit", panel.units), ("period", panel.periods)):
        if model.estimator.shows_dummies and groups is not None:
            names = [f"{groups.name}[{label_text(label)}]" for label in groups.labels]
            parts.append(pd.get_dummies(index[level], dtype=float).set_axis(names, axis=1))
    joined = pd.concat(parts, axis=1)
    return joined.loc[:, ~joined.columns.duplicated()]


def _fitter(
    estimator: Estimator,
    y: pd.Series,
    x: pd.DataFrame,
    weights: Any,
    effects: tuple[str, ...],
    periods: Any,
) -> tuple[Any, dict[str, Any]]:
    if estimator.absorbs_effects:
        by_index = "period" in effects and periods is None
        absorbed = {
            "entity_effects": "unit" in effects,
            "time_effects": by_index,
            "other_effects": periods,
        }
        return PanelOLS(y, x, weights=weights, **absorbed), {}
    if estimator.averages:
        return BetweenOLS(y, x), {}
    if estimator.is_gls:
        # small_sample selects Baltagi and Chang's variance components, which plm and we use.
        return RandomEffects(y, x), {"small_sample": True}
    return PooledOLS(y, x, weights=weights), {}


def _transformed(
    frame: pd.DataFrame, fitter: Any, result: Any, effects: tuple[str, ...], index: pd.DataFrame
) -> np.ndarray:
    data = PanelData(frame)
    if isinstance(fitter, BetweenOLS):
        return data.mean("entity").to_numpy()
    if isinstance(fitter, RandomEffects):
        discount = data.mean("entity") * result.theta.to_numpy()
        return data.values2d - discount.loc[frame.index.get_level_values(0)].to_numpy()
    if isinstance(fitter, PanelOLS) and fitter.other_effects:
        groups = PanelData(index[list(effects)].set_axis(frame.index))
        return np.asarray(data.general_demean(groups, weights=fitter.weights).values2d)
    if isinstance(fitter, PanelOLS):
        group: Any = (
            "both" if len(effects) == 2 else {"unit": "entity", "period": "time"}[effects[0]]
        )
        return np.asarray(data.demean(group, weights=fitter.weights).values2d)
    return np.sqrt(fitter.weights.values2d) * data.values2d
