"""A wrong number with its cause, as diagnoses and grading keys both hold it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mistake:
    """The value that one mistake leads to. `credit` is the share of the points that it earns."""

    kind: str
    description: str
    value: float
    credit: float = 0.0
