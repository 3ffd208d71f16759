"""From a panel to the rows and the Moments that each estimator works on."""

from dataclasses import replace

import numpy as np

from panelrep import limits
from panelrep.errors import InputError, counted
from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.index import Grouping, is_nested, label_text
from panelrep.estimate.linear_algebra import COLLINEAR, independent_columns
from panelrep.estimate.moments import Moments
from panelrep.estimate.panel import Panel
from panelrep.estimate.problem import Effects, Estimator, Problem, check_choice

_NEGLIGIBLE = 1e-12
NO_DIFFERENCE = "No difference was taken across"


def check_request(panel: Panel, estimator: Estimator, effects: Effects) -> None:
    check_choice(estimator, effects)
    if panel.weights is not None and estimator in ("between", "random", "cre"):
        raise InputError(
            f"the {estimator} estimator takes no weights.",
            "Drop the weights, or use pooled, within, lsdv or fd.",
        )
    if estimator in ("between", "random", "cre"):
        panel.require_units(f"the {estimator} estimator")
    effect_groupings(panel, estimator, effects)


def reduce(
    panel: Panel, estimator: Estimator, effects: Effects, moments: Moments | None = None
) -> tuple[Panel, Problem]:
    """The rows that robust covariances will need, and the problem to solve.

    Given `moments`, the pooled, between, within and random estimators need of the panel only its
    names and one row of each unit.
    """
    check_request(panel, estimator, effects)
    panel = panel if estimator == "fd" else panel.without_support()
    moments = moments or Moments.of(panel)
    noise, swept, dummies = moments.rounding_noise(), 0, 0
    if not np.isfinite(noise).all():
        name = (*panel.names, panel.outcome)[int(np.argmin(np.isfinite(noise)))]
        raise InputError(f"{name} is too large to be squared.", "Rescale it.")
    if estimator == "within":
        panel = _noting_singletons(panel, moments, effects)
    if estimator == "within" and effects != "entity":
        panel, moments, noise, swept = _without_period_effects(panel, moments, noise, effects)
    elif estimator == "between":
        noise = noise * len(moments.units) / moments.nobs
        panel = _unit_means(panel, moments)
        moments = Moments.of(panel)
    elif estimator == "lsdv":
        panel = _with_dummies(panel, effect_groupings(panel, estimator, effects))
        dummies = len(panel.columns) - len(noise)
        moments, noise = Moments.of(panel), np.append(np.zeros(dummies), noise)
    elif estimator == "fd":
        panel = _first_differences(panel)
        moments = Moments.of(panel)
    elif estimator == "cre":
        panel = _with_unit_means(panel, moments, noise)
        moments = Moments.of(panel)
        noise = moments.rounding_noise()

    if estimator in ("pooled", "between", "lsdv", "fd"):
        moments = moments.as_one_group()
    return panel, Problem(
        estimator=estimator,
        effects=effects,
        outcome=panel.outcome,
        names=panel.names,
        intercept=panel.intercept,
        moments=moments,
        noise=noise,
        swept=swept,
        dummies=dummies,
        notes=panel.notes,
    )


def effect_groupings(panel: Panel, estimator: Estimator, effects: Effects) -> list[Grouping]:
    """The groupings that get an effect each."""
    if estimator not in ("within", "lsdv"):
        return []
    purpose = f"the {estimator} estimator with {effects} effects"
    groupings: list[Grouping] = [] if effects == "time" else [panel.require_units(purpose)]
    return groupings if effects == "entity" else [*groupings, panel.require_periods(purpose)]


def _noted(panel: Panel, note: str) -> Panel:
    return replace(panel, notes=(*panel.notes, note))


def _noting_singletons(panel: Panel, moments: Moments, effects: Effects) -> Panel:
    singletons = 0 if effects == "time" else int(np.count_nonzero(moments.counts == 1))
    if not singletons:
        return panel
    return _noted(
        panel,
        f"Kept {counted(singletons, 'unit')} with a single row. "
        "Such units count in n and G, but do not move the slopes.",
    )


