"""Small-sample factors, degrees of freedom and defaults, as each tool sets them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

from panelrep.base.errors import InputError, suggest
from panelrep.estimate.absorb.counting import Counting
from panelrep.estimate.regression import Kind


@dataclass(frozen=True)
class Rule:
    """c = (n − `less`)/(n − K) · G/(G − 1), with either ratio optional."""

    less: Literal[0, 1] | None = 1
    by_groups: bool = True
    # Whether effects nested in the groups count as one parameter in K.
    nests: bool = False
    df: Literal["groups", "residual", "normal"] = "groups"
    by_calendar: bool = False
    # With several clusterings: each part takes its own G, instead of all taking the smallest.
    own_groups: bool = False
    # Whether K counts absorbed effects at all.
    counts_absorbed: bool = True
    # With several clusterings: what, if negative, has the covariance mended.
    mends: Literal["eigenvalue", "variance"] | None = None
    # Whether it is mended as reghdfe does: in standard units, and the slopes on their own.
    standardises: bool = False
    # Whether a kernel's default lag is Newey and West's ⌊4(T/100)^(2/9)⌋, and not ⌊T^¼⌋.
    plugs_in_lag: bool = False


@dataclass(frozen=True)
class Tool:
    """All that a convention decides. A covariance that needs no factor has no rule here."""

    rules: Mapping[str, Rule]
    counting: Counting = "rank"
    fits: tuple[Kind, ...] = get_args(Kind)
    # Whether it stands for one Stata command, whose table it then gives.
    is_command: bool = False
    drops_singletons: bool = False
    shows_constant: bool = False
    components: str = "swar"
    # The covariance that it computes when it is asked for another.
    substitutes: Mapping[str, str] = field(default_factory=dict)
    # The convention of its first stages, if that is another.
    first_stage: str | None = None
    # Whether two-step GMM's errors come from the first step's residuals.
    keeps_weight_matrix: bool = False


# n/(n − K): the factor of classical and HC1 errors, unless a convention has a rule for them.
UNBIASED = Rule(less=0, by_groups=False, df="residual")
_NO_FACTOR = Rule(less=None, by_groups=False, df="residual")
_ASYMPTOTIC = Rule(less=None, by_groups=False, df="normal")
_BY_GROUPS = Rule(less=None, df="normal")
_NESTING = Rule(nests=True, mends="eigenvalue", standardises=True)
_NEWEY = replace(UNBIASED, by_calendar=True)
_LEAST_SQUARES: tuple[Kind, ...] = ("least squares", "gls")
_LINEAR: tuple[Kind, ...] = (*_LEAST_SQUARES, "instruments")


def _command(rules: Mapping[str, Rule], fits: tuple[Kind, ...] = _LINEAR) -> Tool:
    return Tool(rules, "reghdfe", fits, is_command=True)


_IVREGRESS = replace(
    _command(
        dict.fromkeys(("iid", "hc0", "hc1", "cluster"), _ASYMPTOTIC)
        | dict.fromkeys(("nw", "dk"), replace(_ASYMPTOTIC, by_calendar=True))
    ),
    counting="rank",
    first_stage="regress",
)
_XTREG = replace(
    _command({"cluster": Rule(nests=True)}),
    shows_constant=True,
    components="stata",
    substitutes={"hc1": "cluster"},
)
_REGHDFE = replace(_command({"cluster": _NESTING}), drops_singletons=True)
_LIKELIHOOD = _command({"hc1": _BY_GROUPS, "cluster": _BY_GROUPS}, ("likelihood",))

TOOLS: dict[str, Tool] = {
    "fixest": Tool(
        {"cluster": Rule(nests=True, mends="eigenvalue"), "nw": Rule(), "dk": Rule()}, "fixest"
    ),
    "fixest-0.12": Tool(
        {"cluster": Rule(nests=True, mends="variance"), "nw": Rule(nests=True), "dk": Rule()},
        "fixest",
    ),
    "stata": Tool({"cluster": _NESTING, "nw": _NEWEY}, "reghdfe", _LEAST_SQUARES),
    "areg": Tool({"cluster": Rule()}, fits=_LINEAR),
    "sandwich": Tool({"cluster": Rule(own_groups=True)}),
    "none": Tool({"cluster": Rule(less=None, by_groups=False), "nw": _NO_FACTOR, "dk": _NO_FACTOR}),
    "plm-hc1": Tool({"cluster": Rule(less=0, by_groups=False, counts_absorbed=False)}),
    "sandwich-hc0": Tool({"cluster": Rule(less=None, own_groups=True)}),
    "regress": replace(_command({"cluster": Rule(), "nw": _NEWEY, "dk": _NEWEY}), counting="rank"),
    "xtreg": _XTREG,
    "reghdfe": replace(_REGHDFE, shows_constant=True),
    "xtscc": replace(
        _command({"dk": Rule(nests=True, plugs_in_lag=True)}, _LEAST_SQUARES),
        shows_constant=True,
        substitutes={"iid": "dk"},
    ),
    "ivregress": _IVREGRESS,
    "ivreg2": replace(_IVREGRESS, keeps_weight_matrix=True),
    "xtivreg": replace(
        _XTREG,
        rules={"iid": replace(UNBIASED, df="normal"), "cluster": Rule(nests=True, df="normal")},
        first_stage="xtreg",
    ),
    "ivreghdfe": replace(
        _REGHDFE,
        rules={"cluster": Rule(nests=True)},
        counting="ivreghdfe",
        keeps_weight_matrix=True,
    ),
    **dict.fromkeys(("logit", "probit", "poisson", "nbreg"), _LIKELIHOOD),
    "ppmlhdfe": replace(
        _LIKELIHOOD, drops_singletons=True, shows_constant=True, substitutes={"iid": "hc1"}
    ),
}
RULES = {name: tool.rules for name, tool in TOOLS.items()}
_MODELS = {"instruments": "a model with instruments", "likelihood": "a likelihood model"}


@dataclass(frozen=True)
class Correction:
    factor: float
    parameters: int
    df: float

    def statistics(self) -> dict[str, float]:
        return {"factor": self.factor, "parameters": self.parameters}


def check_convention(convention: str) -> None:
    if convention not in TOOLS:
        raise InputError(f"there is no convention '{convention}'.", suggest(str(convention), TOOLS))


def check_kind(convention: str, kind: Kind) -> None:
    if kind not in TOOLS[convention].fits:
        choices = ", ".join(name for name, tool in TOOLS.items() if kind in tool.fits)
        raise InputError(
            f"the {convention} convention is not for {_MODELS.get(kind, 'least squares')}.",
            f"Choose from: {choices}.",
        )


def rule_for(convention: str, vcov: str, kind: Kind = "least squares") -> Rule:
    check_convention(convention)
    rules = {"iid": UNBIASED, "hc1": UNBIASED, **RULES[convention]}
    rules = dict.fromkeys(("hc0", "hc2", "hc3"), _NO_FACTOR) | rules
    if vcov not in rules:
        choices = ", ".join(name for name, rules in RULES.items() if vcov in rules) or "fixest"
        raise InputError(
            f"the {convention} convention does not define {vcov} standard errors.",
            f"Choose from: {choices}.",
        )
    tool, rule = TOOLS[convention], rules[vcov]
    if kind == "likelihood" and vcov == "iid":
        rule = Rule(by_groups=False) if tool.counting == "fixest" else _NO_FACTOR
    is_asymptotic = kind == "likelihood" or (kind == "gls" and tool.is_command)
    return replace(rule, df="normal") if is_asymptotic else rule


def correction(rule: Rule, nobs: int, parameters: int, nested: int, groups: int) -> Correction:
    """`nested` is how many parameters K loses if nested effects count as one.

    `groups` is the number of clusters, of periods for a kernel, or else of observations.
    """
    counted = parameters - nested if rule.nests else parameters
    factor = 1.0 if rule.less is None else (nobs - rule.less) / (nobs - counted)
    if rule.by_groups:
        factor *= groups / (groups - 1)
    df = {"groups": groups - 1, "residual": nobs - parameters, "normal": math.inf}[rule.df]
    return Correction(factor, counted, df)
