"""Stage: compare a study's results with linearmodels'."""

from panelrep.files import write_csv
from panelrep.pipeline.resume import estimated
from panelrep.verify.comparison import COLUMNS
from panelrep.verify.crosscheck import cross_check


def run(study_file: str) -> None:
    study_run, outputs = estimated(study_file)
    write_csv(outputs.crosscheck, COLUMNS, cross_check(study_run))
