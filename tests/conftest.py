import os
import sys
from dataclasses import dataclass

import pytest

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
