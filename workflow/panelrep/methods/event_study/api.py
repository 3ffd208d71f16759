"""An event study from a frame or a file."""

from dataclasses import replace

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError, counted
from panelrep.estimate.absorb.pruning import pruned
from panelrep.estimate.arrays import Integers, Mask, Vector
from panelrep.estimate.covariance import Covariance
from panelrep.estimate.estimators import WITHIN
from panelrep.estimate.panel.index import label_text
from panelrep.estimate.problem import Effects
from panelrep.fitting.api import Source, as_covariance, load
from panelrep.fitting.model import Model
from panelrep.formula.data import Data
from panelrep.formula.evaluate import numbers
from panelrep.formula.expression import column_names, parse_expression
from panelrep.formula.terms import parse_formula
from panelrep.ingest.options import ReadOptions
from panelrep.methods.event_study.estimate import EventStudy, fit_event_study


def event_study(
    data: Source,
    formula: str,
    *,
    treatment: str,
    entity: str,
    time: str,
    leads: int | None = None,
    lags: int | None = None,
    vcov: Covariance | str = "cluster",
    where: str | None = None,
    weights: str | None = None,
    read: ReadOptions | None = None,
) -> EventStudy:
    """Two-way fixed effects, with the 0/1 `treatment` replaced by its leads and lags.

    `formula` gives the outcome and any controls: `y ~ 1`, `y ~ x` or `y ~ treatment + x`. A unit
    adopts in its first treated period, which is read from all its rows, in the sample or not.
    Effects after a | take the place of the units' and periods'.
    """
    effects: Effects = "entity" if parse_formula(formula).effects else "twoway"
    model = Model(formula, entity, time, WITHIN, effects, as_covariance(vcov), where, weights)
    node = parse_expression(treatment)
    frame = load(data, [*model.columns, *column_names(node)], read)
    panel, table = model.panel(frame), Data(frame, entity, time)
    if model.drops_singletons:
        panel = pruned(panel, WITHIN.groupings(panel, effects), drops_singletons=True)
    # The treatment may stand in the formula as itself, as a factor's dummy, or under another name.
    status = numbers(node, table, panel.positions)
    known = np.flatnonzero(~np.isnan(status))
    kept = [
        place
        for place, column in enumerate(panel.columns[:-1])
        if not any(
            np.array_equal(column[known], each) for each in (status[known], 1 - status[known])
        )
    ]
    panel = replace(
        panel,
        names=tuple(panel.names[place] for place in kept),
        columns=tuple(panel.columns[place] for place in (*kept, -1)),
    )

    adoption, is_dated = _adoption(table, treatment, panel.positions)
    if not is_dated.all():
        if np.isnan(adoption[is_dated]).all():
            raise InputError(
                "no pre-treatment period: no unit is seen untreated just before it is treated, "
                f"counting in steps of '{time}'.",
                "Include earlier periods, check the treatment, or number uneven waves 1, 2, 3.",
            )
        lost = int(np.count_nonzero(~is_dated[panel.starts[:-1]]))
        note = (
            f"Left out {counted(lost, 'unit')} whose date of adoption is unknown: treated from "
            f"the start or after a gap in '{time}', or with the treatment missing."
        )
        panel = replace(panel.take(np.flatnonzero(is_dated)), notes=(*panel.notes, note))
    panel = replace(panel, notes=tuple(dict.fromkeys((*panel.notes, *table.notes))))
    return fit_event_study(panel, adoption[is_dated], leads, lags, model.vcov)


def _adoption(data: Data, treatment: str, sample: Integers) -> tuple[Vector, Mask]:
    """For each sampled row, its unit's first treated step or NaN, and whether that is certain."""
    assert data.units is not None and data.periods is not None
    units, periods = data.units.codes, data.periods.codes
    rows = np.flatnonzero(np.isin(units, units[sample]) & (periods >= 0))
    status = numbers(parse_expression(treatment), data, rows)
    for place in np.flatnonzero(~np.isnan(status) & (status != 0) & (status != 1))[:1]:
        raise InputError(
            f"{treatment} is {status[place]:.6g} in {data.describe_row(rows, place)}.",
            f"A treatment must be 0 or 1. For any positive dose, write {treatment} > 0.",
        )
    calendar = data.periods.calendar()
    steps = pd.Series(calendar[periods[rows]] * 1.0)
    first_treated = steps.where(status == 1).groupby(units[rows]).min()
    last_untreated = steps.where(status == 0).groupby(units[rows]).max()
    for unit in first_treated.index[last_untreated >= first_treated][:1]:
        raise InputError(
            f"{data.entity} {label_text(data.units.labels[unit])} is untreated after adopting.",
            "An event study needs a treatment that stays on. Recode it, or leave the unit out.",
        )
    last_sampled = pd.Series(calendar[periods[sample]]).groupby(units[sample]).max()
    never = first_treated.isna() & (last_untreated >= last_sampled)
    is_dated = never | (first_treated - last_untreated == 1)
    return first_treated.loc[units[sample]].to_numpy(), is_dated.loc[units[sample]].to_numpy()
