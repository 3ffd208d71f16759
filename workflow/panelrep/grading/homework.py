"""A dataset and a key for each student of a class."""

from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import pandas as pd

from panelrep.base.errors import InputError
from panelrep.base.files import write_text
from panelrep.estimate.arrays import Integers
from panelrep.estimate.blocks import thread_count
from panelrep.grading.datasets import write_dataset
from panelrep.grading.exports import write_autograder
from panelrep.grading.handouts import problem_sheet
from panelrep.grading.key import KEYS, Key, read_keys
from panelrep.grading.resampling import Population
from panelrep.study.run import Run
from panelrep.study.spec import load_study

STUDENTS = "students"
_MOST_ROUNDS = 40
_MOST_ATTEMPTS = 5_000
_FEWEST_STUDENTS_WORTH_PROCESSES = 40
_DATA_IN_WORDS = (
    "Your own dataset is in data.dta, data.rds and data.csv, which hold the same rows. "
    "It is a resample of the study's data, so your numbers will differ from everyone else's."
)
_population: Population


def draw_homework(run: Run, common: Key, roster: Sequence[str], seed: str, out: Path) -> None:
    run.frame()
    assert run.rows is not None
    setting = (run.study.document.path, run.rows, tuple(each.name for each in common.questions))
    _adopt(*setting)
    workers = thread_count() if len(roster) >= _FEWEST_STUDENTS_WORTH_PROCESSES else 1
    with ProcessPoolExecutor(workers, get_context("spawn"), _adopt, setting) as pool:

        def spread(work: Callable[..., Any], *columns: Sequence[object]) -> list[Any]:
            return list(
                map(work, *columns) if workers == 1 else pool.map(work, *columns, chunksize=4)
            )

        draws, keys = _distinct_draws(roster, seed, spread)
        _refuse_to_replace(keys, out)
        spread(_write_student, keys, draws, [out] * len(keys))
    write_text(out / "problems.tex", problem_sheet(run, common, [_DATA_IN_WORDS]))
    write_autograder(out / "autograder.zip", list(read_keys(out).values()))


def _distinct_draws(
    roster: Sequence[str], seed: str, spread: Callable[..., list[Any]]
) -> tuple[list[Integers], list[Key]]:
    """A student draws again if an earlier one has those units, or if they leave a question open."""
    attempts = {student: count() for student in roster}
    taken: set[str] = set()
    draws: dict[str, Integers] = {}
    keys: dict[str, Key] = {}
    cause = "there are too few ways to draw the units."
    for _ in range(_MOST_ROUNDS):
        pending = [student for student in roster if student not in keys]
        for student in pending:
            for attempt in attempts[student]:
                if attempt > _MOST_ATTEMPTS:
                    raise _too_few_datasets(cause)
                draws[student] = _population.draw(seed, student, attempt)
                if (code := _population.code_of(draws[student])) not in taken:
                    taken.add(code)
                    break
        for outcome in spread(_key_or_cause, pending, [draws[student] for student in pending]):
            if isinstance(outcome, Key):
                keys[outcome.student] = outcome
            else:
                cause = outcome
        if len(keys) == len(roster):
            return [draws[student] for student in roster], [keys[student] for student in roster]
    raise _too_few_datasets(cause)


def _too_few_datasets(cause: str) -> InputError:
    return InputError(
        f"cannot draw a dataset of their own for every student: {cause}",
        "Raise grading's `units`. The drawn units are renumbered from 1, so no condition or "
        "question may name a unit.",
    )


def _refuse_to_replace(keys: list[Key], out: Path) -> None:
    for key in keys:
        path = out / KEYS / f"{key.student}.json"
        if path.exists() and Key.read(path).dataset != key.dataset:
            raise InputError(
                f"{key.student} already has another dataset in {out}. Nothing was written.",
                "Keep the seed and the data, and add new students at the roster's end; "
                "or use a new folder.",
            )


def _adopt(study_file: Path, rows: pd.DataFrame, questions: tuple[str, ...]) -> None:
    global _population
    _population = Population(load_study(study_file), rows, questions)


def _key_or_cause(student: str, drawn: Integers) -> Key | str:
    try:
        return _population.key(_population.dataset(drawn), student, _population.code_of(drawn))
    except InputError as error:
        return error.problem


def _write_student(key: Key, drawn: Integers, out: Path) -> None:
    folder = out / STUDENTS / key.student
    write_dataset(_population.dataset(drawn), folder)
    key.write_blank_sheet(folder / f"{key.student}.csv")
    key.write_table(out / KEYS / f"{key.student}.csv")
    key.write(out / KEYS / f"{key.student}.json")
