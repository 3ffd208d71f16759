"""Tests that choose among pooled OLS, random effects and fixed effects."""

from typing import Literal

from panelrep.methods.specification.estimate import breusch_pagan, hausman
from panelrep.study.fields import ModelName
from panelrep.study.kinds import Analysis
from panelrep.study.results import Result
from panelrep.study.run import Run
from panelrep.verify.comparison import Comparison


class Hausman(Analysis):
    """Hausman's test of random against fixed effects."""

    kind: Literal["hausman"]
    within: ModelName
    random: ModelName
    sigmamore: bool = False
    """Put both covariances on the residual variance of the random-effects fit, as in Stata."""

    def compute(self, run: Run) -> Result:
        within, random = run.estimates(self.within), run.estimates(self.random)
        return Result.of_test(hausman(within, random, self.sigmamore))

    def cross_check(self, run: Run, result: Result) -> list[Comparison]:
        from panelrep.methods.specification.oracle import check_hausman

        models = (run.study.model(self.within), run.study.model(self.random))
        within, random = run.fit_with_rows(self.within), run.fit_with_rows(self.random)
        return check_hausman(within, random, models, result, self.sigmamore)


class BreuschPagan(Analysis):
    """Breusch and Pagan's test that the unit effects have no variance."""

    kind: Literal["breusch_pagan"]
    model: ModelName
    """A pooled, within or random model. The test uses its pooled residuals."""

    def compute(self, run: Run) -> Result:
        # A pooled model's Moments forget the units.
        is_pooled = run.study.model(self.model).estimator.is_pooled
        fit = run.fit_with_rows(self.model) if is_pooled else run.estimates(self.model)
        return Result.of_test(breusch_pagan(fit))

    def cross_check(self, run: Run, result: Result) -> list[Comparison]:
        from panelrep.methods.specification.oracle import check_breusch_pagan

        return check_breusch_pagan(run.fit_with_rows(self.model), result)
