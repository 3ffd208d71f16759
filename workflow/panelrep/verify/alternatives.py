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
from panelrep.estimate.covariance.conventions import TOOLS
from panelrep.estimate.covariance.kernel import default_lag, plug_in_lag
from panelrep.estimate.covariance.robust import ROBUST_KINDS
from panelrep.estimate.fit import Fit, fit_panel
from panelrep.estimate.likelihood.fit import LikelihoodFit

LAGS_PAST_THE_DEFAULT = 4
# Past this, CR2, leverages and pcse are too slow to try on the off chance.
_MOST_ROWS_FOR_COSTLY_COVARIANCES = 200_000


@dataclass(frozen=True, eq=False)
class Alternative:
    """`demeaned` is set for OLS on demeaned data, and says whether that had a constant."""

    fit: Fit
    demeaned: str | None = None
    drops_singletons: bool = False

    @property
    def description(self) -> str:
        errors = self.fit.variance.description + ", singletons dropped" * self.drops_singletons
        if self.demeaned is None:
            return errors
        return (
            f"OLS on demeaned data, {self.demeaned}, not counting the absorbed means "
            f"in the degrees of freedom; {errors}"
        )


def usual_covariances(fit: Fit) -> list[Covariance]:
    """What a student might pick by mistake. A longer list would fit any answer by chance."""
    options: list[Covariance] = [Classical(), *map(Robust, ("hc1", "hc0", "hc3", "hc2"))]
    by = fit.vcov.cluster_columns or None
    options += [
        Cluster(by, convention=c) for c in conventions_of("cluster") if not TOOLS[c].is_command
    ]
    if isinstance(fit.vcov, NeweyWest | DriscollKraay):
        options += [NeweyWest(fit.vcov.lag, convention=each) for each in conventions_of("nw")]
        options += [DriscollKraay(fit.vcov.lag, convention=each) for each in conventions_of("dk")]
    return options


def every_covariance(fit: Fit) -> list[Covariance]:
    """Each covariance, convention, cluster and lag."""
    panel = fit.any_rows("other covariances").panel
    own = tuple(each.name for each in (panel.units, panel.periods) if each)
    listed = tuple(effect.groups.name for effect in panel.absorbed)
    one_way = [(name,) for name in (*own, *listed, *fit.vcov.cluster_columns)]
    clusterings = dict.fromkeys([*one_way, own, listed[:2], fit.vcov.cluster_columns])
    options: list[Covariance] = [Classical(), *map(Robust, ROBUST_KINDS)]

    def of(vcov: str) -> list[str]:
        return [name for name in conventions_of(vcov) if _could_have_printed(fit, name)]

    if listed or fit.regression.kind in ("instruments", "likelihood"):
        others = [name for name in of("cluster") if TOOLS[name].is_command or name == "areg"]
        options += [Classical(convention=name) for name in others]
        options += [
            Robust("hc1", convention=name)
            for name in others
            if not TOOLS[name].substitutes.get("hc1")
        ]
    options += [Cluster(by, convention=c) for by in clusterings if by for c in of("cluster")]
    options += [CR2(by) for by in dict.fromkeys(one_way)]
    if panel.periods is not None:
        lags = {*range(default_lag(panel.periods.count) + LAGS_PAST_THE_DEFAULT + 1)}
        lags |= {getattr(fit.vcov, "lag", None) or 0, plug_in_lag(panel.periods.count)}
        options += [NeweyWest(lag, convention=c) for lag in sorted(lags) for c in of("nw")]
        options += [DriscollKraay(lag, convention=c) for lag in sorted(lags) for c in of("dk")]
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
    rows = _clusterable(fit).any_rows("OLS on demeaned data")
    is_plain = fit.regression.kind == "least squares" and fit.regression.constant is None
    if not (fit.estimator.absorbs_effects and is_plain) or rows.centred is not None:
        return
    regression = rows.regression
    x = rows.design
    if regression.rotation is not None:
        x = np.linalg.solve(regression.rotation.T, x)
    columns = (*x, regression.slopes @ x + rows.residuals)
    panel = replace(rows.panel, names=regression.terms, columns=columns, swept=(), absorbed=())
    for intercept, words in ((False, "without a constant"), (True, "with a constant")):
        plain = fit_panel(replace(panel, intercept=intercept))
        for alternative in under_covariances(plain, options):
            yield Alternative(alternative.fit, words)


def conventions_of(vcov: str) -> list[str]:
    return [name for name, tool in TOOLS.items() if vcov in tool.rules]


def _could_have_printed(fit: Fit, convention: str) -> bool:
    """A Stata command is tried on its own kind of model, where no older convention covers it."""
    tool, kind, rows = TOOLS[convention], fit.regression.kind, fit.any_rows("other covariances")
    if not tool.is_command:
        return kind in tool.fits
    if tool.drops_singletons and not (rows.absorbed and not has_singletons(fit)):
        return False
    if isinstance(fit, LikelihoodFit):
        own = {"poisson": ("poisson", "ppmlhdfe"), "negbin": ("nbreg",)}
        return convention in own.get(fit.family.name, (fit.family.name,))
    if kind == "instruments":
        is_panel = not fit.estimator.is_pooled and fit.problem.effects == "entity"
        return convention in ("regress", "ivregress", "ivreghdfe", *["xtivreg"] * is_panel)
    return convention in ("xtscc", *["reghdfe"] * bool(rows.panel.absorbed))


def has_singletons(fit: Fit) -> bool:
    return any((groups.sizes == 1).any() for groups in fit.any_rows("singletons").effects)


def _clusterable(fit: Fit) -> Fit:
    """The fit, with its units and periods on offer as clusters."""
    rows = fit.any_rows("other covariances")
    own = {
        each.name: each for each in (rows.panel.units, rows.panel.periods, *rows.effects) if each
    }
    panel = replace(rows.panel, clusters={**own, **rows.panel.clusters})
    return replace(fit, rows=replace(rows, panel=panel))
