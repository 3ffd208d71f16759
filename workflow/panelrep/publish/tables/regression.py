"""The usual table: a column a model, and each estimate above its standard error."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from panelrep.base.errors import InputError, suggest
from panelrep.estimate.estimators import WITHIN
from panelrep.formula.restrictions import find_term
from panelrep.publish.grid import Block, Cell, Grid, Row, result_cell, statistic_label, texts
from panelrep.publish.notes import covariance_note, method_note, result_notes, stars_note
from panelrep.study.fields import Digits, ResultName, Stars, one_or_many
from panelrep.study.kinds import Table
from panelrep.study.results import COUNTS, Result
from panelrep.study.run import Run

_MOST_HIDDEN_TERMS_NAMED = 6
_USUAL_DIAGNOSTICS = (
    *("first_stage_f", "sargan_p_value", "hansen_p_value", "endogeneity_p_value"),
    *("pseudo_r_squared", "log_likelihood", "alpha"),
)


class Regression(Table):
    """A column for each model, or for each analysis that has estimates."""

    kind: Literal["regression"]
    models: Annotated[list[ResultName], one_or_many, Field(min_length=1, max_length=20)]
    headings: list[str] = []
    """One for each column; by default the models' labels."""
    terms: Annotated[list[str], one_or_many] = []
    """The rows, in order; by default every term."""
    indicate: dict[str, Annotated[list[str], one_or_many]] = {}
    """Rows of Yes and No that stand for some terms or factors: {Decade effects: C(decade)}."""
    statistics: Annotated[list[str], one_or_many] = ["nobs", "r_squared"]
    """By default, also the tests of any instruments and the fit of any likelihood."""
    first_stage: bool = True
    """Whether to show the excluded instruments' coefficients."""
    digits: Digits = 3
    stars: Stars = [0.05, 0.01, 0.001]

    def grid(self, run: Run) -> Grid:
        results = {str(name): run.result(name) for name in self.models}
        if self.headings and len(self.headings) != len(self.models):
            raise InputError("headings and models differ in number.", "Give one for each model.")
        numbered = {f"({place})": results[name] for place, name in enumerate(self.models, 1)}
        shown, hidden = self._terms(results)
        body = [row for term in shown for row in self._term_rows(run, results, term)]
        stages = dict.fromkeys(term for each in results.values() for term in each.first_stage)
        first = [row for term in stages for row in self._term_rows(run, results, term)]
        return Grid(
            header=[
                texts("", *(self.headings or [each.label for each in numbered.values()])),
                texts("", *numbered),
            ],
            blocks=[
                Block(body or [texts("Estimates", *["–"] * len(self.models))]),
                *[Block(first, "First stage")] * bool(first and self.first_stage),
                Block([*self._indicator_rows(run, numbered), *self._statistic_rows(run, results)]),
            ],
            notes=[
                *_outcome_note(run, numbered),
                *method_note(numbered),
                *covariance_note(numbered, "Standard errors in parentheses"),
                *stars_note(self.stars),
                *self._r_squared_note(numbered),
                *_hidden_note([run.study.label(term) for term in hidden]),
                *result_notes(numbered),
            ],
        )

    def _terms(self, results: Mapping[str, Result]) -> tuple[list[str], list[str]]:
        """The terms to show, and those that the table would otherwise pass over in silence."""
        known: list[str] = []
        for result in results.values():
            known += [term for term in result.terms if find_term(term, known) is None]
        derived = {
            term for result in results.values() for term in (*result.derived, *result.first_stage)
        }
        indicated = [name for names in self.indicate.values() for name in names]
        if all(result.basis != "absent" for result in results.values()):
            for name in (*self.terms, *indicated):
                if not any(_belongs(term, name) for term in known):
                    raise InputError(f"no column has the term '{name}'.", suggest(name, known))
        rest = [t for t in known if t not in derived and not any(_belongs(t, n) for n in indicated)]
        if not self.terms:
            return rest, []
        shown = [term for name in self.terms for term in known if _belongs(term, name)]
        return shown or self.terms, [term for term in rest if term not in shown]

    def _term_rows(self, run: Run, results: Mapping[str, Result], term: str) -> list[Row]:
        above, below = texts(_term_label(run, results, term)), texts("")
        for name in self.models:
            own = find_term(term, results[name].terms) or term
            above.append(result_cell(results, (name, own, "estimate"), self.digits, self.stars))
            below.append(result_cell(results, (name, own, "std_error"), self.digits, (), "()"))
        return [above, below]

    def _indicator_rows(self, run: Run, columns: Mapping[str, Result]) -> Iterator[Row]:
        panel = run.study.spec.panel
        listed = [name for each in columns.values() for name in _listed_effects(each)]
        for name in filter(None, dict.fromkeys((panel.entity, panel.time, *listed))):
            kinds: dict[str | None, tuple[str, ...]] = {
                panel.entity: ("entity", "twoway"),
                panel.time: ("time", "twoway"),
            }
            marks = [_effects_mark(each, name, kinds.get(name, ())) for each in columns.values()]
            if set(marks) - {"No", ""}:
                yield texts(_effects_label(run, name), *marks)
        for label, names in self.indicate.items():
            has = [
                any(_belongs(term, name) for term in result.terms for name in names)
                for result in columns.values()
            ]
            yield texts(label, *("Yes" if each else "No" for each in has))

    def _statistic_rows(self, run: Run, results: Mapping[str, Result]) -> Iterator[Row]:
        known = [name for result in results.values() for name in result.statistics]
        is_whole = not any(result.unchecked for result in results.values())
        is_chosen = "statistics" in self.model_fields_set
        for statistic in self.statistics if is_chosen else (*self.statistics, *_USUAL_DIAGNOSTICS):
            if statistic not in known and is_whole and is_chosen:
                raise InputError(f"no column has a '{statistic}'.", suggest(statistic, set(known)))
            cells = [result_cell(results, (m, "", statistic), self.digits) for m in self.models]
            if statistic == "log_likelihood" and not is_chosen and "pseudo_r_squared" not in known:
                continue
            if any(cell.text for cell in cells):
                label = run.study.spec.labels.get(statistic) or statistic_label(statistic)
                yield [
                    Cell(label),
                    *(replace(c, is_number=statistic not in COUNTS and c.is_number) for c in cells),
                ]

    def _r_squared_note(self, columns: Mapping[str, Result]) -> list[str]:
        within = [
            name
            for name, each in columns.items()
            if each.facts.get("r_squared") == WITHIN.r_squared
        ]
        if not within or "r_squared" not in self.statistics:
            return []
        where = "" if len(within) == len(columns) else f" in {', '.join(within)}"
        return [f"R²{where} is the within R²."]


