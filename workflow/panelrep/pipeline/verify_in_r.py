"""Stage: run each study's R script, report how it compares, and fail on any disagreement."""

import json
from dataclasses import asdict

from panelrep.base.errors import InputError
from panelrep.base.files import write_csv
from panelrep.study.outputs.findings import Findings
from panelrep.study.outputs.layout import FAILED
from panelrep.study.outputs.verdicts import aligned, comparison_failures, tally
from panelrep.study.project import Project
from panelrep.study.results import read_results
from panelrep.verify.comparison import COLUMNS
from panelrep.verify.r.running import compared_with_r, lack_of_r, unchecked


def run(settings: str, *names: str) -> int:
    lack = lack_of_r()
    if lack and Project.from_config(json.loads(settings)).strict:
        raise InputError(f"strict is on, and {lack}", "Install R with plm, sandwich and haven.")
    table, failures, reasons = [("Study", "Against R", "Largest difference")], [], dict[str, None]()
    for name in names:
        rows = _compared(Findings(name), lack)
        write_csv(Findings(name).outputs.r_comparison, COLUMNS, rows)
        largest = max(
            (row["max_relative_difference"] for row in rows if row["verdict"] == "match"),
            default=None,
        )
        table.append((name, tally(rows), "" if largest is None else f"{largest:.1e}"))
        failures += comparison_failures(name, rows, "disagrees with")
        reasons |= {f"{name}: {row['note']}": None for row in rows if row["verdict"] == "unchecked"}
    if failures:
        print(f"{FAILED} R does not confirm every model.", *failures, "", sep="\n")
    print(*aligned(table), *(f"Unchecked in {reason}" for reason in reasons), sep="\n")
    return int(bool(failures))


def _compared(study: Findings, lack: str) -> list[dict]:
    outputs, absence = study.outputs, study.sources["absence"]
    left_out, results = json.loads(outputs.r_models.read_bytes()), read_results(outputs.results)
    reasons = {
        name: absence or (reason and f"The script cannot express {name}: {reason}.") or lack
        for name, reason in left_out.items()
    }
    asked = {name: results[name] for name, reason in reasons.items() if not reason}
    compared = compared_with_r(outputs.r_script, asked) if asked else {}
    return [
        {"model": name, **asdict(comparison)}
        for name, reason in reasons.items()
        for comparison in (unchecked(reason) if reason else compared[name])
    ]