def _without_period_effects(
    panel: Panel, moments: Moments, noise: Vector, effects: Effects
) -> tuple[Panel, Moments, Vector, int]:
    # SciPy's sparse solvers are slow to import, and most models do without them.
    from panelrep.estimate.period_effects import period_effects, period_means

    periods = panel.require_periods("period effects")
    if effects == "time":
        before, swept = moments.pooled, periods.count - 1
        panel = replace(panel, period_effects=period_means(panel, periods))
        after = Moments.of(panel).as_one_group()
    else:
        solved = period_effects(panel, periods, moments)
        before, swept = moments.within, int(solved.free.sum())
        panel = replace(panel, period_effects=solved.values)
        after = Moments.of(panel)
    return panel, after, noise + COLLINEAR * np.diag(before.matrix), swept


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
    means, remainders = _rounded_means(moments)
    return replace(first_rows, columns=tuple(means), remainders=remainders)


def _rounded_means(moments: Moments) -> tuple[Matrix, Matrix]:
    """The units' means in the data's own scale, and the digits that they lose to its level."""
    means = moments.unit_means
    remainders = moments.origin[:, None] - means
    remainders += moments.means
    return means, remainders


def _with_dummies(panel: Panel, groupings: list[Grouping]) -> Panel:
    """Dummies come first, so that a regressor which they absorb is the one to be omitted."""
    limits.check_design(
        panel.nobs,
        len(panel.names) + sum(grouping.count for grouping in groupings),
        "The within estimator gives the same slopes without the dummies.",
    )
    names, columns = [], []
    for place, grouping in enumerate(groupings):
        first = 1 if panel.intercept or place > 0 else 0
        for code in range(first, grouping.count):
            names.append(f"{grouping.name}[{label_text(grouping.labels[code])}]")
            columns.append((grouping.codes == code) * 1.0)
    if repeated := set(names) & set(panel.names):
        raise InputError(
            f"the formula already has the dummy {min(repeated)}, which lsdv adds itself.",
            "Take that factor out of the formula.",
        )
    return replace(panel, names=(*names, *panel.names), columns=(*columns, *panel.columns))


def _first_differences(panel: Panel) -> Panel:
    """Δz_it = z_it − z_i,t−1, never across a gap. A difference takes its later row's weight."""
    later = panel.following_rows("the fd estimator")
    if len(later) == 0:
        raise InputError(
            f"no unit is seen in two consecutive periods of '{panel.require_periods('fd').name}', "
            "so there are no first differences.",
            "Check the time column, or number the waves 1, 2, 3 if they are unevenly spaced.",
        )
    differences = tuple(column[later] - column[later - 1] for column in panel.columns)
    unpaired = np.ones(panel.nobs, dtype=bool) if panel.support is None else ~panel.support
    unpaired[later] = unpaired[panel.starts[:-1]] = False
    gaps = int(np.count_nonzero(unpaired))
    notes = (*panel.notes, *panel.pairing_notes("Differencing", later))
    differenced = replace(panel.take(later), columns=differences, support=None, notes=notes)
    if gaps:
        return _noted(differenced, f"{NO_DIFFERENCE} {counted(gaps, 'gap')} in time.")
    return differenced


def _with_unit_means(panel: Panel, moments: Moments, noise: Vector) -> Panel:
    """Mundlak's device: add the unit mean of each regressor that varies in both directions."""
    varying = np.flatnonzero(np.diag(moments.within.xx) > noise[:-1])
    fixed = np.setdiff1d(np.arange(len(panel.names)), varying)
    candidates = np.concatenate([fixed, varying])
    kept = independent_columns(moments.between.keeping(candidates).xx, noise[candidates])
    chosen = np.intersect1d(candidates[kept], varying)
    unit_means, lost = _rounded_means(moments)
    means = [np.repeat(unit_means[column], moments.counts) for column in chosen]
    remainders = None
    # They take as much memory as the columns, so they are kept only where they count.
    if (np.abs(lost[chosen]).max(axis=1) > _NEGLIGIBLE * moments.means[chosen].std(axis=1)).any():
        remainders = np.zeros((len(panel.columns) + len(chosen), panel.nobs))
        remainders[len(panel.names) : -1] = np.repeat(lost[chosen], moments.counts, axis=1)
    return replace(
        panel,
        names=(*panel.names, *(f"mean({panel.names[column]})" for column in chosen)),
        columns=(*panel.columns[:-1], *means, panel.y),
        remainders=remainders,
    )
