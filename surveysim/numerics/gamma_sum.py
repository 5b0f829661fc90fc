"""Moments of the sum of two independent gamma variables, X = Gamma(c₁, 1 + o₁) + Gamma(c₂, 1 + o₂), with o₁ ≤ o₂.

X is Gamma(c₁ + c₂, 1 + o₁) times Y + y(1 − Y), where Y ~ Beta(c₁, c₂) and y is the ratio of the two rates. Low moments
come from a recurrence, and the others from an integral over Y, whose cost does not grow with the order.
"""

from typing import Any

import numpy as np
from scipy.special import gammaln

from surveysim.numerics.arrays import Array
from surveysim.numerics.quadrature import trapezoid
from surveysim.numerics.special import log1p_or_log, log_gamma_moment_term, log_rising_ratio

_TABLE = 64
#: Fractional orders from here up are interpolated in the table, through this many of its entries.
_SMOOTH, _POINTS = 16, 8


def log_moment_terms(c1: Any, odds1: Any, c2: Any, odds2: Any, m: Array) -> Array:
    """log(E[Xᵐ] / (m + 1)!), for real m ≥ −1."""
    whole = m == np.floor(m)
    tabled = (m < _TABLE) & np.where(whole, m >= 0, m >= _SMOOTH)
    parameters = np.broadcast_arrays(c1, odds1, c2, odds2)
    shape = np.broadcast(parameters[0], m).shape
    result = np.empty(shape)
    if tabled.any():
        order = np.where(tabled, m, 0)
        exact = bool((whole | ~tabled).all())
        table = _table(*parameters, last=int(order.max()) + (0 if exact else _POINTS // 2))
        result[...] = _look_up(table, order.astype(np.int64)) if exact else _interpolate(table, order)
    if not tabled.all():
        rest = np.broadcast_to(~tabled, shape)
        c1, odds1, c2, odds2, m = (np.broadcast_to(x, shape)[rest] for x in (*parameters, m))
        mixing = log_mixing_moment(c1, c2, (1 + odds1) / (1 + odds2), (odds2 - odds1) / (1 + odds2), m)
        result[rest] = log_gamma_moment_term(c1 + c2, odds1, m) + mixing
    return result


def _table(c1: Array, odds1: Array, c2: Array, odds2: Array, *, last: int) -> Array:
    """Orders 0 … last along a new first axis. Every term of this recurrence is positive, so it loses no digits."""
    x1, x2 = 1 / (1 + odds1), 1 / (1 + odds2)
    mean1, mean2 = c1 * x1, c2 * x2
    ratios = np.ones((last + 1, *c1.shape))
    first, second = mean1, mean2
    for m in range(1, last + 1):
        ratios[m] = ratio = first + second
        shrink = m / ratio
        first, second = mean1 + x1 * first * shrink, mean2 + x2 * second * shrink
    logs = np.log(ratios)
    for m in range(1, last + 1):  # several times faster than cumsum along a first axis
        logs[m] += logs[m - 1]
    return logs - gammaln(np.arange(2.0, last + 3)).reshape(-1, *[1] * c1.ndim)


def _look_up(table: Array, order: Array) -> Array:
    size = table[0].size
    return table.ravel()[order * size + np.arange(size).reshape(table.shape[1:])]


def _interpolate(table: Array, order: Array) -> Array:
    first = np.maximum(np.floor(order).astype(np.int64) - (_POINTS // 2 - 1), 0)
    points = np.arange(_POINTS)
    total = np.zeros(())
    for j in points:
        others = np.delete(points, j)
        weight = np.prod(((order - first)[..., None] - others) / (j - others), axis=-1)
        total = total + weight * _look_up(table, first + j)
    return total


def log_mixing_moment(c1: Any, c2: Any, y: Any, z: Any, m: Any) -> Array:
    """log E[(Y + y(1 − Y))ᵐ] for Y ~ Beta(c₁, c₂). ``z`` is 1 − y, passed so that neither loses digits.

    Over s = logit Y the integrand has one peak, at the root of a quadratic, and tails that become exactly exponential.
    """
    c1, c2, y, z, m = np.broadcast_arrays(c1, c2, y, z, m)
    shape = c1 + c2
    linear = c1 + m * z - c2 * y
    root = np.hypot(linear, 2 * np.sqrt(c1 * c2) * np.sqrt(y))
    odds = np.minimum(np.where(linear > 0, (linear + root) / (2 * c2), 2 * c1 * y / (root - linear)), 1e290)
    p1, q1, p2, q2 = odds / (odds + y), y / (odds + y), odds / (1 + odds), 1 / (1 + odds)
    gap = z * p1 * q2
    curvature = np.maximum(shape * p2 * q2 - m * gap * (q1 - p2), 0)
    terms = (c1, c2, m, p1, q1, p2, q2, gap)

    ends = []
    for side, decay, straight in (
        (-1, c1, np.log(1e11 * (np.abs(m) * z / y + shape)) + np.log(odds)),
        (1, c2, np.log(1e11 * (np.abs(m) * z + shape)) - np.log(odds)),
    ):
        straight = np.clip(straight, 1, 600)
        tries = np.multiply.outer(1.6 ** np.arange(12), 8 / np.sqrt(curvature + 1))
        tries = np.fmin(tries, straight)
        fallen = _log_integrand(side * tries, *terms) < -30 - np.log1p(1 / decay)
        ends.append((np.where(fallen, tries, straight).min(axis=0) * side, ~fallen.any(axis=0), decay))
    step = 0.8 / np.sqrt(curvature + 5)
    area, spacing = trapezoid(lambda *args: np.exp(_log_integrand(*args)), ends[0][0], ends[1][0], step, *terms)
    for end, alive, decay in ends:
        area = area + np.where(alive, spacing * np.exp(_log_integrand(end, *terms)) / np.expm1(decay * spacing), 0)

    small, large = np.minimum(c1, c2), np.maximum(c1, c2)
    log_beta = gammaln(small) - log_rising_ratio(large, small) - small * np.log(large)
    peak = m * log1p_or_log(-z * q2, p2 + y * q2) - c1 * np.log1p(1 / odds) - c2 * np.log1p(odds)
    return peak - log_beta + np.log(area)


def _log_integrand(
    d: Array, c1: Array, c2: Array, m: Array, p1: Array, q1: Array, p2: Array, q2: Array, gap: Array
) -> Array:
    """Relative to the peak, at a distance ``d`` from it."""
    grown, change = np.exp(d), np.expm1(d)
    below = q2 + p2 * grown
    mixing = log1p_or_log(gap * change / below, (q1 + p1 * grown) / below)
    return m * mixing + c1 * d - (c1 + c2) * log1p_or_log(p2 * change, below)
