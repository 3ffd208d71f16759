"""The S-matrices of a within model, λ, and the slopes that they link."""

from typing import Literal

from panelrep.publish.grid import Block, Cell, Grid, number_cell, result_cell, texts
from panelrep.publish.notes import result_notes
from panelrep.study.fields import Digits, ResultName
from panelrep.study.kinds import Table
from panelrep.study.run import Run

_MATRICES = {
    "within": "S within units",
    "between": "S between units",
    "pooled": "S pooled = S between + S within",
    "lambda": "λ = (S between + S within)⁻¹ S within",
}
_SLOPES = {
    "within": "b within",
    "between": "b between",
    "weighted_average": "λ b within + (I − λ) b between",
    "pooled": "b pooled",
}


class Decomposition(Table):
    """The matrices and slopes of a decomposition analysis."""

    kind: Literal["decomposition"]
    analysis: ResultName
    digits: Digits = 4

    def grid(self, run: Run) -> Grid:
        name, label, digits = str(self.analysis), run.study.label, self.digits
        result = run.result_of_kind(name, "decomposition")
        results = {name: result}
        notes = result_notes(results)
        if result.basis == "absent":
            return Grid([texts(result.label)], [Block([texts("–")])], notes)
        terms = list(result.terms)
        blocks = []
        for matrix, title in _MATRICES.items():
            columns = result.series[matrix].values()
            rows = [
                [Cell(label(term)), *(number_cell(column[place], digits) for column in columns)]
                for place, term in enumerate(terms)
            ]
            blocks.append(Block(rows, title))
        slopes = [
            [Cell(title), *(result_cell(results, (name, term, slope), digits) for term in terms)]
            for slope, title in _SLOPES.items()
        ]
        header = texts("", *map(label, (*terms, result.facts["outcome"])))
        note = (
            "S holds sums of squares and products about means. Each b solves its own S, whose "
            "last column is the outcome's."
        )
        return Grid([header], [*blocks, Block(slopes, "Slopes")], [note, *notes])
