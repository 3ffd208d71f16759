"""One batch of rows, seen through a model."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from panelrep.estimate.panel.index import Periods
from panelrep.fitting.model import Model
from panelrep.formula.data import Data
from panelrep.formula.design import Sample, choose_sample
from panelrep.formula.grouping import factorize
from panelrep.formula.terms import parse_formula


@dataclass(eq=False)
class BatchData(Data):
    is_batch = True

    def check_spelling(self, name: str, labels: pd.Index) -> None:
        """The labels of all the batches are checked together, when they are solved."""

    @cached_property
    def periods(self) -> Periods | None:
        """Labels only: placing them on a calendar takes those of all the batches."""
        if self.time is None:
            return None
        codes, labels = factorize(self.column(self.time))
        return Periods(self.time, labels, codes)


def read_batch(model: Model, frame: pd.DataFrame) -> tuple[Data, Sample]:
    data = BatchData(frame, model.entity, model.time)
    sample = choose_sample(
        data,
        parse_formula(model.formula),
        where=model.where,
        weights=model.weights,
        clusters=model.vcov.cluster_columns,
        allow_dummies=False,
    )
    if sample.panel is not None:
        model.estimator.check_panel(sample.panel, model.effects)
    return data, sample


def other_clusters(model: Model) -> str | None:
    """The column that the errors are clustered by, unless that is the units'."""
    return next((name for name in model.vcov.cluster_columns if name != model.entity), None)
