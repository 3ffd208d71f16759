"""Each covariance in R, with its convention's small-sample factor written out."""

from typing import Any

from panelrep.estimate.covariance.cluster import is_mended
from panelrep.estimate.covariance.conventions import Rule, rule_for
from panelrep.fitting.model import Model
from panelrep.study.results import Result
from panelrep.verify.r.text import Inexpressible, strings

# The terms that stand for effects, where lm fits them as dummies.
EFFECT_TERMS = '"^(unit_id|period_id|[(]Intercept)"'


def covariance_lines(
    model: Model, result: Result, clusters: list[str], effects: list[str], ols: str
) -> list[str]:
    """They leave `v`, given `fit`, its rows `d`, and `ols`: the fit as an lm object."""
    vcov: Any = model.vcov
    is_plain = rule_for(vcov.convention_name, "iid").less is None
    if vcov.name == "iid":
        plain = "vcov(fit)" if ols != "fit" else "vcov(fit, complete = FALSE)"
        return [f"v <- {plain}" + " * df.residual(fit) / nrow(d)" * is_plain]
    if model.weights and vcov.name in ("cr2", "pcse"):
        raise Inexpressible(f"sandwich has no {vcov.name} errors under analytic weights")
    if vcov.name == "cr2":
        return [f"v <- bell_mccaffrey({ols}, d${clusters[0]})"]
    if vcov.name == "pcse" and vcov.pairwise:
        return [f"v <- pairwise_corrected({ols}, d$unit_id, d$period_id)"]
    if vcov.name == "pcse":
        return [f"v <- vcovPC({ols}, d$unit_id, d$period_id, kronecker = FALSE)"]
    if vcov.name == "hc1":
        return [f'v <- vcovHC({ols}, "HC0")' + " * nrow(d) / df.residual(fit)" * (not is_plain)]
    if vcov.name.startswith("hc"):
        return [f'v <- vcovHC({ols}, "{vcov.name.upper()}")']

    rule = rule_for(vcov.convention, vcov.name)
    plain, by, groups = by_groups(model, rule, clusters, ols)
    lines, factor = _factor(rule, model, by, groups, effects)
    lines.append(f"v <- {plain}{factor}")
    return lines + mending(rule, result, is_whole=not (effects and ols == "fit"))


def by_groups(model: Model, rule: Rule, clusters: list[str], fit: str) -> tuple[str, str, str]:
    """A clustered or kernel covariance with no factor, what effects may nest in, and its G."""
    vcov: Any = model.vcov
    if vcov.name == "cluster":
        by, own = f"d[{strings(clusters)}]", str(rule.own_groups).upper()
        plain = f'vcovCL({fit}, {by}, type = "HC0", cadjust = {own}, multi0 = FALSE)'
        return plain, by, f"min(lengths(lapply({by}, unique)))"
    groups = "max(d$period_id)"
    usual = f"4 * ({groups} / 100)^(2 / 9)" if rule.plugs_in_lag else f"{groups}^0.25 + 1e-9"
    lag = f"floor({usual})" if vcov.lag is None else vcov.lag
    time = "d$time_step" if rule.by_calendar else "d$period_id"
    group = "d$unit_id" if vcov.name == "nw" and model.entity else 1
    return f"bartlett({fit}, {group}, {time}, lag = {lag})", 'd["unit_id"]', groups


def mending(rule: Rule, result: Result, is_whole: bool) -> list[str]:
    """`is_whole` if `v` holds the terms that are shown, and no others."""
    if is_mended(result.notes) and (rule.standardises or not is_whole):
        raise Inexpressible("its two-way covariance is mended in part, or in other units")
    return ["v <- mended(v)"] * is_mended(result.notes)


def _factor(
    rule: Rule, model: Model, by: str, groups: str, effects: list[str]
) -> tuple[list[str], str]:
    lines, factor = [], ""
    if rule.less is not None:
        counted = "n - df.residual(fit)"
        if not rule.counts_absorbed and model.estimator.absorbs_effects:
            counted = f"sum(!grepl({EFFECT_TERMS}, names(na.omit(coef(fit)))))"
        elif rule.nests and effects:
            counted += f" - nested(d[{strings(effects)}], {by})"
        lines += ["n <- nrow(d)", f"k <- {counted}"]
        factor += f" * {'(n - 1)' if rule.less else 'n'} / (n - k)"
    if rule.by_groups and not rule.own_groups:
        lines.append(f"g <- {groups}")
        factor += " * g / (g - 1)"
    return lines, factor
