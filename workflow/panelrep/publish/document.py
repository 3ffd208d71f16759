"""One LaTeX document with every study's exhibits."""

from collections.abc import Sequence

from panelrep.publish.templating import render_latex
from panelrep.study.outputs import verdicts
from panelrep.study.outputs.findings import Findings


def latex_document(studies: list[Findings], stopped: Sequence[str] = ()) -> str:
    return render_latex("replication", studies=studies, stopped=stopped, **verdicts.FOR_TEMPLATES)
