"""What a covariance and its convention ask of the rows before it is computed."""

from dataclasses import replace

from panelrep.base.errors import InputError, counted
from panelrep.estimate.absorb.counting import count_effects, hidden_references
from panelrep.estimate.covariance.base import Covariance
from panelrep.estimate.covariance.conventions import check_kind
from panelrep.estimate.estimators.base import with_room
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.regression import Kind
from panelrep.estimate.rows import Rows

_OF_LEAST_SQUARES = ("hc2", "hc3", "cr2", "pcse")
_OF_SINGLE_ROWS = ("cr2", "nw", "pcse")


def check_applies(vcov: Covariance, kind: Kind, panel: Panel) -> None:
    check_kind(vcov.convention_name, kind)
    if kind in ("instruments", "likelihood") and vcov.name in _OF_LEAST_SQUARES:
        raise InputError(
            f"{vcov.name} errors are defined for least squares alone.",
            "Use iid, hc0, hc1, cluster, nw or dk.",
        )
    if panel.frequencies is not None and vcov.name in _OF_SINGLE_ROWS:
        raise InputError(
            f"{vcov.name} errors take no frequency weights.", "Use hc1 or cluster errors."
        )


def counted_for(vcov: Covariance, rows: Rows) -> Rows:
    """The rows, with their absorbed effects counted as the convention's tool counts them."""
    if not rows.absorbed:
        return rows
    # Unit and period effects that no formula lists are counted exactly, as plm does.
    counting = vcov.tool.counting if rows.panel.absorbed or vcov.tool.is_command else None
    if counting == rows.counting:
        return rows
    count = count_effects(rows.absorbed, counting or "rank")
    absorbed = rows.regression.absorbed + count - rows.effect_count
    regression = with_room(replace(rows.regression, absorbed=absorbed))
    return replace(rows, regression=regression, effect_count=count, counting=counting)


def counting_notes(rows: Rows) -> list[str]:
    if rows.counting != "fixest" or not (hidden := hidden_references(rows.absorbed)):
        return []
    return [
        f"The effects are nested or disconnected, so the fixest convention counts at least "
        f"{counted(hidden, 'parameter')} too many. The areg and reghdfe conventions do not."
    ]
