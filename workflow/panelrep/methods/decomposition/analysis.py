"""A within fit's share in pooled OLS, in a study."""

from typing import Literal

from panelrep.methods.decomposition.estimate import decompose
from panelrep.study.fields import ModelName
from panelrep.study.kinds import Analysis
from panelrep.study.results import Result
from panelrep.study.run import Run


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
