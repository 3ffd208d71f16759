"""The other standard errors that the same estimates could have been given."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate.covariance import (
    CR2,
    Classical,
    Cluster,
    Covariance,
    DriscollKraay,
    NeweyWest,
    PanelCorrected,
    Robust,
)
from panelrep.estimate.covariance.conventions import RULES
from panelrep.estimate.covariance.kernel import default_lag
from panelrep.estimate.covariance.robust import ROBUST_KINDS
from panelrep.estimate.fit import Fit, fit_panel

LAGS_PAST_THE_DEFAULT = 4
# Past this, CR2, leverages and pcse are too slow to try on the off chance.
_MOST_ROWS_FOR_COSTLY_COVARIANCES = 200_000


@dataclass(frozen=True, eq=False)
class Alternative:
    """`demeaned` is set for OLS on demeaned data, and says whether that had a constant."""

    fit: Fit
    demeaned: str | None = None

    @property
    def description(self) -> str:
        errors = self.fit.variance.description
        if self.demeaned is None:
            return errors
        return (
            f"OLS on demeaned data, {self.demeaned}, not counting the absorbed means "
            f"in the degrees of freedom; {errors}"
        )


def usual_covariances(fit: Fit) -> list[Covariance]:
    """What a student might pick by mistake. A longer list would fit any answer by chance."""
    options: list[Covariance] = [Classical(), *map(Robust, ("hc1", "hc0", "hc3", "hc2"))]
    options += [Cluster(fit.vcov.cluster_columns or None, convention=c) for c in _of("cluster")]
    if isinstance(fit.vcov, NeweyWest | DriscollKraay):
        options += [NeweyWest(fit.vcov.lag, convention=each) for each in _of("nw")]
        options += [DriscollKraay(fit.vcov.lag, convention=each) for each in _of("dk")]
    return options


def every_covariance(fit: Fit) -> list[Covariance]:
    """Each covariance, convention, cluster and lag."""
    panel = fit.require_rows("other covariances").panel
    units, periods = ([each.name] if each else [] for each in (panel.units, panel.periods))
    one_way = [(name,) for name in (*units, *periods, *fit.vcov.cluster_columns)]
    clusterings = dict.fromkeys([*one_way, (*units, *periods), fit.vcov.cluster_columns])
    options: list[Covariance] = [Classical(), *map(Robust, ROBUST_KINDS)]
    options += [Cluster(by, convention=c) for by in clusterings if by for c in _of("cluster")]
    options += [CR2(by) for by in dict.fromkeys(one_way)]
    if panel.periods is not None:
        lags = {*range(default_lag(panel.periods.count) + LAGS_PAST_THE_DEFAULT + 1)}
        lags.add(getattr(fit.vcov, "lag", None) or 0)
        options += [NeweyWest(lag, convention=c) for lag in sorted(lags) for c in _of("nw")]
        options += [DriscollKraay(lag, convention=c) for lag in sorted(lags) for c in _of("dk")]
        options += [PanelCorrected(), PanelCorrected(pairwise=True)]
    if fit.nobs > _MOST_ROWS_FOR_COSTLY_COVARIANCES:
        return [each for each in options if each.name not in ("hc2", "hc3", "cr2", "pcse")]
    return options


def under_covariances(fit: Fit, options: list[Covariance]) -> Iterator[Alternative]:
    """Those of the options that the data allow."""
    fit = _clusterable(fit)
    for vcov in options:
        with suppress(InputError):
            yield Alternative(fit.with_vcov(vcov))


def on_demeaned_data(fit: Fit, options: list[Covariance]) -> Iterator[Alternative]:
    """A within fit redone as plain OLS, which knows nothing of the means taken out."""
    rows = _clusterable(fit).require_rows("OLS on demeaned data")
    if not fit.estimator.absorbs_effects or rows.centred is not None:
        return
    regression = rows.regression
    x = rows.design
    if regression.rotation is not None:
        x = np.linalg.solve(regression.rotation.T, x)
    columns = (*x, regression.slopes @ x + rows.residuals)
    panel = replace(rows.panel, names=regression.terms, columns=columns, period_effects=None)
    for intercept, words in ((False, "without a constant"), (True, "with a constant")):
        plain = fit_panel(replace(panel, intercept=intercept))
        for alternative in under_covariances(plain, options):
            yield Alternative(alternative.fit, words)


def _of(vcov: str) -> list[str]:
    return [convention for convention, rules in RULES.items() if vcov in rules]


def _clusterable(fit: Fit) -> Fit:
    """The fit, with its units and periods on offer as clusters."""
    rows = fit.require_rows("other covariances")
    own = {each.name: each for each in (rows.panel.units, rows.panel.periods) if each is not None}
    panel = replace(rows.panel, clusters={**own, **rows.panel.clusters})
    return replace(fit, rows=replace(rows, panel=panel))
