"""The shell command that starts a stage with this very copy of the package."""

import shlex
import sys
from pathlib import Path

from panelrep.study.project import PACKAGE

_LINKS = Path(".snakemake/panelrep")


def stage_command(in_conda: bool) -> str:
    folder = PACKAGE.parent if (PACKAGE.parent / "Snakefile").exists() else None
    if in_conda and folder is None:
        # The rest of an installation's folder would hide the conda environment's own packages.
        folder, link = _LINKS.resolve(), _LINKS / PACKAGE.name
        if link.resolve() != PACKAGE.resolve():
            _LINKS.mkdir(parents=True, exist_ok=True)
            link.unlink(missing_ok=True)
            link.symlink_to(PACKAGE, target_is_directory=True)
    path = "" if folder is None else f"PYTHONPATH={shlex.quote(str(folder))}"
    python = "python" if in_conda else shlex.quote(sys.executable)
    return f"{path} PYTHONUTF8=1 {python} -P -m panelrep.pipeline"
