"""The sentences beneath an exhibit: its covariances, its stars, and what it rests on."""

import math
from collections.abc import Mapping, Sequence

from panelrep.study.results import Result

_BASES = {
    "summary": "Computed from stored S-matrices, not from the rows.",
    "simulation": "Simulated data.",
}


def covariance_note(columns: Mapping[str, Result], lead: str = "Standard errors") -> list[str]:
    """`columns` maps how the exhibit names each result to that result."""
    described = _sharing({name: [_covariance(result)] for name, result in columns.items()})
    if not described:
        return []
    parts = [f"{names} {text}".strip() for text, names in described.items()]
    return [f"{lead}: {'; '.join(parts)}."]


def method_note(columns: Mapping[str, Result]) -> list[str]:
    """The columns that are not least squares."""
    methods = _sharing({name: [each.facts.get("fitted_by", "")] for name, each in columns.items()})
    parts = [f"{names} {text}".strip() for text, names in methods.items()]
    return [f"Method: {'; '.join(parts)}."] if parts else []


def stars_note(levels: Sequence[float]) -> list[str]:
    parts = [f"{'*' * count} p < {level:g}" for count, level in enumerate(levels, 1)]
    return [f"{', '.join(parts)}."] if parts else []


def result_notes(columns: Mapping[str, Result]) -> list[str]:
    """What the results rest on, if not rows. Their other notes are left to the report."""
    notes = {
        name: [_BASES.get(result.basis, ""), _unchecked(result)] for name, result in columns.items()
    }
    # Notes on all columns come first: after a note on some, they would seem to be part of it.
    shared = sorted(_sharing(notes).items(), key=lambda note: bool(note[1]))
    return [f"{names}: {text}" if names else text for text, names in shared]


def _unchecked(result: Result) -> str:
    return result.unchecked and f"Unchecked: the missing numbers need the rows. {result.unchecked}"


def _covariance(result: Result) -> str:
    text = result.facts.get("covariance", "")
    dfs = {numbers.get("df", math.nan) for numbers in result.terms.values()}
    dfs = {df for df in dfs if not math.isnan(df)}
    if not text or len(dfs) != 1 or dfs == {result.statistics.get("df_resid")}:
        return text
    (df,) = dfs
    return f"{text}, normal p-values" if math.isinf(df) else f"{text}, t with {df:,.6g} df"


def _sharing(texts: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Each distinct text with the names that have it, or with none if all do."""
    holders: dict[str, list[str]] = {}
    for name, own in texts.items():
        for text in dict.fromkeys(filter(None, own)):
            holders.setdefault(text, []).append(name)
    return {
        text: "" if len(names) == len(texts) else ", ".join(names)
        for text, names in holders.items()
    }
