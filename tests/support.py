"""Running panelrep as its users do, in folders of the tests' own."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from panelrep.base.files import read_csv
from panelrep.study.loading.datasets import gather_rows
from panelrep.study.project import Project
from panelrep.study.run import Run
from panelrep.study.spec import load_study

REPOSITORY = Path(__file__).parents[1]
SHARED = REPOSITORY.parent / "shared"
AIRLINES = REPOSITORY / "data/USAirlines.rda"
GRUNFELD = REPOSITORY / "data/Grunfeld.rda"
COST_FUNCTION = "log(cost) ~ log(output) + log(price) + load"

needs_shared = pytest.mark.skipif(
    not (SHARED / "data").is_dir(), reason="../shared, with the restricted data, is absent"
)

# The claimed numbers are those that plm prints for this model.
SMALL_STUDY = """\
title: Investment
data:
  firms:
    sources: [{file: Grunfeld.rda, redistribute: true}]
panel: {entity: firm, time: year}
models:
  within: {formula: inv ~ value + capital}
tables:
  main: {kind: regression, title: Investment, models: within}
claims:
  - source: plm
    model: within
    terms:
      value: 0.110124 (0.011857)
"""


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def command(*arguments, cwd=None, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "PANELREP_DATA"}
    return subprocess.run(
        [*map(str, arguments)],
        cwd=cwd,
        env=inherited | {name: str(value) for name, value in environment.items()},
        capture_output=True,
        text=True,
        check=False,
    )


def small_project(folder, study=SMALL_STUDY, name="small"):
    (folder / "config/studies").mkdir(parents=True, exist_ok=True)
    (folder / "data").mkdir(exist_ok=True)
    shutil.copy(GRUNFELD, folder / "data")
    path = folder / f"config/studies/{name}.yaml"
    path.write_text(study, encoding="utf-8")
    return path


def opened(path):
    """The study of a project's file, with its rows, computed in this process."""
    study = load_study(path)
    return Run.of_rows(study, gather_rows(study, Project(path.parents[2], data_dirs=()))[0])


def study_of(folder, files, rest):
    """A study that stacks some files, each given as a function that writes it."""
    data = {name.split(".")[0]: {"sources": [{"file": name}]} for name in files}
    path = small_project(folder, f"title: Made up\ndata: {json.dumps(data)}\n{rest}\n")
    for name, write in files.items():
        write(folder / "data" / name)
    return opened(path)


def pdflatex(document):
    """The text of the compiled document."""
    done = command("pdflatex", "-interaction=nonstopmode", document.name, cwd=document.parent)
    assert done.returncode == 0, done.stdout[-3000:]
    assert "Overfull" not in done.stdout
    return command("pdftotext", "-layout", document.with_suffix(".pdf"), "-").stdout


@dataclass(frozen=True)
class Checkout:
    """A folder with a Snakefile. It runs its own copy of the package."""

    folder: Path

    @classmethod
    def copied_to(cls, folder, studies=True):
        left_out = shutil.ignore_patterns(
            "downloads", "external", *([] if studies else ["studies"])
        )
        for name in ("workflow", "config", "data"):
            shutil.copytree(REPOSITORY / name, folder / name, ignore=left_out)
        for name in ("Snakefile", "Makefile", "LICENSE", "pyproject.toml", "uv.lock"):
            shutil.copy(REPOSITORY / name, folder)
        shutil.copy(REPOSITORY / "environment.yml", folder)
        return cls(folder)

    def snakemake(self, *arguments, succeeds=True, **environment):
        done = command(
            *(sys.executable, "-m", "snakemake", "--cores", "4", *arguments),
            cwd=self.folder,
            **environment,
        )
        output = done.stdout + done.stderr
        assert (done.returncode == 0) == succeeds, output[-6000:]
        return output

    def jobs_due(self, *arguments, **environment):
        """The logs of the jobs that a run would start, as `study/stage`."""
        lines = self.snakemake("--dry-run", *arguments, **environment).splitlines()
        logs = [line.split("results/logs/")[1] for line in lines if "log: results/logs/" in line]
        return {log.removesuffix(".log") for log in logs}

    def table(self, study, name):
        return read_csv(self.folder / f"results/{study}/{name}.csv")

    def outputs(self, study):
        """Each CSV but verify_in_r's, table and figure, by its path."""
        folder = self.folder / "results" / study
        patterns = ("[!v]*.csv", "*.tex", "tables/*", "figures/*")
        paths = [path for pattern in patterns for path in folder.glob(pattern)]
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
