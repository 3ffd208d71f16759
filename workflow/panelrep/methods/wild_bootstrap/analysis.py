"""The wild cluster bootstrap, in a study."""

from typing import Annotated, Literal

from pydantic import Field

from panelrep.base import limits
from panelrep.formula.restrictions import find_term
from panelrep.methods.wild_bootstrap.estimate import Weights, wild_bootstrap
from panelrep.study.fields import ModelName, Seed, one_or_many
from panelrep.study.kinds import Analysis
from panelrep.study.results import Result
from panelrep.study.run import Run
from panelrep.verify.comparison import Comparison


class WildBootstrap(Analysis):
    """Wild cluster bootstrap p-values and 95% intervals, by a model's clusters or units."""

    kind: Literal["wild_bootstrap"]
    model: ModelName
    terms: Annotated[list[str], one_or_many] = []
    """By default, every slope."""
    weights: Weights = "rademacher"
    draws: Annotated[int, Field(ge=1, le=limits.BOOTSTRAP_DRAWS)] = 9_999
    """If there are no more possible draws than this, each is taken once."""
    seed: Seed = 0
    tested_value: Annotated[float, Field(allow_inf_nan=False)] = 0.0

    def compute(self, run: Run) -> Result:
        fit = run.fit_with_rows(self.model)
        found = wild_bootstrap(
            fit,
            [find_term(term, fit.terms) or term for term in self.terms],
            weights=self.weights,
            draws=self.draws,
            seed=self.seed,
            null=self.tested_value,
        )
        return Result(
            terms={str(term): dict(row) for term, row in found.table.to_dict("index").items()},
            statistics={
                "nobs": fit.nobs,
                "clusters": found.clusters,
                "draws": found.draws,
                "enumerated": int(found.enumerated),
            },
            facts=run.model_facts(self.model)
            | {"title": found.title, "covariance": found.description, "vcov": "wild_bootstrap"},
            notes=[*fit.problem.notes, *found.notes],
        )

    def cross_check(self, run: Run, result: Result) -> list[Comparison]:
        from panelrep.methods.wild_bootstrap.oracle import check_wild_bootstrap

        fit = run.fit_with_rows(self.model)
        if not result.statistics["enumerated"]:
            return []
        return check_wild_bootstrap(fit, self.weights, self.tested_value, result)
