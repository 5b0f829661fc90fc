"""The paper's bootstrap interval: the shortest one that holds the stated share of the sorted refits."""

import math

import numpy as np

from surveysim.errors import ParameterError
from surveysim.numerics.arrays import Array


def shortest_interval(
    draws: Array, level: float, *, floor: float = 0.0, ceiling: float = np.inf
) -> tuple[Array, Array]:
    """The ends, for draws along the last axis. ``floor`` and ``ceiling`` are the limits of the quantity's range.

    If every candidate is infinitely long, the one with the highest lower end is taken. A failed refit (NaN) counts as
    ``ceiling``, so failures widen the interval and are never dropped.
    """
    size = draws.shape[-1]
    span = math.ceil((size + 1) * level - 1e-9)
    if span > size:
        raise ParameterError(f"a {100 * level:g}% interval needs at least {math.ceil(1 / (1 - level)) - 1} resamples")
    edge = np.ones((*draws.shape[:-1], 1))
    ordered = np.concatenate([floor * edge, np.sort(draws, axis=-1), np.nan * edge], axis=-1)
    ordered = np.where(np.isnan(ordered), ceiling, ordered)
    lower, upper = ordered[..., : size + 2 - span], ordered[..., span:]
    with np.errstate(invalid="ignore"):
        width = np.where(np.isinf(upper), np.inf, upper - lower)
    best = width.shape[-1] - 1 - np.argmin(width[..., ::-1], axis=-1, keepdims=True)
    return np.take_along_axis(lower, best, -1)[..., 0], np.take_along_axis(upper, best, -1)[..., 0]
