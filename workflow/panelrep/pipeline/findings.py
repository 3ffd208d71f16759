"""What the stages found for one study, read back from its files."""

import json
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from panelrep.files import read_csv
from panelrep.pipeline.layout import Outputs

VERDICTS = ("match", "explained", "unchecked", "differs")


@dataclass(frozen=True)
class Findings:
    name: str

    @property
    def outputs(self) -> Outputs:
        return Outputs(self.name)

    @cached_property
    def claims(self) -> list[dict[str, str]]:
        return read_csv(self.outputs.claims)

    @cached_property
    def crosscheck(self) -> list[dict[str, str]]:
        return read_csv(self.outputs.crosscheck)

    @cached_property
    def sources(self) -> dict[str, Any]:
        return json.loads(self.outputs.sources.read_bytes())

    @cached_property
    def exhibits(self) -> dict[str, Any]:
        return json.loads(self.outputs.exhibits.read_bytes())

    @cached_property
    def results(self) -> dict[str, dict[str, Any]]:
        return json.loads(self.outputs.results.read_bytes())

    @property
    def verdict(self) -> str:
        """The worst of its verdicts; a study with nothing to check is unchecked."""
        rows = (*self.claims, *self.crosscheck)
        return max((row["verdict"] for row in rows), key=VERDICTS.index, default="unchecked")

    def failures(self) -> list[str]:
        """A line for each cell that differs, naming it."""
        lines = [
            f"{self.name}: {cell_name(row)} is printed as {row['printed']}{row['printed_stars']} "
            f"({row['source']}) but computed as {computed_text(row)}. {row['note']}"
            for row in self.claims
            if row["verdict"] == "differs"
        ]
        return lines + [
            f"{self.name}: {', '.join(filter(None, (row['model'], row['term'], row['quantity'])))} "
            f"fails the cross-check against {row['oracle']}: {row['note']}."
            for row in self.crosscheck
            if row["verdict"] == "differs"
        ]


def tally(rows: list[dict[str, str]]) -> str:
    """`97 match, 2 unchecked`."""
    counts = Counter(row["verdict"] for row in rows)
    return ", ".join(f"{counts[each]:,} {each}" for each in VERDICTS if counts[each]) or "none"


def cell_name(claim: dict[str, str]) -> str:
    return ", ".join(filter(None, (claim["model"], claim["term"], claim["statistic"])))


def computed_text(claim: dict[str, str]) -> str:
    """To a few more digits than are usually printed."""
    if not claim["computed"]:
        return "nothing"
    digits = max(sum(character.isdigit() for character in claim["printed"]) + 2, 6)
    return f"{float(claim['computed']):.{digits}g}{claim['computed_stars']}"
