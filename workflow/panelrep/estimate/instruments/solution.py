"""Two-stage least squares, LIML and two-step GMM.

Each has b − β = G·Q'e for some G, so its working design is Q and its `to_terms` is G.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Matrix, Vector
from panelrep.estimate.estimators.base import with_room
from panelrep.estimate.instruments.system import System
from panelrep.estimate.linear_algebra import quadratic_form
from panelrep.estimate.regression import Regression

Method = Literal["2sls", "liml", "gmm"]


def two_stage(system: System) -> Regression:
    """b = (D'PD)⁻¹D'Py, with P the projection on the instruments and everything net of X."""
    weights = np.linalg.pinv(system.explained[:, :-1], rcond=0)
    return _regression(system, weights @ system.explained[:, -1], weights)


def liml(system: System) -> Regression:
    """b = (D'(I − κM)D)⁻¹D'(I − κM)y, with κ the least ratio of e'e to e'Me."""
    explained, unexplained = system.explained, system.unexplained
    kappa = 1 / (1 - system.canonical(explained.shape[1])[0] ** 2)
    products = explained.T @ explained - (kappa - 1) * unexplained.T @ unexplained
    bread = np.linalg.inv(products[:-1, :-1])
    slopes, weights = bread @ products[:-1, -1], bread @ explained[:, :-1].T
    return replace(_regression(system, slopes, weights, bread=bread), statistics={"kappa": kappa})


def gmm(system: System, meat: Matrix) -> Regression:
    """b = (X'QΩ⁻¹Q'X)⁻¹X'QΩ⁻¹Q'y, where Ω is the `meat` of Q'e at the first step."""
    x, z = slice(system.exogenous), slice(system.exogenous, None)
    if np.isnan(quadratic_form(np.ones(system.excluded), meat[z, z])):
        raise InputError(
            "the instruments' moments have a singular covariance, so GMM has no weight matrix.",
            "Use 2sls, or fewer instruments than clusters.",
        )
    explained = system.explained
    weighted = np.linalg.solve(meat[z, z], explained[:, :-1]).T
    weights = np.linalg.solve(weighted @ explained[:, :-1], weighted)
    # The moments of X give way to those of Z, as far as the two are correlated.
    shared = np.linalg.solve(meat[z, z], meat[z, x]).T
    if system.rows.absorbed and system.means is not None:
        shared[0] = 0  # This constant is the effects' mean, and no moment of its own.
    return _regression(system, weights @ explained[:, -1], weights, shared=shared)


def _regression(
    system: System,
    slopes: Vector,
    weights: Matrix,
    shared: Matrix | None = None,
    bread: Matrix | None = None,
) -> Regression:
    """Given D's `slopes`, which move by `weights` with Q_Z'e, the coefficients of X."""
    variables, triangle = system.rows.regression, system.triangle
    x, z, d = system.exogenous, system.instruments, len(slopes)
    gaps = np.eye(system.excluded) - system.explained[:, :-1] @ weights
    giving_way = np.zeros((x, z - x)) if shared is None else -shared @ gaps
    to_basis = np.block([[np.eye(x), giving_way], [np.zeros((d, x)), weights]])
    on_basis = np.append(triangle[:x, -1] + giving_way @ system.explained[:, -1], slopes)
    places = np.r_[:x, z : z + d]
    unturned = np.linalg.inv(np.vstack([triangle[:x, places], np.eye(d, x + d, x)]))
    combination = np.zeros(len(triangle))
    combination[places], combination[-1] = -unturned @ on_basis, 1
    params, offsets, first = -combination[places], variables.offsets, int(system.means is not None)
    if system.means is not None:
        if not variables.absorbed:
            offsets = offsets + np.eye(len(offsets))[:, -1:] * params[0]
        params[0] += system.means @ combination
        unturned[0] -= system.means[places] @ unturned
    unit_covariance = None
    if bread is not None:
        middle = np.eye(x + d)
        middle[x:, x:] = bread
        unit_covariance = unturned @ middle @ unturned.T
    basis = system.basis
    return with_room(
        replace(
            variables,
            terms=tuple(variables.terms[place] for place in places),
            params=params,
            rss=float(np.sum((triangle @ combination) ** 2)),
            slopes=-combination[first:-1],
            offsets=offsets,
            constant=basis[0, :1] if first else None,
            rotation=basis[first:-1, first:],
            bread=np.eye(z),
            to_terms=unturned @ to_basis,
            unit_covariance=unit_covariance,
        )
    )
