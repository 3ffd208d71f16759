"""Covariances, as typed values that know how to compute themselves."""

from collections.abc import Sequence

from panelrep.base.errors import InputError, suggest
from panelrep.estimate.covariance.base import Classical, Covariance, Variance
from panelrep.estimate.covariance.cluster import Cluster
from panelrep.estimate.covariance.conventions import TOOLS, check_convention, rule_for
from panelrep.estimate.covariance.cr2 import CR2
from panelrep.estimate.covariance.kernel import DriscollKraay, NeweyWest
from panelrep.estimate.covariance.panel_corrected import PanelCorrected
from panelrep.estimate.covariance.robust import ROBUST_KINDS, Robust

__all__ = [
    "COVARIANCE_NAMES",
    "CR2",
    "Classical",
    "Cluster",
    "Covariance",
    "DriscollKraay",
    "NeweyWest",
    "PanelCorrected",
    "Robust",
    "Variance",
    "named_covariance",
]

COVARIANCE_NAMES = ("iid", *ROBUST_KINDS, "cluster", "cr2", "nw", "dk", "pcse")


def named_covariance(
    name: str,
    cluster: Sequence[str] = (),
    lag: int | None = None,
    convention: str = "fixest",
    pairwise: bool = False,
) -> Covariance:
    """The covariance that flags or study keys describe. An option it would ignore is an error."""
    if name not in COVARIANCE_NAMES:
        raise InputError(f"there is no covariance '{name}'.", suggest(name, COVARIANCE_NAMES))
    check_convention(convention)
    for option, given, takers in (
        ("cluster", bool(cluster), ("cluster", "cr2")),
        ("lag", lag is not None, ("nw", "dk")),
        ("pairwise", pairwise, ("pcse",)),
    ):
        if given and name not in takers:
            raise InputError(
                f"{option} has no meaning for {name} standard errors.",
                f"Set vcov to {' or '.join(takers)}, or leave {option} out.",
            )
    by = tuple(cluster) or None
    if TOOLS[convention].is_command:
        rule_for(convention, name)
    stated = None if convention == "fixest" else convention
    match name:
        case "iid":
            return Classical(convention=stated)
        case "cluster":
            return Cluster(by, convention=convention)
        case "cr2":
            return CR2(by)
        case "nw":
            return NeweyWest(lag, convention=convention)
        case "dk":
            return DriscollKraay(lag, convention=convention)
        case "pcse":
            return PanelCorrected(pairwise=pairwise)
    return Robust(name, convention=stated)
