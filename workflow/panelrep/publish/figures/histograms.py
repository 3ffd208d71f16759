"""The distributions of some columns of a series."""

from typing import Annotated, Literal

import numpy as np

from panelrep.base.errors import InputError
from panelrep.publish.style import COLOURS, INK, Canvas, footnote, wrapped
from panelrep.study.fields import ResultName, one_or_many
from panelrep.study.kinds import Figure
from panelrep.study.run import Run

_BINS = 50


class Histograms(Figure):
    """A histogram for each column of a series, one above another on a shared axis."""

    kind: Literal["histograms"]
    analysis: ResultName
    series: str
    columns: Annotated[list[str], one_or_many] = []
    """By default, all."""
    x_label: str = ""
    x_lines: Annotated[list[float], one_or_many] = []
    """Places for vertical lines, such as a true value."""

    def draw(self, canvas: Canvas, run: Run) -> None:
        result = run.result(self.analysis).require_data()
        columns = result.columns_of(self.series, self.columns)
        values = np.array(list(columns.values()))
        if len(columns) > len(COLOURS) or values.dtype.kind not in "if":
            raise InputError(
                f"cannot draw these columns of '{self.series}'.",
                f"Name up to {len(COLOURS)} that hold numbers.",
            )
        edges = np.histogram_bin_edges(values[np.isfinite(values)], _BINS)
        panels = canvas.subplots(len(columns), sharex=True, sharey=True, squeeze=False)[:, 0]
        for axes, name, column, colour in zip(panels, columns, values, COLOURS, strict=False):
            axes.stairs(np.histogram(column, edges)[0], edges, fill=True, color=colour)
            axes.set_yticks([])
            label = wrapped(run.study.label(name), 14)
            axes.set_ylabel(label, rotation=0, ha="right", va="center")
            for line in self.x_lines:
                axes.axvline(line, color=INK, linewidth=1.2, linestyle=":")
        panels[-1].set_xlabel(self.x_label)
        if result.basis == "simulation":
            footnote(canvas, "Simulated data.")
