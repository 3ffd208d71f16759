"""A data frame seen as a panel: its columns by name, its units and periods, its rows' origins."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, TypeAlias

import numpy as np
import pandas as pd

from panelrep.base.declared import Declaration, declarations_of
from panelrep.base.errors import InputError, counted
from panelrep.base.names import find_name, require_name
from panelrep.estimate.arrays import Integers, Vector
from panelrep.estimate.panel.index import Groups, Periods, few_pairs_note, label_text
from panelrep.formula.expression import TRUTHS
from panelrep.formula.grouping import Runs, ascending_runs, factorize
from panelrep.formula.spelling import composed_column, spelling_note
from panelrep.formula.time.calendar import calendar_steps

# Some positions in the frame, or None for all of them in order.
Selection = Integers | None
# Computed numbers are arrays. A column, or text, is a Series.
Values: TypeAlias = Vector | pd.Series

# Also 1,5 and 1,234.5 and 12%: text that was surely meant as a number, even if it is not one.
_LOOKS_NUMERIC = re.compile(r"[-+−(]?[$€£]?\s?\d[\d,.' ]*(?:[eE][-+]?\d+)?[%)]?|[-+]?[.,]\d+")


@dataclass(eq=False)
class Data:
    """In `units` and `periods`, a row with no label has the code −1."""

    frame: pd.DataFrame
    entity: str | None = None
    time: str | None = None
    notes: list[str] = field(default_factory=list)
    # For rows outside the sample, where a value that cannot be computed is just missing.
    is_lenient: bool = False
    _columns: dict[str, pd.Series] = field(default_factory=dict, init=False, repr=False)
    # Groupings by name, for those who would otherwise make one twice.
    groupings: dict[str, Groups] = field(default_factory=dict, init=False, repr=False)
    _runs: dict[str, Runs | None] = field(default_factory=dict, init=False, repr=False)
    _shifts: dict[int, Integers] = field(default_factory=dict, init=False, repr=False)

    # Whether the frame is one batch of many, which cannot speak for a whole column.
    is_batch: ClassVar[bool] = False

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def source(self) -> str:
        return str(self.frame.attrs.get("source", "the data"))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def column(self, name: str) -> pd.Series:
        """A column or, failing that, a named level of the index, or TRUE or FALSE."""
        if name not in self._columns:
            self._columns[name] = composed_column(self._stored(name))
        return self._columns[name]

    def declared(self, name: str) -> Declaration:
        return declarations_of(self.frame).get(str(self.column(name).name), {})

    @cached_property
    def _names(self) -> list[str]:
        return [str(column) for column in self.frame.columns.tolist()]

    def _stored(self, name: str) -> pd.Series:
        columns = self._names
        if name in columns and columns.count(name) == 1:
            is_plain = name in self.frame.columns and self.frame.columns.nlevels == 1
            return self.frame[name] if is_plain else self.frame.iloc[:, columns.index(name)]
        levels = [str(level) for level in self.frame.index.names if level is not None]
        if self._numbered:
            levels = []
        unread = self.frame.attrs.get("columns", ())
        known = [*columns, *sorted({*levels, *unread} - set(columns))]
        if name in TRUTHS and find_name(name, known, self.source) is None:
            return pd.Series(np.full(len(self), TRUTHS[name]), name=name)
        found = require_name(name, known, self.source)
        if found in columns:
            return self.frame.iloc[:, columns.index(found)]
        if found not in levels:
            raise InputError(f"the column '{found}' of {self.source} was not read.", "Read it too.")
        return pd.Series(self.frame.index.get_level_values(found), name=found)

    def place(self, position: int) -> tuple[str, int]:
        """The file that a row came from, and its number there. Rows count from 1."""
        label = self.frame.index[position] if self._numbered else position + 1
        return label if isinstance(label, tuple) else (self.source, label)

    def describe_rows(self, *positions: int) -> str:
        return describe_places([self.place(position) for position in positions])

    def describe_row(self, rows: Selection, place: int) -> str:
        return self.describe_rows(int(place if rows is None else rows[place]))

    def numbers(self, values: Values, rows: Selection) -> Vector:
        """`values`, which stand at `rows`, as floats. Text must spell numbers."""
        if not isinstance(values, pd.Series):
            return values
        if values.dtype.kind in "cm":
            what = "durations" if values.dtype.kind == "m" else "complex numbers"
            raise InputError(f"'{values.name}' holds {what}.", "Convert it to plain numbers.")
        if pd.api.types.is_numeric_dtype(values):
            if isinstance(values.dtype, np.dtype):
                return values.to_numpy(dtype=np.float64)
            return values.to_numpy(dtype=np.float64, na_value=np.nan)
        if is_dates(values):
            raise InputError(
                f"'{values.name}' holds dates, which cannot serve as numbers.",
                f"Use C({values.name}) for dummies, or compare it with a date: >= '1990-01-01'.",
            )
        codes, labels = factorize(values)
        parsed = np.array([_number(label) for label in labels] + [np.nan])
        for stray in np.flatnonzero(np.isnan(parsed[codes]) & (codes >= 0))[
            : 0 if self.is_lenient else 1
        ]:
            row = self.describe_row(rows, stray)
            name, word = values.name, labels[codes[stray]]
            remedy = f"Correct the cell or leave it blank. For categories, write C({name})."
            if np.isnan(parsed).all():
                remedy = f"To turn a category into 0 and 1, write I({name} == '{word}')."
            raise InputError(f"'{name}' should hold numbers, but {row} holds '{word}'.", remedy)
        return parsed[codes]

    def groups(self, name: str) -> Groups:
        codes, labels = factorize(self.column(name))
        self.check_spelling(name, labels)
        return Groups(name, labels, codes)

    def runs(self, name: str) -> Runs | None:
        if name not in self._runs:
            self._runs[name] = ascending_runs(self.column(name))
        return self._runs[name]

    def check_spelling(self, name: str, labels: pd.Index) -> None:
        if (note := spelling_note(name, labels)) is not None:
            self.note(note)

    @cached_property
    def units(self) -> Groups | None:
        return None if self.entity is None else self.groups(self.entity)

    @cached_property
    def periods(self) -> Periods | None:
        if self.time is None:
            return None
        column = self.column(self.time)
        codes, labels = factorize(column)
        try:
            steps = calendar_steps(labels, self.time, self.notes, declared_order(column))
        except InputError as unordered:
            self.check_spelling(self.time, labels)
            if np.mean([not np.isnan(_number(each)) for each in labels]) >= 0.5:
                self.numbers(column, None)  # Names the row of the stray word among the years.
            return Periods(self.time, labels, codes, None, unordered)
        if (np.diff(steps) > 0).all():
            return Periods(self.time, labels, codes, steps)
        steps, first, ranks = np.unique(steps, return_index=True, return_inverse=True)
        return Periods(self.time, labels[first], np.append(ranks, -1)[codes], steps)

    def duplicate_error(self, first: int, second: int) -> InputError:
        assert self.periods is not None
        period = f"{self.time} {label_text(self.periods.labels[self.periods.codes[first]])}"
        rows = self.describe_rows(*sorted((first, second)))
        if self.units is None:
            return InputError(
                f"there are two rows for {period} ({rows}).", "Name the units with --entity."
            )
        unit = f"{self.entity} {label_text(self.units.labels[self.units.codes[first]])}"
        return repeated_rows_error(unit, period, rows)

    def shifted_rows(self, back: int) -> Integers:
        """For each row, the row of its unit `back` steps earlier on the calendar, or −1."""
        if back not in self._shifts:
            self._shifts[back] = self._shifted(back)
        return self._shifts[back]

    def _shifted(self, back: int) -> Integers:
        if self.periods is None:
            raise InputError(
                "lag(), lead() and diff() need to know the periods.",
                "Name their column with --time (time, in Python or a study).",
            )
        periods = self.periods
        calendar = periods.calendar()
        units = np.zeros(len(self), dtype=np.int64) if self.units is None else self.units.codes
        known = np.flatnonzero((units >= 0) & (periods.codes >= 0))
        unit_cells = units[known].astype(np.int64) * periods.count
        cells = pd.Index(unit_cells + periods.codes[known])
        for second in np.flatnonzero(cells.duplicated())[:1]:
            first = np.flatnonzero(cells == cells[second])[0]
            raise self.duplicate_error(int(known[first]), int(known[second]))
        earlier = pd.Index(calendar).get_indexer(pd.Index(calendar - back))[periods.codes[known]]
        found = cells.get_indexer(pd.Index(np.where(earlier < 0, -1, unit_cells + earlier)))
        if skipped := int(np.count_nonzero(np.diff(calendar) > 1)):
            self.note(
                f"'{self.time}' has {counted(skipped, 'gap')}, which no lag spans. "
                "If its periods are to count as consecutive, number them 1, 2, 3."
            )
        possible = int(np.maximum(np.bincount(units[known]) - abs(back), 0).sum())
        what = f"A {'lag' if back > 0 else 'lead'} of {abs(back)}"
        for note in few_pairs_note(what, int((found >= 0).sum()), possible, str(self.time)):
            self.note(note)
        shifted = np.full(len(self), -1)
        shifted[known] = np.append(known, -1)[found]
        return shifted

    @property
    def _numbered(self) -> bool:
        """Whether the index holds the rows' numbers in their files, as the readers make it."""
        return list(self.frame.index.names) in (["row"], ["file", "row"])


