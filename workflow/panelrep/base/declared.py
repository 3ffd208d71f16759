"""What a file says about its columns beyond their values, as it travels in a frame's `attrs`."""

from typing import Any, Self, TypedDict, TypeVar

Value = TypeVar("Value")


class Declaration(TypedDict, total=False):
    # Value labels, as pairs of a code and its text.
    labels: list[tuple[float, str]]
    # For Stata's counts of periods since 1960: how many make a year.
    periods_a_year: int


class ColumnNames(tuple[str, ...]):
    """pandas deep-copies `attrs` at every step, which is slow for a file of many columns."""

    def __deepcopy__(self, memo: Any) -> Self:
        return self


class Uncopied(dict[str, Value]):
    """By column. Frames share it, so replace it and never change it."""

    def __deepcopy__(self, memo: Any) -> Self:
        return self


class Declarations(Uncopied[Declaration]):
    pass


def declarations_of(frame: Any) -> dict[str, Declaration]:
    return frame.attrs.get("declared", {})


def stata_periods(display: str | None) -> Declaration:
    """What a display format such as %tq declares."""
    kind = (display or "").replace("-", "")[:3]
    parts = {"%th": 2, "%tq": 4, "%tm": 12, "%tw": 52}.get(kind)
    return {} if parts is None else {"periods_a_year": parts}
