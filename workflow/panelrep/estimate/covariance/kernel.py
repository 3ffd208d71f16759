"""Covariances for serially correlated errors, with Bartlett's kernel."""

from dataclasses import KW_ONLY, dataclass
from math import isqrt
from numbers import Integral

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Integers, Matrix
from panelrep.estimate.blocks import Block
from panelrep.estimate.covariance.base import Covariance, Variance, unshared_periods_note
from panelrep.estimate.covariance.cluster import nested_parameters
from panelrep.estimate.covariance.conventions import correction, rule_for
from panelrep.estimate.panel.index import Periods, few_pairs_note
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.rows import Rows


def default_lag(periods: int) -> int:
    """⌊T^¼⌋."""
    return isqrt(isqrt(periods))


def plug_in_lag(periods: int) -> int:
    """⌊4(T/100)^(2/9)⌋."""
    return int(4 * (periods / 100) ** (2 / 9))


def bartlett_meat(scores: Matrix, times: Integers, starts: Integers, lag: int) -> Matrix:
    """Σ ss' + Σ_l (1 − l/(L+1)) (Γ_l + Γ_l'), over pairs of one run that are l periods apart."""
    meat = scores @ scores.T
    sizes = np.diff(starts)
    run = np.repeat(np.arange(len(sizes)), sizes)
    # Rows are sorted by time, so a pair within L periods is at most L rows apart.
    for apart in range(1, min(lag, int(sizes.max()) - 1) + 1):
        weights = np.maximum(1 - (times[apart:] - times[:-apart]) / (lag + 1), 0)
        weights *= run[apart:] == run[:-apart]
        gamma = (scores[:, apart:] * weights) @ scores[:, :-apart].T
        meat += gamma + gamma.T
    return meat


@dataclass(frozen=True)
class _Kernel(Covariance):
    lag: int | None = None
    _: KW_ONLY
    convention: str = "fixest"

    def __post_init__(self) -> None:
        rule_for(self.convention, self.name)
        if self.lag is not None and not (isinstance(self.lag, Integral) and self.lag >= 0):
            raise InputError(f"the lag is {self.lag!r}.", "Give a whole number from 0.")

    def _setting(self, rows: Rows, title: str) -> tuple[Periods, Integers, int]:
        """The periods, the place of each on the convention's time line, and the lag."""
        periods = rows.panel.require_periods(f"the {title} covariance")
        calendar = periods.calendar()
        if periods.count < 2:
            raise InputError(
                f"the {title} covariance needs two periods or more, and the sample has one.",
                "Widen the sample, or use hc1.",
            )
        rule = rule_for(self.convention, self.name)
        times = calendar if rule.by_calendar else np.arange(periods.count)
        usual = plug_in_lag(periods.count) if rule.plugs_in_lag else default_lag(periods.count)
        return periods, times, usual if self.lag is None else int(self.lag)

    def _variance(
        self, rows: Rows, meat: Matrix, title: str, periods: Periods, lag: int, notes: list[str]
    ) -> Variance:
        regression, units = rows.regression, rows.panel.units
        nested = 0 if units is None else nested_parameters(rows, [units])
        rule = rule_for(self.convention, self.name, regression.kind)
        applied = correction(rule, regression.nobs, regression.parameters, nested, periods.count)
        distances = np.diff(periods.calendar())
        if lag and not rule.by_calendar and distances.min() < distances.max():
            notes.append(
                f"The periods in '{periods.name}' are unevenly spaced. Under the {self.convention} "
                f"convention, the {title} kernel counts them as consecutive."
            )
        return Variance(
            applied.factor * regression.sandwich(meat),
            applied.df,
            f"{title}, lag {lag} ({self.convention} convention)",
            {**applied.statistics(), "lag": lag},
            tuple(notes),
        )


@dataclass(frozen=True)
class NeweyWest(_Kernel):
    """Bartlett's kernel on the scores of each unit; units are independent of one another."""

    @property
    def name(self) -> str:
        return "nw"

    def compute(self, rows: Rows) -> Variance:
        periods, times, lag = self._setting(rows, "Newey-West")
        rows.panel.require_one_row_a_period("the Newey-West covariance")
        if periods.count < rows.panel.nobs:
            rows.panel.require_units("the Newey-West covariance, with several rows a period,")

        bartlett = bartlett_meat
        if rows.panel.compiled is not None:
            from panelrep.estimate.compiled import passes

            bartlett = passes.bartlett_meat

        def meat_of(block: Block) -> Matrix:
            row_times = times[periods.codes[block.rows]]
            return bartlett(rows.scores(block), row_times, block.starts, lag)

        notes = _pairing_notes(rows.panel, periods, times, lag)
        return self._variance(rows, rows.total(meat_of), "Newey-West", periods, lag, notes)


def _pairing_notes(panel: Panel, periods: Periods, times: Integers, lag: int) -> list[str]:
    runs = len(panel.starts) - 1
    # Rows that fill most of their calendar are bound to have neighbours.
    if lag == 0 or 4 * panel.nobs >= 3 * runs * (int(times[-1] - times[0]) + 1):
        return []
    within_lag = np.diff(times[periods.codes], prepend=0) <= lag
    within_lag[panel.starts[:-1]] = False
    what = f"The Newey-West kernel of lag {lag}"
    return few_pairs_note(what, int(within_lag.sum()), panel.nobs - runs, periods.name)


@dataclass(frozen=True)
class DriscollKraay(_Kernel):
    """Bartlett's kernel on each period's sum of scores; units may be correlated."""

    @property
    def name(self) -> str:
        return "dk"

    def compute(self, rows: Rows) -> Variance:
        periods, times, lag = self._setting(rows, "Driscoll-Kraay")
        meat = bartlett_meat(rows.score_sums(periods), times, np.array([0, periods.count]), lag)
        notes = unshared_periods_note(rows.panel, periods, "Driscoll-Kraay errors")
        return self._variance(rows, meat, "Driscoll-Kraay", periods, lag, notes)
