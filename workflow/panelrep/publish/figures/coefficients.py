"""One coefficient across models or variants, with its intervals."""

import math
from typing import Annotated, Literal, Self

from pydantic import model_validator

from panelrep.base.errors import InputError
from panelrep.publish.notes import covariance_note
from panelrep.publish.style import COLOURS, GREY, Canvas, footnote, signed, wrapped
from panelrep.study.fields import Digits, ResultName, VariantsName, one_or_many
from panelrep.study.kinds import Figure
from panelrep.study.run import Run


class Coefficients(Figure):
    """A dot and a 95% interval for each model, or for each of a set of variants."""

    kind: Literal["coefficients"]
    models: Annotated[list[ResultName], one_or_many] = []
    term: str | None = None
    variants: VariantsName | None = None
    """In place of models and term."""
    digits: Digits = 2

    @model_validator(mode="after")
    def _names_its_estimates(self) -> Self:
        if bool(self.models and self.term) == bool(self.variants):
            raise InputError("it is unclear what to draw.", "Give models and term, or variants.")
        return self

    def draw(self, canvas: Canvas, run: Run) -> None:
        names, term = list[str](self.models), self.term or ""
        if self.variants is not None:
            variants = run.study.spec.variants[self.variants]
            names, term = [name for name, _ in variants.combinations(self.variants)], variants.term
        results = [run.result(name).require_data() for name in names]

        axes, values = canvas.subplots(), []
        for place, result in enumerate(results):
            estimate, low, high = (
                result.value(term, statistic) for statistic in ("estimate", "conf_low", "conf_high")
            )
            axes.hlines(place, low, high, color=COLOURS[0], linewidth=2.5)
            axes.plot(estimate, place, marker="o", markersize=8, color=COLOURS[0])
            values.append("omitted" if math.isnan(estimate) else signed(estimate, self.digits))
        axes.axvline(0, color=GREY, linewidth=1)
        size = min(13.0, 150 / len(results))
        labels = [wrapped(result.label, 48) for result in results]
        axes.set_yticks(range(len(results)), labels, fontsize=size)
        axes.set(xlabel=run.study.label(term), ylim=(len(results) - 0.5, -0.5))
        numbers = axes.secondary_yaxis("right")
        numbers.set_yticks(range(len(results)), values, fontsize=size)
        numbers.tick_params(length=0)
        numbers.spines["right"].set_visible(False)

        covariances = covariance_note({f"({result.label})": result for result in results})
        footnote(
            canvas, "Lines are 95% intervals.", *(note for note in covariances if len(note) < 250)
        )
        if any(result.basis == "summary" for result in results):
            footnote(canvas, "Computed from stored S-matrices, not from the rows.")
        if any(result.unchecked for result in results):
            footnote(canvas, "Unchecked: the missing intervals need the rows.")
