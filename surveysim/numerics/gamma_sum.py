"""Moments of the sum of two independent gamma variables, X = Gamma(c₁, 1 + o₁) + Gamma(c₂, 1 + o₂), with o₁ ≤ o₂.

X is Gamma(c₁ + c₂, 1 + o₁) times Y + y(1 − Y), where Y ~ Beta(c₁, c₂) and y is the ratio of the two rates. Low moments
come from a recurrence, and the others from an integral over Y, whose cost does not grow with the order.
"""

from typing import Any

import numpy as np
from scipy.special import comb, gammaln

from surveysim.numerics.arrays import Array
from surveysim.numerics.quadrature import trapezoid
from surveysim.numerics.special import log1p_or_log, log_gamma_moment_term, log_rising_ratio

_SHORT, _LONG = 32, 128
#: Fractional orders from here up are interpolated in the table, through this many of its entries.
_SMOOTH, _POINTS = 16, 8


def log_moment_terms(c1: Any, odds1: Any, c2: Any, odds2: Any, m: Array) -> Array:
    """log(E[Xᵐ] / (m + 1)!), for real m ≥ −1."""
    parameters = np.broadcast_arrays(c1, odds1, c2, odds2)
    shape, whole = np.broadcast(parameters[0], m).shape, m == np.floor(m)
    columns = np.arange(parameters[0].size).reshape(parameters[0].shape)
    low = whole & (m >= 0) & (m < _SHORT)
    middle = ~low & (m >= _SMOOTH) & (m < _LONG)
    result = np.empty(shape)
    if low.any():
        order = np.where(low, m, 0).astype(np.int64)
        result[...] = _Table(*(x.ravel() for x in parameters), last=order.max()).at(order, columns)
    if middle.any():  # few parameter sets need the long table
        chosen = np.broadcast_to(middle, shape)
        order, column = (np.broadcast_to(x, shape)[chosen] for x in (m, columns))
        needed, column = np.unique(column, return_inverse=True)
        table = _Table(*(x.ravel()[needed] for x in parameters), last=int(order.max()) + _POINTS // 2)
        values, between = table.at(order.astype(np.int64), column), order != np.floor(order)
        values[between] = table.interpolate(order[between], column[between])
        result[chosen] = values
    if not (low | middle).all():
        rest = np.broadcast_to(~(low | middle), shape)
        c1, odds1, c2, odds2, m = (np.broadcast_to(x, shape)[rest] for x in (*parameters, m))
        mixing = log_mixing_moment(c1, c2, (1 + odds1) / (1 + odds2), (odds2 - odds1) / (1 + odds2), m)
        result[rest] = log_gamma_moment_term(c1 + c2, odds1, m) + mixing
    return result


class _Table:
    """E[Xᵐ] / m! up to order ``last``. Every term of this recurrence is positive, so it loses no digits."""

    def __init__(self, c1: Array, odds1: Array, c2: Array, odds2: Array, *, last: int) -> None:
        scales = 1 / (1 + np.stack([odds1, odds2]))
        means = np.stack([c1, c2]) * scales
        # In this unit no entry under- or overflows, so logarithms are needed only of the entries that are read.
        unit = np.maximum(scales[0], means.sum(axis=0))
        scales, means, self.log_unit = scales / unit, means / unit, np.log(unit)
        self.terms, parts = np.ones((last + 1, c1.size)), means.copy()
        for m in range(1, last + 1):
            term = np.add(parts[0], parts[1], out=self.terms[m])
            term *= 1 / m
            parts *= scales
            parts += means * term

    def at(self, m: Array, column: Array) -> Array:
        return np.log(self.terms.ravel()[m * self.log_unit.size + column] / (m + 1)) + m * self.log_unit[column]

    def interpolate(self, m: Array, column: Array) -> Array:
        points = np.arange(_POINTS)[:, None]
        nodes = np.floor(m).astype(np.int64) - (_POINTS // 2 - 1) + points
        weights = (-1.0) ** points * comb(_POINTS - 1, points) / (m - nodes)  # the barycentric formula
        return np.sum(weights * self.at(nodes, column), axis=0) / weights.sum(axis=0)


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
        (-1, c1, np.log(1e13 * (np.abs(m) * z / y + shape)) + np.log(odds)),
        (1, c2, np.log(1e13 * (np.abs(m) * z + shape)) - np.log(odds)),
    ):
        straight = np.clip(straight, 1, 600)
        tries = np.multiply.outer(1.7 ** np.arange(8), 8 / np.sqrt(curvature + 1))
        tries = np.fmin(tries, straight)
        fallen = _log_integrand(side * tries, *terms) < -30 - np.log1p(1 / decay)
        ends.append((np.where(fallen, tries, straight).min(axis=0) * side, ~fallen.any(axis=0), decay))
    step = np.where(m < 8, 0.6, 0.8) / np.sqrt(curvature + 5)  # low orders get differentiated, which costs digits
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
