"""What a user may tell the readers when a file does not say it itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """Each field is found from the file when left as None."""

    object: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    date_format: str | None = None


def option_name(field: str) -> str:
    """How a message names an option: its flag, and its key in a study file."""
    return f"--{field.replace('_', '-')} ('{field}:' in a study)"
