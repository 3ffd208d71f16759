"""Turning labels into codes, and putting rows in the order of units and periods."""

import numpy as np
import pandas as pd

from panelrep.estimate.arrays import Integers


def factorize(values: pd.Series) -> tuple[Integers, pd.Index]:
    """Codes into the sorted distinct labels, with −1 for missing. Factors keep their order."""
    try:
        codes, labels = pd.factorize(values, sort=True)
    except TypeError:
        codes, labels = pd.factorize(values.map(str, na_action="ignore"), sort=True)
    if isinstance(labels, pd.CategoricalIndex):
        labels = labels.astype(labels.categories.dtype)
    return codes, labels


def panel_order(units: Integers, periods: Integers | None, period_count: int) -> Integers | None:
    """The stable order by unit and then period, or None if the rows already stand so."""
    cells = units if periods is None else units.astype(np.int64) * period_count + periods
    return None if (cells[1:] >= cells[:-1]).all() else np.argsort(cells, kind="stable")
