"""Difference in differences, period by period around adoption."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from panelrep.base.errors import InputError
from panelrep.estimate.likelihood.families import GAUSSIAN
from panelrep.methods.event_study import estimate
from panelrep.methods.event_study.api import event_study
from panelrep.study.fields import Expression, ModelName
from panelrep.study.kinds import Analysis
from panelrep.study.results import Result, test_numbers
from panelrep.study.run import Run
from panelrep.verify.comparison import Comparison


class EventStudy(Analysis):
    """A two-way model with its treatment replaced by leads and lags, and the leads' joint test.

    Its terms are `lead 2`, `lag 0`, `lag 4+` and the like. Its statistics are the test's.
    """

    kind: Literal["event_study"]
    model: ModelName
    """It gives the outcome, controls, sample, weights and covariance."""
    treatment: Expression
    """0 before a unit adopts, and 1 from then on."""
    leads: Annotated[int, Field(ge=1, le=1_000)] | None = None
    """The furthest lead, which takes in all earlier periods. By default each has its own."""
    lags: Annotated[int, Field(ge=0, le=1_000)] | None = None
    """The furthest lag, which takes in all later periods."""

    def compute(self, run: Run) -> Result:
        study = self._fit(run)
        result = Result.of_coefficients(study)
        result.facts = run.model_facts(self.model) | result.facts
        result.facts["method"] = (
            "Replace the treatment by its leads and lags, leaving out lead 1. "
            "The furthest lead and lag take in all periods beyond them."
        )
        result.series["path"] = {
            str(name): column.tolist() for name, column in study.path().items()
        }
        if study.leads_test is not None:
            result.statistics |= test_numbers(study.leads_test)
        return result

    def cross_check(self, run: Run, result: Result) -> list[Comparison]:
        from panelrep.verify.crosscheck import check_model

        sample = self._fit(run).fit.sample
        assert sample is not None
        return check_model(replace(run.study.model(self.model), constant=False), sample, result)

    def _fit(self, run: Run) -> estimate.EventStudy:
        model, (entity, time) = run.study.model(self.model), run.panel_columns()
        is_plain = model.family == GAUSSIAN and model.weight_kind != "frequency"
        if not is_plain or model.drops_singletons != model.vcov.tool.drops_singletons:
            raise InputError(
                f"an event study takes no family, frequencies or singletons, as {self.model} has.",
                "Write its leads and lags with i() in a model.",
            )
        if not (model.effects == "twoway" or model.parsed.effects) or model.estimator.shows_dummies:
            raise InputError(
                f"{self.model} is not a two-way within model.", "Give it effects: twoway."
            )
        return event_study(
            run.frame(self.model),
            model.formula,
            treatment=self.treatment,
            entity=entity,
            time=time,
            leads=self.leads,
            lags=self.lags,
            vcov=model.vcov,
            where=model.where,
            weights=model.weights,
        )