def _belongs(term: str, name: str) -> bool:
    """Whether `name` is the term itself, or the factor whose dummy it is."""
    return any(find_term(name, [each]) for each in (term, re.split(r"\[|::", term)[0]))


def _term_label(run: Run, results: Mapping[str, Result], term: str) -> str:
    if term in run.study.spec.labels or not any(
        term in each.first_stage for each in results.values()
    ):
        return run.study.label(term)
    outcome, instrument = map(run.study.label, term.split(" ~ ", 1))
    return f"{outcome} on {instrument}"


def _listed_effects(result: Result) -> list[str]:
    """With a[t] as a and a[[t]], so that a table has one row for the intercepts of a."""
    names: list[str] = []
    for name in result.facts.get("listed_effects", "").splitlines():
        both = re.fullmatch(r"([^\[]+)(\[[^\[].*\])", name)
        names += [both[1], f"{both[1]}[{both[2]}]"] if both else [name]
    return names


def _effects_mark(result: Result, name: str, kinds: tuple[str, ...]) -> str:
    """`kinds` are the values of `effects` that include this one."""
    if listed := _listed_effects(result):
        return "Yes" if name in listed else "No"
    if not (effects := result.facts.get("effects")):
        return ""
    return result.facts.get("effects_mark", "Yes") if effects in kinds else "No"


def _effects_label(run: Run, name: str) -> str:
    groups, _, slopes = name.removesuffix("]]").partition("[[")
    label = " × ".join(map(run.study.label, groups.split("^")))
    what = f"slopes on {run.study.label(slopes)}" if slopes else "effects"
    return f"{label[:1].upper()}{label[1:]} {what}"


def _outcome_note(run: Run, columns: Mapping[str, Result]) -> list[str]:
    outcomes = {
        name: run.study.label(result.facts["outcome"])
        for name, result in columns.items()
        if "outcome" in result.facts
    }
    if len(set(outcomes.values())) > 1:
        return [f"Outcomes: {'; '.join(f'{name} {text}' for name, text in outcomes.items())}."]
    return [f"Outcome: {text}." for text in set(outcomes.values())]


def _hidden_note(labels: list[str]) -> list[str]:
    rest = len(labels) - _MOST_HIDDEN_TERMS_NAMED
    named = ", ".join(labels[:_MOST_HIDDEN_TERMS_NAMED]) + (f" and {rest} more" if rest > 0 else "")
    return [f"Not shown: {named}."] if labels else []
