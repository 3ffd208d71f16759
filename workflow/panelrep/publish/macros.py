"""Numbers for the running text, as LaTeX macros."""

import math

from panelrep.base.errors import InputError
from panelrep.publish.grid import format_number
from panelrep.publish.latex import math_number
from panelrep.study.run import Run


def number_macros(run: Run) -> str:
    lines = [f"% The numbers of the study {run.study.name}. Write {{}} after one in running text."]
    for name, number in run.study.spec.numbers.items():
        try:
            value = run.result(number.model).value(number.term, number.statistic)
        except InputError as error:
            raise error.within(run.study.document.locate("numbers", name)) from None
        text = math_number(format_number(value, number.digits, number.statistic))
        body = rf"\ensuremath{{{text}}}" if math.isfinite(value) else r"\textbf{??}"
        lines.append(rf"\newcommand{{\{name}}}{{{body}}}")
    return "\n".join([*lines, ""])
