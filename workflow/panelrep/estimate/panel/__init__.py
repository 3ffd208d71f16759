"""A sample as numbers: its rows, its groups and its Moments."""

from panelrep.estimate.panel.panel import Panel

__all__ = ["Panel"]
