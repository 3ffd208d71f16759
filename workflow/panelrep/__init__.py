"""Panel-data estimators, and the replication pipeline built on them.

Names are imported on first use, so that Snakemake can plan a run without loading pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_NAMES_BY_MODULE = {
    "api": ("fit", "load"),
    "errors": ("InputError",),
    "estimate.covariance": (
        "CR2",
        "Classical",
        "Cluster",
        "DriscollKraay",
        "NeweyWest",
        "PanelCorrected",
        "Robust",
    ),
    "estimate.decomposition": ("decompose",),
    "estimate.fit": ("Fit",),
    "estimate.hypotheses": ("equal_effects_test", "f_test"),
    "estimate.instruments": ("Lags",),
    "estimate.least_squares_gmm": ("as_gmm",),
    "estimate.moulton": ("moulton",),
    "estimate.serial_correlation": ("prais_winsten", "wooldridge"),
    "estimate.specification": ("breusch_pagan", "hausman"),
    "estimate.wild_bootstrap": ("wild_bootstrap",),
    "formula.restrictions": ("delta", "wald"),
    "ingest.options": ("ReadOptions",),
    "survey.description": ("describe",),
    "methods.correlation": ("intra_group_correlation",),
    "methods.dynamic": ("arellano_bond",),
    "methods.events": ("event_study",),
    "methods.synthetic": ("synthetic_control",),
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}
__all__ = sorted(_MODULE_OF)

if TYPE_CHECKING:
    from panelrep.api import fit as fit


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'panelrep' has no attribute '{name}'")
    return getattr(import_module(f"panelrep.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
