"""Climbing to the maximum, and finding the rows that put it at infinity."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Mask, Matrix, Vector
from panelrep.estimate.likelihood.families import Family, NegativeBinomial, Poisson
from panelrep.estimate.likelihood.steps import Setting, Step

MOST_STEPS = 100
# Newton's method doubles its digits, so after a move this small in every η the next is nil.
_SETTLED = 1e-5
_MOST_HALVINGS = 40
# Until a move is near, and for so many steps at most, the effects are solved to this tolerance.
_NEAR, _ROUGH_STEPS, _ROUGH = 1e-4, 8, 1e-3
# Separated rows keep moving by more than the first, while no row moves the wrong way by the second.
_MOVING, _STILL = 1e-2, 1e-6
_STEPS_OF_PROOF = 3
_LEAST_ALPHA = 1e-7


class Separation(Exception):
    """Some combination of the terms and effects predicts these rows perfectly."""

    def __init__(self, rows: Mask, terms: list[str]) -> None:
        self.rows, self.terms = rows, terms


@dataclass(frozen=True, eq=False)
class Point:
    setting: Setting
    family: Family
    eta: Vector
    terms: tuple[str, ...]
    params: Vector
    kernel: float
    # The effects of the last step, for the next to start from.
    guess: Matrix | None


@dataclass(frozen=True, eq=False)
class Maximum(Point):
    # The step from here, which goes nowhere, but holds the scores and the information.
    step: Step


class _Stalled(Exception):
    pass


def maximise(setting: Setting, family: Family) -> Maximum:
    """A negative binomial whose α would be zero comes back as the Poisson."""
    # Far from the maximum, rough effects will do, unless they hide that a term is collinear.
    for is_rough in (True, False):
        with suppress(_Stalled):
            return _maximise(setting, family, is_rough)
    raise InputError(
        f"the {family.name} likelihood did not converge, so there is no estimate to give.",
        "Look for a term or effect that almost predicts the outcome, or for a wild value, and "
        "centre any powers.",
    )


def _maximise(setting: Setting, family: Family, is_rough: bool) -> Maximum:
    if not isinstance(family, NegativeBinomial):
        return _climb(setting, partial(_start, setting, family, is_rough), is_rough)
    found, y = _maximise(setting, Poisson(), is_rough), setting.panel.y
    mean = family.mean(found.eta)
    excess = setting.total((y - mean) ** 2 - y) / setting.total(mean**2)
    if excess < _LEAST_ALPHA:
        return found
    family = NegativeBinomial(min(excess, 5.0))
    kernel = _kernel(setting, family, found.eta)
    return _climb(setting, partial(replace, found, family=family, kernel=kernel), is_rough)


def _start(setting: Setting, family: Family, is_rough: bool) -> Point:
    """One step from the outcome itself, drawn half-way to its centre."""
    panel = setting.panel
    offset = 0.0 if panel.offset is None else panel.offset
    centre = 0.5 if family.most == 1 else float(np.average(panel.y, weights=panel.weights))
    eta = family.link((panel.y + centre) / 2)
    step = Step.at(setting, family, eta, start=eta - offset, tolerance=_ROUGH * is_rough)
    rows, eta = step.projection.rows, step.projection.fitted + offset
    terms, params, kernel = (
        rows.regression.terms,
        rows.regression.params,
        _kernel(setting, family, eta),
    )
    return Point(setting, family, eta, terms, params, kernel, rows.panel.guess)


def _climb(setting: Setting, start: Callable[[], Point], is_rough: bool) -> Maximum:
    point, longest, proofs, is_settled = start(), math.inf, 0, False
    suspects: Separation | None = None
    for number in range(MOST_STEPS):
        is_far = is_rough and point.guess is not None and number < _ROUGH_STEPS and longest > _NEAR
        tolerance = _ROUGH * min(longest, 1) ** 2 if is_far else 0.0
        step = Step.at(setting, point.family, point.eta, point.guess, tolerance=tolerance)
        if step.projection.rows.regression.terms != point.terms:
            # A term has lost all its weight, as it does when only separated rows have it.
            raise _Stalled if is_rough or suspects is None else suspects
        move, change, rise = _direction(step)
        if is_settled:
            last: dict[str, Any] = {
                "eta": point.eta + move,
                "params": point.params + change,
                "step": step,
            }
            return Maximum(**vars(point) | last)
        point = replace(point, guess=step.projection.rows.panel.guess)
        del step  # Its arrays are as long as the data.
        longest = max(float(move.max()), -float(move.min()), abs(rise))
        is_settled = longest < _SETTLED and tolerance < _SETTLED**2 * 10
        suspects = _separation(point, move, change) if longest > _MOVING and not is_far else None
        proofs = 0 if suspects is None else proofs + 1
        if suspects is not None and proofs == _STEPS_OF_PROOF:
            raise suspects
        point = _advanced(point, move, change, rise)
        del move
    raise _Stalled


def _direction(step: Step) -> tuple[Vector, Vector, float]:
    """The moves of η, of the coefficients and of ln α."""
    move, change = step.projection.fitted, step.projection.params
    if (dispersion := step.dispersion) is None:
        return move, change, 0.0
    slope = float(dispersion.scores.sum())
    rise = slope / max(dispersion.information, abs(slope), 1e-300)
    return move - rise * dispersion.shift.fitted, change - rise * dispersion.shift.params, rise


def _advanced(point: Point, move: Vector, change: Vector, rise: float) -> Point:
    """As far along as still raises the likelihood."""
    for _ in range(_MOST_HALVINGS):
        family, eta = point.family, point.eta + move
        if isinstance(family, NegativeBinomial):
            family = NegativeBinomial(family.alpha * math.exp(rise))
        kernel = _kernel(point.setting, family, eta)
        if kernel >= point.kernel - 1e-10 * (abs(point.kernel) + len(eta)):
            params = point.params + change
            return replace(point, family=family, eta=eta, params=params, kernel=kernel)
        move, change, rise = move / 2, change / 2, rise / 2
    raise _Stalled


def _kernel(setting: Setting, family: Family, eta: Vector) -> float:
    return setting.total_of(lambda rows: family.kernel(setting.panel.y[rows], eta[rows]))


def _separation(point: Point, move: Vector, change: Vector) -> Separation | None:
    """A move that takes some rows towards their outcome's bound, and no others anywhere, could go
    on for ever."""
    panel = point.setting.panel
    for rows in (slice(1_000), slice(None)):  # The first rows nearly always settle it.
        y, own = panel.y[rows], move[rows]
        towards = np.where(y == 0, -own, np.where(y == point.family.most, own, -np.abs(own)))
        if towards.min() < -_STILL:
            return None
    moving = [
        term
        for term, own in zip(point.terms, change, strict=True)
        if term in panel.names and abs(own) * np.ptp(panel.column(term)) > _MOVING
    ]
    return Separation(towards > _MOVING, moving)
