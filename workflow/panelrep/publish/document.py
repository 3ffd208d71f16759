"""One LaTeX document with every study's exhibits."""

from panelrep.pipeline.findings import Findings, cell_name, computed_text, tally
from panelrep.publish.templating import render_latex


def latex_document(studies: list[Findings]) -> str:
    helpers = {"tally": tally, "cell_name": cell_name, "computed_text": computed_text}
    return render_latex("replication", studies=studies, **helpers)
