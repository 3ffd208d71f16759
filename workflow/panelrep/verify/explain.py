"""Which covariance gives a printed standard error."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from panelrep.base.errors import InputError, suggest
from panelrep.estimate.covariance import Classical, Cluster, Robust
from panelrep.estimate.covariance.conventions import rule_for
from panelrep.estimate.fit import Fit
from panelrep.estimate.likelihood.families import GAUSSIAN
from panelrep.fitting.model import Model
from panelrep.formula.restrictions import find_term
from panelrep.printed.numbers import Printed
from panelrep.verify import calls as panel_calls
from panelrep.verify import general_calls
from panelrep.verify.alternatives import (
    Alternative,
    every_covariance,
    has_singletons,
    on_demeaned_data,
    under_covariances,
)

_NEAREST_LISTED = 3


@dataclass(frozen=True, eq=False)
class Candidate:
    alternative: Alternative
    std_error: float

    def as_json(self, model: Model) -> dict[str, Any]:
        fit = self.alternative.fit
        is_general = (
            not model.parsed.is_plain
            or model.family != GAUSSIAN
            or model.weight_kind == "frequency"
        )
        is_general |= self.alternative.drops_singletons or model.drops_singletons
        calls = general_calls if is_general else panel_calls
        return {
            "vcov": fit.vcov.name,
            "convention": getattr(fit.vcov, "convention", None),
            "cluster": list(fit.vcov.cluster_columns),
            "lag": getattr(fit.vcov, "lag", None),
            "pairwise": getattr(fit.vcov, "pairwise", None),
            "demeaned": self.alternative.demeaned,
            "drops_singletons": self.alternative.drops_singletons,
            "std_error": self.std_error,
            "description": self.alternative.description,
            "factor": factor_in_words(fit),
            "stata": calls.stata_call(model, self.alternative),
            "r": calls.r_call(model, self.alternative),
        }


@dataclass(frozen=True)
class Explanation:
    """`nearest` is filled only if nothing matches."""

    term: str
    tried: int
    matches: list[Candidate]
    nearest: list[Candidate]


def all_alternatives(fit: Fit, model: Model | None = None) -> list[Alternative]:
    """Given its `model`, a fit that kept singletons is also tried without them."""
    slips = [Classical(), Robust("hc1"), Robust("hc2"), Robust("hc3")]
    slips += [Cluster(fit.vcov.cluster_columns or None)]
    if fit.vcov.name in ("nw", "dk"):
        slips.append(fit.vcov)
    found = [*under_covariances(fit, every_covariance(fit)), *on_demeaned_data(fit, slips)]
    if model is not None and fit.sample is not None and has_singletons(fit):
        with suppress(InputError):
            pruned = replace(model, singletons="drop").fit_sample(fit.sample)
            options = [
                each
                for each in every_covariance(pruned)
                if each.name in ("iid", "hc1", "cluster") and each.tool.counting != "rank"
            ]
            found += [
                replace(each, drops_singletons=True) for each in under_covariances(pruned, options)
            ]
    return found


def explain(fit: Fit, term: str, printed: Printed, model: Model | None = None) -> Explanation:
    found = find_term(term, fit.terms)
    if found is None:
        raise InputError(f"the model has no term '{term}'.", suggest(term, fit.terms))
    if found in fit.omitted:
        raise InputError(f"{found} is omitted from the model.", "Choose another term.")
    if printed.value < 0:
        raise InputError(f"{printed.text} is negative.", "Give the standard error as printed.")
    candidates = [
        Candidate(each, float(each.fit.std_errors.get(found, math.nan)))
        for each in all_alternatives(fit, model)
    ]
    candidates = [each for each in candidates if math.isfinite(each.std_error)]
    matches = [each for each in candidates if printed.matches(each.std_error)]
    by_distance = sorted(
        grouped(candidates), key=lambda same: abs(same[0].std_error - float(printed.value))
    )
    nearest = [] if matches else [each for same in by_distance[:_NEAREST_LISTED] for each in same]
    return Explanation(found, len(candidates), matches, nearest)


def grouped(candidates: list[Candidate]) -> list[list[Candidate]]:
    """Together, the conventions that give one covariance the very same number."""
    groups: dict[tuple[object, ...], list[Candidate]] = {}
    for each in candidates:
        vcov = each.alternative.fit.vcov
        setting = (vcov.name, vcov.cluster_columns, getattr(vcov, "lag", None))
        key = (
            *setting,
            each.alternative.demeaned,
            each.alternative.drops_singletons,
            f"{each.std_error:.11g}",
        )
        groups.setdefault(key, []).append(each)
    return list(groups.values())


def factor_in_words(fit: Fit) -> str | None:
    """The small-sample factor on the variance, as a formula with its numbers."""
    numbers, convention = fit.variance.statistics, getattr(fit.vcov, "convention", None)
    if convention is None or "factor" not in numbers:
        return None
    rule = rule_for(convention, fit.vcov.name, fit.regression.kind)
    ratios, counts = [], []
    if rule.by_groups and fit.vcov.name == "cluster":
        ratios.append("G/(G−1)")
        counts.append(f"G = {numbers['clusters']:,.0f}")
    elif rule.by_groups:
        ratios.append("n/(n−1)" if fit.vcov.name == "hc1" else "T/(T−1)")
    if rule.less is not None:
        ratios.append("(n−1)/(n−K)" if rule.less else "n/(n−K)")
        counts.append(f"n = {fit.nobs:,}, K = {numbers['parameters']:,.0f}")
    return f"factor {'·'.join(ratios)}, {', '.join(counts)}" if ratios else "no small-sample factor"
