"""Claims kept in a CSV file beside the study."""

from collections.abc import Iterator
from pathlib import Path

from panelrep.base.errors import InputError
from panelrep.printed.text_table import read_text_table
from panelrep.study.claims import Claim, ClaimBlock

_OPTIONAL = ("model", "term", "statistic", "stars", "source", "explained", "unsupported")


def claims_from_file(block: ClaimBlock, path: Path) -> Iterator[Claim]:
    for line, row in read_text_table(path, required=("printed",), optional=_OPTIONAL):
        location = f"{path.name}, line {line}"
        model = row["model"] or block.model
        if not model or not (row["term"] or row["statistic"]):
            raise InputError(
                f"{location}: the claim needs a model, and a term or a statistic.",
                "Fill in the columns model, term and statistic.",
            )
        cell = {
            "printed": row["printed"] + row["stars"],
            **{key: row[key] for key in _OPTIONAL[-2:]},
        }
        yield from block.claims_in(
            cell, model, row["term"], row["statistic"], location, source=row["source"]
        )
