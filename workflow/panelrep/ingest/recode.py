"""Adding columns computed from expressions."""

from collections.abc import Mapping

import pandas as pd

from panelrep.errors import InputError
from panelrep.formula.data import Data
from panelrep.formula.evaluate import evaluate
from panelrep.formula.expression import parse_expression
from panelrep.names import find_name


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
            values = evaluate(parse_expression(str(expression)), data)
        except InputError as error:
            raise error.within(f"recode {name}") from None
        column = find_name(name, frame.columns, data.source) or name
        frame[column] = values.array if isinstance(values, pd.Series) else values
        frame.attrs["notes"] = tuple(dict.fromkeys([*frame.attrs.get("notes", ()), *data.notes]))
    return frame
