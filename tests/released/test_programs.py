"""What was written against a released version keeps working. The files here are that version's."""

import inspect
import json
import shutil
import sys
import zipfile
from importlib import import_module
from pathlib import Path

import pytest

import panelrep
from panelrep.grading.exports import write_autograder
from panelrep.grading.key import Key
from support import GRUNFELD, Checkout, command

RELEASE = Path(__file__).parent / "format_1"
INTERFACE = json.loads((RELEASE / "interface.json").read_text())


@pytest.mark.parametrize(("path", "arguments"), INTERFACE["arguments"].items())
def test_each_public_name_takes_the_arguments_that_it_took(path, arguments):
    module, name = path.rsplit(".", 1)
    parameters = inspect.signature(getattr(import_module(module), name)).parameters.values()
    now = [[each.name, each.kind.name, each.default is each.empty] for each in parameters]
    assert now[: len(arguments)] == arguments
    assert not [name for name, _, is_required in now[len(arguments) :] if is_required]


def test_each_module_still_imports_by_its_name():
    assert all(map(import_module, INTERFACE["modules"]))
    assert import_module("panelrep.errors").InputError is panelrep.InputError
    model = import_module("panelrep.model").Model("inv ~ value", "firm", estimator="within")
    fit = import_module("panelrep.batches").fit_frames(model, [panelrep.load(GRUNFELD)])
    assert (fit.estimator, json.dumps(fit.estimator)) == ("within", '"within"')


def test_a_project_that_init_wrote_runs(tmp_path):
    project = shutil.copytree(RELEASE / "project", tmp_path / "project")
    (project / "data").mkdir()
    shutil.copy(GRUNFELD, project / "data")
    Checkout(project).snakemake()
    assert {row["verdict"] for row in Checkout(project).table("grunfeld", "crosscheck")} == {
        "match"
    }


def test_the_autograder_marks_with_a_released_key_and_the_standard_library(tmp_path):
    key = Key.read(RELEASE / "key.json")
    write_autograder(tmp_path / "autograder.zip", [key])
    zipfile.ZipFile(tmp_path / "autograder.zip").extractall(tmp_path / "source")
    (tmp_path / "submission").mkdir()
    (tmp_path / "submission/ada.csv").write_text(
        f"question,answer\n{key.questions[0].name},0.110\n"
    )
    words = ("-S", "-m", "panelrep.grading.autograder", tmp_path, tmp_path / "source")
    done = command(sys.executable, *words, cwd=tmp_path / "source")
    assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / "results/results.json").read_text())["score"] == 1
