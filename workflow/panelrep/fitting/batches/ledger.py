"""Running totals by unit, to which batches and whole shards are added alike."""

from collections.abc import Iterable

import numpy as np

from panelrep.estimate.arrays import Integers
from panelrep.estimate.blocks import ROWS_PER_BLOCK
from panelrep.estimate.panel.index import is_nested
from panelrep.estimate.panel.moments import Moments, Scatter
from panelrep.fitting.batches.batch import other_clusters
from panelrep.fitting.batches.keys import Directory, Keys, grown, keys_of, labels_of, reordered
from panelrep.fitting.batches.part import Part
from panelrep.fitting.batches.presence import Presence, units_seen_in
from panelrep.fitting.model import Model
from panelrep.formula.comparison import absence_in
from panelrep.formula.data import Data
from panelrep.formula.design import Sample
from panelrep.formula.ordering import cross_section_note
from panelrep.formula.tally import Tally


class Repeat(Exception):
    """A unit and period that were seen before, each as an array of one key."""

    def __init__(self, unit: Keys, period: Keys) -> None:
        super().__init__(unit, period)
        self.unit, self.period = unit, period


class RunningMoments:
    """Chan's update: joining two sets of a unit's rows adds w₁w₂/(w₁ + w₂)·δδ' to S_W."""

    def __init__(self, first: Moments) -> None:
        size = len(first.origin)
        self.origin, self.within = first.origin, Scatter(np.zeros((size, size)))
        self.counts, self.weights = np.zeros(0, dtype=np.int64), np.zeros(0)
        self.means = np.zeros((size, 0))

    def make_room(self, units: int) -> None:
        self.counts, self.weights = grown(self.counts, units), grown(self.weights, units)
        self.means = grown(self.means, units)

    def add(self, moments: Moments, slots: Integers) -> None:
        self.within += moments.within
        shift = (moments.origin - self.origin)[:, None]
        for first in range(0, len(slots), ROWS_PER_BLOCK):
            some = slice(first, first + ROWS_PER_BLOCK)
            at = slots[some]
            before, means = self.weights[at], self.means.take(at, axis=1)
            delta = moments.means[:, some] + shift - means
            share = moments.weights[some] / (before + moments.weights[some])
            self.within += Scatter.of(delta, before * share)
            self.means[:, at] = means + delta * share
            self.weights[at] = before + moments.weights[some]
            self.counts[at] += moments.counts[some]

    def of_slots(self, slots: Integers, keys: Keys) -> Moments:
        means = reordered(self.means, slots)
        counts, weights = self.counts[slots], self.weights[slots]
        return Moments(labels_of(keys), counts, weights, self.origin, means, self.within)


