"""Both passes in one process."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from panelrep.estimate.fit import Fit
from panelrep.fitting.batches.first_pass import first_pass
from panelrep.fitting.batches.reading import Batches
from panelrep.fitting.batches.second_pass import finish, refine, second_pass
from panelrep.fitting.batches.solving import solve_parts
from panelrep.fitting.model import Model
from panelrep.ingest.options import ReadOptions


def fit_file(model: Model, path: Path, options: ReadOptions | None = None) -> Fit:
    return fit_frames(model, Batches(path, model.columns, options), path.name)


def fit_frames(model: Model, frames: Iterable[pd.DataFrame], name: str | None = None) -> Fit:
    if isinstance(frames, Iterator):
        raise TypeError("The frames are read more than once, so they cannot be an iterator.")
    solved = solve_parts(model, [first_pass(model, frames, name)])
    if solved.is_rough:
        solved = refine(model, solved, [second_pass(model, solved, frames, name)])
    return finish(model, solved, [second_pass(model, solved, frames, name)])
