"""Which covariance gives a printed standard error."""

import math
from dataclasses import dataclass
from typing import Any

from panelrep.base.errors import InputError, suggest
from panelrep.estimate.covariance import Classical, Cluster, Robust
from panelrep.estimate.covariance.conventions import rule_for
from panelrep.estimate.fit import Fit
from panelrep.fitting.model import Model
from panelrep.formula.restrictions import find_term
from panelrep.printed.numbers import Printed
from panelrep.verify.alternatives import (
    Alternative,
    every_covariance,
    on_demeaned_data,
    under_covariances,
)
from panelrep.verify.calls import r_call, stata_call

_NEAREST_LISTED = 3


@dataclass(frozen=True, eq=False)
class Candidate:
    alternative: Alternative
    std_error: float

    def as_json(self, model: Model) -> dict[str, Any]:
        fit = self.alternative.fit
        return {
            "vcov": fit.vcov.name,
            "convention": getattr(fit.vcov, "convention", None),
            "cluster": list(fit.vcov.cluster_columns),
            "lag": getattr(fit.vcov, "lag", None),
            "pairwise": getattr(fit.vcov, "pairwise", None),
            "demeaned": self.alternative.demeaned,
            "std_error": self.std_error,
            "description": self.alternative.description,
            "factor": factor_in_words(fit),
            "stata": stata_call(model, self.alternative),
            "r": r_call(model, self.alternative),
        }


@dataclass(frozen=True)
class Explanation:
    """`nearest` is filled only if nothing matches."""

    term: str
    tried: int
    matches: list[Candidate]
    nearest: list[Candidate]


def all_alternatives(fit: Fit) -> list[Alternative]:
    slips = [Classical(), Robust("hc1"), Robust("hc2"), Robust("hc3")]
    slips += [Cluster(fit.vcov.cluster_columns or None)]
    if fit.vcov.name in ("nw", "dk"):
        slips.append(fit.vcov)
    return [*under_covariances(fit, every_covariance(fit)), *on_demeaned_data(fit, slips)]


def explain(fit: Fit, term: str, printed: Printed) -> Explanation:
    found = find_term(term, fit.terms)
    if found is None:
        raise InputError(f"the model has no term '{term}'.", suggest(term, fit.terms))
    if found in fit.omitted:
        raise InputError(f"{found} is omitted from the model.", "Choose another term.")
    if printed.value < 0:
        raise InputError(f"{printed.text} is negative.", "Give the standard error as printed.")
    candidates = [
        Candidate(each, float(each.fit.std_errors[found])) for each in all_alternatives(fit)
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
        key = (*setting, each.alternative.demeaned, f"{each.std_error:.11g}")
        groups.setdefault(key, []).append(each)
    return list(groups.values())


def factor_in_words(fit: Fit) -> str | None:
    """The small-sample factor on the variance, as a formula with its numbers."""
    numbers, convention = fit.variance.statistics, getattr(fit.vcov, "convention", None)
    if convention is None:
        return None
    rule = rule_for(convention, fit.vcov.name)
    ratios, counts = [], []
    if rule.by_groups and fit.vcov.name == "cluster":
        ratios.append("G/(G−1)")
        counts.append(f"G = {numbers['clusters']:,.0f}")
    elif rule.by_groups:
        ratios.append("T/(T−1)")
    if rule.less is not None:
        ratios.append("(n−1)/(n−K)" if rule.less else "n/(n−K)")
        counts.append(f"n = {fit.nobs:,}, K = {numbers['parameters']:,.0f}")
    return f"factor {'·'.join(ratios)}, {', '.join(counts)}" if ratios else "no small-sample factor"