class Ledger:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.tally = Tally()
        self.notes: list[str] = []
        self.names: tuple[str, ...] = ()
        self.moments: RunningMoments | None = None
        self.units = Directory(str(model.entity))
        self.periods = Directory(str(model.time))
        self.period_places: list[tuple[str, int]] = []
        self.presence = Presence()
        self.clusters = Directory(str(other_clusters(model)))
        # Each unit's slot in `clusters`, plus one; None once a unit has turned up in two.
        has_homes = model.entity is not None and other_clusters(model) is not None
        self.homes: Integers | None = np.zeros(0, dtype=np.int64) if has_homes else None

    @property
    def is_cross_section(self) -> bool:
        """Once a batch has shown that rows share a unit and period as a rule, any may."""
        return cross_section_note(self.model.entity, self.model.time) in self.notes

    def add_batch(self, data: Data, sample: Sample) -> None:
        self._add_counts(sample.tally, (*data.frame.attrs.get("notes", ()), *data.notes))
        if data.periods is not None:
            slots = self.periods.enter(keys_of(data.periods.labels))
            if len(self.periods) > len(self.period_places):
                codes, firsts = np.unique(data.periods.codes, return_index=True)
                self._place_periods(slots, map(data.place, firsts[codes >= 0].tolist()))
        index, panel = sample.index, sample.panel
        if index is None:
            return
        units = np.zeros(1, dtype=np.int64) if index.units is None else keys_of(index.units.labels)
        slots = self.units.enter(units)
        self._make_room()
        if index.units is not None and index.periods is not None and not self.is_cross_section:
            if index.repeat is not None:
                raise index.repeat
            periods = keys_of(index.periods.labels)
            by_row = self.periods.enter(periods)[index.periods.codes]
            row = self.presence.mark(np.repeat(slots, index.units.sizes), by_row)
            if row is not None:
                raise Repeat(units[index.units.codes[[row]]], periods[index.periods.codes[[row]]])
        if panel is None:
            return
        if panel.units is not None and panel.units.count < len(slots):
            slots = self.units.enter(keys_of(panel.units.labels))
        self._add_moments(panel.names, Moments.of(panel), slots)
        if self.homes is not None and panel.units is not None:
            clusters = panel.clusters[self.clusters.name]
            homes = clusters.codes[panel.starts[:-1]] if is_nested(panel.units, clusters) else None
            self._add_homes(slots, keys_of(clusters.labels), homes)

    def add_part(self, part: Part) -> None:
        self._add_counts(part.tally, part.notes)
        periods, slots = self.periods.enter(part.periods), self.units.enter(part.units)
        self._place_periods(periods, part.period_places)
        self._make_room()
        for place, period in enumerate(
            periods if part.presence.size and not self.is_cross_section else ()
        ):
            seen = units_seen_in(part.presence, place)
            if (unit := self.presence.mark(slots[seen], np.array([period]))) is not None:
                raise Repeat(part.units[seen[[unit]]], part.periods[[place]])
        if part.moments is None:
            return
        if len(part.moments.units) < len(slots):
            slots = self.units.enter(keys_of(part.moments.units))
        self._add_moments(part.names, part.moments, slots)
        if self.homes is not None:
            self._add_homes(slots, part.clusters, part.homes)

    def as_part(self, shard: str) -> Part:
        """This uses the ledger up."""
        slots, moments, homes = self.units.slots, None, None
        if self.moments is not None:
            is_used = self.moments.counts[slots] > 0
            used = slice(None) if is_used.all() else is_used
            moments = self.moments.of_slots(slots[used], self.units.keys[used])
            if self.homes is not None:
                homes = self.clusters.ranks()[self.homes[slots[used]] - 1]
        return Part(
            definition=repr(self.model),
            shard=shard,
            tally=self.tally,
            notes=tuple(self.notes),
            names=self.names,
            moments=moments,
            units=self.units.keys,
            periods=self.periods.keys[self.periods.ranks()],
            period_places=tuple(self.period_places),
            presence=self.presence.bits[slots, : -(-len(self.periods) // 8)],
            clusters=self.clusters.keys,
            homes=homes,
        )

    def _add_counts(self, tally: Tally, notes: Iterable[str]) -> None:
        """That a column lacks some value is worth a note only if every batch says so."""
        notes = list(notes)
        if self.tally.read and tally.read:
            lacking = {None, *map(absence_in, notes)}
            self.notes = [note for note in self.notes if absence_in(note) in lacking]
            notes = [note for note in notes if absence_in(note) is None]
        self.notes = list(dict.fromkeys([*self.notes, *notes]))
        self.tally += tally

    def _place_periods(self, slots: Integers, places: Iterable[tuple[str, int]]) -> None:
        by_slot = dict(zip(slots.tolist(), places, strict=True))
        new = range(len(self.period_places), len(self.periods))
        self.period_places += [by_slot[slot] for slot in new]

    def _make_room(self) -> None:
        self.presence.make_room(len(self.units), len(self.periods))
        if self.moments is not None:
            self.moments.make_room(len(self.units))
        if self.homes is not None:
            self.homes = grown(self.homes, len(self.units))

    def _add_moments(self, names: tuple[str, ...], moments: Moments, slots: Integers) -> None:
        if self.moments is None:
            self.names, self.moments = names, RunningMoments(moments)
            self._make_room()
        self.moments.add(moments, slots)

    def _add_homes(self, slots: Integers, clusters: Keys, homes: Integers | None) -> None:
        if self.homes is None or homes is None:
            self.homes = None
            return
        before, now = self.homes[slots], self.clusters.enter(clusters)[homes] + 1
        self.homes[slots] = now
        if ((before > 0) & (before != now)).any():
            self.homes = None
