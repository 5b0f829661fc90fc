"""Special functions in forms that stay accurate at extreme arguments."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import gammaln

from surveysim.numerics.arrays import Array

#: Above this, differences of log Γ lose digits, and Stirling's series has all of them.
_LARGE = 200.0


def stirling_remainder(x: Array) -> Array:
    """log Γ(x) − (x − ½) log x + x − ½ log 2π, for large x."""
    inverse = 1 / x
    return inverse * (1 / 12 - inverse**2 * (1 / 360 - inverse**2 / 1260))


def log_rising_ratio(a: Any, m: Any) -> Array:
    """log(Γ(a + m) / (Γ(a) aᵐ)), which tends to 0 as a grows. It is +∞ where a + m ≤ 0."""
    total = np.asarray(a + m)
    large = (a > _LARGE) & (total > _LARGE)
    if large.any():
        series = (total - 0.5) * np.log1p(m / a) - m + stirling_remainder(total) - stirling_remainder(a)
        if large.all():
            return series
    direct = gammaln(np.maximum(total, 0.0)) - gammaln(a) - m * np.log(a)
    return np.where(large, series, direct) if large.any() else direct


def log_gamma_moment_term(shape: Any, odds: Any, m: Any) -> Array:
    """log(E[Xᵐ] / (m + 1)!) for X ~ Gamma(shape, rate 1 + odds), accurate for any m and any shape."""
    log_scale = -np.log1p(odds)
    result = log_rising_ratio(shape, m) + m * (np.log(shape) + log_scale) - gammaln(m + 2)
    if np.max(m, initial=0) > _LARGE:
        swapped = log_rising_ratio(m + 2, shape - 2) + (shape - 2) * np.log(m + 2) - gammaln(shape) + m * log_scale
        result = np.where((m > _LARGE) & (m > shape), swapped, result)
    return result


def log_poisson_peak(k: Array) -> Array:
    """log P(X = k) for X ~ Poisson(k)."""
    return np.where(
        k > _LARGE, -0.5 * np.log(2 * np.pi * k) - stirling_remainder(k), k * np.log(k) - k - gammaln(k + 1)
    )


def log1p_or_log(small: Array, whole: Array) -> Array:
    """log(whole), where ``small`` is whole − 1: whichever of the two has the digits is used."""
    near = small > -0.5
    result = np.log1p(small, where=near, out=np.empty(near.shape))
    return np.log(whole, where=~near, out=result)


def slope_at(function: Callable[[Array], Array], x: float, step: float = 5e-4) -> Array:
    """A five-point derivative."""
    far_left, left, right, far_right = (function(np.asarray(x + step * i)) for i in (-2, -1, 1, 2))
    return (8 * (right - left) - (far_right - far_left)) / (12 * step)


def log_rising(x: Any, a: Any) -> Array:
    """log(Γ(x + a) / Γ(x)) for a > 0. It keeps its digits when a is tiny, so it may be divided by a."""
    steps = sum(np.log1p(a / (x + j)) for j in range(8))
    low, high = x + 8.0, x + 8.0 + a
    rest = (high**-5 - low**-5) / 1260 - (high**-3 - low**-3) / 360 - a / (12 * low * high)
    return (low - 0.5) * np.log1p(a / low) + a * (np.log(high) - 1) + rest - steps
