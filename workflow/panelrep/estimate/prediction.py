"""A fit's linear predictor x'b + effects, on its own rows or on others."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError
from panelrep.estimate.absorb.recovery import are_linked, recovered
from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.panel.design import NewRows
from panelrep.estimate.panel.effects import Effect
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.regression import INTERCEPT


@dataclass(frozen=True, eq=False)
class Predictor:
    """The effects are those that best fit what the regressors leave of `target`."""

    sample: Panel
    params: pd.Series
    effects: Sequence[Effect]
    target: Vector

    @cached_property
    def values(self) -> list[Matrix]:
        """For each effect, its intercept and slopes by groups."""
        if not self.effects:
            return []
        return recovered(self.sample, self.effects, self.target - self._without_effects(self._own))

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            effect.name: pd.DataFrame(
                values.T,
                effect.groups.labels,
                [*[INTERCEPT] * effect.has_level, *effect.slopes],
            )
            for effect, values in zip(self.effects, self.values, strict=True)
        }

    def on_sample(self) -> Vector:
        codes = [effect.groups.codes for effect in self.effects]
        return self._total(self._own, codes)

    def on(self, frame: pd.DataFrame) -> pd.Series:
        """NaN where a value is missing, or where the sample says nothing of a row's level."""
        if not isinstance(frame, pd.DataFrame) or self.sample.design is None:
            raise InputError(
                "predict takes a pandas frame, and a fit that was made from a formula.",
                "Read a file with panelrep.load first.",
            )
        rows = self.sample.design.new_rows(frame, self.effects, self.sample.positions)
        codes = [
            np.append(old.groups.labels.get_indexer(new.groups.labels), -1)[new.groups.codes]
            for old, new in zip(self.effects, rows.effects, strict=True)
        ]
        is_known = rows.is_known & np.all([each >= 0 for each in codes], axis=0)
        if self.effects:
            is_known &= are_linked(self.effects, codes)
        for name in set(self.sample.names) - {*self.params.index, *self.sample.instruments}:
            if np.ptp(column := self.sample.column(name)) == 0:
                is_known &= rows.columns[name] == column[0]
        total = np.where(is_known, self._total(rows, codes), np.nan)
        return pd.Series(total, frame.index, name="prediction")

    @property
    def _own(self) -> NewRows:
        sample = self.sample
        columns = dict(zip(sample.names, sample.columns, strict=False))
        offset = 0.0 if sample.offset is None else sample.offset
        return NewRows(columns, self.effects, offset, np.ones(sample.nobs, dtype=bool))

    def _without_effects(self, rows: NewRows) -> Vector:
        total = np.zeros(len(rows.is_known)) + rows.offset
        for name in (each for each in self.sample.names if each in self.params.index):
            total += self.params[name] * rows.columns[name]
        return total if self.effects else total + self.params.get(INTERCEPT, 0.0)

    def _total(self, rows: NewRows, codes: Sequence[Vector]) -> Vector:
        total = self._without_effects(rows)
        for effect, values, own in zip(rows.effects, self.values, codes, strict=True):
            scales = [*[1.0] * effect.has_level, *effect.slopes.values()]
            for by_group, scale in zip(values, scales, strict=True):
                total += by_group[own] * scale
        return total
