"""Synthetic control."""

from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from panelrep.estimate.panel.index import label_text
from panelrep.methods.synthetic_control import estimate
from panelrep.methods.synthetic_control.api import synthetic_control
from panelrep.study.fields import Expression, one_or_many
from panelrep.study.kinds import Analysis
from panelrep.study.results import Result
from panelrep.study.run import Run
from panelrep.verify.comparison import Comparison


class SyntheticControl(Analysis):
    """A weighted mean of donors that matches the treated unit before treatment.

    Its terms are the donors, each with a `weight`. Its series are weights, paths, balance and gaps.
    """

    kind: Literal["synthetic_control"]
    outcome: Expression
    treated: str
    """The treated unit, as the entity column names it."""
    start: str
    """Its first treated period."""
    covariates: Annotated[list[Expression], one_or_many, Field(max_length=100)] = []
    """Also match on these, each by its mean before treatment."""
    placebos: bool = True
    """Whether to treat each donor in turn, for a permutation p-value."""
    where: Expression | None = None
    """A condition that narrows the donors or the periods."""

    def compute(self, run: Run) -> Result:
        control = self._fit(run, self.placebos)
        shown = control.weights[control.weights >= estimate.SHOWN_WEIGHT]
        before = int(control.statistics["periods_before"])
        predictors = [
            *(
                f"{run.study.label(self.outcome)}, {label_text(t)}"
                for t in control.paths.index[:before]
            ),
            *(f"{run.study.label(name)}, mean" for name in control.balance.index[before:]),
        ]
        periods = [t if isinstance(t, int | float) else label_text(t) for t in control.paths.index]
        return Result(
            terms={str(donor): {"weight": weight} for donor, weight in control.weights.items()},
            statistics=dict(control.statistics),
            facts={"title": control.title, "outcome": self.outcome, "treated": self.treated},
            notes=list(control.notes),
            series={
                "weights": {"donor": shown.index.tolist(), "weight": shown.tolist()},
                "paths": {"period": periods, **_columns(control.paths)},
                "balance": {"predictor": predictors, **_columns(control.balance)},
                "gaps": _columns(control.gaps),
            },
        )

    def cross_check(self, run: Run, result: Result) -> list[Comparison]:
        from panelrep.methods.synthetic_control.oracle import check_synthetic_control

        return check_synthetic_control(self._fit(run, placebos=False), result)

    def _fit(self, run: Run, placebos: bool) -> estimate.SyntheticControl:
        entity, time = run.panel_columns()
        return synthetic_control(
            run.frame(),
            self.outcome,
            entity=entity,
            time=time,
            treated=self.treated,
            start=self.start,
            covariates=self.covariates,
            placebos=placebos,
            where=run.where(self.where),
        )


def _columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    return {str(name): column.tolist() for name, column in table.items()}
