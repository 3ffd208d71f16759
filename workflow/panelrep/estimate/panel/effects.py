"""Effects as a model names them, and as they are taken out of the rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from panelrep.estimate.arrays import Integers, Matrix, Vector
from panelrep.estimate.panel.index import Grouping


@dataclass(frozen=True, eq=False)
class Effect:
    """Each group has its own intercept, if `has_level`, and its own slope on each of `slopes`."""

    groups: Grouping
    slopes: Mapping[str, Vector] = field(default_factory=dict)
    has_level: bool = True

    @property
    def name(self) -> str:
        slopes = f"[{', '.join(self.slopes)}]" * bool(self.slopes)
        return self.groups.name + (slopes if self.has_level else f"[{slopes}]")

    @property
    def size(self) -> int:
        return self.groups.count * (self.has_level + len(self.slopes))


@dataclass(frozen=True, eq=False)
class Sweep:
    """Row r loses `values[:, codes[r]]`, times `scale[r]` if there is one."""

    codes: Integers
    # Variables by groups.
    values: Matrix
    scale: Vector | None = None

    def at(self, rows: slice) -> Matrix:
        amounts = self.values.take(self.codes[rows], axis=1)
        return amounts if self.scale is None else amounts * self.scale[rows]
