"""The problem sheet and the worked solution."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from panelrep.estimate.fit import Fit
from panelrep.estimate.index import label_text
from panelrep.estimate.linear_algebra import inverse
from panelrep.grading.key import Key, Question
from panelrep.grading.questions import precision_rule
from panelrep.publish.grid import Block, Cell, Grid, format_number, number_cell, texts
from panelrep.publish.latex import math_number, table_fragment
from panelrep.publish.tables.decomposition import decomposition_grid
from panelrep.publish.templating import Latex, render_latex
from panelrep.study.data import Recodes
from panelrep.study.run import Run

_DIGITS = 4
_MOST_UNITS_LISTED = 20


@dataclass(frozen=True)
class Part:
    """The questions on one model or analysis."""

    label: str
    task: str
    questions: list[Question]


def parts(run: Run, key: Key) -> list[Part]:
    by_model: dict[str, list[Question]] = {}
    for question in key.questions:
        by_model.setdefault(question.model, []).append(question)
    return [
        Part(run.result(name).label, _task(run, name, asked), asked)
        for name, asked in by_model.items()
    ]


def question_texts(run: Run, key: Key) -> dict[str, str]:
    """Each question worded so that it can stand alone."""
    rule = precision_rule(run.study.spec.grading)
    return {
        question.name: f"{key.title}. {part.task} {question.prompt}. {rule}"
        for part in parts(run, key)
        for question in part.questions
    }


def problem_sheet(run: Run, key: Key, data: list[str]) -> str:
    """`data` says where the students' rows are."""
    spec = run.study.spec
    index = {"units are": spec.panel.entity, "periods are": spec.panel.time}
    setup = [*data, *(f"The {role} in the column {name}." for role, name in index.items() if name)]
    return render_latex(
        "problems",
        key=key,
        instructions=spec.grading.instructions,
        setup=[*setup, recodes_in_words(spec.recode)],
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


def recodes_in_words(recodes: Recodes) -> str:
    steps = "; ".join(f"{name} = {expression}" for name, expression in recodes.items())
    return f"Compute, in order: {steps}." if steps else ""


def _task(run: Run, name: str, asked: list[Question]) -> str:
    facts = run.result(name).facts
    if name not in run.study.models:
        settings = run.study.spec.analyses[name].model_dump(
            exclude={"kind", "label"}, exclude_unset=True
        )
        given = "; ".join(f"{key}: {value}" for key, value in settings.items())
        return f"{facts.get('title', name)} ({given})."
    own = run.study.models[name].recode
    sentences = [
        f"{facts['title'].partition(': ')[0]}: {facts['formula']}.",
        facts["where"] and f"Use the rows where {facts['where']}.",
        facts["weights"] and f"Weight by {facts['weights']}.",
        own and f"For this model, {'; '.join(f'{k} = {v}' for k, v in own.items())}.",
        f"Standard errors: {facts['covariance']}.",
        *(
            f"{run.study.label(term)} is {quantity.expression}, in the terms' coefficients."
            for term, quantity in run.study.spec.quantities.items()
            if quantity.model == name and any(question.term == term for question in asked)
        ),
    ]
    return " ".join(str(sentence) for sentence in sentences if sentence)


def _working(run: Run, analysis: str, model: str) -> dict[str, object]:
    """The steps from the units' means to the within model's standard errors."""
    fit, label = run.estimates(model), run.study.label
    whole = decomposition_grid({analysis: run.result(analysis)}, label, _DIGITS)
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
