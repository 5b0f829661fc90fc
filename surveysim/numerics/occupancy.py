"""How many of T boxes are hit by j balls thrown at random: the chances, sums over j, and draws."""

from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array
from scipy.special import gammaln, ndtr, xlogy

from surveysim.numerics.arrays import Array

#: Up to here the chances come from Stirling numbers' own recursion.
_EXACT = 64
#: A smooth function of j is known at each whole number up to here, and then at even steps of log j.
_KNOTS, _LOG_STEP, _STENCIL = 12, 0.22, 10


def log_occupancy(k: Array, j: Array, boxes: int) -> Array:
    """log P(j balls hit exactly k boxes). Beyond 64, j may be fractional, and the error is under a part in 10⁴."""
    k, j = np.broadcast_arrays(np.asarray(k, float), np.asarray(j, float))
    ways = np.full(k.shape, -np.inf)
    small, large = (j <= _EXACT) & (k <= j), (j > _EXACT) & (k < j + 1e-6)
    large &= np.abs(k + boxes * np.expm1(-j / boxes)) < 9 * boxes**0.5 + 200  # elsewhere the chance is below 1e-150
    ways[small] = _log_stirling_table()[j[small].astype(int), k[small].astype(int)]
    ways[large] = _log_stirling(np.maximum(j, k + 1e-7)[large], k[large])
    return ways + gammaln(boxes + 1) - gammaln(boxes - k + 1) - j * np.log(boxes)


@lru_cache(maxsize=1)
def _log_stirling_table() -> Array:
    table = np.zeros((_EXACT + 1, _EXACT + 1))
    table[0, 0] = 1
    for j in range(_EXACT):
        table[j + 1, 1:] = np.arange(1, _EXACT + 1) * table[j, 1:] + table[j, :-1]
    return np.log(table, out=np.full_like(table, -np.inf), where=table > 0)


def _log_stirling(j: Array, k: Array) -> Array:
    """The saddle point of (eᶻ − 1)ᵏ, to second order, with the exact factorial of the excess j − k for Stirling's."""
    excess, z = j - k, np.minimum(2 * (j - k) / k, j / k)
    for _ in range(6):
        extra = _extra(z)
        z = z - (extra - excess / k) * z / ((1 + extra) * (z - extra))
    # The cumulants of a Poisson count that is known to be positive.
    extra = _extra(z)
    mean, gap = 1 + extra, z - extra
    second = mean * gap
    third = second * (gap - mean) + mean * z
    fourth = third * (gap - mean) + 2 * second * (z - second) + mean * z
    correction = (fourth / (8 * second**2) - 5 * third**2 / (24 * second**3)) / k + 1 / (12 * excess)
    poisson = xlogy(excess, excess) - excess - gammaln(excess + 1) + np.log(excess / (k * second)) / 2
    series = k * (z + np.log(-np.expm1(-z) / z)) - excess * np.log(z)
    return gammaln(j + 1) - gammaln(k + 1) + series + poisson + np.where(excess > 1e-3, correction, 0.0)


def _extra(z: Array) -> Array:
    """z/(1 − e⁻ᶻ) − 1."""
    return np.where(z < 1e-2, z / 2 + z**2 / 12 - z**4 / 720, z / -np.expm1(-z) - 1)


@lru_cache(maxsize=32)
def ball_grid(boxes: int) -> tuple[Array, Array]:
    """Values of j, with weights, that sum any occupancy chance times any Poisson mixture, until every box is hit.

    They are the whole numbers at first. The steps then widen smoothly, to about the narrower of the two spreads.
    """

    def step(j: float, i: float) -> float:
        x = min(j / boxes, 30.0)
        return 1 + (0.9 * (1 / j + 1 / (boxes * (np.expm1(x) - x))) ** -0.5 - 1) * ndtr((i - 12) / 2.2)

    first = max(_EXACT, int(4 * boxes**0.5))
    j, weight = list(np.arange(1.0, first + 1)), [1.0] * first
    while (now := j[-1]) < boxes * (np.log(boxes) + 25):
        i, a = len(j) - first, weight[-1]
        b = step(now + a / 2, i + 0.5)
        c = step(now + b / 2, i + 0.5)
        j.append(now + (a + 2 * b + 2 * c + step(now + c, i + 1)) / 6)
        weight.append(step(j[-1], i + 1))
    return np.array(j), np.array(weight)


def interpolation(j: Array) -> tuple[Array, csr_array]:
    """A few knots, and the matrix that takes values there to the sorted ``j``, for a function smooth in log j."""
    head, x = int(np.sum(j <= _KNOTS)), np.log(j[j > _KNOTS] / _KNOTS) / _LOG_STEP + 3
    first = np.maximum(np.floor(x).astype(int) - _STENCIL // 2 + 1, 0)
    place, offsets = np.arange(_STENCIL), (x - first)[:, None] - np.arange(_STENCIL)
    weights = [np.prod(offsets[:, place != i] / (i - place[place != i]), axis=1) for i in place]
    knots = np.append(j[:head], _KNOTS * np.exp(_LOG_STEP * (np.arange(first.max(initial=-_STENCIL) + _STENCIL) - 3)))
    rows = np.append(np.arange(head), head + np.repeat(np.arange(x.size), _STENCIL))
    columns = np.append(np.arange(head), head + first[:, None] + place)
    return knots, csr_array((np.append(np.ones(head), np.transpose(weights)), (rows, columns)), (j.size, knots.size))


def draw_occupancy(balls: Array, boxes: int, rng: np.random.Generator) -> Array:
    """The number of boxes hit by each number of ``balls``. The cost follows the boxes hit, not the balls."""
    hit = np.where(balls > boxes * (np.log(boxes) + 40), boxes, np.minimum(balls, 1)).astype(np.int64)
    going = np.flatnonzero((hit < boxes) & (balls > 1))
    left = balls[going] - 1.0
    for taken in range(1, boxes):
        left = left - np.floor(rng.standard_exponential(going.size) / -np.log(taken / boxes)) - 1
        hit[going[left >= 0]] += 1
        going, left = going[left > 0], left[left > 0]
        if going.size == 0:
            break
    return hit
