"""Heteroskedasticity-robust covariances, HC0 to HC3."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from panelrep.base.errors import InputError, counted, suggest
from panelrep.estimate.arrays import Matrix
from panelrep.estimate.covariance.base import Covariance, Variance
from panelrep.estimate.covariance.conventions import check_convention
from panelrep.estimate.covariance.hat import leverage
from panelrep.estimate.regression import Regression
from panelrep.estimate.rows import Rows

ROBUST_KINDS = ("hc0", "hc1", "hc2", "hc3")
_FULL_LEVERAGE = 1 - 1e-10


@dataclass(frozen=True)
class Robust(Covariance):
    """M = Σ ss'/(1 − h)^p, with p = 0, 0, 1, 2 for HC0 to HC3; HC1 scales by n/(n − K)."""

    kind: str = "hc1"
    _: KW_ONLY
    convention: str | None = None

    def __post_init__(self) -> None:
        check_convention(self.convention_name)
        object.__setattr__(self, "kind", str(self.kind).lower())
        if self.kind not in ROBUST_KINDS:
            raise InputError(
                f"there is no robust covariance '{self.kind}'.", suggest(self.kind, ROBUST_KINDS)
            )

    @property
    def name(self) -> str:
        return self.kind

    def compute(self, rows: Rows) -> Variance:
        if self.kind in ("hc0", "hc1"):
            return self.from_meat(rows.regression, rows.score_products())
        h = leverage(rows)
        fitted_exactly = h > _FULL_LEVERAGE
        inflation = np.where(fitted_exactly, np.inf, 1 - h) ** (-1 if self.kind == "hc2" else -2)
        meat = rows.score_products(inflation)
        note = f"Left {counted(int(fitted_exactly.sum()), 'row')} of leverage 1 out of {self.kind}."
        return self.from_meat(rows.regression, meat, (note,) if fitted_exactly.any() else ())

    def from_meat(
        self, regression: Regression, meat: Matrix, notes: tuple[str, ...] = ()
    ) -> Variance:
        words = f"heteroskedasticity-robust ({self.kind.upper()})"
        applied, described = self.by_observations(regression, words)
        if self.tool.is_command and self.kind == "hc1":  # Its factor need not be HC1's.
            described = described.replace(" (HC1)", "")
        matrix = applied.factor * regression.sandwich(meat)
        return Variance(matrix, applied.df, described, applied.statistics(), notes)
