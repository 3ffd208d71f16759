"""The between estimator: least squares on the units' means."""

from dataclasses import replace

from panelrep.base.errors import InputError
from panelrep.estimate.estimators.base import Estimator
from panelrep.estimate.panel.index import is_nested
from panelrep.estimate.panel.moments import Moments
from panelrep.estimate.panel.panel import Panel
from panelrep.estimate.problem import Problem


class Between(Estimator):
    name, heading, words = "between", "Between estimator", "the between estimator"
    regressor, r_squared = "its unit mean", "Between R²"
    averages = works_in_batches = True
    takes_weights = False

    def transformed(self, panel: Panel, problem: Problem) -> tuple[Panel, Problem]:
        moments = problem.moments
        means, noise = (
            _unit_means(panel, moments),
            problem.noise * len(moments.units) / moments.nobs,
        )
        return means, replace(problem, moments=Moments.of(means), noise=noise)

    def check_covariance(self, name: str) -> None:
        if name in ("nw", "dk", "pcse"):
            raise InputError(
                f"the between estimator has one row a unit, so {name} errors do not apply.",
                "Use iid, hc0 to hc3 or cluster.",
            )


def varying_clusters_error(name: str) -> InputError:
    return InputError(
        f"the between estimator has one row a unit, but '{name}' varies within units.",
        "Cluster by a column that is fixed within units.",
    )


def _unit_means(panel: Panel, moments: Moments) -> Panel:
    units = panel.require_units("the between estimator")
    for name, clusters in panel.clusters.items():
        if not is_nested(units, clusters):
            raise varying_clusters_error(name)
    first_rows = replace(panel, columns=(), periods=None)
    if panel.nobs > units.count:
        first_rows = first_rows.take(units.starts[:-1])
    means, remainders = moments.rounded_means()
    return replace(first_rows, columns=tuple(means), remainders=remainders)
