"""Synthetic control from a frame or a file."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from panelrep.base import limits
from panelrep.base.errors import InputError, counted, suggest
from panelrep.estimate.panel.index import label_text
from panelrep.fitting.api import Source, load
from panelrep.formula.data import Data
from panelrep.formula.design import build_panel
from panelrep.formula.expression import column_names, parse_expression
from panelrep.formula.terms import Factor, Formula
from panelrep.ingest.options import ReadOptions
from panelrep.methods.synthetic_control.estimate import SyntheticControl, fit_synthetic_control

_MOST_UNITS_NAMED = 5


def synthetic_control(
    data: Source,
    outcome: str,
    *,
    entity: str,
    time: str,
    treated: object,
    start: object,
    covariates: Sequence[str] = (),
    placebos: bool = True,
    where: str | None = None,
    read: ReadOptions | None = None,
) -> SyntheticControl:
    """Match the unit `treated` on its outcome in each period before `start`.

    Each of `covariates` adds its mean over those periods. The donors are the other units of the
    sample that have the outcome in every period in which the treated unit has it.
    """
    covariates = [covariates] if isinstance(covariates, str) else list(dict.fromkeys(covariates))
    expressions = [outcome, *covariates, *([] if where is None else [where])]
    columns = [name for text in expressions for name in column_names(parse_expression(text))]
    table = Data(load(data, [entity, time, *columns], read), entity, time)

    outcomes, notes = _wide(table, outcome, where)
    unit = _find(treated, outcomes.columns, entity)
    first = outcomes.index.get_loc(_find(start, outcomes.index, time))
    seen = outcomes[unit].notna().to_numpy()
    before = int(seen[:first].sum())
    if not seen[first:].any():
        raise InputError(
            f"{unit} has no {outcome} from {label_text(start)} on.", "Start the treatment sooner."
        )
    if not seen.all():
        notes.append(f"Left out {counted(int((~seen).sum()), 'period')} that {unit} lacks.")
    outcomes = outcomes.loc[seen, [unit, *outcomes.columns.drop(unit)]]

    means = pd.DataFrame(np.nan, covariates, outcomes.columns)
    for covariate in covariates if before else ():
        values = _wide(table, covariate, where)[0].reindex(outcomes.index[:before])
        values = values.reindex(columns=outcomes.columns)
        means.loc[covariate] = values.mean()
        if values[unit].isna().all():
            raise InputError(f"{unit} has no {covariate} before treatment.", "Leave it out.")
        if values.isna().to_numpy().any():
            notes.append(f"{covariate} has missing values; its means are over the periods seen.")
    complete = outcomes.notna().all() & (means.notna().all() | (before == 0))
    if lost := list(outcomes.columns[~complete]):
        named = ", ".join(lost[:_MOST_UNITS_NAMED]) + " and more" * (len(lost) > _MOST_UNITS_NAMED)
        notes.append(f"Left out {counted(len(lost), 'donor')} with missing values: {named}.")
    return fit_synthetic_control(
        outcome,
        outcomes.loc[:, complete],
        before,
        means.loc[:, complete],
        placebos=placebos,
        notes=tuple(notes),
    )


def _wide(data: Data, expression: str, where: str | None) -> tuple[pd.DataFrame, list[str]]:
    """An expression as periods by units, and the notes on reading it."""
    formula = Formula(Factor(expression, parse_expression(expression)), (), intercept=True)
    panel = build_panel(data, formula, where=where)
    units = panel.require_units("synthetic control")
    periods = panel.require_periods("synthetic control")
    panel.require_one_row_a_period("synthetic control")
    periods.calendar()  # Refuses periods that have no order.
    limits.check_design(units.count, periods.count, "Narrow the sample to fewer periods.")
    values = np.full((periods.count, units.count), np.nan)
    values[periods.codes, units.codes] = panel.y
    names = [label_text(label) for label in units.labels]
    return pd.DataFrame(values, periods.labels.rename(periods.name), names), list(panel.notes)


def _find(given: object, labels: pd.Index, column: str) -> object:
    known = {label_text(label): label for label in labels}
    text = label_text(given)
    if text not in known:
        raise InputError(f"the sample has no {column} '{text}'.", suggest(text, known))
    return known[text]
