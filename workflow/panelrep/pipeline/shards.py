"""The stages of a study over shards: map Moments, solve, map scores, merge.

Each writes one folder, with a file for each model, which appears only when it is complete.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from panelrep import batches
from panelrep.declared import declarations_of
from panelrep.errors import InputError
from panelrep.estimate.fit import Fit
from panelrep.files import replacing, sha256, write_json
from panelrep.ingest.datasets import describe_dataset
from panelrep.ingest.read import Format, detect_format
from panelrep.ingest.shards import Frames, Shard, check_shardable
from panelrep.ingest.sources import Found, folder_checksum, verified
from panelrep.ingest.stacking import stacked
from panelrep.model import Model
from panelrep.names import folded
from panelrep.pipeline.layout import Outputs
from panelrep.project import Plan, Project
from panelrep.study.data import Source
from panelrep.study.spec import Study, load_study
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
    steps[step](_Job(load_study(plan.file), plan), *shard)


@dataclass(frozen=True)
class _Job:
    study: Study
    plan: Plan

    @property
    def outputs(self) -> Outputs:
        return Outputs(self.study.name)

    @cached_property
    def source(self) -> Source:
        (dataset,), (path,) = self.study.spec.data.values(), self.plan.data
        return next(each for each in dataset.sources if each.shards and path.match(each.file))

    def shard(self, key: str) -> Shard:
        path, (whole,) = self.plan.shards[key], self.plan.data
        name = path.name if path == whole else path.relative_to(whole).as_posix()
        return Shard(self.study, self.source, path, name)

    def models(self) -> Iterator[tuple[str, str, Model]]:
        """Each model's name, the name of its file in every step's folder, and the model."""
        for name in self.study.models:
            yield name, Outputs.model_file(list(self.study.models), name), self.study.model(name)


def fitted_in_one_process(study: Study, plan: Plan) -> dict[str, Fit]:
    """All four steps for each model, with nothing written."""
    job = _Job(study, plan)
    check_shardable(study, job.source)
    verified(job.source, plan.data[0])
    shards, fits = [job.shard(key) for key in plan.shards], {}
    _check_labels({shard.name: _labels(shard) for shard in shards})
    for name, _, model in job.models():
        frames = [(Frames(shard, study.recodes(name)), shard.name) for shard in shards]
        solved = batches.solve_parts(model, [batches.first_pass(model, *each) for each in frames])
        fits[name] = batches.finish(
            model, solved, [batches.second_pass(model, solved, *each) for each in frames]
        )
    return fits


def _labels(shard: Shard) -> dict[str, list[tuple[float, str]]]:
    if detect_format(shard.path) in (Format.TEXT, Format.PARQUET):  # They hold no labels.
        return {}
    first = next(iter(Frames(shard, {})), pd.DataFrame())
    return {name: each.get("labels", []) for name, each in declarations_of(first).items()}


def _check_labels(by_shard: dict[str, dict[str, list[tuple[float, str]]]]) -> None:
    """Each shard is read alone, so codes that mean different things cannot be reconciled."""
    seen: dict[tuple[str, object], tuple[object, str]] = {}
    for shard, columns in by_shard.items():
        for name, code, label in (
            (name, *pair) for name, pairs in columns.items() for pair in pairs
        ):
            for key, value in ((code, folded(label)), (folded(label), code)):
                known, other = seen.setdefault((name, key), (value, shard))
                if known != value and other != shard:
                    raise InputError(
                        f"'{name}' is labelled differently in {other} and {shard} ('{label}').",
                        "Give it the same codes in every shard, or store it as text.",
                    )


def _map_moments(job: _Job, key: str) -> None:
    check_shardable(job.study, job.source)
    shard = job.shard(key)
    with _naming(shard), _folder(job.outputs.shard_moments(key)) as folder:
        rows = 0
        for name, file, model in job.models():
            part = batches.first_pass(model, Frames(shard, job.study.recodes(name)), shard.name)
            part.save(folder / file)
            rows = part.tally.read
        write_json(
            folder / _RECORD, {"sha256": sha256(shard.path), "rows": rows, "labels": _labels(shard)}
        )


def _solve(job: _Job) -> None:
    folders = {job.shard(key).name: job.outputs.shard_moments(key) for key in job.plan.shards}
    records = {name: _record(folder) for name, folder in folders.items()}
    digests, (path,) = {name: each["sha256"] for name, each in records.items()}, job.plan.data
    digest = folder_checksum(digests) if path.is_dir() else digests[path.name]
    verified(job.source, path, digest)
    _check_labels({name: each["labels"] for name, each in records.items()})
    with _folder(job.outputs.solution) as folder:
        for name, file, model in job.models():
            try:
                solved = batches.solve_parts(model, [each / file for each in folders.values()])
            except InputError as error:
                raise error.within(job.study.locate_result(name)) from None
            solved.save(folder / file)
        rows = sum(each["rows"] for each in records.values())
        write_json(folder / _RECORD, {"sha256": digest, "rows": rows, "shards": digests})


def _map_scores(job: _Job, key: str) -> None:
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


def _merge(job: _Job) -> None:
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
