"""Stage: find, verify and read a study's sources, and keep the columns that it needs."""

import json
from pathlib import Path

import pandas as pd

from panelrep.base.files import replacing, write_json
from panelrep.study.loading.datasets import gather_rows
from panelrep.study.outputs.layout import Outputs
from panelrep.study.project import Project
from panelrep.study.spec import load_study


def run(study_file: str, settings: str) -> None:
    study = load_study(Path(study_file))
    project = Project.from_config(json.loads(settings))
    project.plan(Path(study_file))  # Raises whatever kept the workflow from planning it.
    rows, sources = gather_rows(study, project)
    outputs = Outputs(study.name)
    with replacing(outputs.rows) as scratch:
        (pd.DataFrame() if rows is None else rows).to_parquet(scratch)
    write_json(outputs.sources, sources)
    for note in sources["notes"]:
        print(f"note: {note}")
