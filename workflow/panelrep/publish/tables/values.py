"""Tables that list any numbers of any results: a row a term, a test or a point of a series."""

from typing import Annotated, Literal

from pydantic import Field

from panelrep.base.errors import InputError, suggest
from panelrep.publish.grid import (
    Block,
    Cell,
    Grid,
    number_cell,
    result_cell,
    statistic_label,
    texts,
)
from panelrep.publish.notes import covariance_note, result_notes
from panelrep.study.fields import Digits, ResultName, Section, one_or_many
from panelrep.study.kinds import Table
from panelrep.study.run import Run


class ValuesRow(Section):
    model: ResultName
    term: str = ""
    """Left out for statistics of the whole model."""
    label: str | None = None


class Values(Table):
    """A row for each chosen term or model, and a column for each statistic."""

    kind: Literal["values"]
    rows: Annotated[list[ValuesRow], Field(min_length=1)]
    columns: Annotated[list[str], one_or_many] = ["estimate", "std_error", "conf_low", "conf_high"]
    digits: Digits = 3

    def grid(self, run: Run) -> Grid:
        results = {row.model: run.result(row.model) for row in self.rows}
        same_term = len({row.term for row in self.rows}) == 1 and len(results) > 1
        rows, named = [], {}
        for row in self.rows:
            result = results[row.model]
            term = result.term_named(row.term) if row.term and result.terms else row.term
            label = row.label or (result.label if same_term or not term else run.study.label(term))
            named[label] = result
            cells = [
                result_cell(run.results, (row.model, term, c), self.digits) for c in self.columns
            ]
            rows.append([Cell(label), *cells])
        for place, column in enumerate(self.columns, 1):
            if not any(row[place].text for row in rows):
                known = [
                    name
                    for result in results.values()
                    for numbers in (*result.terms.values(), result.statistics)
                    for name in numbers
                ]
                raise InputError(f"no row has a '{column}'.", suggest(column, dict.fromkeys(known)))
        headings = [run.study.spec.labels.get(c) or statistic_label(c) for c in self.columns]
        bracketed = {f"({label})": result for label, result in named.items()}
        covariances = covariance_note(bracketed) if "std_error" in self.columns else []
        return Grid([texts("", *headings)], [Block(rows)], [*covariances, *result_notes(named)])


class Tests(Table):
    """A row for each test, with its distribution, statistic and p-value."""

    kind: Literal["tests"]
    analyses: Annotated[list[ResultName], one_or_many, Field(min_length=1)]
    digits: Digits = 3

    def grid(self, run: Run) -> Grid:
        rows, named = [], {}
        for name in self.analyses:
            result = run.result(name)
            result.value("", "statistic")  # An error, unless it is a test.
            named[result.label] = result
            dfs = [
                result.statistics[df] for df in ("df", "df_denominator") if df in result.statistics
            ]
            law = ("", "χ²({:g})", "F({:g}, {:g})")[len(dfs)].format(*dfs)
            cells = [
                result_cell(run.results, (name, "", statistic), self.digits)
                for statistic in ("statistic", "p_value")
            ]
            rows.append([*texts(result.label, result.facts.get("distribution", law)), *cells])
        header = texts("", "Distribution", "Statistic", "p")
        return Grid([header], [Block(rows)], result_notes(named))


class Series(Table):
    """One of the series of an analysis, a column a variable."""

    kind: Literal["series"]
    analysis: ResultName
    series: str
    columns: Annotated[list[str], one_or_many] = []
    """By default, all."""
    digits: Digits = 3

    def grid(self, run: Run) -> Grid:
        result = run.result(self.analysis)
        notes = result_notes({result.label: result})
        if result.basis == "absent":
            return Grid([texts(result.label)], [Block([texts("–")])], notes)
        columns = result.columns_of(self.series, self.columns)
        rows = [
            [
                Cell(value)
                if isinstance(value, str)
                else number_cell(value, 0 if isinstance(value, int) else self.digits)
                for value in row
            ]
            for row in zip(*columns.values(), strict=True)
        ]
        headings = [run.study.spec.labels.get(name) or statistic_label(name) for name in columns]
        return Grid([texts(*headings)], [Block(rows)], notes)
