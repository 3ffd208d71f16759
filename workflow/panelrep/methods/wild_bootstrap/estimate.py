"""The wild cluster bootstrap with the null imposed: its draws, p-values and intervals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from panelrep.base import limits
from panelrep.base.errors import InputError, suggest
from panelrep.estimate.arrays import Matrix
from panelrep.estimate.covariance import Cluster
from panelrep.estimate.fit import Fit, one_way_clusters
from panelrep.methods.wild_bootstrap.scores import ClusterScores, cluster_scores

Weights = Literal["rademacher", "webb"]
WEIGHTS = {
    "rademacher": np.array([-1.0, 1.0]),
    "webb": np.sqrt([1.5, 1, 0.5, 0.5, 1, 1.5]) * [-1, -1, -1, 1, 1, 1],
}
_PURPOSE = "the wild cluster bootstrap"
# A draw that weights all clusters alike gives the sample's own |t|, up to rounding.
TIE = 1e-9
_CELLS_AT_ONCE = 2**16
# The values of |t| at which the ends of an interval are first sought.
_GRID = np.concatenate([np.arange(0, 6, 0.25), np.geomspace(6, 1e4, 20)])
_HALVINGS = 40


@dataclass(frozen=True, eq=False, repr=False)
class WildBootstrap:
    """`table` has a row a term: estimate, statistic, p_value, conf_low and conf_high."""

    title: str
    description: str
    table: pd.DataFrame
    draws: int
    clusters: int
    enumerated: bool
    notes: tuple[str, ...]

    @property
    def pvalues(self) -> pd.Series:
        return self.table["p_value"]

    def conf_int(self) -> pd.DataFrame:
        return self.table[["conf_low", "conf_high"]]

    def __repr__(self) -> str:
        table = self.table.to_string(float_format="{:.6g}".format, col_space=10)
        notes = [f"Note: {note}" for note in self.notes]
        return "\n".join([self.title, f"Inference: {self.description}", "", table, *notes])


@dataclass(frozen=True, eq=False)
class _Distribution:
    """Small-sample factors scale t and t* alike, so both go without."""

    parts: Matrix
    std_error: float

    @classmethod
    def of(cls, scores: ClusterScores, weights: Weights, draws: int, seed: int) -> "_Distribution":
        batches = _draws(weights, scores.own.shape[1], draws, seed)
        parts = np.hstack([scores.of_draws(batch) for batch in batches])
        return cls(parts, float(np.linalg.norm(scores.own[0])))

    def p_value(self, distance: float) -> float:
        """The share of draws with |t*| ≥ |t|, for the null that lies `distance` below b."""
        level, slope, a, b, c = self.parts
        squared_t = (distance / self.std_error) ** 2 * (1 - TIE)
        variances = a + distance * (2 * b + distance * c)
        return np.count_nonzero((level + distance * slope) ** 2 >= squared_t * variances) / len(a)

    def reach(self, sign: int, size: float) -> float:
        """The farthest distance on one side at which the test does not reject."""
        grid = sign * self.std_error * _GRID
        last = next(at for at in reversed(range(len(grid))) if self.p_value(grid[at]) > size)
        if last == len(grid) - 1:
            return sign * np.inf
        inside, outside = grid[last], grid[last + 1]
        for _ in range(_HALVINGS):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if self.p_value(middle) > size else (inside, middle)
        return float(inside)


def wild_bootstrap(
    fit: Fit,
    terms: str | Sequence[str] | None = None,
    *,
    weights: Weights = "rademacher",
    draws: int = 9_999,
    seed: int = 0,
    null: float = 0.0,
    level: float | None = 0.95,
) -> WildBootstrap:
    """Test that each term equals `null`, and invert the test for an interval at `level`.

    The clusters are those of the fit's covariance, or else its units. If there are no more
    possible draws than `draws`, each is taken once and the seed plays no part.
    """
    _check_options(fit, weights, draws, seed, null, level)
    clusters, chosen = one_way_clusters(fit, _PURPOSE), _chosen_terms(fit, terms)
    possible = _possible_draws(weights, clusters.count)
    enumerated, count = possible <= draws, min(possible, draws)
    clustered = fit
    if not isinstance(fit.vcov, Cluster):
        clustered = fit.with_vcov(Cluster(fit.vcov.cluster_columns or None))

    found, errors = {}, clustered.std_errors
    for term, scores in zip(chosen, cluster_scores(fit, chosen, clusters), strict=True):
        distribution = _Distribution.of(scores, weights, draws, seed)
        estimate, low, high = fit.params[term], np.nan, np.nan
        if level is not None:
            # Rounded, so that a p-value of exactly 0.1 rejects at the level 0.9.
            size = min(round(1 - level, 12), 1 - 1e-12)
            low, high = (estimate - distribution.reach(sign, size) for sign in (1, -1))
        distance = estimate - null
        found[term] = (estimate, distance / errors[term], distribution.p_value(distance), low, high)
    columns = ["estimate", "statistic", "p_value", "conf_low", "conf_high"]
    table = pd.DataFrame(list(found.values()), list(found), columns)
    how = f"all {count:,} draws" if enumerated else f"{count:,} draws from seed {seed}"
    return WildBootstrap(
        title=fit.title,
        description=f"wild cluster bootstrap by {clusters.name}, {weights.title()} weights, {how}",
        table=table,
        draws=count,
        clusters=clusters.count,
        enumerated=enumerated,
        notes=_notes(table, weights, clusters.count, null, level),
    )


def _possible_draws(weights: Weights, clusters: int) -> int:
    return len(WEIGHTS[weights]) ** min(clusters, 64)


def _draws(weights: Weights, clusters: int, draws: int, seed: int) -> Iterator[Matrix]:
    """Batches of clusters by draws. If all are taken, the digits of d give draw d's weights."""
    generator, values = np.random.default_rng(seed), WEIGHTS[weights]
    base, possible = len(values), _possible_draws(weights, clusters)
    count, size = min(possible, draws), max(_CELLS_AT_ONCE // clusters, 1)
    for first in range(0, count, size):
        numbers = np.arange(first, min(first + size, count))
        if possible <= draws:
            yield values[numbers // base ** np.arange(clusters)[:, None] % base]
        else:
            yield values[generator.integers(base, size=(clusters, len(numbers)))]


def _chosen_terms(fit: Fit, terms: str | Sequence[str] | None) -> list[str]:
    estimated = list(fit.params.index)
    if not terms:
        dummies = fit.problem.names[: fit.problem.dummies]
        slopes = [term for term in estimated if term not in (*dummies, "Intercept")]
        return slopes or estimated
    chosen = [terms] if isinstance(terms, str) else list(dict.fromkeys(terms))
    for term in chosen:
        if term not in estimated:
            raise InputError(f"the fit has no estimate of '{term}'.", suggest(term, estimated))
    return chosen


def _check_options(
    fit: Fit, weights: str, draws: int, seed: int, null: float, level: float | None
) -> None:
    if fit.estimator.averages or fit.estimator.is_gls:
        raise InputError(
            f"{_PURPOSE} does not serve the {fit.estimator} estimator.",
            "Give a pooled, within, lsdv or fd fit.",
        )
    if weights not in WEIGHTS:
        raise InputError(f"there are no '{weights}' weights.", suggest(str(weights), WEIGHTS))
    if not isinstance(draws, int | np.integer) or not 1 <= draws <= limits.BOOTSTRAP_DRAWS:
        raise InputError(
            f"cannot take {draws} draws.", f"Give a whole number, 1 to {limits.BOOTSTRAP_DRAWS:,}."
        )
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed is {seed}.", "Give a whole number from 0.")
    if not np.isfinite(null):
        raise InputError(f"the null value is {null}.", "Give a number.")
    if level is not None and not 0 < level < 1:
        raise InputError(f"the confidence level is {level}.", "Give a share, such as 0.95.")


def _notes(
    table: pd.DataFrame, weights: str, clusters: int, null: float, level: float | None
) -> tuple[str, ...]:
    notes = []
    if null != 0:
        notes.append(f"The tests are of the value {null:g}.")
    if level not in (None, 0.95):
        notes.append(f"The intervals are at the level {level:g}.")
    if weights == "rademacher" and clusters < 12:
        notes.append(
            f"With {clusters} clusters, Rademacher p-values move in steps of "
            f"1/{2 ** (clusters - 1)}. Webb's weights give finer ones."
        )
    if np.isinf(table[["conf_low", "conf_high"]].to_numpy()).any():
        notes.append("An interval is unbounded: with so few clusters the test cannot reject.")
    return tuple(notes)
