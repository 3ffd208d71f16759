"""F tests of nested models."""

from dataclasses import replace

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate.fit import Fit, fit_panel
from panelrep.estimate.hypotheses import Test


def f_test(restricted: Fit, full: Fit) -> Test:
    """F = [(RSS_r − RSS)/J] / [RSS/(n − K)], for nested models on the same rows."""
    for fit in (restricted, full):
        fit.require_least_squares("an F test of nested models")
    restrictions = restricted.df_resid - full.df_resid
    if restricted.nobs != full.nobs:
        raise InputError(
            f"an F test compares models on the same rows, but these have {restricted.nobs:,} "
            f"and {full.nobs:,}.",
            "Restrict both to the rows that are complete for the larger model.",
        )
    if restrictions < 1 or not _is_nested(restricted, full):
        raise InputError(
            "the restricted model is not a special case of the full one.",
            "Give the smaller model first; both need the same outcome, rows and weights.",
        )
    if full.rss <= full.problem.moments.rounding_noise()[-1]:
        raise InputError(
            "the full model fits perfectly, so an F test has no error variance to divide by.",
            "Check that the outcome varies, and is not built from the regressors.",
        )
    statistic = (restricted.rss - full.rss) / restrictions / (full.rss / full.df_resid)
    return Test("F test of nested models", statistic, restrictions, full.df_resid)


def equal_effects_test(fit: Fit, pooled: Fit | None = None) -> Test:
    """The F test that all effects are equal: N − 1 restrictions for N units."""
    if not fit.estimator.has_effects:
        raise InputError(
            f"a {fit.estimator} fit has no effects to test.", "Test a within or lsdv fit."
        )
    if pooled is None:
        panel, dummies = fit.require_rows("the pooled fit").panel, fit.problem.dummies
        names, columns = panel.names[dummies:], panel.columns[dummies:]
        pooled = fit_panel(replace(panel, names=names, columns=columns, intercept=True, swept=()))
    return replace(f_test(pooled, fit), name="F test of equal effects")


def _is_nested(restricted: Fit, full: Fit) -> bool:
    """Nested exactly when the full model's residuals are orthogonal to the change in them."""
    first, second = restricted.estimator, full.estimator
    if not ((first.is_in_levels and second.is_in_levels) or (first is second and not first.is_gls)):
        return False
    if restricted.rows is None or full.rows is None:
        return restricted.problem.outcome == full.problem.outcome and restricted.rss >= full.rss
    small, large = restricted.residuals, full.residuals
    if not small.index.equals(large.index):
        return False
    weights = full.rows.weights[np.argsort(full.rows.panel.positions)]
    change = float(weights @ (small - large).to_numpy() ** 2)
    return abs(restricted.rss - full.rss - change) <= 1e-7 * restricted.rss
