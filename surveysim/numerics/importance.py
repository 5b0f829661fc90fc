"""Deterministic importance sampling of a smooth density in a few dimensions."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import chdtri, gammaln, ndtri

from surveysim.numerics.arrays import Array

_FREEDOM = 5.0
#: Points in each round: the earlier ones only adapt the proposal.
_ROUNDS = (150, 450)


def importance_sample(log_density: Callable[[Array], Array], mode: Array, curvature: Array) -> tuple[Array, Array]:
    """Points (dimensions, n) and log weights whose exponentials add up to the integral of the density.

    The proposal is a Student t on a low-discrepancy sequence. It starts as the Laplace approximation, and is moved to
    the weighted mean and covariance of each round.
    """
    bend, axes = np.linalg.eigh(curvature)
    mean, covariance = mode, (axes / np.maximum(bend, 0.5)) @ axes.T
    for size in _ROUNDS:
        unit, log_proposal = _student_points(mode.size, size)
        root = np.linalg.cholesky(covariance)
        points = mean[:, None] + root @ unit
        log_weights = np.fmax(log_density(points), -1e300) - log_proposal + np.log(np.diag(root)).sum() - np.log(size)
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        trust = 1 / (1 + 3 * mode.size * np.sum(weights**2))  # a few heavy points say little about the spread
        centre = points @ weights
        spread = (points - centre[:, None]) * weights @ (points - centre[:, None]).T
        mean, covariance = mean + trust * (centre - mean), covariance + trust * (spread - covariance)
    return points, log_weights


def even_points(dimensions: int, size: int) -> Array:
    """A low-discrepancy sequence in the unit cube, (dimensions, size)."""
    # Powers of this root of x^(d+1) = x + 1 step evenly through it.
    ratio = 2.0
    for _ in range(60):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    return (0.5 + ratio ** -np.arange(1.0, dimensions + 1)[:, None] * np.arange(1, size + 1)) % 1


@cache
def _student_points(dimensions: int, size: int) -> tuple[Array, Array]:
    uniform = even_points(dimensions + 1, size)
    points = ndtri(uniform[1:]) * np.sqrt(_FREEDOM / chdtri(_FREEDOM, uniform[0]))
    half = (_FREEDOM + dimensions) / 2
    constant = gammaln(half) - gammaln(_FREEDOM / 2) - dimensions / 2 * np.log(_FREEDOM * np.pi)
    return points, constant - half * np.log1p(np.sum(points**2, axis=0) / _FREEDOM)
