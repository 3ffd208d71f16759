import os
import sys
from dataclasses import dataclass

import pytest

from panelrep.estimate import blocks

# No test may download anything. The download's own tests lift this for a server on loopback.
os.environ["PANELREP_OFFLINE"] = "1"


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(monkeypatch, capfd):
    """Run the command line in this process, which spares each test the imports."""
    from panelrep.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["panelrep", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit_:
            main()
        return Outcome(exit_.value.code, *capfd.readouterr())

    return run


@pytest.fixture
def go_large(monkeypatch):
    """Call it to send even a small panel through the compiled passes, in many spans."""

    def switch():
        monkeypatch.setattr(blocks, "LARGE_ROWS", 1)
        monkeypatch.setattr(blocks, "ROWS_PER_SPAN", 700)
        monkeypatch.setattr(blocks, "ROWS_PER_BLOCK", 100)
        monkeypatch.setattr(blocks, "ROWS_PER_SLICE", 7)

    return switch
