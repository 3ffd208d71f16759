"""The rows that a figure draws."""

import numpy as np

from panelrep.estimate.arrays import Integers
from panelrep.estimate.panel.panel import Panel
from panelrep.fitting.model import Model
from panelrep.publish.style import Canvas, footnote
from panelrep.study.run import Run

MOST_POINTS = 5_000


def model_of(run: Run, outcome: str, regressor: str | None, where: str | None) -> Model:
    """A pooled model of one expression on another, in the study's sample."""
    panel = run.study.spec.panel
    right = "1" if regressor is None else f"I({regressor})"
    return Model(f"{outcome} ~ {right}", panel.entity, panel.time, where=run.where(where))


def panel_of(run: Run, outcome: str, regressor: str | None, where: str | None) -> Panel:
    return model_of(run, outcome, regressor, where).panel(run.frame())


def thinned(canvas: Canvas, count: int, most: int = MOST_POINTS, noun: str = "points") -> Integers:
    """Which of `count` things to draw: all, or a seeded sample that the footnote owns up to."""
    if count <= most:
        return np.arange(count)
    footnote(canvas, f"A seeded sample of {most:,} of the {count:,} {noun} is drawn.")
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))
