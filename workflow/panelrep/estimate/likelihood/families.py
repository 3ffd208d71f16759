"""Each family's log-likelihood ℓ, and its derivatives in the linear predictor η."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from panelrep.estimate.arrays import Vector

GAUSSIAN = "gaussian"


class Family(ABC):
    name: ClassVar[str]
    heading: ClassVar[str]
    # What exp(b) is, if it has a meaning.
    ratio: ClassVar[str | None] = None
    # The outcome runs from zero to this.
    most: ClassVar[float] = math.inf
    # Whether an effect that rests on few rows leaves the slopes consistent.
    withstands_effects: ClassVar[bool] = False

    @abstractmethod
    def link(self, mean: Vector) -> Vector: ...

    @abstractmethod
    def mean(self, eta: Vector) -> Vector: ...

    @abstractmethod
    def mean_derivatives(self, eta: Vector) -> tuple[Vector, Vector]:
        """The first and the second."""

    @abstractmethod
    def kernel(self, y: Vector, eta: Vector) -> Vector:
        """ℓ, but for the part that depends on y alone."""

    @abstractmethod
    def derivatives(self, y: Vector, eta: Vector) -> tuple[Vector, Vector]:
        """The score ℓ' and the observed information −ℓ''."""

    def expected_information(self, eta: Vector) -> Vector | None:
        """None where tools all use the observed one."""
        return None

    def base_measure(self, y: Vector) -> Vector:
        return np.zeros_like(y)


class Poisson(Family):
    name, heading, ratio = "poisson", "Poisson", "Rate ratios"
    withstands_effects = True

    def link(self, mean: Vector) -> Vector:
        return np.log(mean)

    def mean(self, eta: Vector) -> Vector:
        return np.exp(eta)

    def mean_derivatives(self, eta: Vector) -> tuple[Vector, Vector]:
        return (mean := np.exp(eta)), mean

    def kernel(self, y: Vector, eta: Vector) -> Vector:
        return y * eta - np.exp(eta)

    def derivatives(self, y: Vector, eta: Vector) -> tuple[Vector, Vector]:
        mean = np.exp(eta)
        return y - mean, mean

    def base_measure(self, y: Vector) -> Vector:
        return -special.gammaln(y + 1)


@dataclass(frozen=True)
class NegativeBinomial(Poisson):
    """The variance is μ + αμ²."""

    name, heading = "negbin", "Negative binomial"
    withstands_effects = False

    alpha: float = 1.0

    def kernel(self, y: Vector, eta: Vector) -> Vector:
        size, scaled = 1 / self.alpha, eta + math.log(self.alpha)
        # ln Γ(y + 1/α) − ln Γ(1/α), in a form that keeps its digits when α is small.
        rising = special.gammaln(y + 1) - special.betaln(y + 1, size) - np.log(y + size)
        return rising + y * scaled - (y + size) * np.logaddexp(0, scaled)

    def derivatives(self, y: Vector, eta: Vector) -> tuple[Vector, Vector]:
        mean = np.exp(eta)
        spread = 1 + self.alpha * mean
        return (y - mean) / spread, mean / spread * (1 + self.alpha * y) / spread

    def dispersion_derivatives(self, y: Vector, eta: Vector) -> tuple[Vector, Vector, Vector]:
        """With a = ln α: ∂ℓ/∂a, −∂²ℓ/∂a∂η and −∂²ℓ/∂a²."""
        size, mean = 1 / self.alpha, np.exp(eta)
        spread, (values, places) = 1 + self.alpha * mean, np.unique(y, return_inverse=True)
        first, second = (
            (special.polygamma(order, values + size) - special.polygamma(order, size))[places]
            for order in (0, 1)
        )
        own, score = size * (np.log1p(self.alpha * mean) - first), (y - mean) / spread
        shared = score * self.alpha * mean / spread
        return own + score, shared, own - mean / spread - size**2 * second + shared


class Logit(Family):
    name, heading, ratio, most = "logit", "Logit", "Odds ratios", 1.0

    def link(self, mean: Vector) -> Vector:
        return special.logit(mean)

    def mean(self, eta: Vector) -> Vector:
        return special.expit(eta)

    def mean_derivatives(self, eta: Vector) -> tuple[Vector, Vector]:
        yes, no = special.expit(eta), special.expit(-eta)
        return yes * no, yes * no * (no - yes)

    def kernel(self, y: Vector, eta: Vector) -> Vector:
        return y * eta - np.logaddexp(0, eta)

    def derivatives(self, y: Vector, eta: Vector) -> tuple[Vector, Vector]:
        yes, no = special.expit(eta), special.expit(-eta)
        return y * no - (1 - y) * yes, yes * no


class Probit(Family):
    name, heading, most = "probit", "Probit", 1.0

    def link(self, mean: Vector) -> Vector:
        return special.ndtri(mean)

    def mean(self, eta: Vector) -> Vector:
        return special.ndtr(eta)

    def mean_derivatives(self, eta: Vector) -> tuple[Vector, Vector]:
        density = np.exp(-(eta**2) / 2) / math.sqrt(2 * math.pi)
        return density, -eta * density

    def kernel(self, y: Vector, eta: Vector) -> Vector:
        return y * special.log_ndtr(eta) + (1 - y) * special.log_ndtr(-eta)

    def derivatives(self, y: Vector, eta: Vector) -> tuple[Vector, Vector]:
        yes, no = _mills(eta), _mills(-eta)
        return y * yes - (1 - y) * no, y * yes * (yes + eta) + (1 - y) * no * (no - eta)

    def expected_information(self, eta: Vector) -> Vector:
        return _mills(eta) * _mills(-eta)


def _mills(eta: Vector) -> Vector:
    """φ(η)/Φ(η)."""
    return math.sqrt(2 / math.pi) / special.erfcx(-eta / math.sqrt(2))


FAMILIES = {each.name: each for each in (Poisson(), Logit(), Probit(), NegativeBinomial())}
