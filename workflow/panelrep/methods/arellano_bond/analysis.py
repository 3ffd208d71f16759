"""Arellano and Bond's estimator, in a study."""

from typing import Annotated, Literal

from pydantic import Field

from panelrep.base.errors import InputError
from panelrep.methods.arellano_bond.api import arellano_bond
from panelrep.methods.arellano_bond.estimate import DynamicFit
from panelrep.methods.arellano_bond.instruments import Lags
from panelrep.study.fields import Expression, FormulaText, Section, one_or_many
from panelrep.study.kinds import Analysis
from panelrep.study.results import Result
from panelrep.study.run import Run
from panelrep.verify.comparison import Comparison

Lag = Annotated[int, Field(ge=0, le=100_000)]


class Instrument(Section):
    """A variable whose earlier levels are instruments."""

    variable: Expression
    first_lag: Lag = 2
    last_lag: Lag | None = None
    """By default, as far back as the data go."""


class ArellanoBond(Analysis):
    """Difference GMM for a dynamic model, with the J test and the tests of AR(1) and AR(2)."""

    kind: Literal["arellano_bond"]
    formula: FormulaText
    """In levels: y ~ lag(y) + x."""
    instruments: Annotated[list[Instrument], Field(max_length=100)] = []
    """By default, the outcome from lag 2."""
    endogenous: Annotated[list[str], one_or_many] = []
    """Terms that must not instrument themselves, beyond those built from the instruments."""
    effects: Literal["entity", "twoway"] = "entity"
    steps: Annotated[int, Field(ge=1, le=2)] = 2
    collapse: bool = False
    """One instrument a lag, in place of one for each lag and period."""
    corrected: bool = True
    """Whether two-step errors take Windmeijer's correction."""
    where: Expression | None = None

    def compute(self, run: Run) -> Result:
        fit = self._fit(run)
        result = Result.of_coefficients(fit)
        result.facts |= {"formula": self.formula, "outcome": fit.outcome, "vcov": "gmm"}
        result.facts |= {"estimator": "arellano_bond", "effects": self.effects}
        result.facts["method"] = (
            "Unless instruments are given, use the outcome's levels from lag 2 on. "
            "Exogenous regressors instrument themselves."
        )
        return result

    def cross_check(self, run: Run, result: Result) -> list[Comparison]:
        from panelrep.methods.arellano_bond.oracle import check_arellano_bond

        return check_arellano_bond(self._fit(run), result)

    def _fit(self, run: Run) -> DynamicFit:
        entity, time = run.panel_columns()
        lags = {
            str(each.variable): Lags(each.first_lag, each.last_lag) for each in self.instruments
        }
        if len(lags) < len(self.instruments):
            raise InputError("a variable is among the instruments twice.", "Give it one range.")
        return arellano_bond(
            run.frame(),
            str(self.formula),
            entity=entity,
            time=time,
            instruments=lags,
            endogenous=self.endogenous,
            effects=self.effects,
            steps=self.steps,
            collapse=self.collapse,
            corrected=self.corrected,
            where=run.where(self.where),
        )
