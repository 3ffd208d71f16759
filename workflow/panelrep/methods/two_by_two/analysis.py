"""The difference in differences of four means."""

from collections.abc import Sequence
from typing import Literal

from panelrep.estimate.fit import Fit
from panelrep.fitting.model import Model
from panelrep.methods.two_by_two.estimate import CELLS, two_by_two
from panelrep.study.fields import Expression
from panelrep.study.kinds import Analysis
from panelrep.study.results import Result, quantity_numbers
from panelrep.study.run import Run


class TwoByTwo(Analysis):
    """Four means, their differences and the difference in differences, with classical errors.

    Its terms are `control before`, `treated after`, `treated change`, `gap before` and the like;
    `gap change` is the difference in differences.
    """

    kind: Literal["two_by_two"]
    outcome: Expression
    treated: Expression
    """True, or 1, in the treated group."""
    after: Expression
    """True, or 1, in the later period."""
    where: Expression | None = None
    groups: tuple[str, str] = ("Control", "Treated")
    periods: tuple[str, str] = ("Before", "After")

    def compute(self, run: Run) -> Result:
        cells = " + ".join(
            f"I((({self.treated}) == {treated}) * (({self.after}) == {after}))"
            for treated, after in CELLS
        )
        fit = run.fit_model(Model(f"{self.outcome} ~ 0 + {cells}", where=run.where(self.where)))
        return two_by_two_result(fit, self.outcome, self.groups, self.periods)


def two_by_two_result(
    fit: Fit, outcome: str, groups: Sequence[str], periods: Sequence[str]
) -> Result:
    title = "Difference in differences of means"
    return Result(
        terms={name: quantity_numbers(each) for name, each in two_by_two(fit).items()},
        statistics={"nobs": fit.nobs},
        facts={"title": title, "outcome": outcome, "covariance": "classical", "vcov": "iid"},
        notes=list(fit.notes),
        series={"labels": {"groups": list(groups), "periods": list(periods)}},
    )
