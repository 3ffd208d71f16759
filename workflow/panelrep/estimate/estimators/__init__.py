"""The estimators, each a least-squares solution of one S-matrix."""

from collections.abc import Callable

from panelrep.base.errors import InputError, suggest
from panelrep.estimate.estimators.base import Estimator, Pooled
from panelrep.estimate.estimators.between import Between
from panelrep.estimate.estimators.differences import Differences
from panelrep.estimate.estimators.dummies import Dummies
from panelrep.estimate.estimators.random_effects import CorrelatedRandomEffects, RandomEffects
from panelrep.estimate.estimators.within import Within

ESTIMATORS = (
    POOLED := Pooled(),
    BETWEEN := Between(),
    WITHIN := Within(),
    DUMMIES := Dummies(),
    DIFFERENCES := Differences(),
    RandomEffects(),
    CorrelatedRandomEffects(),
)


def estimator_named(name: str) -> Estimator:
    if name not in ESTIMATORS:
        raise InputError(f"there is no estimator '{name}'.", suggest(str(name), ESTIMATORS))
    return ESTIMATORS[ESTIMATORS.index(name)]


def names_of(test: Callable[[Estimator], bool]) -> str:
    """`pooled, within or fd`: for a remedy, those that pass a test."""
    *others, last = filter(test, ESTIMATORS)
    return f"{', '.join(others)} or {last}" if others else last
