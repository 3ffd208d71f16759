"""The tutorial's commands, as they are written, and the lines that it says they print."""

import os
import re
import sys
from pathlib import Path

from support import REPOSITORY, command


def test_the_tutorial_goes_from_a_file_to_a_verdict(tmp_path):
    page = (REPOSITORY / "docs/tutorial.md").read_text(encoding="utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    printed, statuses = "", []
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "sh":
            done = command("bash", "-ec", block, cwd=tmp_path, PATH=path)
            printed = " ".join((done.stdout + done.stderr).split())
            statuses.append(done.returncode)
        for line in block.splitlines() if language == "text" else ():
            assert " ".join(line.removesuffix("…").split()) in printed
    # One run is meant to fail, and the last to pass.
    assert (sum(statuses), statuses[-1]) == (1, 0)
