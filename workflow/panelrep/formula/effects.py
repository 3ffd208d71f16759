"""The groups that a formula's effects, or a model's clusters, name."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd

from panelrep.base.names import find_name
from panelrep.estimate.panel.index import Groups
from panelrep.formula.data import Data
from panelrep.formula.evaluate import evaluate
from panelrep.formula.expression import Name
from panelrep.formula.grouping import factorize
from panelrep.formula.pieces import Factor, ListedEffect


def interacted(name: str) -> list[str]:
    """The columns of a cluster such as state^year."""
    parts = [part.strip() for part in name.split("^")]
    return (
        parts if len(parts) > 1 and all(part and not part.isdecimal() for part in parts) else [name]
    )


def named_groups(name: str, effects: Sequence[ListedEffect], data: Data) -> Groups:
    """Of every row. An effect's name, a column, or columns joined by ^."""
    if name not in data.groupings:
        data.groupings[name] = _named_groups(name, effects, data)
    return data.groupings[name]


def _named_groups(name: str, effects: Sequence[ListedEffect], data: Data) -> Groups:
    parts = next((effect.parts for effect in effects if effect.name == name), None)
    if parts is None:
        is_column = "^" not in name or find_name(name, map(str, data.frame), data.source)
        parts = tuple(
            Factor(each, Name(each)) for each in ([name] if is_column else interacted(name))
        )
    each = [_groups(part, data) for part in parts]
    if len(each) == 1:
        return each[0]
    codes = reduce(_combined, each[1:], each[0].codes)
    some_row = np.zeros(codes.max(initial=-1) + 2, dtype=np.int64)
    some_row[codes] = np.arange(len(codes))
    labels = pd.MultiIndex(
        [groups.labels for groups in each],
        [groups.codes[some_row[:-1]] for groups in each],
        names=[part.text for part in parts],
        verify_integrity=False,
    )
    return Groups(name, labels, codes)


def finest(effects: Sequence[ListedEffect], data: Data) -> ListedEffect:
    """Of those with intercepts, the one with the most groups."""

    def count(effect: ListedEffect) -> int:
        runs = data.runs(effect.name) if effect.is_column else None
        return named_groups(effect.name, effects, data).count if runs is None else len(runs[1])

    first, *others = [effect for effect in effects if effect.has_level]
    return max((first, *others), key=count) if others else first


def _groups(part: Factor, data: Data) -> Groups:
    if isinstance(part.node, Name):
        return data.groups(part.node.text)
    codes, labels = factorize(pd.Series(evaluate(part.node, data)))
    return Groups(part.text, labels, codes)


def _combined(codes: np.ndarray, groups: Groups) -> np.ndarray:
    known = (codes >= 0) & (groups.codes >= 0)
    combined = np.full(len(codes), -1)
    combined[known] = factorize(pd.Series((codes * groups.count + groups.codes)[known]))[0]
    return combined
