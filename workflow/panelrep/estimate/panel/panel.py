"""A model's sample as numbers: complete rows, sorted by unit and then by period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError, counted
from panelrep.estimate import blocks
from panelrep.estimate.arrays import Integers, Mask, Matrix, Vector
from panelrep.estimate.blocks import Block
from panelrep.estimate.panel.design import Design
from panelrep.estimate.panel.effects import Effect, Sweep
from panelrep.estimate.panel.index import Grouping, Periods, Units, few_pairs_note

if TYPE_CHECKING:
    from panelrep.estimate.compiled.passes import Passes

# With more, the products of pairs are most of the work, and BLAS does those faster.
_MOST_COMPILED_COLUMNS = 32


@dataclass(frozen=True, eq=False)
class Panel:
    """`columns` holds the regressors in the order of `names`, and the outcome last.

    The constant is not a column. Columns may be views of the user's data: never write to them.
    """

    outcome: str
    names: tuple[str, ...]
    columns: tuple[Vector, ...]
    intercept: bool = True
    units: Units | None = None
    periods: Periods | None = None
    weights: Vector | None = None
    clusters: Mapping[str, Grouping] = field(default_factory=dict)
    # Where each row stands in the data; None when the rows are all there, in order.
    source_rows: Integers | None = None
    # The index of the data's frame.
    row_labels: pd.Index | None = None
    # Effects that are subtracted as the columns are read, which saves a copy of them.
    swept: tuple[Sweep, ...] = ()
    notes: tuple[str, ...] = ()
    # Variables by rows: the digits that computed columns lost to a large level. Added when read.
    remainders: Matrix | None = None
    # The rows that are outside the sample, and are here only for differences to reach back to.
    support: Mask | None = None
    # Whether a condition, weight or cluster left out some row.
    is_narrowed: bool = False
    # In a repeated cross-section, what to tell whoever needs one row a unit and period.
    repeat: InputError | None = None
    # The effects that the formula lists after its |.
    absorbed: tuple[Effect, ...] = ()
    # Of `names`, those that are instrumented, and the instruments that are not regressors.
    endogenous: tuple[str, ...] = ()
    instruments: tuple[str, ...] = ()
    # How many observations each row stands for. They are a factor of `weights`.
    frequencies: Vector | None = None
    # A part of the linear predictor whose coefficient is one.
    offset: Vector | None = None
    design: Design | None = None
    # Effects that were found under nearly the same weights, for the solver to start from.
    guess: Matrix | None = None
    # How near to the effects it must come, if a rough answer will do for now.
    tolerance: float | None = None

    @property
    def nobs(self) -> int:
        return len(self.columns[-1])

    @property
    def observations(self) -> int:
        """n, as the small-sample factors count it."""
        return self.nobs if self.frequencies is None else round(float(self.frequencies.sum()))

    @property
    def y(self) -> Vector:
        return self.columns[-1]

    @property
    def x(self) -> Matrix:
        """The regressors, a row an observation."""
        return np.array(self.columns[:-1]).reshape(-1, self.nobs).T

    @property
    def starts(self) -> Integers:
        """Without units, all rows form one run."""
        return np.array([0, self.nobs]) if self.units is None else self.units.starts

    @property
    def sizes(self) -> Integers:
        return np.array([self.nobs]) if self.units is None else self.units.sizes

    @property
    def is_adjusted(self) -> bool:
        """Whether its values are more than its columns."""
        return bool(self.swept) or self.remainders is not None

    @property
    def is_large(self) -> bool:
        return self.nobs >= blocks.LARGE_ROWS

    @cached_property
    def compiled(self) -> "Passes | None":
        """Compiled passes over the rows, if the panel is large enough to gain by them."""
        is_wide = len(self.columns) > _MOST_COMPILED_COLUMNS
        has_slopes = any(sweep.scale is not None for sweep in self.swept)
        if not self.is_large or is_wide or has_slopes or self.remainders is not None:
            return None
        from panelrep.estimate.compiled.passes import Passes

        return Passes(self.columns, self.origin, self.starts, self.weights, self.swept)

    @property
    def positions(self) -> Integers:
        return np.arange(self.nobs) if self.source_rows is None else self.source_rows

    @cached_property
    def origin(self) -> Vector:
        """The first row. Measuring from it keeps the digits of variables with a large level."""
        return np.array([column[0] for column in self.columns], dtype=np.float64)

    def values(self, block: Block) -> Matrix:
        """A fresh array of the block's variables by its rows, measured from the origin."""
        values = np.empty((len(self.columns), block.rows.stop - block.rows.start))
        for out, column, origin in zip(values, self.columns, self.origin, strict=True):
            np.subtract(column[block.rows], origin, out=out)
        if self.remainders is not None:
            values += self.remainders[:, block.rows]
        for sweep in self.swept:
            values -= sweep.at(block.rows)
        return values

    def take(self, rows: Integers) -> "Panel":
        """The panel of some of the rows, given in ascending order."""
        taken: dict[int, Any] = {id(None): None}

        def of(groups: Grouping | None) -> Any:
            """A grouping that serves in several roles stays one object."""
            if groups is not None and id(groups) not in taken:
                taken[id(groups)] = groups.take(rows)
            return taken[id(groups)]

        def effect_of(effect: Effect) -> Effect:
            slopes = {name: values[rows] for name, values in effect.slopes.items()}
            return Effect(of(effect.groups), slopes, effect.has_level)

        return replace(
            self,
            columns=tuple(blocks.gathered(column, rows) for column in self.columns),
            units=of(self.units),
            periods=of(self.periods),
            weights=None if self.weights is None else self.weights[rows],
            clusters={name: of(groups) for name, groups in self.clusters.items()},
            source_rows=rows if self.source_rows is None else self.source_rows[rows],
            remainders=None if self.remainders is None else self.remainders[:, rows],
            support=None if self.support is None else self.support[rows],
            absorbed=tuple(map(effect_of, self.absorbed)),
            frequencies=None if self.frequencies is None else self.frequencies[rows],
            offset=None if self.offset is None else self.offset[rows],
            guess=None,
        )

    def column(self, name: str) -> Vector:
        return self.columns[self.names.index(name)]

    def regressing(self, outcome: str, y: Vector, names: Sequence[str] = ()) -> "Panel":
        """The same rows and effects, for least squares of `y` on some of the columns."""
        return replace(
            self,
            outcome=outcome,
            names=tuple(names),
            columns=(*map(self.column, names), y),
            endogenous=(),
            instruments=(),
            swept=(),
            offset=None,
            guess=None,
            notes=(),
        )

    def noting(self, *notes: str) -> "Panel":
        return replace(self, notes=(*self.notes, *notes)) if notes else self

    def without_support(self) -> "Panel":
        if self.support is None:
            return self
        return replace(self.take(np.flatnonzero(~self.support)), support=None)

    def require_units(self, purpose: str) -> Units:
        if self.units is None:
            raise InputError(
                f"{purpose} needs to know the units.",
                "Name their column with --entity (entity, in Python or a study).",
            )
        return self.units

    def require_periods(self, purpose: str) -> Periods:
        if self.periods is None:
            raise InputError(
                f"{purpose} needs to know the periods.",
                "Name their column with --time (time, in Python or a study).",
            )
        return self.periods

    def require_one_row_a_period(self, purpose: str) -> None:
        if self.repeat is not None:
            raise InputError(
                f"{purpose} needs one row for each unit and period, but {self.repeat.problem}",
                "Average the rows of each unit and period first, or name a finer unit.",
            )

    def following_rows(self, purpose: str) -> Integers:
        """The sample's rows whose unit is seen one step earlier, which is then the row before."""
        units, periods = self.require_units(purpose), self.require_periods(purpose)
        self.require_one_row_a_period(purpose)
        follows = np.diff(periods.calendar()[periods.codes], prepend=0) == 1
        follows[units.starts[:-1]] = False
        return np.flatnonzero(follows if self.support is None else follows & ~self.support)

    def pairing_notes(self, what: str, later: Integers) -> list[str]:
        """What to say of pairing the rows `later` with those before them."""
        outside = 0 if self.support is None else int(np.count_nonzero(self.support))
        possible = self.nobs - outside - (len(self.starts) - 1)
        notes = few_pairs_note(what, len(later), possible, self.require_periods(what).name)
        if outside:
            notes.append(
                f"For {counted(outside, 'difference')}, the earlier row is outside the sample, as "
                "with Stata's D. and if. plm chooses the rows first, and so goes without them."
            )
        return notes
