"""Counting the rows that a model leaves out. Counts add up over the batches of a file."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from panelrep.base.errors import InputError, counted


class EmptySampleError(InputError):
    """No row is left for the model."""


@dataclass(frozen=True)
class Tally:
    read: int = 0
    # Rows where the condition meets a missing value, and rows that satisfy it.
    undecided: int = 0
    chosen: int = 0
    # Chosen rows with no unit, or else no period, by the name of that column.
    unlabelled: dict[str, int] = field(default_factory=dict)
    # The other chosen rows that lack a value: by variable, and in all.
    missing: dict[str, int] = field(default_factory=dict)
    incomplete: int = 0
    weightless: int = 0
    # Complete rows whose lag or lead falls on no row, by the name of the periods' column.
    unpaired: dict[str, int] = field(default_factory=dict)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.read + other.read,
            self.undecided + other.undecided,
            self.chosen + other.chosen,
            _added(self.unlabelled, other.unlabelled),
            _added(self.missing, other.missing),
            self.incomplete + other.incomplete,
            self.weightless + other.weightless,
            _added(self.unpaired, other.unpaired),
        )

    @property
    def labelled(self) -> int:
        return self.chosen - sum(self.unlabelled.values())

    @property
    def used(self) -> int:
        return self.labelled - self.incomplete - self.weightless - sum(self.unpaired.values())

    def notes(self, where: str | None) -> list[str]:
        return [*self._condition_notes(where), *self._dropping_notes()]

    def empty_error(self, source: str, where: str | None, hints: Sequence[str]) -> InputError:
        """Why no row is left."""
        if self.read == 0:
            return EmptySampleError(f"{source} has no rows.", "Check that it is the right file.")
        if self.chosen == 0:
            remedy = ["Check the condition against the data.", *hints]
            return EmptySampleError(
                f"no row of {source} satisfies '{where}'.",
                " ".join([*remedy, *self._condition_notes(where)]),
            )
        if self.labelled == 0:
            name = [name for name, count in self.unlabelled.items() if count][-1]
            return EmptySampleError(f"'{name}' is missing in every row.", "Name another column.")
        return EmptySampleError(
            f"no row is left for the model. {' '.join(self._dropping_notes())}",
            " ".join(["Check those columns.", *hints]),
        )

    def _condition_notes(self, where: str | None) -> list[str]:
        note = f"Left out {counted(self.undecided, 'row')} where '{where}' meets a missing value."
        return [note] if self.undecided else []

    def _dropping_notes(self) -> list[str]:
        notes = []
        if lost := self.chosen - self.labelled + self.incomplete:
            causes = _added(self.unlabelled, self.missing)
            by_cause = ", ".join(f"{name}: {count:,}" for name, count in causes.items() if count)
            notes.append(
                f"Dropped {lost:,} of {counted(self.chosen, 'row')} "
                f"for missing values ({by_cause})."
            )
        for name, count in self.unpaired.items():
            notes.append(
                f"Dropped {counted(count, 'row')} whose unit lacks the period of '{name}' "
                "that a lag, lead or difference needs."
            )
        if self.weightless:
            notes.append(f"Dropped {counted(self.weightless, 'row')} of weight zero.")
        return notes


def _added(first: dict[str, int], second: dict[str, int]) -> dict[str, int]:
    return {name: first.get(name, 0) + second.get(name, 0) for name in first | second}
