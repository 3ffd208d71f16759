"""A treated unit beside its synthetic control."""

from typing import Any, Literal

from panelrep.base.errors import InputError
from panelrep.publish.style import COLOURS, FAINT, GREY, Canvas, footnote, legend, signed
from panelrep.study.fields import ResultName
from panelrep.study.kinds import Figure
from panelrep.study.run import Run

_MOST_TEXT_TICKS = 7


class SyntheticControl(Figure):
    """The paths of a synthetic_control analysis, their gap, or that gap among the placebos'."""

    kind: Literal["synthetic_control"]
    analysis: ResultName
    show: Literal["paths", "gap", "placebos"] = "paths"

    def draw(self, canvas: Canvas, run: Run) -> None:
        result = run.result_of_kind(self.analysis, "synthetic_control").require_data()
        paths, numbers = result.series["paths"], result.statistics
        treated, outcome = result.facts["treated"], run.study.label(result.facts["outcome"])
        axes, periods = canvas.subplots(), paths["period"]
        if isinstance(periods[0], str):
            places = list(range(len(periods)))
            every = len(periods) // _MOST_TEXT_TICKS + 1
            axes.set_xticks(places[::every], periods[::every])
            periods = places
        else:
            axes.locator_params(axis="x", integer=True)

        bold: dict[str, Any] = {
            "color": COLOURS[1],
            "linewidth": 2.8,
            "zorder": 3,
            "label": treated,
        }
        if self.show == "paths":
            axes.plot(periods, paths["treated"], **bold)
            label = f"Synthetic {treated}"
            axes.plot(periods, paths["synthetic"], "--", color=COLOURS[0], label=label)
        else:
            axes.axhline(0, color=GREY, linewidth=1)
            axes.plot(periods, paths["gap"], **bold)
        if self.show == "placebos":
            _, *placebos = result.series["gaps"].values()
            if not placebos:
                raise InputError(f"{self.analysis} ran no placebos.", "Give it placebos: true.")
            lines = axes.plot(periods, list(zip(*placebos, strict=True)), color=FAINT, linewidth=1)
            lines[0].set_label("Each donor, as if treated")
            footnote(
                canvas,
                f"By the ratio of its root mean squared gap after treatment to that before, "
                f"{treated} ranks {numbers['rank']:.0f} of {len(placebos) + 1}: "
                f"p = {signed(numbers['p_value'])}.",
            )
        before = int(numbers["periods_before"])
        start = (periods[before - 1] + periods[before]) / 2
        axes.axvline(start, color=GREY, linewidth=1.2, linestyle=":")
        axes.set_xlabel(run.study.label(run.panel_columns()[1]))
        axes.set_ylabel(outcome if self.show == "paths" else f"{outcome}:\nactual less synthetic")
        if self.show != "gap":
            legend(canvas)
        footnote(canvas, "Treatment starts after the dotted line.", *result.notes)
