"""Which groups of one effect are connected through the groups of another."""

from weakref import WeakKeyDictionary

import numpy as np

from panelrep.estimate import blocks
from panelrep.estimate.arrays import Integers
from panelrep.estimate.panel.index import Grouping, Units

_FOUND: WeakKeyDictionary[Grouping, WeakKeyDictionary[Grouping, Integers]] = WeakKeyDictionary()


def first_linked(groups: Grouping, through: Grouping) -> Integers:
    """For each of `groups`, the first one of its connected set."""
    found = _FOUND.setdefault(groups, WeakKeyDictionary())
    if through not in found:
        found[through] = _first_linked(groups, through)
    return found[through]


def _first_linked(groups: Grouping, through: Grouping) -> Integers:
    codes = groups.codes
    if isinstance(through, Units):
        largest = int(np.argmax(through.sizes))
        seen = np.zeros(groups.count, dtype=bool)
        seen[codes[through.starts[largest] : through.starts[largest + 1]]] = True
        if seen.all():
            return np.zeros(groups.count, dtype=np.int64)
        if len(codes) >= blocks.LARGE_ROWS:
            from panelrep.estimate.absorb import compiled_equations
            from panelrep.estimate.compiled.passes import frozen

            places = frozen(codes, np.int64), frozen(through.starts, np.int64)
            return compiled_equations.first_linked(*places, groups.count)
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    edges = (np.ones(len(codes), dtype=bool), (members(groups, through)[through.codes], codes))
    _, sets = connected_components(sparse.coo_array(edges, (groups.count,) * 2), directed=False)
    return np.unique(sets, return_index=True)[1][sets]


def members(groups: Grouping, of: Grouping) -> Integers:
    """For each group in `of`, one of `groups` that shares a row with it."""
    found = np.empty(of.count, dtype=np.int64)
    found[of.codes] = groups.codes
    return found


def count_sets(linked: Integers) -> int:
    return int(np.count_nonzero(linked == np.arange(len(linked))))
