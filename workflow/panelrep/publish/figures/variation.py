"""How much of a regressor's variation the unit effects leave."""

from typing import Literal

import numpy as np

from panelrep.estimate.panel.index import label_text
from panelrep.estimate.panel.moments import Moments
from panelrep.publish.points import panel_of, thinned
from panelrep.publish.style import COLOURS, INK, Canvas, footnote, signed
from panelrep.study.fields import Expression
from panelrep.study.kinds import Figure
from panelrep.study.run import Run

_MOST_UNITS = 14
_BINS = 24


class Variation(Figure):
    """A variable's spread before and after unit means are removed, and its range in each unit."""

    kind: Literal["variation"]
    x: Expression
    where: Expression | None = None

    def draw(self, canvas: Canvas, run: Run) -> None:
        panel = panel_of(run, self.x, None, self.where)
        units, values = panel.require_units("a figure of variation"), panel.y
        means = Moments.of(panel).unit_means[0]
        overall, within = values - values.mean(), values - means[units.codes]
        label = run.study.label(self.x)

        spread, ranges = canvas.subplots(1, 2)
        bins = np.histogram_bin_edges(np.append(overall, within), _BINS).tolist()
        before, after = (signed(each.std(ddof=1), 2) for each in (overall, within))
        spread.hist(overall, bins, color=COLOURS[5], label=f"About the grand mean: SD {before}")
        outline = {"histtype": "step", "color": COLOURS[1], "linewidth": 2.2, "hatch": "/"}
        spread.hist(within, bins, label=f"About unit means: SD {after}", **outline)
        spread.set(
            title="Before and after unit effects", xlabel=f"{label}, deviation", ylabel="Rows"
        )
        spread.set_ylim(top=spread.get_ylim()[1] * 1.25)
        spread.locator_params(axis="y", integer=True)
        spread.legend(loc="upper left")

        shown = thinned(canvas, units.count, _MOST_UNITS, "units")
        low, high = (
            extreme.reduceat(values, units.starts[:-1])[shown]
            for extreme in (np.minimum, np.maximum)
        )
        places = np.arange(len(shown))
        ranges.hlines(places, low, high, color=COLOURS[0], linewidth=7)
        ranges.scatter(means[shown], places, color="white", edgecolor=INK, zorder=3, s=55)
        ranges.set_yticks(places, [label_text(name)[:24] for name in units.labels[shown]])
        ranges.set(title="Range within each unit", xlabel=label, ylabel=run.study.label(units.name))
        ranges.set_ylim(len(shown) - 0.5, -0.5)
        footnote(
            canvas, "Circles are unit means. The within estimator uses only the spread about them."
        )
