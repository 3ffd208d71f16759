"""A model: everything that says what to fit, and nothing of the data."""

from dataclasses import dataclass, field

import pandas as pd

from panelrep.estimate.covariance import Classical, Covariance
from panelrep.estimate.estimators import POOLED, WITHIN, Estimator, estimator_named
from panelrep.estimate.fit import Fit, fit_panel
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.problem import Effects
from panelrep.formula.data import Data
from panelrep.formula.design import build_panel
from panelrep.formula.expression import column_names, parse_expression
from panelrep.formula.terms import parse_formula


@dataclass(frozen=True)
class Model:
    formula: str
    entity: str | None = None
    time: str | None = None
    estimator: Estimator = POOLED
    effects: Effects = "entity"
    vcov: Covariance = field(default_factory=Classical)
    where: str | None = None
    weights: str | None = None

    def __post_init__(self) -> None:
        # A name will do for the estimator.
        object.__setattr__(self, "estimator", estimator_named(self.estimator))
        self.estimator.check_effects(self.effects)

    @property
    def columns(self) -> list[str]:
        """The columns of the data that it reads."""
        names = [*parse_formula(self.formula).columns, *self.vcov.cluster_columns]
        names += [name for name in (self.entity, self.time) if name is not None]
        for expression in (self.where, self.weights):
            if expression is not None:
                names += column_names(parse_expression(expression))
        return list(dict.fromkeys(names))

    def panel(self, frame: pd.DataFrame) -> Panel:
        return build_panel(
            Data(frame, self.entity, self.time),
            parse_formula(self.formula),
            where=self.where,
            weights=self.weights,
            clusters=self.vcov.cluster_columns,
            has_effects=self.estimator.has_effects or self.estimator.differences,
            reaches_back=self.estimator.differences,
        )

    def fit(self, frame: pd.DataFrame) -> Fit:
        return fit_panel(self.panel(frame), self.estimator, self.effects, self.vcov)


def default_estimator(
    entity: str | None, effects: str = "entity", name: str | None = None
) -> Estimator:
    """The named one, if there is a name."""
    return estimator_named(
        name or (WITHIN if entity is not None or effects != "entity" else POOLED)
    )


def both(first: str | None, second: str | None) -> str | None:
    """The condition that two hold."""
    return f"({first}) and ({second})" if first and second else first or second
