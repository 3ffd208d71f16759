"""Tail areas and quantiles, from scipy.special because scipy.stats is slow to import."""

import numpy as np
from scipy import special

from panelrep.estimate.arrays import Vector


def two_sided_p(t: Vector | float, df: Vector | float) -> Vector:
    """Under Student's t; infinite degrees of freedom give the normal."""
    return 2 * np.where(np.isinf(df), special.ndtr(-np.abs(t)), special.stdtr(df, -np.abs(t)))


def critical_value(level: float, df: Vector | float) -> Vector:
    tail = (1 + level) / 2
    return np.where(np.isinf(df), special.ndtri(tail), special.stdtrit(df, tail))


def chi2_p(statistic: float, df: float) -> float:
    return float(special.chdtrc(df, max(statistic, 0.0)))


def f_p(statistic: float, df: float, df_denominator: float) -> float:
    if np.isinf(df_denominator):
        return chi2_p(statistic * df, df)
    return float(special.fdtrc(df, df_denominator, max(statistic, 0.0)))
