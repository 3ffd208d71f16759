"""The benchmark's panels, and how each tool is asked for the same fit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

REGRESSORS = ["x1", "x2", "x3", "x4", "x5"]
FORMULA = f"y ~ {' + '.join(REGRESSORS)}"
PERIODS = 20
LAG = 2
_SHARE_SEEN, _SHARE_MOVING, _ROWS_A_FIRM = 0.8, 0.05, 200

# The slopes, and their standard errors.
Answer = tuple[list[float], list[float]]


@dataclass(frozen=True)
class Case:
    title: str
    rows: int
    # The speed over fereg that must be reached at so many rows, and the one that is hoped for.
    target: tuple[float, float] | None
    effects: tuple[str, ...] = ("unit",)
    unbalanced: bool = False
    shuffled_text: bool = False
    newey_west: bool = False
    # Units seen in about 1% of as many periods as a tenth of the units.
    many_periods: bool = False
    # Whether firms lie on a ring, along which few workers move, and not far.
    ring: bool = False
    instrumented: bool = False
    poisson: bool = False

    @property
    def formula(self) -> str:
        regressors = " + ".join(REGRESSORS[self.instrumented :])
        return f"y ~ {regressors} | {' + '.join(self.effects)}" + " | x1 ~ z" * self.instrumented


_TWO, _THREE = ("unit", "year"), ("unit", "firm", "year")
CASES = {
    "small": Case("Unit and year", 10**4, (1, 2), _TWO),
    "medium": Case("Unit and year", 5 * 10**5, (1.5, 3), _TWO),
    "sorted": Case("Unit, sorted", 10**7, (3.5, 8)),
    "twoway": Case("Unit and year", 10**7, (3, 6), _TWO),
    "shuffled": Case(
        "Unit; shuffled, unbalanced, text ids", 10**7, (2, 4), unbalanced=True, shuffled_text=True
    ),
    "firms": Case("Unit, firm and year", 10**7, (1.5, 3), _THREE),
    "ring": Case("The same, on a ring", 2 * 10**6, (1, 2), _THREE, ring=True),
    "iv": Case("2SLS, unit and year", 10**7, (2, 4), _TWO, instrumented=True),
    "poisson": Case("Poisson, unit, firm and year", 2 * 10**6, (1.5, 3), _THREE, poisson=True),
    "nw": Case("Unit, Newey-West", 10**7, None, newey_west=True),
    "periods": Case("Unit and many periods", 10**7, None, _TWO, many_periods=True),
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
    effect, others = generator.normal(size=unit.max() + 1)[unit], {}
    if "year" in case.effects:
        effect += generator.normal(size=periods)[period]
    if "firm" in case.effects:
        others["firm"] = _firms(generator, rows, case.ring)
        effect += generator.normal(size=rows // _ROWS_A_FIRM)[others["firm"]]
    x = {name: generator.normal(size=rows) + effect / 2 for name in REGRESSORS}
    if case.instrumented:
        others["z"] = x["x1"] + generator.normal(size=rows)
    y = 1 + effect + generator.normal(size=rows) * (1 + np.abs(x["x1"]))
    for slope, values in enumerate(x.values(), 1):
        y += slope * values
    if case.poisson:
        y = generator.poisson(np.exp(effect / 4 + sum(x.values()) / 20)) * 1.0
    ids = unit + first_unit
    if case.shuffled_text:
        ids = pd.array([f"firm-{each:07d}" for each in range(ids.max() + 1)], "str").take(ids)
    return pd.DataFrame({"unit": ids, "year": period + 2000, **others, **x, "y": y})


def _firms(generator: np.random.Generator, rows: int, on_ring: bool) -> np.ndarray:
    drawn = generator.integers(rows // _ROWS_A_FIRM, size=rows)
    if not on_ring:
        return drawn
    moves = generator.choice(np.r_[-10:0, 1:11], rows) * (generator.random(rows) < _SHARE_MOVING)
    moves[::PERIODS] = drawn[::PERIODS]
    return moves.reshape(-1, PERIODS).cumsum(axis=1).ravel() % (rows // _ROWS_A_FIRM)


def with_panelrep(frame: pd.DataFrame, case: Case) -> Answer:
    import panelrep

    options: dict[str, Any] = {"vcov": panelrep.Cluster("unit")}
    if case.newey_west:
        options = {"vcov": panelrep.NeweyWest(LAG), "entity": "unit", "time": "year"}
    fit = panelrep.fit(
        frame, case.formula, family="poisson" if case.poisson else "gaussian", **options
    )
    return fit.params[REGRESSORS].tolist(), fit.std_errors[REGRESSORS].tolist()


def with_fixest_syntax(package: str, frame: pd.DataFrame, case: Case) -> Answer:
    """fereg takes pyfixest's arguments."""
    module, kernel = import_module(package), {"lag": LAG, "time_id": "year", "panel_id": "unit"}
    fit = (module.fepois if case.poisson else module.feols)(
        case.formula,
        frame,
        vcov="NW" if case.newey_west else {"CRV1": "unit"},
        vcov_kwargs=kernel if case.newey_west else None,
        fixef_rm="none",
        lean=True,
        copy_data=False,
        store_data=False,
    )
    return fit.coef()[REGRESSORS].tolist(), fit.se()[REGRESSORS].tolist()


def with_linearmodels(frame: pd.DataFrame, case: Case) -> Answer:
    from linearmodels import PanelOLS

    indexed = frame.set_index(["unit", "year"]).assign(constant=1.0)
    model = PanelOLS(
        indexed["y"],
        indexed[["constant", *REGRESSORS]],
        entity_effects=True,
        time_effects="year" in case.effects,
    )
    fit = model.fit(
        cov_type="clustered",
        cluster_entity=True,
        group_debias=True,
        low_memory="year" in case.effects,
    )
    errors = fit.std_errors[REGRESSORS]
    if "year" in case.effects:
        # Beside period effects it counts the unit effects in K, though clusters nest them.
        errors *= np.sqrt(fit.df_resid / (fit.df_resid + fit.entity_info["total"] - 1))
    return fit.params[REGRESSORS].tolist(), errors.tolist()


def one_read(frame: pd.DataFrame, case: Case) -> Answer:
    """Add up each numeric column on one thread: about the least that looking at them can cost."""
    return [float(frame[name].to_numpy().sum()) for name in frame.select_dtypes("number")], []


TOOLS: dict[str, Callable[[pd.DataFrame, Case], Answer]] = {
    "panelrep": with_panelrep,
    "fereg": partial(with_fixest_syntax, "fereg"),
    "pyfixest": partial(with_fixest_syntax, "pyfixest"),
    "linearmodels": with_linearmodels,
    "read": one_read,
}


def can_run(tool: str, case: Case) -> bool:
    """PanelOLS has no panel Newey-West, and forms a dummy for each period."""
    is_beyond = case.newey_west or case.many_periods or case.instrumented or "firm" in case.effects
    return tool != "linearmodels" or not is_beyond
