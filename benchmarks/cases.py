"""The benchmark's panels, and how each tool is asked for the same fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

REGRESSORS = ["x1", "x2", "x3", "x4", "x5"]
FORMULA = f"y ~ {' + '.join(REGRESSORS)}"
PERIODS = 20
LAG = 2
_SHARE_SEEN = 0.8

# The slopes, and their standard errors.
Answer = tuple[list[float], list[float]]


@dataclass(frozen=True)
class Case:
    title: str
    # The speed over pyfixest that is aimed at, at 10^7 rows.
    target: int | None
    unbalanced: bool = False
    shuffled_text: bool = False
    newey_west: bool = False
    twoway: bool = False
    # Units seen in about 1% of as many periods as a tenth of the units.
    many_periods: bool = False


CASES = {
    "sorted": Case("within, clustered, sorted", 25),
    "shuffled": Case("shuffled, unbalanced, text ids", 5, unbalanced=True, shuffled_text=True),
    "nw": Case("within, Newey-West", 10, newey_west=True),
    "twoway": Case("two-way, unbalanced", 10, unbalanced=True, twoway=True),
    "periods": Case("two-way, many periods", None, twoway=True, many_periods=True),
}


def make_panel(case: Case, rows: int, seed: int = 0, first_unit: int = 0) -> pd.DataFrame:
    """Regressors are correlated with the effects, and errors are heteroskedastic."""
    generator = np.random.default_rng(seed)
    periods = max(rows // 1000, 100) if case.many_periods else PERIODS
    cells = np.arange(rows)
    if case.unbalanced or case.many_periods:
        share = 100 / periods if case.many_periods else _SHARE_SEEN
        cells = np.cumsum(generator.geometric(share, rows)) - 1
    if case.shuffled_text:
        generator.shuffle(cells)
    unit, period = np.divmod(cells, periods)
    effect = generator.normal(size=unit.max() + 1)[unit]
    if case.twoway:
        effect += generator.normal(size=periods)[period]
    x = {name: generator.normal(size=rows) + effect / 2 for name in REGRESSORS}
    y = 1 + effect + generator.normal(size=rows) * (1 + np.abs(x["x1"]))
    for slope, values in enumerate(x.values(), 1):
        y += slope * values
    ids = unit + first_unit
    if case.shuffled_text:
        ids = pd.array([f"firm-{each:07d}" for each in range(ids.max() + 1)], "str").take(ids)
    return pd.DataFrame({"unit": ids, "year": period + 2000, **x, "y": y})


def with_panelrep(frame: pd.DataFrame, case: Case) -> Answer:
    import panelrep

    fit = panelrep.fit(
        frame,
        FORMULA,
        entity="unit",
        time="year",
        effects="twoway" if case.twoway else "entity",
        vcov=panelrep.NeweyWest(LAG) if case.newey_west else panelrep.Cluster("unit"),
    )
    return fit.params.tolist(), fit.std_errors.tolist()


def with_pyfixest(frame: pd.DataFrame, case: Case) -> Answer:
    import pyfixest

    kernel = {"lag": LAG, "time_id": "year", "panel_id": "unit"}
    fit = pyfixest.feols(
        f"{FORMULA} | unit{' + year' if case.twoway else ''}",
        frame,
        vcov="NW" if case.newey_west else {"CRV1": "unit"},
        vcov_kwargs=kernel if case.newey_west else None,
        fixef_rm="none",
    )
    return fit.coef().tolist(), fit.se().tolist()


def with_linearmodels(frame: pd.DataFrame, case: Case) -> Answer:
    from linearmodels import PanelOLS

    indexed = frame.set_index(["unit", "year"]).assign(constant=1.0)
    model = PanelOLS(
        indexed["y"],
        indexed[["constant", *REGRESSORS]],
        entity_effects=True,
        time_effects=case.twoway,
    )
    fit = model.fit(
        cov_type="clustered", cluster_entity=True, group_debias=True, low_memory=case.twoway
    )
    errors = fit.std_errors[REGRESSORS]
    if case.twoway:
        # Beside period effects it counts the unit effects in K, though clusters nest them.
        errors *= np.sqrt(fit.df_resid / (fit.df_resid + fit.entity_info["total"] - 1))
    return fit.params[REGRESSORS].tolist(), errors.tolist()


def one_read(frame: pd.DataFrame, case: Case) -> Answer:
    """Add up each numeric column on one thread: about the least that looking at them can cost."""
    return [float(frame[name].to_numpy().sum()) for name in frame.select_dtypes("number")], []


TOOLS: dict[str, Callable[[pd.DataFrame, Case], Answer]] = {
    "panelrep": with_panelrep,
    "pyfixest": with_pyfixest,
    "linearmodels": with_linearmodels,
    "read": one_read,
}


def can_run(tool: str, case: Case) -> bool:
    """linearmodels has no panel Newey-West, and forms a dummy for each period."""
    return tool != "linearmodels" or not (case.newey_west or case.many_periods)
