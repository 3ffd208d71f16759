"""Adding columns computed from expressions."""

from collections.abc import Mapping

import pandas as pd

from panelrep.base.declared import Declarations, declarations_of
from panelrep.base.errors import InputError
from panelrep.base.names import composed, folded
from panelrep.formula.comparison import declaration_behind
from panelrep.formula.data import Data
from panelrep.formula.evaluate import evaluate
from panelrep.formula.expression import parse_expression


def recoded(
    frame: pd.DataFrame,
    recodes: Mapping[str, str],
    entity: str | None = None,
    time: str | None = None,
) -> pd.DataFrame:
    """A copy of `frame` with each recode applied in turn; later ones see the earlier."""
    frame = frame.copy(deep=False)
    for name, expression in recodes.items():
        data = Data(frame, entity, time)
        try:
            node = parse_expression(str(expression))
            values = evaluate(node, data)
        except InputError as error:
            raise error.within(f"recode {name}") from None
        column = next((each for each in frame.columns if composed(each) == composed(name)), name)
        for other in frame.columns if column not in frame.columns else ():
            # Only an exact name is overwritten, as in R and Stata.
            if folded(other) == folded(name):
                data.note(f"The recode '{name}' is a new column, and leaves '{other}' as it is.")
        declared = {**declarations_of(frame), column: declaration_behind(node, data)}
        frame[column] = values.array if isinstance(values, pd.Series) else values
        frame.attrs["declared"] = Declarations(
            {key: each for key, each in declared.items() if each}
        )
        frame.attrs["notes"] = tuple(dict.fromkeys([*frame.attrs.get("notes", ()), *data.notes]))
    return frame
