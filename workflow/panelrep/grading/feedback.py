"""A marked sheet as Gradescope's results.json, and as text for the student."""

from pathlib import Path
from typing import Any

from panelrep.base.files import write_json, write_text
from panelrep.grading.marking import Mark, Marked

RESULTS_FILE, FEEDBACK_FILE = "results.json", "feedback.txt"


def write_feedback(marked: Marked, folder: Path) -> None:
    write_json(folder / RESULTS_FILE, gradescope_results(marked))
    lines = [marked.key.title, _headline(marked)]
    for mark in marked.marks or ():
        lines += ["", f"{mark.question.name}  [{mark.score:g} of {mark.question.points:g}]"]
        lines += [f"  {mark.question.prompt}", f"  {_comment(mark, marked)}"]
    write_text(folder / FEEDBACK_FILE, "\n".join([*lines, ""]))


def gradescope_results(marked: Marked) -> dict[str, Any]:
    # As "text", Gradescope shows what a student typed without reading it as markup.
    tests = [
        {
            "name": mark.question.name,
            "score": mark.score,
            "max_score": mark.question.points,
            "status": "passed" if mark.is_right else "failed",
            "output": f"{mark.question.prompt}\n{_comment(mark, marked)}",
            "output_format": "text",
            "visibility": "visible",
        }
        for mark in marked.marks or ()
    ]
    overall = {"score": marked.score, "output": _headline(marked), "output_format": "text"}
    return {**overall, "tests": tests}


def _headline(marked: Marked) -> str:
    score = f"Score: {marked.score:g} of {marked.key.max_score:g}"
    return "\n".join(["Not marked." if marked.marks is None else score, *marked.flags])


def _comment(mark: Mark, marked: Marked) -> str:
    if mark.is_right or not marked.key.reveal_answers:
        return mark.comment
    answer, places = mark.question.answer, mark.question.places and mark.question.places + 2
    shown = f"{answer:.{places}f}" if round(answer, places) else f"{answer:.3g}"
    return f"{mark.comment} The answer is {shown}."
