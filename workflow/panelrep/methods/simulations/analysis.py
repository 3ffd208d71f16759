"""Seeded simulations. They read no data, and their results are marked as simulated."""

from dataclasses import replace
from itertools import product
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from panelrep.base import limits
from panelrep.fitting.model import Model
from panelrep.methods.simulations import coverage, dynamics
from panelrep.methods.simulations.omitted_effect import ESTIMATORS, OmittedEffect
from panelrep.methods.simulations.panels import check_size, mean_of
from panelrep.methods.two_by_two.analysis import two_by_two_result
from panelrep.methods.two_by_two.estimate import CELLS, GROUPS, PERIODS
from panelrep.study.fields import Seed, one_or_many
from panelrep.study.kinds import Analysis
from panelrep.study.results import Result
from panelrep.study.run import Run

Replications = Annotated[int, Field(ge=2, le=limits.SIMULATION_REPLICATIONS)]
Count = Annotated[int, Field(ge=3, le=limits.SIMULATED_PANEL_ROWS)]
Length = Annotated[int, Field(ge=3, le=1_000)]
Size = Annotated[float, Field(ge=-1e6, le=1e6)]
_MOST_SETTINGS = 20


def _simulated(title: str, replications: int, seed: int, design: str) -> Result:
    return Result(
        statistics={"replications": replications},
        facts={"title": f"{title} (simulated)", "covariance": "of the mean over replications"},
        notes=[f"{replications:,} replications from seed {seed}. {design}"],
        basis="simulation",
    )


class OmittedEffectSimulation(Analysis):
    """Pooled OLS, differences and within, when an unseen trait moves both x and y."""

    kind: Literal["simulate_omitted_effect"]
    units: Count = 200
    periods: Length = 4
    slope: Size = 0.1
    on_regressor: Size = 1.0
    """The trait's coefficient in x."""
    on_outcome: Size = 1.0
    """The trait's coefficient in y."""
    replications: Replications = 200
    seed: Seed = 0

    def compute(self, run: Run) -> Result:
        check_size(self.replications, [self.units * self.periods])
        design = OmittedEffect(self.slope, self.on_regressor, self.on_outcome)
        slopes = design.slopes(self.units, self.periods, self.replications, self.seed)
        about = (
            f"{self.units:,} units in {self.periods} periods; x = {self.on_regressor:g} a + v and "
            f"y = {self.slope:g} x + {self.on_outcome:g} a + e, with a, v and e standard normal."
        )
        return replace(
            _simulated("An omitted unit effect", self.replications, self.seed, about),
            terms={
                str(name): {**mean_of(slopes[name]), "theory": design.limit(name)}
                for name in ESTIMATORS
            },
            series={"estimates": {name: values.tolist() for name, values in slopes.items()}},
        )


class DynamicsSimulation(Analysis):
    """Bias under autocorrelated errors and under autoregression, as the panel lengthens."""

    kind: Literal["simulate_dynamics"]
    rho: Annotated[float, Field(ge=-0.99, le=0.99)] = 0.5
    units: Annotated[Count, Field(ge=10)] = 300
    periods: Annotated[list[Length], one_or_many, Field(min_length=1, max_length=_MOST_SETTINGS)]
    replications: Replications = 50
    seed: Seed = 0

    def compute(self, run: Run) -> Result:
        lengths = sorted(set(self.periods))
        check_size(self.replications, [self.units * periods for periods in lengths])
        about = (
            f"{self.units:,} units with their own effects. Autocorrelation: y = x + u, where x and "
            f"u are AR(1) with ρ = {self.rho:g}. Autoregression: y = {self.rho:g} lag(y) + e; "
            "Arellano-Bond takes two steps, with collapsed instruments at lags 2 to 4."
        )
        result = _simulated("Bias under persistence", self.replications, self.seed, about)
        bias = result.series["bias"] = {"periods": list(lengths), "nickell": []}
        for periods in lengths:
            bias["nickell"].append(nickell := dynamics.nickell_bias(self.rho, periods))
            found = dynamics.estimation_errors(
                self.rho, self.units, periods, self.replications, self.seed
            )
            for name, errors in found.items():
                numbers = {**mean_of(errors), "theory": {"within": nickell}.get(name, 0.0)}
                result.terms[f"{name}[{periods}]"] = numbers
                bias.setdefault(name, []).append(numbers["estimate"])
        return result


