"""Inference when the clusters are few."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from panelrep import limits
from panelrep.estimate.moulton import moulton
from panelrep.estimate.wild_bootstrap import Weights, wild_bootstrap
from panelrep.formula.restrictions import find_term
from panelrep.study.fields import ModelName, Seed, one_or_many
from panelrep.study.kinds import Analysis
from panelrep.study.results import Result

if TYPE_CHECKING:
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
        from panelrep.verify.methods import check_moulton

        return check_moulton(run.fit_with_rows(self.model), result)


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
        from panelrep.verify.methods import check_wild_bootstrap

        fit = run.fit_with_rows(self.model)
        if not result.statistics["enumerated"]:
            return []
        return check_wild_bootstrap(fit, self.weights, self.tested_value, result)
