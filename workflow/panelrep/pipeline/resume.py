"""Picking a study up where the earlier stages left it."""

import json
from pathlib import Path

import pandas as pd

from panelrep.pipeline.layout import Outputs
from panelrep.project import Project
from panelrep.study.results import read_results
from panelrep.study.run import Run
from panelrep.study.spec import load_study


def ingested(study_file: str) -> tuple[Run, Outputs]:
    study = load_study(Path(study_file))
    outputs = Outputs(study.name)
    absence = json.loads(outputs.sources.read_bytes())["absence"]
    if absence:
        return Run.of_summary(study, Project(), absence), outputs
    return Run.of_rows(study, pd.read_parquet(outputs.rows)), outputs


def estimated(study_file: str) -> tuple[Run, Outputs]:
    run, outputs = ingested(study_file)
    run.results.update(read_results(outputs.results))
    return run, outputs
