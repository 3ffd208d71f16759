"""What a fit may ask of the formula that made its columns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import pandas as pd

from panelrep.estimate.arrays import Integers, Mask, Vector
from panelrep.estimate.panel.effects import Effect


@dataclass(frozen=True, eq=False)
class NewRows:
    """Other rows as the model sees them. In `effects`, a row with no label has the code −1."""

    columns: Mapping[str, Vector]
    effects: Sequence[Effect]
    offset: Vector | float
    # Whether the sample has the row's level of every factor.
    is_known: Mask


@dataclass(frozen=True, eq=False)
class Change:
    """How the columns move with a variable: their derivatives, or else their values at a level
    of a factor, with `base` their values at its reference level."""

    name: str
    columns: Mapping[str, Vector]
    base: Mapping[str, Vector] | None = None


class Design(Protocol):
    """`sample` holds the positions, in the data, of the rows that were fitted."""

    def new_rows(
        self, frame: pd.DataFrame, effects: Sequence[Effect], sample: Integers
    ) -> NewRows: ...

    def changes(self, sample: Integers) -> Iterator[Change]: ...
