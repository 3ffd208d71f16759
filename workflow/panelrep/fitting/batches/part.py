"""What the first pass learns from one shard."""

from dataclasses import dataclass

from panelrep.estimate.arrays import Integers, Matrix
from panelrep.estimate.panel.moments import Moments
from panelrep.fitting.batches.keys import Keys
from panelrep.fitting.batches.storage import Saved
from panelrep.formula.tally import Tally


@dataclass(frozen=True, eq=False)
class Part(Saved):
    """Keys are sorted. `units` has all that were chosen, even those with no complete row."""

    definition: str
    shard: str
    tally: Tally
    notes: tuple[str, ...]
    # The regressors, and the Moments of the units that have a usable row, if any has.
    names: tuple[str, ...]
    moments: Moments | None
    units: Keys
    # Periods stand in the order in which they came, each with the file and row where it did.
    periods: Keys
    period_places: tuple[tuple[str, int], ...]
    # Units by periods, eight to a byte.
    presence: Matrix
    # For each unit of the Moments, its place in `clusters`; None unless each has only one.
    clusters: Keys
    homes: Integers | None
