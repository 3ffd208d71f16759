"""Moulton's correction, in a study."""

from typing import Literal

from panelrep.methods.moulton.estimate import moulton
from panelrep.study.fields import ModelName
from panelrep.study.kinds import Analysis
from panelrep.study.results import Result
from panelrep.study.run import Run
from panelrep.verify.comparison import Comparison


class Moulton(Analysis):
    """A model's classical errors times the Moulton factor, by its clusters or else its units."""

    kind: Literal["moulton"]
    model: ModelName

    def compute(self, run: Run) -> Result:
        fit = moulton(run.fit_with_rows(self.model))
        result = Result.of_coefficients(fit)
        for term, numbers in fit.factors.iterrows():
            result.terms[str(term)].update(rho_x=numbers["rho_x"], factor=numbers["factor"])
        result.facts = run.model_facts(self.model) | result.facts | {"vcov": "moulton"}
        result.notes.append(
            f"The residuals' intra-group correlation is {fit.statistics['rho']:.3f}."
        )
        return result

    def cross_check(self, run: Run, result: Result) -> list[Comparison]:
        from panelrep.methods.moulton.oracle import check_moulton

        return check_moulton(run.fit_with_rows(self.model), result)
