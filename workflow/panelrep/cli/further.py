"""The tables that `fit` prints after its own."""

from dataclasses import replace

from panelrep.base.errors import InputError
from panelrep.estimate.coefficients import formatted
from panelrep.estimate.fit import Fit
from panelrep.estimate.instruments.fit import InstrumentedFit
from panelrep.estimate.likelihood.fit import LikelihoodFit
from panelrep.estimate.panel.index import label_text


def further_tables(
    fit: Fit, odds_ratios: bool, margins: bool, fixed_effects: bool
) -> dict[str, tuple[str, object]]:
    """By its key in JSON, each table as text and as numbers."""
    tables: dict[str, tuple[str, object]] = {}
    if isinstance(fit, InstrumentedFit):
        stages, tests = fit.first_stages, fit.diagnostics.first_stage_f
        texts = [
            repr(replace(stage, title=f"First stage: {term}", notes=()))
            + f"\nF of the excluded instruments: {tests[term]:.6g}"
            for term, stage in stages.items()
        ]
        numbers = {
            term: {"terms": stage.tidy().to_dict("records"), "first_stage_f": tests[term]}
            for term, stage in stages.items()
        }
        tables["first_stages"] = "\n\n".join(texts), numbers
    if odds_ratios:
        ratios = (likelihood := _likelihood(fit, "--odds-ratios")).odds_ratios()
        text = f"{likelihood.family.ratio}\n\n{formatted(ratios).to_string(col_space=10)}"
        tables["odds_ratios"] = text, ratios.to_dict("records")
    if margins:
        effects = _likelihood(fit, "--margins").marginal_effects()
        tables["marginal_effects"] = repr(effects), effects.tidy().to_dict("records")
    if fixed_effects:
        found = {
            name: table.set_axis([label_text(group) for group in table.index])
            for name, table in fit.fixed_effects().items()
        }
        text = "\n\n".join(f"Effects of {name}\n{each.to_string()}" for name, each in found.items())
        tables["fixed_effects"] = text, {name: each.to_dict() for name, each in found.items()}
    return tables


def _likelihood(fit: Fit, flag: str) -> LikelihoodFit:
    if not isinstance(fit, LikelihoodFit):
        raise InputError(f"{flag} has no meaning for a linear model.", "Name a --family.")
    return fit
