"""What a within fit says beyond its slopes: the unit effects, and its share in pooled OLS."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from panelrep.estimate.decomposition import decompose
from panelrep.estimate.index import label_text
from panelrep.study.fields import ModelName
from panelrep.study.kinds import Analysis
from panelrep.study.results import Result

if TYPE_CHECKING:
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


class Decomposition(Analysis):
    """The S-matrices of a within model, λ, and the slopes that they link."""

    kind: Literal["decomposition"]
    model: ModelName

    def compute(self, run: Run) -> Result:
        parts = decompose(run.estimates(self.model))
        slopes = {
            "within": parts.within_slopes,
            "between": parts.between_slopes,
            "weighted_average": parts.weighted_average,
            "pooled": parts.pooled_slopes,
        }
        variables = (*parts.terms, parts.outcome)
        matrices = {
            "within": parts.within.matrix[:-1],
            "between": parts.between.matrix[:-1],
            "pooled": parts.pooled.matrix[:-1],
            "lambda": parts.weight,
        }
        return Result(
            terms={
                term: {name: float(values[place]) for name, values in slopes.items()}
                for place, term in enumerate(parts.terms)
            },
            facts={"title": "Pooled OLS as a weighted average", "outcome": parts.outcome},
            series={
                name: dict(zip(variables, matrix.T.tolist(), strict=False))
                for name, matrix in matrices.items()
            },
        )
