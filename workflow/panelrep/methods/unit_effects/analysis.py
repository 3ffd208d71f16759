"""Each unit's intercept, in a study."""

from typing import Literal

from panelrep.estimate.panel.index import label_text
from panelrep.study.fields import ModelName
from panelrep.study.kinds import Analysis
from panelrep.study.results import Result
from panelrep.study.run import Run


class UnitEffects(Analysis):
    """Each unit's intercept in a within model, as terms named like firm[3]."""

    kind: Literal["unit_effects"]
    model: ModelName

    def compute(self, run: Run) -> Result:
        effects, entity = run.estimates(self.model).unit_effects(), run.study.spec.panel.entity
        return Result(
            terms={
                f"{entity}[{label_text(unit)}]": dict(numbers)
                for unit, numbers in effects.to_dict("index").items()
            },
            facts={"title": "Unit effects", "covariance": "classical", "vcov": "iid"},
        )
