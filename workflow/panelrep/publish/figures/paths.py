"""A variable over time, by unit or by group."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from panelrep.estimate.panel.index import Periods, label_text
from panelrep.formula.evaluate import evaluate
from panelrep.formula.expression import parse_expression
from panelrep.publish.points import panel_of, thinned
from panelrep.publish.style import COLOURS, Axes, Canvas, footnote, legend, series_style
from panelrep.study.fields import Expression
from panelrep.study.kinds import Figure
from panelrep.study.run import Run

_MOST_PATHS = 200
_MOST_TICKS = 8


class Paths(Figure):
    """Each unit's path over time, or the mean path of each group."""

    kind: Literal["paths"]
    y: Expression
    by: Expression | None = None
    """The groups; by default the units."""
    groups: dict[str, str] = {}
    """A label for each value of `by`."""
    where: Expression | None = None

    def draw(self, canvas: Canvas, run: Run) -> None:
        panel = panel_of(run, self.y, None, self.where)
        periods = panel.require_periods("a figure of paths")
        by = self.by or f"`{panel.require_units('a figure of paths').name}`"
        groups = pd.Series(evaluate(parse_expression(by), run.data(), panel.positions)).to_numpy()
        means = pd.Series(panel.y).groupby([groups, periods.codes]).mean()
        names = means.index.unique(0)

        axes = canvas.subplots()
        times, calendar = _time_axis(axes, periods), periods.calendar()
        has_legend = len(names) <= len(COLOURS)
        for place in thinned(canvas, len(names), _MOST_PATHS, "paths"):
            path, name = means.loc[names[place]], label_text(names[place])
            # A line must not bridge a gap in time.
            gaps = np.flatnonzero(np.diff(calendar[path.index]) > 1) + 1
            x = np.insert(times[path.index], gaps, times[path.index][gaps])
            y = np.insert(path.to_numpy(), gaps, np.nan)
            if has_legend:
                label = self.groups.get(name) or f"{run.study.label(by.strip('`'))} {name}"
                axes.plot(x, y, label=label, markersize=5, **series_style(place))
            else:
                axes.plot(x, y, color=COLOURS[0], alpha=0.35, linewidth=1)
        axes.set(xlabel=run.study.label(periods.name), ylabel=run.study.label(self.y))
        if has_legend:
            legend(canvas)
        if len(means) < panel.nobs:
            footnote(canvas, "Each point is the mean of the group's rows in that period.")


def _time_axis(axes: Axes, periods: Periods) -> Any:
    """Where each period stands. Times written as text keep their text as tick labels."""
    if isinstance(periods.labels, pd.DatetimeIndex):
        return periods.labels.to_numpy()
    steps = periods.calendar()
    if pd.api.types.is_numeric_dtype(periods.labels):
        values = periods.labels.to_numpy(dtype=float)
        if np.allclose(
            values, np.linspace(values[0], values[-1], np.ptp(steps) + 1)[steps - steps[0]]
        ):
            axes.locator_params(axis="x", integer=True)
            return values
    every = slice(None, None, -(-len(steps) // _MOST_TICKS))
    axes.set_xticks(steps[every], [label_text(label) for label in periods.labels[every]])
    return steps
