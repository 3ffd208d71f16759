"""The path of an effect around adoption."""

from typing import Literal

from panelrep.publish.notes import covariance_note
from panelrep.publish.style import COLOURS, GREY, Canvas, footnote, signed
from panelrep.study.fields import ResultName
from panelrep.study.kinds import Figure
from panelrep.study.run import Run

_MOST_TICKS = 20


class EventStudy(Figure):
    """The leads and lags of an event_study analysis, with 95% intervals and the leads' test."""

    kind: Literal["event_study"]
    analysis: ResultName

    def draw(self, canvas: Canvas, run: Run) -> None:
        result = run.result_of_kind(self.analysis, "event_study").require_data()
        path, axes = result.series["path"], canvas.subplots()
        times, colours = path["time"], [COLOURS[time >= 0] for time in path["time"]]
        axes.axhline(0, color=GREY, linewidth=1)
        axes.axvline(-0.5, color=GREY, linewidth=1.2, linestyle=":")
        axes.vlines(times, path["conf_low"], path["conf_high"], colors=colours, linewidth=2.5)
        faces = ["white" if time == -1 else colours[place] for place, time in enumerate(times)]
        axes.scatter(times, path["estimate"], 64, faces, edgecolors=colours, linewidths=2, zorder=3)
        ticks = [
            ("≤≥"[time >= 0] if term.endswith("+") else "") + signed(time, 0)
            for term, time in zip(path["term"], times, strict=True)
        ]
        if len(times) <= _MOST_TICKS:
            axes.set_xticks(times, ticks)
        elif binned := [tick for tick in ticks if tick[0] in "≤≥"]:
            footnote(canvas, f"Binned: {' and '.join(binned)}.")
        outcome = run.study.label(result.facts["outcome"])
        axes.set(xlabel="Periods since adoption", ylabel=f"Effect on: {outcome}")

        footnote(canvas, "Lines are 95% intervals; the hollow point is the reference period.")
        footnote(canvas, *covariance_note({result.label: result}))
        if "p_value" in (test := result.statistics):
            dfs = ", ".join(f"{test[df]:g}" for df in ("df", "df_denominator") if df in test)
            law = f"{'F' if 'df_denominator' in test else 'χ²'}({dfs})"
            footnote(
                canvas,
                f"Joint test of the leads: {law} = {test['statistic']:.2f}, "
                f"p = {signed(test['p_value'])}.",
            )
        footnote(canvas, *result.notes)
