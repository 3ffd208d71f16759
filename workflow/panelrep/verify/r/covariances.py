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
    if vcov.name == "iid":
        return ["v <- vcov(fit)" if ols != "fit" else "v <- vcov(fit, complete = FALSE)"]
    if model.weights and vcov.name in ("cr2", "pcse"):
        raise Inexpressible(f"sandwich has no {vcov.name} errors under analytic weights")
    if vcov.name == "cr2":
        return [f"v <- bell_mccaffrey({ols}, d${clusters[0]})"]
    if vcov.name == "pcse" and vcov.pairwise:
        return [f"v <- pairwise_corrected({ols}, d$unit_id, d$period_id)"]
    if vcov.name == "pcse":
        return [f"v <- vcovPC({ols}, d$unit_id, d$period_id, kronecker = FALSE)"]
    if vcov.name == "hc1":
        return [f'v <- vcovHC({ols}, "HC0") * nrow(d) / df.residual(fit)']
    if vcov.name.startswith("hc"):
        return [f'v <- vcovHC({ols}, "{vcov.name.upper()}")']

    rule = rule_for(vcov.convention, vcov.name)
    if vcov.name == "cluster":
        by = f"d[{strings(clusters)}]"
        own = str(rule.own_groups).upper()
        plain = f'vcovCL({ols}, {by}, type = "HC0", cadjust = {own}, multi0 = FALSE)'
        groups = f"min(lengths(lapply({by}, unique)))"
    else:
        by, groups = 'd["unit_id"]', "max(d$period_id)"
        lag = f"floor({groups}^0.25 + 1e-9)" if vcov.lag is None else vcov.lag
        time = "d$time_step" if rule.by_calendar else "d$period_id"
        group = "d$unit_id" if vcov.name == "nw" and model.entity else 1
        plain = f"bartlett({ols}, {group}, {time}, lag = {lag})"
    lines, factor = _factor(rule, model, by, groups, effects)
    lines.append(f"v <- {plain}{factor}")
    if is_mended(result.notes):
        if rule.standardises or (effects and ols == "fit"):
            raise Inexpressible("its two-way covariance is mended in part, or in other units")
        lines.append("v <- mended(v)")
    return lines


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
