"""One LaTeX document with every study's exhibits."""

from collections.abc import Sequence

from panelrep.pipeline.findings import Findings
from panelrep.publish.templating import render_latex
from panelrep.verify import verdicts


def latex_document(studies: list[Findings], stopped: Sequence[str] = ()) -> str:
    return render_latex("replication", studies=studies, stopped=stopped, **verdicts.FOR_TEMPLATES)
