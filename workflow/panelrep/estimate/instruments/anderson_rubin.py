"""Anderson and Rubin's confidence set, which holds however weak the instruments are."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import special

from panelrep.estimate.arrays import Matrix
from panelrep.estimate.linear_algebra import quadratic_form

Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class AndersonRubin:
    """The b for which the instruments do not explain y − b·d, by a Wald test."""

    # The instruments' coefficients in the reduced forms of d and y, and their joint covariance.
    coefficients: Matrix
    covariance: Matrix
    df: float

    def intervals(self, level: float) -> list[Interval] | None:
        """None if the covariance is singular. An end may be infinite, and the list empty.

        With g = γ − bπ, the ends are the real roots of det(c·V(b) − gg') = 0.
        """
        count = len(self.coefficients)
        critical = count * float(special.fdtri(count, min(self.df, 1e15), level))
        # In the plane of (−b, 1), scaled so that both reduced forms are as noisy.
        blocks = self.covariance.reshape(2, count, 2, count).transpose(0, 2, 1, 3)
        scale = np.sqrt([np.trace(blocks[at, at]) for at in (0, 1)])
        scale = np.where(
            scale > 1e-8 * (size := np.linalg.norm(self.coefficients, axis=0)), scale, size
        )
        g = self.coefficients.T / scale[:, None]
        blocks = blocks / np.outer(scale, scale)[:, :, None, None]

        def statistic(b: float) -> float:
            ray = np.array([-b, 1.0])
            return quadratic_form(ray @ g, np.einsum("i,j,ijab->ab", ray, ray, blocks))

        if math.isnan(statistic(0.0)):
            return None
        parts = critical * blocks - np.einsum("ia,jb->ijab", g, g)
        linear, quadratic = -parts[0, 1] - parts[1, 0], parts[0, 0]
        try:
            last = -np.linalg.solve(quadratic, np.hstack([parts[1, 1], linear]))
            roots = np.linalg.eigvals(np.vstack([np.eye(count, 2 * count, count), last]))
        except np.linalg.LinAlgError:
            return None
        ends = np.sort(roots.real[np.abs(roots.imag) <= 1e-9 * np.abs(roots)]).tolist()
        reach = 1 + 2 * max(map(abs, ends), default=0.0)
        inside = [(low + high) / 2 for low, high in pairwise([-reach, *ends, reach])]
        found: list[Interval] = []
        for (low, high), b in zip(pairwise([-math.inf, *ends, math.inf]), inside, strict=True):
            if statistic(b) <= critical:
                joins = bool(found) and found[-1][1] == low
                found.append((found.pop()[0] if joins else low, high))
        unit = float(scale[1] / scale[0])
        return [(low * unit, high * unit) for low, high in found]


def in_words(intervals: list[Interval]) -> str:
    def written(low: float, high: float) -> str:
        opening = "(−∞" if math.isinf(low) else f"[{low:.6g}"
        return f"{opening}, {'∞)' if math.isinf(high) else f'{high:.6g}]'}"

    return " and ".join(written(*each) for each in intervals) or "empty"
