"""Small-sample factors and degrees of freedom, as each tool sets them."""

from dataclasses import dataclass
from typing import Literal

from panelrep.base.errors import InputError, suggest


@dataclass(frozen=True)
class Rule:
    """c = (n − `less`)/(n − K) · G/(G − 1), with either ratio optional."""

    less: Literal[0, 1] | None = 1
    by_groups: bool = True
    # Whether effects nested in the groups count as one parameter in K.
    nests: bool = False
    df: Literal["groups", "residual"] = "groups"
    by_calendar: bool = False
    # With two-way clusters: each part takes its own G, instead of all taking the smaller.
    own_groups: bool = False
    # Whether K counts absorbed effects at all.
    counts_absorbed: bool = True
    # With two-way clusters: what, if negative, has the covariance mended.
    mends: Literal["eigenvalue", "variance"] | None = None
    # Whether it is mended as reghdfe does: in standard units, and the slopes on their own.
    standardises: bool = False


_NO_FACTOR = Rule(less=None, by_groups=False, df="residual")

RULES: dict[str, dict[str, Rule]] = {
    "fixest": {"cluster": Rule(nests=True, mends="eigenvalue"), "nw": Rule(), "dk": Rule()},
    "fixest-0.12": {
        "cluster": Rule(nests=True, mends="variance"),
        "nw": Rule(nests=True),
        "dk": Rule(),
    },
    "stata": {
        "cluster": Rule(nests=True, mends="eigenvalue", standardises=True),
        "nw": Rule(less=0, by_groups=False, df="residual", by_calendar=True),
    },
    "areg": {"cluster": Rule()},
    "sandwich": {"cluster": Rule(own_groups=True)},
    "none": {"cluster": Rule(less=None, by_groups=False), "nw": _NO_FACTOR, "dk": _NO_FACTOR},
    "plm-hc1": {"cluster": Rule(less=0, by_groups=False, counts_absorbed=False)},
    "sandwich-hc0": {"cluster": Rule(less=None, own_groups=True)},
}


@dataclass(frozen=True)
class Correction:
    factor: float
    parameters: int
    df: int

    def statistics(self) -> dict[str, float]:
        return {"factor": self.factor, "parameters": self.parameters}


def check_convention(convention: str) -> None:
    if convention not in RULES:
        raise InputError(f"there is no convention '{convention}'.", suggest(str(convention), RULES))


def rule_for(convention: str, vcov: str) -> Rule:
    check_convention(convention)
    if vcov not in RULES[convention]:
        choices = ", ".join(name for name, rules in RULES.items() if vcov in rules)
        raise InputError(
            f"the {convention} convention does not define {vcov} standard errors.",
            f"Choose from: {choices}.",
        )
    return RULES[convention][vcov]


def correction(rule: Rule, nobs: int, parameters: int, nested: int, groups: int) -> Correction:
    """`nested` is how many parameters K loses if nested effects count as one.

    `groups` is the number of clusters or, for the kernel covariances, of periods.
    """
    counted = parameters - nested if rule.nests else parameters
    factor = 1.0 if rule.less is None else (nobs - rule.less) / (nobs - counted)
    if rule.by_groups:
        factor *= groups / (groups - 1)
    return Correction(factor, counted, groups - 1 if rule.df == "groups" else nobs - parameters)
