"""Each tool's count of absorbed effects, written out again so that a slip in ours shows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

Slopes = Sequence[tuple[str, np.ndarray]]

_BY_PAIRS = ("stata", "reghdfe", "ivreghdfe", "xtreg", "xtivreg", "xtscc", "ppmlhdfe")
_MOST_RANKED = 2_000


def effect_count(
    index: pd.DataFrame, levels: Sequence[str], slopes: Slopes, convention: str
) -> int:
    sizes = [index[name].nunique() for name in (*levels, *(name for name, _ in slopes))]
    if convention.startswith("fixest"):
        return sum(sizes) - len(levels) + 1
    varying = sum(_varying(index[name], values, name in levels) for name, values in slopes)
    by_pairs = _by_pairs(index, levels) + varying
    if convention in _BY_PAIRS or (len(levels) <= 2 and not slopes) or sum(sizes) > _MOST_RANKED:
        return by_pairs
    columns = sparse.hstack(dummy_columns(index, levels, slopes))
    products = (columns.T @ columns).toarray()
    size = np.sqrt(np.where(products.diagonal() > 1e-18, products.diagonal(), np.inf))
    return int(np.linalg.matrix_rank(products / np.outer(size, size), 1e-11, hermitian=True))


def freed_by_clusters(
    index: pd.DataFrame, levels: Sequence[str], clusters: Sequence[str], convention: str | None
) -> int:
    """How many parameters K loses for nested effects. With no convention, as fixest has it."""
    nested = [
        level
        for level in levels
        if any(_pairs(index[level], index[by]) == index[level].nunique() for by in clusters)
    ]
    if not nested or convention not in _BY_PAIRS:
        return sum(index[level].nunique() - 1 for level in nested)
    others = max(_by_pairs(index, [level for level in levels if level not in nested]), 1)
    return _by_pairs(index, levels) - others


def dummy_columns(
    index: pd.DataFrame, levels: Sequence[str], slopes: Slopes
) -> list[sparse.csr_array]:
    parts = [(name, np.ones(len(index))) for name in levels]
    parts += [(name, centred(index[name], values, name in levels)) for name, values in slopes]
    rows = np.arange(len(index))
    return [sparse.csr_array((each, (rows, pd.factorize(index[name])[0]))) for name, each in parts]


def centred(groups: pd.Series, values: np.ndarray, has_level: bool) -> np.ndarray:
    """Beside an intercept, a slope's variable may be measured from its group's first value."""
    firsts = pd.Series(values).groupby(groups.to_numpy()).transform("first").to_numpy()
    return values - firsts if has_level else values


def _pairs(first: pd.Series, second: pd.Series) -> int:
    return len(pd.unique(first.to_numpy(np.int64) * (second.max() + 1) + second.to_numpy()))


def _varying(groups: pd.Series, values: np.ndarray, has_level: bool) -> int:
    return groups[centred(groups, values, has_level) != 0].nunique()


def _by_pairs(index: pd.DataFrame, levels: Sequence[str]) -> int:
    total = 0
    for place, level in enumerate(levels):
        pairs = (sparse.hstack(dummy_columns(index, [level, each], ())) for each in levels[:place])
        sets = (connected_components(pair.T @ pair, directed=False)[0] for pair in pairs)
        total += index[level].nunique() - max(sets, default=0)
    return total
