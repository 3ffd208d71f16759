"""The Stata and R calls for models with listed effects, instruments or a family.

Where a tool lacks a convention, its nearest call comes with the factor that is left to apply.
"""

import math
import re
from contextlib import suppress

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate.covariance import Covariance, Robust
from panelrep.estimate.fit import Fit
from panelrep.estimate.likelihood.families import GAUSSIAN
from panelrep.fitting.model import Model
from panelrep.formula.expression import Name
from panelrep.formula.pieces import ListedEffect
from panelrep.formula.terms import Term
from panelrep.verify.alternatives import Alternative, has_singletons
from panelrep.verify.calls import effect_columns, is_same_in_r, stata_term

_NONE = "none built in"
_COVARIANCES = ("iid", "hc0", "hc1", "cluster")
_WEIGHTS = {"analytic": "aweight", "frequency": "fweight", "sampling": "pweight"}
_IV = {"2sls": "", "liml": "liml", "gmm": "gmm2s"}


def stata_call(model: Model, alternative: Alternative) -> str:
    fit, formula, vcov = alternative.fit, model.parsed, alternative.fit.vcov
    command = _command(model, fit)
    if alternative.demeaned or vcov.name not in _COVARIANCES or not model.estimator.is_in_levels:
        return _NONE
    clusters = [name.replace("^", "#") for name in _clusters(fit)]
    if len(clusters) > 1 and not command.endswith(("hdfe", "ivreg2")):
        return _NONE
    effects = [*map(_stata_effect, formula.effects)] or effect_columns(model)
    options = []
    if command.endswith("hdfe"):
        options = [f"absorb({' '.join(effects)})" if effects else "noabsorb"]
        options += ["keepsingletons"] * has_singletons(fit)
    dummies = [] if options else [re.sub(r"^|(?<=#)(?![#c])", "i.", each) for each in effects]
    if formula.endogenous:
        options += [_IV[model.iv], "small" * (vcov.convention_name in ("regress", "areg"))]
        options.append(
            f"cluster({' '.join(clusters)})" if clusters else "robust" * (vcov.name != "iid")
        )
    elif vcov.name != "iid":
        options.append(f"vce(cluster {' '.join(clusters)})" if clusters else "vce(robust)")
    options += ["noconstant"] * (not formula.intercept and not effects)
    options += [] if formula.offset is None else [formula.offset.text]

    def written(terms: tuple[Term, ...], stand_in: str) -> str:
        is_plain = all(isinstance(each.node, Name) for term in terms for each in term)
        return " ".join(stata_term(term, fit) for term in terms) if is_plain else stand_in

    parts = [command, written(((formula.outcome,),), "y"), written(formula.terms, "x"), *dummies]
    if formula.endogenous:
        parts.append(f"({written(formula.endogenous, 'd')} = {written(formula.instruments, 'z')})")
    if model.weights:
        is_importance = model.family != GAUSSIAN and model.weight_kind == "analytic"
        kind = "iweight" if vcov.name == "iid" else "pweight"
        parts.append(f"[{kind if is_importance else _WEIGHTS[model.weight_kind]}={model.weights}]")
    text = ", ".join(filter(None, (" ".join(filter(None, each)) for each in (parts, options))))
    scale = _scale(fit, "regress" if "small" in options else command)
    if scale is None:
        return _NONE
    return text if math.isclose(scale, 1) else f"{text}  // then errors times {scale:.6f}"


def r_call(model: Model, alternative: Alternative) -> str:
    fit, formula, vcov = alternative.fit, model.parsed, alternative.fit.vcov
    is_offered = model.iv == "2sls" and model.estimator.is_in_levels and not alternative.demeaned
    if not is_offered or vcov.name not in _COVARIANCES or model.weight_kind == "frequency":
        return _NONE
    text = re.sub(r"\bC\(", "factor(", model.formula)
    if not is_same_in_r(model):
        effects = " + ".join(each.name for each in fit.any_rows("an R call").panel.absorbed)
        text = " | ".join(filter(None, ("y ~ x", effects, "d ~ z" * bool(formula.endogenous))))
    if not formula.effects and (own := effect_columns(model)):
        main, bar, rest = text.rpartition(" | ") if formula.endogenous else (text, "", "")
        text = f"{main} | {' + '.join(own)}{bar}{rest}"
    function = {GAUSSIAN: "feols", "poisson": "fepois", "negbin": "fenegbin"}.get(model.family)
    arguments = [text, "d", *([] if function else [f'family = "{model.family}"'])]
    arguments += [f"weights = ~{model.weights}"] * bool(model.weights)
    choice = {"iid": '"iid"', "cluster": f"~{' + '.join(_clusters(fit))}"}.get(
        vcov.name, '"hetero"'
    )
    arguments += [f"vcov = {choice}", *['fixef.rm = "none"'] * has_singletons(fit)]
    if (scale := _scale(fit, "fixest")) is None:
        return _NONE
    call = f"fixest::{function or 'feglm'}({', '.join(arguments)})"
    return call if math.isclose(scale, 1) else f"{call}  # then errors times {scale:.6f}"


def _command(model: Model, fit: Fit) -> str:
    convention, has_effects = fit.vcov.convention_name, model.estimator.has_effects
    if model.family != GAUSSIAN:
        is_absorbed = model.family == "poisson" and has_effects and fit.vcov.name != "iid"
        return "ppmlhdfe" if is_absorbed else "nbreg" if model.family == "negbin" else model.family
    if not model.parsed.endogenous:
        return "reghdfe" if has_effects or len(fit.vcov.cluster_columns) > 1 else "regress"
    return "ivreghdfe" if has_effects and convention not in ("ivregress", "ivreg2") else "ivreg2"


def _stata_effect(effect: ListedEffect) -> str:
    slopes = " ".join(slope.text for slope in effect.slopes)
    joint = "##" if effect.has_level else "#"
    return effect.name.replace("^", "#") + f"{joint}c.({slopes})" * bool(slopes)


def _clusters(fit: Fit) -> list[str]:
    if fit.vcov.name != "cluster":
        return []
    units = fit.any_rows("a call").panel.units
    return list(fit.vcov.cluster_columns) or [units.name if units else ""]


def _scale(fit: Fit, convention: str) -> float | None:
    """The fit's errors over those of another convention, if that is one number for all terms."""
    vcov: Covariance = fit.vcov.under(convention)
    if vcov.name == "hc0":
        vcov = Robust("hc1", convention=convention)
    with suppress(InputError):
        ratios = (fit.std_errors / fit.with_vcov(vcov).std_errors).to_numpy()
        if np.allclose(ratios, ratios[0], rtol=1e-9):
            return float(ratios[0])
    return None
