"""Balanced panels made of simulated arrays, and summaries of many replications."""

from dataclasses import replace

import numpy as np
import pandas as pd

from panelrep.base import limits
from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.panel.index import Periods, Units
from panelrep.estimate.panel.panel import Panel


def empty_panel(units: int, periods: int) -> Panel:
    """The index of a panel of y on x, which `filled` gives its values."""
    steps = np.arange(periods)
    return Panel(
        outcome="y",
        names=("x",),
        columns=(),
        units=Units("unit", pd.RangeIndex(units), np.arange(units + 1) * periods),
        periods=Periods("period", pd.RangeIndex(periods), np.tile(steps, units), steps),
    )


def filled(panel: Panel, x: Matrix, y: Matrix) -> Panel:
    """`x` and `y` hold units by periods."""
    return replace(panel, columns=(x.ravel(), y.ravel()))


def autoregression(generator: np.random.Generator, rho: float, units: int, periods: int) -> Matrix:
    """z_t = ρ z_t−1 + v_t with standard normal v, started from its stationary law."""
    z = generator.normal(size=(periods, units))
    z[0] /= np.sqrt(1 - rho**2)
    for period in range(1, periods):
        z[period] += rho * z[period - 1]
    return z.T


def mean_of(replications: Vector) -> dict[str, float]:
    """The mean, with its simulation error."""
    error = np.std(replications, ddof=1) / np.sqrt(len(replications))
    return {"estimate": float(np.mean(replications)), "std_error": float(error)}


def check_size(replications: int, rows: list[int]) -> None:
    """`rows` holds the size of each panel that one replication draws."""
    total = replications * sum(rows)
    if max(rows) > limits.SIMULATED_PANEL_ROWS or total > limits.SIMULATION_ROWS:
        raise InputError(
            f"the simulation draws {total:,} rows, {max(rows):,} at once, and the limits are "
            f"{limits.SIMULATION_ROWS:,} and {limits.SIMULATED_PANEL_ROWS:,}.",
            "Use fewer replications or smaller panels.",
        )
