"""Lines from any series of an analysis."""

from typing import Annotated, Literal

from pydantic import Field

from panelrep.publish.style import COLOURS, GREY, Canvas, footnote, legend, series_style
from panelrep.study.fields import ResultName, one_or_many
from panelrep.study.kinds import Figure
from panelrep.study.run import Run


class Series(Figure):
    """Some columns of a series against another. The study's labels name them."""

    kind: Literal["series"]
    analysis: ResultName
    series: str
    x: str
    y: Annotated[list[str], one_or_many, Field(min_length=1, max_length=len(COLOURS))]
    y_label: str | None = None
    dashed: Annotated[list[str], one_or_many] = []
    """Those of `y` to draw dashed and without markers, such as a theoretical value."""
    x_lines: Annotated[list[float], one_or_many] = []
    """Places on the x axis for vertical lines."""
    y_lines: Annotated[list[float], one_or_many] = []
    log_x: bool = False

    def draw(self, canvas: Canvas, run: Run) -> None:
        result = run.result(self.analysis).require_data()
        columns = result.columns_of(self.series, [self.x, *self.y])
        axes, x = canvas.subplots(), columns[self.x]
        for place, name in enumerate(self.y):
            style = series_style(place)
            if name in self.dashed:
                style |= {"linestyle": "--", "marker": ""}
            axes.plot(x, columns[name], label=run.study.label(name), **style)
        for draw_line, places in ((axes.axvline, self.x_lines), (axes.axhline, self.y_lines)):
            for line in places:
                draw_line(line, color=GREY, linewidth=1.2, linestyle=":")
        if self.log_x:
            axes.set_xscale("log")
            axes.set_xticks(x, [f"{value:g}" for value in x])
            axes.minorticks_off()
        elif all(isinstance(value, int) for value in x):
            axes.locator_params(axis="x", integer=True)
        axes.set(xlabel=run.study.label(self.x), ylabel=self.y_label or run.study.label(self.y[0]))
        if len(self.y) > 1:
            legend(canvas)
        if result.basis == "simulation":
            footnote(canvas, "Simulated data.")
