"""A commented study for a data file, which runs as it stands."""

import json
import re
from dataclasses import asdict
from pathlib import Path

from panelrep.base.errors import InputError
from panelrep.fitting.model import default_estimator
from panelrep.ingest.options import ReadOptions
from panelrep.methods.description.api import Description
from panelrep.publish.templating import render
from panelrep.study.loading.sources import checksum

_MOST_REGRESSORS = 2
_MOST_COLUMNS_LISTED = 60
_OUTCOME_NAMES = ("y", "outcome", "depvar")


def draft_study(file: Path, description: Description, read: ReadOptions) -> str:
    numeric = [each for each in description.variables if each.spreads and each.kind != "constant"]
    most_rows = max((each.nobs for each in numeric), default=0)
    numeric.sort(
        key=lambda each: (
            not each.kind.startswith("varying"),
            each.name.lower() not in _OUTCOME_NAMES,
            each.nobs < most_rows / 2,
        )
    )
    names = [_in_formula(each.name) for each in numeric if "`" not in each.name]
    if len(names) < 2:
        raise InputError(
            f"{file.name} needs two numeric columns that vary, for a model to be drafted.",
            "See how it was read with: panelrep describe FILE",
        )
    outcome, *regressors = names[: _MOST_REGRESSORS + 1]
    return render(
        "study.yaml",
        file=file,
        sha256=checksum(file),
        read={key: value for key, value in asdict(read).items() if value is not None},
        panel=description,
        variables=description.variables[:_MOST_COLUMNS_LISTED],
        formula=f"{outcome} ~ {' + '.join(regressors)}",
        estimator=default_estimator(description.entity),
        outcome=outcome,
        regressor=regressors[0],
        scalar=_scalar,
        comment=lambda text: " ".join(str(text).split()),
    )


def _in_formula(name: str) -> str:
    is_plain = name.isidentifier() and name not in ("and", "or", "not", "in", "NA")
    return name if is_plain else f"`{name}`"


def _scalar(text: str) -> str:
    """As YAML: bare where that is safe, and otherwise quoted."""
    is_plain = re.fullmatch(r"\w([\w.~+ -]*\w)?", text) and text.lower() != "null"
    return text if is_plain else json.dumps(text, ensure_ascii=False)
