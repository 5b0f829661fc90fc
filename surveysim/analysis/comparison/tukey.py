"""Tukey's allowance for comparing every pair of several groups. With two groups it is Student's test.

scipy.stats has this distribution too, but takes a tenth of a second for each quantile, and a plan needs hundreds.
"""

from functools import cache

import numpy as np
from scipy.special import chdtri, ndtr, stdtr, stdtrit

from surveysim.numerics.arrays import Array


@cache
def _known_error(groups: int) -> tuple[Array, Array]:
    """Values of |z|, and the log of the chance that the largest among all pairs exceeds each."""
    gaps, lowest = np.linspace(0, 8, 801), np.linspace(-12, 8, 201)[:, None]
    above = ndtr(-lowest)
    beyond = above ** (groups - 1) - (above - ndtr(-lowest - gaps * 2**0.5)) ** (groups - 1)
    chances = np.sum(np.exp(-(lowest**2) / 2) * beyond, axis=0)
    return gaps, np.log(np.maximum(chances / chances[0], 1e-300))


def p_value(t: Array, freedom: float, groups: int) -> Array:
    """The chance that the largest |t| among all pairs of equal groups exceeds each of these."""
    if groups == 2:
        return 2 * stdtr(freedom, -np.abs(t))
    # The mean over the log of the estimated variance, whose density is smooth enough for equal steps.
    logs = np.log(np.geomspace(chdtri(freedom, 1 - 1e-10), chdtri(freedom, 1e-10), 200) / freedom)
    weights = np.exp(freedom / 2 * (logs - np.expm1(logs)))
    chances = np.exp(np.interp(np.abs(t)[..., None] * np.exp(logs / 2), *_known_error(groups)))
    return np.minimum(chances @ weights / weights.sum(), 1)


def critical_t(freedom: float, level: float, groups: int) -> float:
    """The |t| at which that chance is ``1 - level``. It lies between Student's and Bonferroni's."""
    low, high = stdtrit(freedom, 1 - (1 - level) / np.array([2, groups * (groups - 1)]))
    if groups == 2:
        return float(low)
    grid = np.geomspace(low, high, 40)
    return float(np.exp(np.interp(-np.log1p(-level), -np.log(p_value(grid, freedom, groups)), np.log(grid))))
