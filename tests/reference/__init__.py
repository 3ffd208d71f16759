"""R's answers, and the samples that common.R gives it."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import panelrep
from panelrep.estimate.covariance import named_covariance

FOLDER = Path(__file__).parent
_FILES = {"airlines": "USAirlines", "grunfeld": "Grunfeld", "employment": "EmplUK"}


@cache
def answers(name):
    return json.loads((FOLDER / f"{name}.json").read_text())["cases"]


@cache
def sample(name):
    """A bundled panel. A ragged one has gaps, missing values and shuffled rows."""
    if name in _FILES:
        return panelrep.load(FOLDER.parents[1] / "data" / f"{_FILES[name]}.rda")
    frame = sample(name.removeprefix("ragged_")).copy()
    is_grunfeld = name == "ragged_grunfeld"
    row = np.arange(1, len(frame) + 1)
    frame.loc[row % 29 == 0, "value" if is_grunfeld else "wage"] = np.nan
    chosen = frame["year"] != 1944 if is_grunfeld else frame["firm"] % 3 == 0
    return frame[chosen & (row % 17 != 0)].sample(frac=1, random_state=0)


def fit_case(case, vcov=None):
    covariance = named_covariance(**(vcov or {"name": "iid"}))
    frame = sample(case["sample"])
    return panelrep.fit(frame, entity="firm", time="year", vcov=covariance, **case["model"])


def assert_close(actual, expected, rtol=1e-8):
    np.testing.assert_allclose(actual, expected, rtol=rtol, atol=0, equal_nan=False)


def random_panel(seed=0, units=12, periods=7, kept=1.0):
    """Columns unit, year, x, z, w and y, with about the share `kept` of the rows."""
    generator = np.random.default_rng(seed)
    unit, period = np.divmod(np.arange(units * periods), periods)
    effect = generator.normal(size=units)[unit] + generator.normal(size=periods)[period]
    x, z, error = generator.normal(size=(3, len(unit)))
    frame = pd.DataFrame({"unit": unit + 1, "year": period + 1990, "x": x + effect, "z": z})
    frame["w"] = generator.uniform(0.5, 3, len(unit))
    frame["y"] = 1 + 2 * frame["x"] - z + 3 * effect + error
    return frame[generator.random(len(unit)) < kept].reset_index(drop=True)


def fit_panel_frame(frame, formula="y ~ x + z", **options):
    return panelrep.fit(frame, formula, **{"entity": "unit", "time": "year", **options})


def worker_panel(seed=0, units=60, periods=7):
    """Rough: shuffled and gappy, with blanks, singletons, two islands, and regions that nest units.

    d is endogenous, and so is e. z1 to z3 are instruments, count and yes are outcomes too.
    """
    generator = np.random.default_rng(seed)
    frame = random_panel(seed, units, periods, kept=0.85)
    frame = frame[(frame["unit"] % 17 != 0) | ~frame["unit"].duplicated()].reset_index(drop=True)
    count = len(frame)
    frame["firm"] = generator.integers(6, size=count) + 10 * (frame["unit"] % 2)
    frame.loc[:1, "firm"] = [98, 99]
    frame["region"] = np.array(list("abcde"))[frame["unit"] % 5]
    frame["kind"] = generator.choice(["low", "mid", "top"], count)
    frame["times"] = generator.integers(1, 4, count)
    frame[["z1", "z2", "z3", "u"]] = generator.normal(size=(count, 4))
    frame["d"] = frame.eval("z1 + z2 / 2 + x / 3 + u") + generator.normal(size=count)
    frame["e"] = frame.eval("z2 - z3 + u / 2") + generator.normal(size=count)
    frame["y"] += frame.eval("d - e + 2 * u * w + firm / 5")
    index = frame.eval("x / 4 - z / 3 + firm / 20")
    frame["count"] = generator.poisson(np.exp(index) * generator.gamma(1.5, 1 / 1.5, count))
    frame.loc[frame["unit"] == 4, "count"] = 0
    frame["yes"] = (index + generator.logistic(size=count) > 0.3) * 1
    frame.loc[frame.index % 41 == 5, "x"] = np.nan
    frame.loc[frame.index % 53 == 7, "firm"] = np.nan
    return frame.sample(frac=1, random_state=seed).reset_index(drop=True)
