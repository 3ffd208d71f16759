"""Stage: the LaTeX document, the report and the manifest, which span all the studies."""

import platform
import re
from collections.abc import Sequence
from importlib.metadata import PackageNotFoundError, requires, version
from pathlib import Path
from typing import Any

import panelrep
from panelrep.base.files import sha256, write_json, write_text
from panelrep.publish.document import latex_document
from panelrep.publish.report import html_report
from panelrep.study.outputs.findings import Findings
from panelrep.study.outputs.layout import DOCUMENT, MANIFEST, REPORT
from panelrep.study.project import Project, code_hash


def run(*study_files: str) -> None:
    write_json(MANIFEST, write_documents([*map(Path, study_files)]))


def write_documents(study_files: Sequence[Path], stopped: Sequence[str] = ()) -> dict[str, Any]:
    """Returns the manifest. `stopped` names the studies that have no results to show."""
    studies = [Findings(file.stem) for file in study_files]
    manifest = {
        "format": 1,
        "versions": _versions(),
        "code_sha256": code_hash(),
        "studies": {
            study.name: _inputs(study, file)
            for study, file in zip(studies, study_files, strict=True)
        },
    }
    write_text(DOCUMENT, latex_document(studies, stopped))
    write_text(REPORT, html_report(studies, manifest, stopped))
    return manifest


def _inputs(study: Findings, file: Path) -> dict[str, Any]:
    files = [file, *Project().plan(file).claim_files]
    if study.sources["absence"]:
        files += filter(Path.exists, [Project().summary_file(study.name)])
    return {
        "basis": study.sources["basis"],
        "files": {path.as_posix(): sha256(path) for path in files},
        "datasets": study.sources["datasets"],
    }


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version(), "panelrep": panelrep.__version__}
    for requirement in requires("panelrep") or () if _is_installed("panelrep") else ():
        name = re.split(r"[^\w-]", requirement)[0]
        if "extra" not in requirement and _is_installed(name):
            versions[name] = version(name)
    return versions


def _is_installed(package: str) -> bool:
    try:
        return bool(version(package))
    except PackageNotFoundError:
        return False
