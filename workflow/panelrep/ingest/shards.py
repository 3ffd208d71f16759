"""One shard of a study's data, as batches of rows under the study's names and recodes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from panelrep.batches import Batches, check_row_wise, check_streamable
from panelrep.errors import InputError
from panelrep.ingest.datasets import file_columns, prepared
from panelrep.ingest.recode import recoded
from panelrep.study.data import Dataset, Recodes, Source
from panelrep.study.spec import Study


@dataclass(frozen=True)
class Shard:
    study: Study
    source: Source
    path: Path
    # Its path within the source's folder.
    name: str

    @property
    def dataset(self) -> Dataset:
        (only,) = self.study.spec.data.values()
        return only

    @cached_property
    def batches(self) -> Batches:
        columns = file_columns(self.study, self.dataset, self.source)
        return Batches(self.path, columns, self.source.read_options)


@dataclass(frozen=True)
class Frames:
    """A shard's batches under some recodes. It reads the file anew each time it is iterated."""

    shard: Shard
    recodes: Recodes

    def __iter__(self) -> Iterator[pd.DataFrame]:
        shard = self.shard
        for raw in shard.batches:
            raw.attrs["source"] = shard.name
            yield recoded(prepared(shard.study, shard.dataset, shard.source, raw), self.recodes)


def check_shardable(study: Study, source: Source) -> None:
    """Refuse, before any row is read, whatever needs more than one batch at a time."""
    (dataset,) = study.spec.data.values()
    recodes = [source.recode, dataset.recode, *(study.recodes(name) for name in study.models)]
    try:
        for expression in {expression for each in recodes for expression in each.values()}:
            check_row_wise(expression)
    except InputError as error:
        raise error.within(study.document.locate("recode")) from None
    for name in study.models:
        try:
            check_streamable(study.model(name))
        except InputError as error:
            remedy = error.remedy.replace("stream=False", "without `shards`")
            raise InputError(error.problem, remedy).within(study.locate_result(name)) from None
