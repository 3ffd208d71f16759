"""Stage: compare a study's results with linearmodels'."""

import pandas as pd

from panelrep.files import write_csv
from panelrep.pipeline.resume import estimated
from panelrep.verify.comparison import COLUMNS
from panelrep.verify.crosscheck import cross_check


def run(study_file: str) -> None:
    study_run, outputs = estimated(study_file)
    sample = pd.read_parquet(outputs.rows) if study_run.is_streamed else None
    write_csv(outputs.crosscheck, COLUMNS, cross_check(study_run, sample))
