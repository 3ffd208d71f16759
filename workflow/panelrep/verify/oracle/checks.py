"""What the methods' cross-checks share."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from panelrep.estimate.fit import Fit
from panelrep.study.results import Result
from panelrep.verify.comparison import Comparison, compare

# The oracles hold dense matrices of the rows by the parameters, or by the draws.
MOST_CELLS = 10_000_000


def compare_statistic(
    name: str, statistic_of: Callable[[Fit], float], fit: Fit, ours: Result
) -> list[Comparison]:
    if fit.nobs * (len(fit.problem.names) + fit.problem.swept) > MOST_CELLS:
        return too_large("statistic", name)
    ours_statistic = ours.statistics["statistic"]
    return [compare("statistic", name, ours_statistic, statistic_of(fit), least_scale=1.0)]


def compare_estimates(
    name: str, ours: Result, theirs: pd.DataFrame, with_errors: bool
) -> list[Comparison]:
    floor = theirs["std_error"].to_numpy()
    statistics = ["estimate", "std_error"] if with_errors else ["estimate"]
    return [compare_by_term(each, name, ours, theirs[each].to_dict(), floor) for each in statistics]


def compare_by_term(
    statistic: str, name: str, ours: Result, theirs: dict[Any, float], floor: Any = 0.0
) -> Comparison:
    quantity = {"estimate": "coefficients", "std_error": "std_errors"}.get(statistic, statistic)
    values = [ours.terms[term][statistic] for term in theirs]
    return compare(quantity, name, values, list(theirs.values()), terms=theirs, least_scale=floor)


def too_large(quantity: str, name: str) -> list[Comparison]:
    return [Comparison(quantity, name, math.nan, "unchecked", note="too large for the oracle")]
