"""The package's shape. import-linter holds the layers; these hold what it does not."""

import ast
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import pytest

import panelrep
from panelrep.estimate.estimators import ESTIMATORS
from support import command

PACKAGE = Path(panelrep.__file__).parent


def test_no_files_import_each_other_in_a_circle():
    graph = grimp.build_graph("panelrep", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) > 200


@pytest.mark.parametrize("part", ["base", "printed"])
def test_the_lowest_parts_need_only_the_standard_library(part):
    graph = grimp.build_graph("panelrep", include_external_packages=True, cache_dir=None)
    modules = graph.find_descendants(f"panelrep.{part}")
    used = {
        each.split(".")[0]
        for module in modules
        for each in graph.find_modules_directly_imported_by(module)
    }
    assert used - sys.stdlib_module_names == {"panelrep"}


def test_no_file_compares_an_estimators_name():
    comparing = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Compare | ast.MatchValue)
        and any(
            isinstance(each, ast.Constant) and each.value in ESTIMATORS for each in ast.walk(node)
        )
    }
    assert comparing == set()


def test_a_new_method_is_one_new_folder(tmp_path):
    (tmp_path / "count").mkdir()
    (tmp_path / "count/__init__.py").touch()
    (tmp_path / "count/analysis.py").write_text(
        "from typing import Literal\n"
        "from panelrep.study.kinds import Analysis\n"
        "from panelrep.study.results import Result\n"
        "class Count(Analysis):\n"
        "    kind: Literal['count']\n"
        "    def compute(self, run): return Result(statistics={'rows': 7})\n"
    )
    study = "title: t\nanalyses: {a: {kind: count}}\n"
    study += "claims: [{source: s, model: a, statistics: {rows: 7}}]"
    (tmp_path / "study.yaml").write_text(study)
    code = "from panelrep import methods, cli; methods.__path__.append('.'); cli.main()"
    done = command(sys.executable, "-c", code, "check", "study.yaml", cwd=tmp_path)
    assert "1 match" in done.stdout, done.stderr
