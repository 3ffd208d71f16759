"""One coefficient under every combination of some choices."""

from typing import Literal

from panelrep.publish.grid import Block, Cell, Grid, result_cell, texts
from panelrep.publish.notes import covariance_note, result_notes, stars_note
from panelrep.study.fields import Digits, Stars, VariantsName
from panelrep.study.kinds import Table
from panelrep.study.run import Run


class Variants(Table):
    """The options of the last choice run across, and those of the others down."""

    kind: Literal["variants"]
    variants: VariantsName
    digits: Digits = 3
    stars: Stars = [0.05, 0.01, 0.001]

    def grid(self, run: Run) -> Grid:
        variants = run.study.spec.variants[self.variants]
        *down, across = variants.choices
        lines: dict[tuple[str, ...], list[str]] = {}
        for name, options in variants.combinations(self.variants):
            lines.setdefault(options[:-1], []).append(name)
        named = {run.result(n).label: run.result(n) for names in lines.values() for n in names}

        def cell(name: str, statistic: str, brackets: str = "") -> Cell:
            result = run.result(name)
            term = result.term_named(variants.term) if result.terms else variants.term
            shows = (name, "" if statistic == "nobs" else term, statistic)
            stars = self.stars if statistic == "estimate" else ()
            return result_cell(run.results, shows, self.digits, stars, brackets)

        blocks = [
            Block(
                [
                    [Cell("; ".join(options)), *(cell(name, "estimate") for name in names)],
                    [Cell(), *(cell(name, "std_error", "()") for name in names)],
                    [Cell(), *(cell(name, "nobs", "[]") for name in names)],
                ]
            )
            for options, names in lines.items()
        ]
        columns = list(variants.choices[across])
        # Each variant drops its own number of rows, and n already shows that.
        notes = result_notes(named)
        return Grid(
            [[Cell(), Cell(across, span=len(columns))], texts("; ".join(down), *columns)],
            blocks,
            [
                f"The coefficient of {run.study.label(variants.term)}, with n in square brackets.",
                *covariance_note(named, "Standard errors in parentheses"),
                *stars_note(self.stars),
                *notes,
            ],
        )
