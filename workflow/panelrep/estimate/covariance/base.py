"""What every covariance has in common, and the classical one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.panel.index import Periods
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.regression import Regression
from panelrep.estimate.rows import Rows


@dataclass(frozen=True, eq=False)
class Variance:
    """A computed covariance, with the degrees of freedom of t (infinite for the normal)."""

    matrix: Matrix
    df: float | Vector
    description: str
    # Whichever apply of: the small-sample `factor`, the `parameters` it counts, `clusters`, `lag`.
    statistics: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


class Covariance(ABC):
    @property
    @abstractmethod
    def name(self) -> str:
        """The value of `--vcov` that asks for it."""

    @property
    def cluster_columns(self) -> tuple[str, ...]:
        """The columns of the data that it needs, beyond units and periods."""
        return ()

    @abstractmethod
    def compute(self, rows: Rows) -> Variance: ...


@dataclass(frozen=True)
class Classical(Covariance):
    """V = B·RSS/(n − K), for errors that are independent and of equal variance."""

    @property
    def name(self) -> str:
        return "iid"

    def compute(self, rows: Rows) -> Variance:
        return self.from_regression(rows.regression)

    @staticmethod
    def from_regression(regression: Regression) -> Variance:
        statistics = {"parameters": float(regression.parameters)}
        return Variance(regression.classical(), regression.df_resid, "classical", statistics)


def unshared_periods_note(panel: Panel, periods: Periods, errors: str) -> list[str]:
    """A warning for the covariances that pair units within a period, if they seldom can."""
    if len(panel.starts) <= 2 or panel.nobs >= 1.5 * periods.count:
        return []
    return [
        f"Few periods of '{periods.name}' are shared by two units, so {errors} see little of the "
        "correlation between them. Check that the units' periods line up."
    ]
