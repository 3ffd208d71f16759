"""After some study has stopped: the report and the verdicts of those that did not."""

from panelrep.base.files import write_text
from panelrep.pipeline.gather import write_documents
from panelrep.pipeline.verdict import failure_lines, overview
from panelrep.study.outputs.findings import Findings
from panelrep.study.outputs.layout import DOCUMENT, FAILED, LOGS, MANIFEST, REPORT, VERDICT
from panelrep.study.project import Plan


def salvage(plans: dict[str, Plan]) -> None:
    stopped = [name for name in plans if not Findings(name).is_complete]
    if not stopped:
        return
    # An earlier run's must not pass for this one's. With no manifest, the next run gathers anew.
    for path in (VERDICT, MANIFEST, REPORT, DOCUMENT):
        path.unlink(missing_ok=True)
    if finished := [name for name in plans if name not in stopped]:
        write_documents([plans[name].file for name in finished], stopped)
        studies = [Findings(name) for name in finished]
        lines = [
            f"{FAILED} {', '.join(stopped)} stopped. The others ran to their end.",
            *failure_lines(studies),
        ]
        write_text(LOGS / "verdict.log", "\n".join([*lines, "", overview(studies)]))
