"""Fitting a model to rows that come in batches, in memory that grows with units and not rows.

    frames = Batches(path, model.columns)           # any iterable of frames will do
    part = first_pass(model, frames)                # for each shard
    solved = solve_parts(model, [part])             # once
    scores = second_pass(model, solved, frames)     # for each shard
    fit = finish(model, solved, [scores])           # once

`Part`, `Solved` and `Scores` have `save(path)` and `load(path)`, so each step can run in a process
of its own. `fit_file` runs them all on one file.
"""

from panelrep.fitting.batches.first_pass import first_pass
from panelrep.fitting.batches.fitting import fit_file, fit_frames
from panelrep.fitting.batches.memory import is_too_large
from panelrep.fitting.batches.part import Part
from panelrep.fitting.batches.reading import Batches
from panelrep.fitting.batches.sampling import sample_units
from panelrep.fitting.batches.second_pass import Scores, finish, refine, second_pass, settle
from panelrep.fitting.batches.solving import Solved, solve_parts
from panelrep.fitting.batches.support import check_row_wise, check_streamable, is_row_wise

__all__ = [
    "Batches",
    "Part",
    "Scores",
    "Solved",
    "check_row_wise",
    "check_streamable",
    "finish",
    "first_pass",
    "fit_file",
    "fit_frames",
    "is_row_wise",
    "is_too_large",
    "refine",
    "sample_units",
    "second_pass",
    "settle",
    "solve_parts",
]
