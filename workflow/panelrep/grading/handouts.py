"""The problem sheet and the worked solution."""

from collections.abc import Callable

import numpy as np

from panelrep.estimate.fit import Fit
from panelrep.estimate.linear_algebra import inverse
from panelrep.estimate.panel.index import label_text
from panelrep.grading.key import Key, Question
from panelrep.grading.questions import precision_rule
from panelrep.grading.wording import parts, setup_in_words
from panelrep.publish.grid import Block, Cell, Grid, format_number, number_cell, texts
from panelrep.publish.latex import math_number, table_fragment
from panelrep.publish.templating import Latex, render_latex
from panelrep.study.kinds import Table, kinds_of
from panelrep.study.run import Run

_DIGITS = 4
_MOST_UNITS_LISTED = 20


def problem_sheet(run: Run, key: Key, data: list[str]) -> str:
    spec = run.study.spec
    return render_latex(
        "problems",
        key=key,
        instructions=spec.grading.instructions,
        setup=setup_in_words(run, data),
        rule=precision_rule(spec.grading),
        parts=parts(run, key),
    )


def worked_solution(run: Run, key: Key, left_out: list[str]) -> str:
    asked = {question.model for question in key.questions}
    workings = [
        _working(run, name, model)
        for name, analysis in run.study.spec.analyses.items()
        if analysis.kind == "decomposition"
        and (model := getattr(analysis, "model", "")) in asked
        and run.result(name).basis != "absent"
    ]

    def number(value: float, question: Question) -> Latex:
        return _math(value, question.places and question.places + 2)

    return render_latex(
        "solution",
        key=key,
        parts=parts(run, key),
        workings=workings,
        left_out=left_out,
        number=number,
    )


def _working(run: Run, analysis: str, model: str) -> dict[str, object]:
    """The steps from the units' means to the within model's standard errors."""
    fit, label = run.estimates(model), run.study.label
    keys = {"kind": "decomposition", "title": "", "analysis": analysis, "digits": _DIGITS}
    whole = kinds_of(Table)["decomposition"](**keys).grid(run)
    within, between, pooled, weight, slopes = whole.blocks
    slope_header = [whole.header[0][:-1]]
    moments = fit.problem.moments
    return {
        "label": run.result(model).label,
        "means": _table(whole.header, _means(fit)),
        "scatters": _table(whole.header, within, between, pooled),
        "slopes": _table(slope_header, Block([slopes.rows[place] for place in (0, 1, 3)])),
        "weight": _table(slope_header, weight, Block(slopes.rows[2:])),
        "errors": _table(
            [texts("", "Diagonal of the inverse", "Standard error")], _errors(fit, label)
        ),
        "yy": _math(moments.within.yy, _DIGITS),
        "explained": _math(moments.within.yy - fit.rss, _DIGITS),
        "rss": _math(fit.rss, _DIGITS),
        "variance": _math(fit.rss / fit.df_resid, _DIGITS + 2),
        "counts": (fit.nobs, len(moments.units), len(fit.params), fit.df_resid),
    }


def _means(fit: Fit) -> Block:
    moments = fit.problem.moments
    means = dict(zip(map(label_text, moments.units), moments.unit_means.T, strict=True))
    listed = {f"Unit {unit}": row for unit, row in list(means.items())[:_MOST_UNITS_LISTED]}
    listed["Grand mean"] = moments.as_one_group().unit_means[:, 0]
    return Block(
        [
            [Cell(name), *(number_cell(each, _DIGITS) for each in row)]
            for name, row in listed.items()
        ]
    )


def _errors(fit: Fit, label: Callable[[str], str]) -> Block:
    diagonal = np.diag(inverse(fit.problem.moments.within.xx))
    errors = np.sqrt(diagonal * fit.rss / fit.df_resid)
    return Block(
        [
            [Cell(label(term)), *(number_cell(value, _DIGITS + 2) for value in values)]
            for term, *values in zip(fit.terms, diagonal, errors, strict=True)
        ]
    )


def _table(header: list[list[Cell]], *blocks: Block) -> Latex:
    return Latex(table_fragment(Grid(header, list(blocks))))


def _math(value: float, digits: int) -> Latex:
    return Latex(rf"\ensuremath{{{math_number(format_number(value, digits))}}}")
