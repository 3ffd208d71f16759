"""Putting rows in the order of units and periods, and refusing a stray repeat of one."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate import blocks
from panelrep.estimate.arrays import Integers
from panelrep.estimate.blocks import gathered, map_slices
from panelrep.estimate.panel.index import Groups, Periods, Units
from panelrep.formula.data import Data, Selection
from panelrep.formula.grouping import run_starts

_KEY_BITS = 63
# A repeated cross-section has so many rows for each pair of a unit and a period, on average, and
# several rows in at least this share and this number of the pairs.
_ROWS_A_CELL, _SHARE_REPEATED, _FEWEST_REPEATED = 1.5, 0.25, 3
_PAIRS_COMPARED = 2_000


@dataclass(frozen=True, eq=False)
class RowIndex:
    """The rows that have a unit and a period, in order. `unlabelled` counts the others."""

    rows: Selection
    units: Units | None
    periods: Periods | None
    unlabelled: dict[str, int] = field(default_factory=dict)
    # The first two rows that share a unit and a period, and whether rows do so as a rule.
    repeat: InputError | None = None
    is_cross_section: bool = False

    def take(self, places: Integers) -> "RowIndex":
        """Some of its rows, given by their ascending places in it."""
        return replace(
            self,
            rows=places if self.rows is None else gathered(self.rows, places),
            units=None if self.units is None else self.units.take(places),
            periods=None if self.periods is None else self.periods.take(places),
        )


def cross_section_note(entity: str | None, time: str | None) -> str:
    return (
        f"Several rows share a value of '{entity}' and of '{time}', as in a repeated "
        "cross-section. Each row is an observation. If this is a panel, name a finer unit."
    )


def sorted_index(
    data: Data, rows: Selection, columns: Sequence[str] = (), units: Groups | None = None
) -> RowIndex:
    """`columns` are those in which a repeat must differ, not to be a copy; by default, all.

    `units` stand in where the data have none.
    """
    if (index := as_they_stand(data, data.entity)) is not None:
        return index if rows is None else index.take(rows)
    units, periods = units or data.units, data.periods
    unlabelled = {}
    for groups in (units, periods):
        if groups is not None and groups.codes.min() < 0:
            chosen = np.arange(len(data)) if rows is None else rows
            rows = chosen[groups.codes[chosen] >= 0]
            unlabelled[groups.name] = len(chosen) - len(rows)
    if rows is not None and len(rows) == 0:
        return RowIndex(rows, None, None, unlabelled)
    if units is None and periods is None:
        return RowIndex(rows, None, None)

    period_bits = 0 if periods is None else periods.count.bit_length()
    cells, order = _sorted(_cells(units, periods, period_bits, rows))
    if order is not None:
        rows = order if rows is None else gathered(rows, order)
    repeat, is_cross_section = None, False
    if (
        units is not None
        and periods is not None
        and len(places := np.flatnonzero(cells[1:] == cells[:-1]))
    ):
        first, second = (places, places + 1) if rows is None else (rows[places], rows[places + 1])
        repeat = data.duplicate_error(int(first[0]), int(second[0]))
        is_cross_section = _are_the_rule(places, len(cells)) and _differ(
            data, first, second, columns
        )
        if is_cross_section:
            data.note(cross_section_note(data.entity, data.time))
        elif not data.is_batch:  # The batches so far may have shown it to be the rule.
            raise repeat
    if periods is not None:
        periods = periods.with_codes(cells & ((1 << period_bits) - 1))
    if units is None:
        return RowIndex(rows, None, periods, unlabelled)
    cells >>= period_bits
    starts = run_starts(cells)
    labels = units.labels if len(starts) > units.count else units.labels[cells[starts[:-1]]]
    return RowIndex(
        rows, Units(units.name, labels, starts), periods, unlabelled, repeat, is_cross_section
    )


def _are_the_rule(repeats: Integers, rows: int) -> bool:
    cells, repeated = rows - len(repeats), 1 + int(np.count_nonzero(np.diff(repeats) > 1))
    return rows >= _ROWS_A_CELL * cells and repeated >= max(
        _SHARE_REPEATED * cells, _FEWEST_REPEATED
    )


def _differ(data: Data, first: Integers, second: Integers, columns: Sequence[str]) -> bool:
    """A file that was appended to itself repeats as a rule too, but with nothing new."""
    some = slice(None, None, len(first) // _PAIRS_COMPARED + 1)
    for name in columns or map(str, data.frame.columns):
        values = data.column(name).array
        if not values.take(first[some]).equals(values.take(second[some])):
            return True
    return False


def as_they_stand(data: Data, entity: str | None) -> RowIndex | None:
    """Rows that are sorted already need no codes for their units. Rising periods cannot repeat."""
    if entity is None or (runs := data.runs(entity)) is None:
        return None
    starts, labels = runs
    periods = data.periods
    if periods is not None and not _rise_within(periods.codes, starts):
        return None
    data.check_spelling(entity, labels)
    return RowIndex(None, Units(entity, labels, starts), periods)


def _rise_within(codes: Integers, starts: Integers) -> bool:
    """Whether codes rise from row to row of each run, and none is missing."""

    def rise(rows: slice) -> bool:
        rises = codes[rows.start + 1 : rows.stop + 1] > codes[rows]
        first, end = np.searchsorted(starts, (rows.start + 1, rows.stop + 1))
        openings = starts[first:end]
        rises[openings - (rows.start + 1)] = codes[openings] >= 0
        return bool(rises.all())

    return codes[0] >= 0 and all(map_slices(len(codes) - 1, rise))


def _cells(
    units: Groups | None, periods: Groups | None, period_bits: int, rows: Selection
) -> Integers:
    """One number for each row: its unit in the high bits, and its period in the low."""
    coded = [(g.codes, shift) for g, shift in ((units, period_bits), (periods, 0)) if g is not None]
    cells = np.zeros(len(coded[0][0]) if rows is None else len(rows), dtype=np.int64)

    def fill(part: slice) -> None:
        for codes, shift in coded:
            cells[part] |= codes[part if rows is None else rows[part]].astype(np.int64) << shift

    map_slices(len(cells), fill)
    return cells


def _sorted(cells: Integers) -> tuple[Integers, Integers | None]:
    """The cells in order (they may be overwritten), and that stable order, or None if it holds."""
    if (cells[1:] >= cells[:-1]).all():
        return cells, None
    cell_bits, row_bits = int(cells.max()).bit_length(), len(cells).bit_length()
    if cell_bits + row_bits > _KEY_BITS:
        order = np.argsort(cells, kind="stable")
        return cells[order], order
    if len(cells) >= blocks.LARGE_ROWS:
        from panelrep.estimate.compiled.sorting import sort_cells

        return cells, sort_cells(cells, cell_bits, row_bits)
    # Sorting values that carry their row in their last bits is faster than a stable argsort.
    keys = np.sort((cells << row_bits) | np.arange(len(cells)))
    return keys >> row_bits, keys & ((1 << row_bits) - 1)
