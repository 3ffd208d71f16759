"""Stage: compare a study's results with linearmodels', and write the script that asks R."""

import json

import pandas as pd

from panelrep.base.files import write_csv, write_json, write_text
from panelrep.pipeline.resume import estimated
from panelrep.study.outputs.findings import Findings
from panelrep.study.project import Project
from panelrep.verify.comparison import COLUMNS
from panelrep.verify.crosscheck import cross_check
from panelrep.verify.r.script import r_script


def run(study_file: str, settings: str = "{}") -> None:
    study_run, outputs = estimated(study_file)
    sample = pd.read_parquet(outputs.rows) if study_run.is_streamed else None
    write_csv(outputs.crosscheck, COLUMNS, cross_check(study_run, sample))
    project = Project.from_config(json.loads(settings))
    script = r_script(study_run, project, Findings(outputs.study).sources["datasets"])
    outputs.r_comparison.unlink(missing_ok=True)  # It was of the script before this one.
    write_text(outputs.r_script, script.text)
    write_json(
        outputs.r_models, {name: script.left_out.get(name, "") for name in study_run.study.models}
    )
