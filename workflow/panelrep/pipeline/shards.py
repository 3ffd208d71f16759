"""The stages of a study over shards: map Moments, solve, map scores, merge.

Each writes one folder, with a file for each model, which appears only when it is complete.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from panelrep.base.errors import InputError
from panelrep.base.files import replacing, sha256, write_json
from panelrep.fitting import batches
from panelrep.study.loading.datasets import describe_dataset
from panelrep.study.loading.shards import (
    Frames,
    Shard,
    Shards,
    check_labels,
    check_shardable,
    value_labels,
)
from panelrep.study.loading.sources import Found, folder_checksum, verified
from panelrep.study.loading.stacking import stacked
from panelrep.study.project import Project
from panelrep.study.spec import load_study
from panelrep.verify.crosscheck import MOST_ROWS, SAMPLE_SEED

_RECORD, _SAMPLE = "record.json", "sample.parquet"


def run(step: str, study_file: str, settings: str, *shard: str) -> None:
    plan = Project.from_config(json.loads(settings)).plan(Path(study_file))
    steps: dict[str, Callable[..., None]] = {
        "moments": _map_moments,
        "solve": _solve,
        "scores": _map_scores,
        "merge": _merge,
    }
    steps[step](Shards(load_study(plan.file), plan), *shard)


def _map_moments(job: Shards, key: str) -> None:
    check_shardable(job.study, job.source)
    shard = job.shard(key)
    with _naming(shard), _folder(job.outputs.shard_moments(key)) as folder:
        rows = 0
        for name, file, model in job.models():
            part = batches.first_pass(model, Frames(shard, job.study.recodes(name)), shard.name)
            part.save(folder / file)
            rows = part.tally.read
        write_json(
            folder / _RECORD,
            {"sha256": sha256(shard.path), "rows": rows, "labels": value_labels(shard)},
        )


def _solve(job: Shards) -> None:
    folders = {job.shard(key).name: job.outputs.shard_moments(key) for key in job.plan.shards}
    records = {name: _record(folder) for name, folder in folders.items()}
    digests, (path,) = {name: each["sha256"] for name, each in records.items()}, job.plan.data
    digest = folder_checksum(digests) if path.is_dir() else digests[path.name]
    verified(job.source, path, digest)
    check_labels({name: each["labels"] for name, each in records.items()})
    with _folder(job.outputs.solution) as folder:
        for name, file, model in job.models():
            try:
                solved = batches.solve_parts(model, [each / file for each in folders.values()])
            except InputError as error:
                raise error.within(job.study.locate_result(name)) from None
            solved.save(folder / file)
        rows = sum(each["rows"] for each in records.values())
        write_json(folder / _RECORD, {"sha256": digest, "rows": rows, "shards": digests})


def _map_scores(job: Shards, key: str) -> None:
    shard, solution = job.shard(key), job.outputs.solution
    with _naming(shard), _folder(job.outputs.shard_scores(key)) as folder:
        for name, file, model in job.models():
            frames = Frames(shard, job.study.recodes(name))
            solved = batches.Solved.load(solution / file)
            batches.second_pass(model, solved, frames, shard.name).save(folder / file)
        share = min(MOST_ROWS / 2 / max(_record(solution)["rows"], 1), 1)
        entity = job.study.spec.panel.entity
        sample = batches.sample_units(Frames(shard, {}), entity, share, SAMPLE_SEED)
        sample.attrs = {"source": shard.name, "notes": sample.attrs["notes"]}
        sample.to_parquet(folder / _SAMPLE)


def _merge(job: Shards) -> None:
    """Leaves the finished fits and, in place of the rows, the sample for the cross-check."""
    outputs, folders = job.outputs, [job.outputs.shard_scores(key) for key in job.plan.shards]
    with _folder(outputs.fits) as folder:
        for name, file, model in job.models():
            solved = batches.Solved.load(outputs.solution / file)
            try:
                batches.settle(model, solved, [each / file for each in folders]).save(folder / file)
            except InputError as error:
                raise error.within(job.study.locate_result(name)) from None
    samples = [pd.read_parquet(each / _SAMPLE) for each in folders]
    rows = stacked([each for each in samples if len(each.columns)])
    with replacing(outputs.rows) as scratch:
        rows.to_parquet(scratch)
    record, (name,) = _record(outputs.solution), job.study.spec.data
    found = Found(job.source, job.plan.data[0], record["sha256"])
    dataset = {
        **describe_dataset(job.study, name, found, record["rows"]),
        "shards": record["shards"],
    }
    sources = {
        "basis": "shards",
        "absence": "",
        "datasets": [dataset],
        "notes": rows.attrs["notes"],
    }
    write_json(outputs.sources, sources)


def _record(folder: Path) -> dict[str, Any]:
    return json.loads((folder / _RECORD).read_bytes())


@contextmanager
def _folder(path: Path) -> Iterator[Path]:
    with replacing(path) as scratch:
        scratch.mkdir()
        yield scratch


@contextmanager
def _naming(shard: Shard) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.within(f"shard {shard.name}") from None
