"""Run one stage. Its module is imported only now, so that a job pays for its own imports alone."""

import gc
import os
import sys
from importlib import import_module

from panelrep.base.errors import InputError

# Imports and font subsetting make many objects and little garbage, so collecting can wait.
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def main(stage: str, *arguments: str) -> int:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        return import_module(f"panelrep.pipeline.{stage}").run(*arguments) or 0
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    status = main(*sys.argv[1:])
    sys.stdout.flush()
    sys.stderr.flush()
    # Every output is closed by now, and tearing the interpreter down would take a tenth of a job.
    os._exit(status)
