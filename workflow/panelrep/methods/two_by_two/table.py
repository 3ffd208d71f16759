"""Four means, their differences, and the difference in differences."""

from typing import Literal

from panelrep.methods.two_by_two.estimate import GROUPS, PERIODS
from panelrep.publish.grid import Block, Cell, Grid, Row, result_cell, texts
from panelrep.publish.notes import covariance_note, result_notes
from panelrep.study.fields import Digits, ResultName
from panelrep.study.kinds import Table
from panelrep.study.run import Run


class TwoByTwo(Table):
    """The means of a two_by_two analysis."""

    kind: Literal["two_by_two"]
    analysis: ResultName
    digits: Digits = 3

    def grid(self, run: Run) -> Grid:
        result = run.result_of_kind(self.analysis, "two_by_two")
        labels = result.series.get("labels", {"groups": [*GROUPS][:2], "periods": [*PERIODS][:2]})

        def row(label: str, group: str, statistic: str, brackets: str = "") -> Row:
            shown = [(self.analysis, f"{group} {period}", statistic) for period in PERIODS]
            cells = [result_cell(run.results, each, self.digits, (), brackets) for each in shown]
            return [Cell(label), *cells]

        pairs = [
            [row(label, group, "estimate"), row("", group, "std_error", "()")]
            for label, group in zip((*labels["groups"], "Difference"), GROUPS, strict=True)
        ]
        named = {result.label: result}
        about = [
            f"Means of {run.study.label(outcome)}, over {result.statistics['nobs']:,.0f} rows."
            for outcome in filter(None, [result.facts.get("outcome")])
        ]
        return Grid(
            [texts("", *labels["periods"], "Change")],
            [Block(pairs[0] + pairs[1]), Block(pairs[2])],
            [
                *about,
                "The last cell is the difference in differences.",
                *covariance_note(named, "Standard errors in parentheses"),
                *result_notes(named),
            ],
        )
