"""Least squares as moment conditions, in a study."""

from dataclasses import replace
from typing import Literal

from panelrep.methods.least_squares_gmm.estimate import as_gmm
from panelrep.study.fields import ModelName
from panelrep.study.kinds import Analysis
from panelrep.study.results import Result
from panelrep.study.run import Run
from panelrep.verify.comparison import Comparison


class LeastSquaresGmm(Analysis):
    """A pooled or within model, solved from its just-identified moment conditions."""

    kind: Literal["gmm"]
    model: ModelName

    def compute(self, run: Run) -> Result:
        result = Result.of_coefficients(as_gmm(run.fit_with_rows(self.model)))
        return replace(result, facts=run.model_facts(self.model) | result.facts | {"vcov": "gmm"})

    def cross_check(self, run: Run, result: Result) -> list[Comparison]:
        from panelrep.methods.least_squares_gmm.oracle import check_least_squares_gmm

        return check_least_squares_gmm(run.fit_with_rows(self.model), result)
