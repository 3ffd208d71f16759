"""Matching the names that users type to the names that files hold."""

import unicodedata
from collections.abc import Iterable

from panelrep.errors import InputError, suggest


def folded(name: object) -> str:
    """A name without the differences that retyping makes: letter case and stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def find_name(name: str, known: Iterable[str], source: str) -> str | None:
    """The column meant by `name`: an exact match, or else the only one that folds to it."""
    names = list(known)
    matches = [each for each in names if each == name] or [
        each for each in names if folded(each) == folded(name)
    ]
    if len(matches) > 1:
        raise InputError(
            f"'{name}' could mean {' or '.join(repr(each) for each in matches)} in {source}.",
            "Spell it exactly as the file does, or give the columns distinct names.",
        )
    return matches[0] if matches else None


def require_name(name: str, known: Iterable[str], source: str) -> str:
    """As `find_name`, but a name that matches nothing is an error with the nearest one."""
    names = list(known)
    match = find_name(name, names, source)
    if match is None:
        raise InputError(f"{source} has no column '{name}'.", suggest(name, names))
    return match
