"""Running a study's R script, and setting its output against our results."""

import math
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from panelrep.base.files import read_csv
from panelrep.study.results import Result
from panelrep.verify.comparison import Comparison, compare, compare_errors

_ORACLE = "R"
_PACKAGES = ("plm", "sandwich", "haven")


def lack_of_r() -> str:
    """Why the scripts cannot run here, or nothing."""
    if shutil.which("Rscript") is None:
        return "Rscript is not installed."
    listing = "cat(Filter(function(p) system.file(package = p) == '', commandArgs(TRUE)))"
    lacking = _rscript("-e", listing, *_PACKAGES).stdout.strip()
    return lacking and f"R lacks the packages {lacking}."


def compared_with_r(
    script: Path, ours: Mapping[str, Result], root: Path = Path()
) -> dict[str, list[Comparison]]:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "estimates.csv")
        done = _rscript(str(script.resolve()), str(output), root=root)
        rows = read_csv(output) if output.exists() else []
    said = " ".join(done.stderr.split())
    comparisons = {}
    for name, result in ours.items():
        theirs = {row["term"]: row for row in rows if row["model"] == name}
        failure = said[max(said.find(f"The model {name} failed"), 0) :][:300]
        comparisons[name] = (
            _compared(result, theirs) if theirs else [_differs(f"R gave no estimates. {failure}")]
        )
    return comparisons


def unchecked(reason: str) -> list[Comparison]:
    return [Comparison("coefficients", _ORACLE, math.nan, "unchecked", note=reason)]


def _rscript(*arguments: str, root: Path = Path()) -> subprocess.CompletedProcess[str]:
    command = ["Rscript", *arguments]
    return subprocess.run(
        command, cwd=root, capture_output=True, encoding="utf-8", errors="replace", check=False
    )


def _differs(note: str) -> Comparison:
    return Comparison("coefficients", _ORACLE, math.nan, "differs", note=note.strip())


def _compared(ours: Result, theirs: Mapping[str, Mapping[str, str]]) -> list[Comparison]:
    terms = ours.estimated
    if unshared := sorted(set(terms) ^ set(theirs)):
        return [
            _differs(
                f"only {'R estimates' if unshared[0] in theirs else 'we estimate'} {unshared[0]}"
            )
        ]
    (estimates, r_estimates), (errors, r_errors) = (
        np.array(
            [
                (ours.terms[term][key], float(theirs[term][key].replace("NA", "nan")))
                for term in terms
            ]
        ).T
        for key in ("estimate", "std_error")
    )
    # An estimate far inside its error is judged against that error, and not against itself.
    floor = 1e-2 * np.nan_to_num(errors)
    return [
        compare("coefficients", _ORACLE, estimates, r_estimates, terms=terms, least_scale=floor),
        compare_errors(_ORACLE, errors, r_errors, terms, 0.0, 0.1 * np.abs(estimates)),
    ]