def describe_places(places: Sequence[tuple[str, int]]) -> str:
    """`row 36 of costs.dta`, `rows 36 and 91 of costs.dta`."""
    if len({file for file, _ in places}) > 1:
        return " and ".join(f"row {row} of {file}" for file, row in places)
    rows = " and ".join(str(row) for _, row in places)
    return f"row{'s' if len(places) > 1 else ''} {rows} of {places[0][0]}"


def repeated_rows_error(unit: str, period: str, rows: str) -> InputError:
    return InputError(
        f"{unit} has two rows for {period} ({rows}).",
        "Each unit needs one row a period: remove one, or name another column with --time.",
    )


def declared_order(values: pd.Series) -> pd.Index | None:
    """The levels of an ordered factor."""
    return values.cat.categories if getattr(values.dtype, "ordered", False) else None


def holds_numbers(values: Values) -> bool:
    return not isinstance(values, pd.Series) or pd.api.types.is_numeric_dtype(values)


def is_dates(values: pd.Series) -> bool:
    return pd.api.types.is_datetime64_any_dtype(values) or isinstance(values.dtype, pd.PeriodDtype)


def numeric_share(values: pd.Series) -> float:
    """The share of a text column's filled cells that look like numbers."""
    codes, labels = factorize(values)
    looks = np.array([bool(_LOOKS_NUMERIC.fullmatch(str(label).strip())) for label in labels])
    return float(looks[codes[codes >= 0]].mean()) if len(labels) else 1.0


def _number(label: object) -> float:
    if isinstance(label, bool | np.bool_):
        return float(label)
    text = str(label).replace("−", "-")
    if text in TRUTHS:
        return TRUTHS[text]
    try:
        return np.nan if "_" in text else float(text)
    except ValueError:
        return np.nan
