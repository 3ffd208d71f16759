"""The intra-group correlation of a variable in a frame or a file."""

from panelrep.base.errors import InputError
from panelrep.fitting.api import Source, load
from panelrep.formula.data import Data
from panelrep.formula.design import build_panel
from panelrep.formula.expression import column_names, parse_expression
from panelrep.formula.terms import Factor, Formula
from panelrep.ingest.options import ReadOptions
from panelrep.methods.moulton.estimate import pair_correlation


def intra_group_correlation(
    data: Source, expression: str, *, by: str, read: ReadOptions | None = None
) -> float:
    """The correlation between the values of two rows that share a value of `by`."""
    node = parse_expression(expression)
    table = Data(load(data, [by, *column_names(node)], read), entity=by)
    panel = build_panel(table, Formula(Factor(expression, node), (), intercept=True))
    if panel.y.min() == panel.y.max():
        raise InputError(f"{expression} does not vary.", "Name a variable that does.")
    deviations = panel.y - panel.y.mean()
    return float(pair_correlation(deviations[None], panel.require_units("the correlation"))[0])
