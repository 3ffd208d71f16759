"""A panel's shape, and each variable's spread overall, between and within units."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError, counted
from panelrep.estimate.panel.index import Grouping, label_text
from panelrep.estimate.panel.moments import Moments
from panelrep.estimate.panel.panel import Panel
from panelrep.fitting.api import Source, load
from panelrep.fitting.model import Model
from panelrep.formula.data import Data, is_dates, numeric_share
from panelrep.ingest.options import ReadOptions
from panelrep.methods.description.guess import guess_panel

# Data saved in single precision are exact only to about this share of their size.
_ROUNDING = 2e-7


@dataclass(frozen=True)
class Spread:
    sd: float
    min: float
    max: float

    @classmethod
    def of(cls, values: np.ndarray) -> "Spread":
        sd = float(values.std(ddof=1)) if len(values) > 1 else np.nan
        is_rounding = sd < 1e-13 * np.abs(values).max()
        return cls(0.0 if is_rounding else sd, float(values.min()), float(values.max()))


@dataclass(frozen=True)
class Variable:
    """As Stata's xtsum: between is over the units' means, and within over x − x̄_i + x̄."""

    name: str
    kind: str
    nobs: int
    mean: float | None = None
    spreads: dict[str, Spread] = field(default_factory=dict)
    # For text and dates, which have no spread.
    distinct: int | None = None


@dataclass(frozen=True, repr=False)
class Description:
    source: str
    rows: int
    entity: str | None
    time: str | None
    units: int | None
    periods: int | None
    first_period: str | None
    last_period: str | None
    balanced: bool | None
    # The fewest, the mean and the most rows of a unit.
    rows_a_unit: tuple[int, float, int] | None
    gaps: int | None
    units_with_gaps: int | None
    variables: list[Variable]
    notes: list[str]

    def __repr__(self) -> str:
        lines = [f"{self.source}: {counted(self.rows, 'row')}"]
        if self.units is not None:
            lines.append(f"Units:    {self.units:,} ({self.entity})")
        if self.periods is not None:
            span = f"{self.first_period} to {self.last_period}"
            lines.append(f"Periods:  {self.periods:,} ({self.time}), {span}")
        if self.rows_a_unit is not None:
            fewest, mean, most = self.rows_a_unit
            sizes = (
                f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}, on average {mean:.1f}"
            )
            balance = {True: "balanced; ", False: "unbalanced; ", None: ""}[self.balanced]
            lines.append(f"Balance:  {balance}rows a unit: {sizes}")
        if self.gaps is not None:
            within = f", in {counted(self.units_with_gaps or 0, 'unit')}"
            lines.append(f"Gaps:     {f'{self.gaps:,}{within}' if self.gaps else 'none'}")
        return "\n".join([*lines, "", *self._table()])

    def _table(self) -> list[str]:
        rows = [["Variable", "", "Mean", "Std. dev.", "Min", "Max", "Rows", "Kind"]]
        for each in self.variables:
            about = [f"{each.nobs:,}", each.kind]
            if not each.spreads:
                values = "" if each.distinct is None else counted(each.distinct, "value")
                rows.append([each.name, values, "", "", "", "", *about])
            for part, spread in each.spreads.items():
                numbers = [f"{value:.7g}" for value in vars(spread).values()]
                if part == "overall":
                    rows.append([each.name, part, f"{each.mean:.7g}", *numbers, *about])
                else:
                    rows.append(["", part, "", *numbers, "", ""])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return [
            "  ".join(
                f"{c:{side}{w}}" for c, side, w in zip(row, "<<>>>>><", widths, strict=True)
            ).rstrip()
            for row in rows
        ]


def describe(
    data: Source,
    *,
    entity: str | None = None,
    time: str | None = None,
    read: ReadOptions | None = None,
) -> Description:
    """Units, periods, balance and gaps, and each variable's spread and kind.

    An `entity` or `time` that is not given is guessed, with a note.
    """
    frame = load(data, None, read)
    if any(name is not None for name in frame.index.names) and frame.index.names != ["row"]:
        frame = frame.reset_index()
    notes = []
    if entity is None or time is None:
        given, (entity, time) = (entity, time), guess_panel(frame, entity, time)
        if (entity, time) != given:
            notes.append(f"Guessed --entity {entity} --time {time}; give them if this is wrong.")
        elif entity is None:
            notes.append("Found no columns for units and periods: give --entity and --time.")
    view = Data(frame, entity, time)
    index = Model("I(0) ~ 1", entity, time).panel(frame)
    skipped = {view.column(name).name for name in (entity, time) if name is not None}
    variables = [_variable(view, index, name, notes) for name in frame if name not in skipped]

    units, periods = index.units, index.periods
    gaps = None
    if (
        units is not None
        and periods is not None
        and periods.steps is not None
        and index.repeat is None
    ):
        follows = np.zeros(index.nobs, dtype=bool)
        follows[index.following_rows("gaps")] = True
        gaps = units.sums(~follows[None] * 1)[0] - 1
    sizes = None if units is None else units.sizes
    return Description(
        source=view.source,
        rows=len(frame),
        entity=entity,
        time=time,
        units=None if units is None else units.count,
        periods=None if periods is None else periods.count,
        first_period=None if periods is None else label_text(periods.labels[0]),
        last_period=None if periods is None else label_text(periods.labels[-1]),
        balanced=None
        if sizes is None or periods is None or index.repeat is not None
        else bool(sizes.min() == periods.count),
        rows_a_unit=None if sizes is None else (int(sizes.min()), sizes.mean(), int(sizes.max())),
        gaps=None if gaps is None else int(gaps.sum()),
        units_with_gaps=None if gaps is None else int(np.count_nonzero(gaps)),
        variables=variables,
        notes=[*index.notes, *notes],
    )


def _variable(data: Data, index: Panel, name: str, notes: list[str]) -> Variable:
    column = data.frame[name]
    values, distinct = None, None
    is_factor = isinstance(column.dtype, pd.CategoricalDtype) or is_dates(column)
    if pd.api.types.is_numeric_dtype(column) or (not is_factor and numeric_share(column) >= 0.5):
        try:
            values = data.numbers(column, None)[index.positions]
        except InputError as error:
            notes.append(error.problem)
    if values is None:
        codes, labels = pd.factorize(column.iloc[index.positions])
        values, distinct = np.where(codes < 0, np.nan, codes), len(labels)
    known = np.flatnonzero(np.isfinite(values))
    if len(known) == 0:
        return Variable(str(name), "always missing", 0)
    panel, values = index if len(known) == len(values) else index.take(known), values[known]
    kind = _kind(panel, values, is_number=distinct is None)
    if distinct is not None:
        return Variable(str(name), kind, len(values), distinct=distinct)
    spreads = {"overall": Spread.of(values)}
    if panel.units is not None:
        means = Moments.of(Panel("", (), (values,), units=panel.units)).unit_means[0]
        spreads["between"] = Spread.of(means)
        spreads["within"] = Spread.of(values - means[panel.units.codes] + values.mean())
    return Variable(str(name), kind, len(values), float(values.mean()), spreads)


def _kind(panel: Panel, values: np.ndarray, is_number: bool) -> str:
    units, periods = panel.units, panel.periods
    if values.min() == values.max():
        return "constant"
    if units is None:
        return ""
    if _is_fixed_within(units, values):
        return "fixed within units"
    if periods is None:
        return "varying within units"
    if is_number and periods.steps is not None and units.sizes.max() > 2:
        # One slope for all, from each unit's own start: the year itself, or an age.
        both = np.array([values - values[0], periods.steps[periods.codes]])
        x, t = both - (units.sums(both) / units.sizes)[:, units.codes]
        left = x - t * (x @ t) / max(t @ t, np.finfo(float).tiny)
        if np.abs(left).max() <= min(_ROUNDING * np.abs(values).max(), 1e-3 * np.abs(x).max()):
            return "deterministic trend"
    if periods.count < len(values) and _is_fixed_within(periods, values):
        return "common to all units in a period"
    return "varying both ways"


def _is_fixed_within(groups: Grouping, values: np.ndarray) -> bool:
    one_each = np.empty(groups.count)
    one_each[groups.codes] = values
    return bool(np.array_equal(one_each[groups.codes], values))
