"""One variable against another, plainly or with the other regressors partialled out."""

from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate.estimators import estimator_named
from panelrep.estimate.panel.index import label_text
from panelrep.estimate.panel.moments import Moments
from panelrep.estimate.panel.panel import Panel
from panelrep.publish.points import model_of, thinned
from panelrep.publish.style import (
    COLOURS,
    INK,
    Axes,
    Canvas,
    footnote,
    legend,
    series_style,
    signed,
)
from panelrep.study.fields import Expression, ModelName, one_or_many
from panelrep.study.kinds import Figure
from panelrep.study.run import Run

_MOST_UNITS_MARKED = 200


class Scatter(Figure):
    """Points, with the lines of the regressions of y on x alone."""

    kind: Literal["scatter"]
    x: Expression
    y: Expression
    by_unit: bool = False
    """Give each unit its own colour and marker."""
    means: bool = False
    """Mark each unit's mean and the grand mean."""
    lines: Annotated[list[Literal["pooled", "within"]], one_or_many] = ["pooled"]
    where: Expression | None = None

    def draw(self, canvas: Canvas, run: Run) -> None:
        model = model_of(run, self.y, self.x, self.where)
        panel = model.panel(run.frame())
        lines = [estimator_named(name) for name in self.lines]
        if self.by_unit or self.means or any(each.has_effects for each in lines):
            panel.require_units("a scatter plot by unit")
        (x, y), axes = panel.columns, canvas.subplots()
        shown = thinned(canvas, panel.nobs)
        if panel.units is not None and self.by_unit and panel.units.count <= len(COLOURS):
            for unit, name in enumerate(panel.units.labels):
                rows = shown[panel.units.codes[shown] == unit]
                label = f"{run.study.label(panel.units.name)} {label_text(name)}"
                axes.scatter(x[rows], y[rows], s=30, alpha=0.75, label=label, **series_style(unit))
        else:
            axes.scatter(x[shown], y[shown], s=30, alpha=0.6, color=COLOURS[0])

        for estimator in lines:
            slope = run.fit_model(replace(model, estimator=estimator)).params.iloc[-1]
            label = f"{estimator.capitalize()} line, slope {signed(slope)}"
            if estimator.is_pooled:
                ends = np.array([x.min(), x.max()])
                line = y.mean() + slope * (ends - x.mean())
                axes.plot(ends, line, color=INK, linestyle="--", label=label)
            else:
                self._within_lines(axes, panel, slope, label)
        if self.means:
            self._means(axes, panel)
        axes.set(xlabel=run.study.label(self.x), ylabel=run.study.label(self.y))
        if axes.get_legend_handles_labels()[0]:
            legend(canvas)
        if self.lines:
            footnote(canvas, "Lines are fitted to these two variables alone.")

    def _colour(self, unit: int, units: int) -> str:
        return COLOURS[unit] if self.by_unit and units <= len(COLOURS) else COLOURS[1]

    def _within_lines(self, axes: Axes, panel: Panel, slope: float, label: str) -> None:
        centres, starts = Moments.of(panel).unit_means.T, panel.starts
        for unit, (x_mean, y_mean) in enumerate(centres[:_MOST_UNITS_MARKED]):
            own = panel.columns[0][starts[unit] : starts[unit + 1]]
            ends = np.array([own.min(), own.max()])
            axes.plot(
                ends, y_mean + slope * (ends - x_mean), color=self._colour(unit, len(centres))
            )
        axes.plot([], [], color=INK, label=label)

    def _means(self, axes: Axes, panel: Panel) -> None:
        x, y = Moments.of(panel).unit_means[:, :_MOST_UNITS_MARKED]
        colours = [self._colour(unit, len(panel.starts) - 1) for unit in range(len(x))]
        axes.scatter(x, y, s=170, color=colours, edgecolor=INK, linewidth=1.8, zorder=3)
        axes.scatter([], [], s=120, color="white", edgecolor=INK, linewidth=1.8, label="Unit mean")
        grand_x, grand_y = (column.mean() for column in panel.columns)
        style: dict[str, Any] = {"marker": "*", "color": INK, "edgecolor": "white", "zorder": 4}
        axes.scatter(grand_x, grand_y, s=380, label="Grand mean", **style)


class Partial(Figure):
    """Frisch-Waugh-Lovell: the outcome against one regressor, each net of all the others."""

    kind: Literal["partial"]
    model: ModelName
    term: str

    def draw(self, canvas: Canvas, run: Run) -> None:
        run.frame(self.model)
        fit, term = run.estimates(self.model), run.result(self.model).term_named(self.term)
        if term not in fit.params.index:
            raise InputError(f"{term} has no coefficient of its own.", "Choose another term.")
        rows, regression = fit.require_rows("a partial plot"), fit.regression
        # A row of (X'X)⁻¹X' is that regressor's residual on the others, over its sum of squares.
        place = regression.terms.index(term)
        influence = regression.to_terms[place] @ regression.bread @ rows.design
        x = influence / (rows.weights @ influence**2)
        y = fit.params[term] * x + rows.residuals

        axes, shown = canvas.subplots(), thinned(canvas, len(x))
        axes.scatter(x[shown], y[shown], s=30, alpha=0.6, color=COLOURS[0])
        ends = np.array([x.min(), x.max()])
        label = f"Slope {signed(fit.params[term])}"
        axes.plot(ends, fit.params[term] * ends, color=INK, linestyle="--", label=label)
        axes.set_xlabel(f"{run.study.label(term)}, residual")
        axes.set_ylabel(f"{run.study.label(fit.problem.outcome)}, residual")
        legend(canvas)
        footnote(
            canvas,
            "Both are residuals on the other regressors of the model",
            f"{run.result(self.model).label}, so the slope is the term's coefficient there.",
        )