class CoverageSimulation(Analysis):
    """Coverage of classical, clustered, Moulton and bootstrap intervals, by number of groups."""

    kind: Literal["simulate_coverage"]
    groups: Annotated[list[Count], one_or_many, Field(min_length=1, max_length=_MOST_SETTINGS)]
    size: Count = 10
    """The rows of each group."""
    rho: Annotated[float, Field(ge=0, le=0.99)] = 0.5
    """The errors' intra-group correlation."""
    draws: Annotated[int, Field(ge=19, le=9_999)] = 199
    replications: Replications = 2_000
    seed: Seed = 0

    def compute(self, run: Run) -> Result:
        counts = sorted(set(self.groups))
        # Only the groups' means are drawn, once for each bootstrap draw.
        check_size(self.replications, [count * self.draws for count in counts])
        about = (
            f"Groups of {self.size:,} rows share their x, and their errors have correlation "
            f"{self.rho:g}. The bootstrap takes {self.draws:,} draws of Webb's weights."
        )
        result = _simulated("Coverage of 95% intervals", self.replications, self.seed, about)
        shares = result.series["coverage"] = {"groups": list(counts), "iid_theory": []}
        for groups in counts:
            shares["iid_theory"].append(
                exact := coverage.classical_coverage(groups, self.size, self.rho)
            )
            found = coverage.covered(
                groups, self.size, self.rho, self.replications, self.draws, self.seed
            )
            for name, hits in found.items():
                numbers = {**mean_of(hits), "theory": exact if name == "iid" else coverage.LEVEL}
                result.terms[f"{name}[{groups}]"] = numbers
                shares.setdefault(name, []).append(numbers["estimate"])
        return result


class TwoByTwoSimulation(Analysis):
    """One sample of two groups with a common trend, laid out as a two_by_two analysis."""

    kind: Literal["simulate_two_by_two"]
    control_level: Size
    treated_level: Size
    trend: Size
    effect: Size
    noise: Annotated[float, Field(ge=1e-3, le=1e6)] = 1.0
    """The standard deviation of a row about its cell's mean."""
    size: Count = 100
    """The rows of each of the four cells."""
    seed: Seed = 0
    outcome: str = "Outcome"
    """Its name in exhibits."""
    groups: tuple[str, str] = ("Control", "Treated")
    periods: tuple[str, str] = ("Before", "After")

    def compute(self, run: Run) -> Result:
        check_size(1, [len(CELLS) * self.size])
        treated, after = np.array(CELLS).T
        means = np.where(treated, self.treated_level, self.control_level)
        means = means + after * (self.trend + treated * self.effect)
        cells = np.repeat(np.arange(len(CELLS)), self.size)
        outcome = np.random.default_rng(self.seed).normal(means[cells], self.noise)
        fit = Model("y ~ 0 + C(cell)").fit(pd.DataFrame({"y": outcome, "cell": cells}))

        result = two_by_two_result(fit, self.outcome, self.groups, self.periods)
        for (group, by_group), (period, by_period) in product(GROUPS.items(), PERIODS.items()):
            theory = float(np.kron(by_group, by_period) @ means)
            result.terms[f"{group} {period}"]["theory"] = theory
        result.facts["title"] += " (simulated)"
        note = (
            f"One sample from seed {self.seed}, with a common trend of {self.trend:g} and a "
            f"true effect of {self.effect:g}."
        )
        return replace(result, notes=[note], basis="simulation")
