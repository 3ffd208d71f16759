"""Arellano-Bond estimation from a frame or a file."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from panelrep.base import limits
from panelrep.base.errors import InputError, suggest
from panelrep.estimate.panel.panel import Panel
from panelrep.fitting.api import Source, load
from panelrep.fitting.model import Model
from panelrep.formula.data import Data
from panelrep.formula.design import EmptySampleError, build_panel
from panelrep.formula.evaluate import numbers
from panelrep.formula.expression import Node, column_names, parse_expression
from panelrep.formula.restrictions import find_term
from panelrep.formula.terms import Formula, parse_formula
from panelrep.ingest.options import ReadOptions
from panelrep.methods.arellano_bond.estimate import (
    TOO_FEW_PERIODS,
    DynamicFit,
    difference_gmm,
    differenced,
)
from panelrep.methods.arellano_bond.instruments import History, Lags


def arellano_bond(
    data: Source,
    formula: str,
    *,
    entity: str,
    time: str,
    instruments: Mapping[str, Lags] | None = None,
    endogenous: Sequence[str] = (),
    effects: Literal["entity", "twoway"] = "entity",
    steps: int = 2,
    collapse: bool = False,
    corrected: bool = True,
    where: str | None = None,
    read: ReadOptions | None = None,
) -> DynamicFit:
    """Difference GMM for a formula in levels, such as `y ~ lag(y) + x`.

    `instruments` maps expressions to the lags of their levels that serve; by default it is
    `{outcome: Lags(2)}`. A regressor is endogenous if it is built from the outcome or from one of
    those expressions, or is listed in `endogenous`. `corrected` applies Windmeijer's correction.
    """
    if effects not in ("entity", "twoway"):
        raise InputError(f"Arellano-Bond cannot take '{effects}' effects.", "Use entity or twoway.")
    parsed = parse_formula(formula)
    if instruments is not None and not (
        isinstance(instruments, Mapping)
        and all(isinstance(lags, Lags) for lags in instruments.values())
    ):
        raise InputError(f"instruments is {instruments!r}.", "Write it like {'y': Lags(2, 4)}.")
    sources = [(text, parse_expression(text), lags) for text, lags in (instruments or {}).items()]
    sources = sources or [(parsed.outcome.text, parsed.outcome.node, Lags())]
    for text, node, lags in sources:
        if node == parsed.outcome.node and lags.first < 2:
            raise InputError(
                f"lag {lags.first} of {text} is correlated with the differenced error.",
                "Start the outcome's instruments at lag 2.",
            )
    if not parsed.is_plain:
        raise InputError(
            f"'{formula}' has effects, instruments or an offset, which difference GMM sets itself.",
            "Give only the outcome and the regressors.",
        )
    wanted = [column_names(node) for _, node, _ in sources]
    columns = Model(formula, entity, time, where=where).columns
    frame = load(data, [*columns, *(name for names in wanted for name in names)], read)

    table = Data(frame, entity, time)
    try:
        levels = build_panel(table, parsed, where=where, has_effects=True, reaches_back=True)
    except EmptySampleError as empty:
        raise InputError(empty.problem, f"{empty.remedy} {TOO_FEW_PERIODS}") from None
    differences = differenced(levels)
    histories = [_history(table, differences, *source) for source in sources]
    suspects = [column_names(parsed.outcome.node), *wanted]
    return difference_gmm(
        differences,
        histories,
        _endogenous(table, parsed, levels.names, suspects, endogenous),
        period_effects=effects == "twoway",
        steps=steps,
        collapse=collapse,
        corrected=corrected,
    )


def _history(data: Data, differences: Panel, name: str, node: Node, lags: Lags) -> History:
    """As with lag(), the rows that supply an earlier level need not be in the sample."""
    assert data.units is not None and data.periods is not None
    units = differences.require_units("instruments")
    periods = differences.require_periods("instruments")
    calendar, sampled = data.periods.calendar(), periods.calendar()
    limits.check_design(units.count, len(calendar), "Arellano-Bond is meant for short panels.")
    unit_of = np.append(units.labels.get_indexer(data.units.labels), -1)[data.units.codes]
    rows = np.flatnonzero((unit_of >= 0) & (data.periods.codes >= 0))
    cells = (unit_of[rows], data.periods.codes[rows])
    repeated = pd.Index(cells[0] * len(calendar) + cells[1]).duplicated(keep=False)
    for place in np.flatnonzero(repeated)[:1]:
        first, second, *_ = rows[(cells[0] == cells[0][place]) & (cells[1] == cells[1][place])]
        raise data.duplicate_error(int(first), int(second))

    present = np.zeros((units.count, periods.count))
    present[units.codes, periods.codes] = 1
    used = (present @ lags.include(sampled[:, None] - calendar) > 0)[cells]
    if not used.any():
        raise InputError(
            f"too few periods: no unit has {name} at {lags}.", "Start the instruments sooner."
        )
    levels = np.full((units.count, len(calendar)), np.nan)
    levels[cells[0][used], cells[1][used]] = values = numbers(node, data, rows[used])
    for row in rows[used][np.isinf(values)][:1]:
        raise InputError(
            f"{name} is infinite in {data.describe_rows(row)}.", "Correct it, or leave it blank."
        )
    return History(name, levels, calendar, lags)


def _endogenous(
    data: Data,
    formula: Formula,
    names: Sequence[str],
    suspects: list[list[str]],
    listed: Sequence[str],
) -> set[str]:
    """`suspects` holds the columns behind the outcome and behind each instrument."""
    found = set()
    for term in [listed] if isinstance(listed, str) else listed:
        if (name := find_term(term, names)) is None:
            raise InputError(f"the model has no term '{term}'.", suggest(term, names))
        found.add(name)
    for factor in formula.factors[1:]:
        reads = {data.column(each).name for each in column_names(factor.node)}
        if any({data.column(each).name for each in columns} <= reads for columns in suspects):
            # A name joins its factors with colons, and a dummy's level follows in brackets.
            marks = (f":{factor.text}:", f":{factor.text}[")
            found |= {name for name in names if any(mark in f":{name}:" for mark in marks)}
    if not found:
        raise InputError(
            "no regressor is built from the outcome or the instruments, so none is endogenous.",
            "Write the outcome's lag as lag(y), or list a ready-made lag under endogenous.",
        )
    return found
