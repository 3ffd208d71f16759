"""Stage: fail if anything differs. It stands alone so that a failure deletes no findings."""

from panelrep.errors import counted
from panelrep.files import write_text
from panelrep.pipeline.findings import Findings, tally
from panelrep.pipeline.layout import DOCUMENT, REPORT, VERDICT
from panelrep.project import RESULTS

FAILED = "failed:"


def run(*names: str) -> int:
    studies = [Findings(name) for name in names]
    failures = [line for study in studies for line in study.failures()]
    if not failures:
        write_text(VERDICT, overview(studies))
        return 0
    print(f"{FAILED} {counted(len(failures), 'number')} did not check out.", *failures, sep="\n")
    if any(row["verdict"] == "differs" for study in studies for row in study.claims):
        print("Correct the study, or give a claim the key `explained` if the source is at fault.")
    if any(row["verdict"] == "differs" for study in studies for row in study.crosscheck):
        print("Nearly collinear terms, such as powers of a year, can fail the cross-check.")
        print("Centre them. If it still fails, do not trust that model, and report a bug.")
    print()
    print(overview(studies), end="")
    return 1


def overview(studies: list[Findings]) -> str:
    rows = [("Study", "Claims", "Cross-check")]
    rows += [(each.name, tally(each.claims), tally(each.crosscheck)) for each in studies]
    name, claims = (max(len(row[column]) for row in rows) for column in (0, 1))
    lines = [f"{row[0]:{name}}  {row[1]:{claims}}  {row[2]}" for row in rows]
    for study in studies:
        if study.sources["absence"]:
            lines += ["", f"{study.name} ran without its rows. {study.sources['absence']}"]
    return "\n".join(
        [
            *lines,
            "",
            f"Report:    {REPORT}",
            f"Document:  {DOCUMENT}",
            f"By study:  {RESULTS}/<study>/ (estimates, claims, crosscheck, tables, figures)",
            "",
        ]
    )
