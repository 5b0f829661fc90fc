"""Lognormal rates: the Poisson-lognormal community, and its working coordinates."""

import math

import attrs
import numpy as np
from scipy.special import gammaln, wrightomega

from surveysim.communities.base import Community
from surveysim.communities.constructors import constructor
from surveysim.communities.families.ldr1 import SATURATED, PowerLaw
from surveysim.communities.family import Family
from surveysim.communities.parametric import Parametric
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values
from surveysim.numerics.quadrature import trapezoid
from surveysim.numerics.special import log_poisson_peak

#: Integrands are followed until their logarithm has fallen this far below its peak.
_DROP = 26.0


@attrs.frozen(repr=False)
class Lognormal(Parametric):
    """exp(``log_scale``) species on average, with log rates Normal(``mu``, ``sigma``²)."""

    mu: Values
    sigma: Values

    family = "lognormal"

    def _parameters(self) -> dict[str, Values]:
        return {"gamma": np.exp(self.log_scale), "mu": self.mu, "sigma": self.sigma}

    @property
    def _variance(self) -> Array:
        return np.maximum(self.sigma**2, 1e-40)

    def _expected_species(self, t: Array) -> Array:
        return np.exp(self.log_scale + _log_share_seen(self.mu + np.log(t), self._variance))

    def _log_expected_fof(self, k: Array, t: Array) -> Array:
        return self.log_scale + _log_probability(k, self.mu + np.log(t), self._variance)

    def _log_moment(self, q: Array) -> Array:
        return self.log_scale + q * self.mu + q**2 * self.sigma**2 / 2

    def _mean_log_rate(self) -> Array:
        return np.add(self.mu, self.sigma**2)

    def _highest_rate(self) -> Values:
        return np.where(self.sigma == 0, np.exp(self.mu), np.inf)


def _log_probability(k: Array, mean: Array, variance: Array) -> Array:
    """log P(K = k), by quadrature over x = log λt on a grid that follows the integrand's peak."""
    tilted = mean + k * variance
    omega = wrightomega(tilted + np.log(variance))
    peak = np.where(omega > 1, np.log(omega) - np.log(variance), tilted - omega)
    y = np.exp(peak)
    # k − y, from whichever side of the equation for the peak has kept its digits.
    gap = np.where(omega > 1, (peak - mean) / variance, k - y)
    height = k * peak - y - gammaln(k + 1)
    if np.max(k, initial=0) > 200:
        shift = np.log1p(-gap / k)
        height = np.where((k > 200) & (np.abs(gap) < k / 2), log_poisson_peak(k) + k * shift + gap, height)

    # Beyond this the peak is Gaussian to within 1/y, and its width can be rescaled.
    capped = np.minimum(y, 1e10)
    narrowing = (1 + capped * variance) / (1 + y * variance)
    precision = 1 / variance
    curvature = capped + precision
    reach = np.sqrt(2 * _DROP / curvature)
    high, low = np.fmin(reach, np.log1p(reach + _DROP / capped)), -reach
    for _ in range(2):  # Newton's method, which on a convex function ends outside the root
        fall = np.expm1(low)
        low = low - (capped * (fall - low) + precision * low**2 / 2 - _DROP) / (capped * fall + precision * low)
    area, _ = trapezoid(_around_peak, low, high, 0.85 / np.sqrt(curvature + 5), capped, precision / 2)
    return height - gap**2 * variance / 2 + np.log(area * np.sqrt(narrowing * precision / (2 * np.pi)))


def _around_peak(d: Array, y: Array, half_precision: Array) -> Array:
    # The nodes are evenly spaced, so exp(d) is a geometric series: much faster, and as good while y is small.
    value, filled, factor = np.empty_like(d), 1, np.exp((d[-1] - d[0]) / (len(d) - 1))
    value[0] = np.exp(d[0])
    while filled < len(d):
        np.multiply(value[: min(filled, len(d) - filled)], factor, out=value[filled : 2 * filled])
        filled, factor = 2 * filled, factor**2
    value -= 1
    if (steep := np.flatnonzero((y > 100) | (d[0] < -600))).size:
        value[:, steep] = np.expm1(d[:, steep])
    value -= d
    value *= -y
    d *= d
    d *= half_precision
    value -= d
    return np.exp(value, out=value)


def _log_share_seen(mean: Array, variance: Array) -> Array:
    """log P(K > 0), with relative accuracy even when almost no species is seen."""
    offset, rough = _rough_log_share_seen(mean, variance)
    pull = offset / variance
    # The integrand is close to min(1, λt) × the normal density, whose fall on each side is a known quadratic.
    low, high = (
        side * 2 * (_DROP + 1) / (slope + np.sqrt(slope**2 + 2 * (_DROP + 1) / variance))
        for side, slope in ((-1, np.where(mean > 0, 0, 1 - pull)), (1, np.where(offset < variance, pull, 0)))
    )
    step = 0.85 / np.sqrt(1 / variance + 5)
    area, _ = trapezoid(_seen_density, low, high, step, mean + offset, pull, 0.5 / variance)
    return rough + np.log(area / np.sqrt(2 * np.pi * variance))


def _rough_log_share_seen(mean: Array, variance: Array) -> tuple[Array, Array]:
    """Where min(1, λt) × the normal density peaks, as an offset from the mean, and its log height there."""
    offset = np.clip(-mean, 0, variance)
    return offset, np.minimum(mean + offset, 0) - offset**2 / (2 * variance)


def _seen_density(d: Array, centre: Array, pull: Array, half_precision: Array) -> Array:
    rate = np.exp(np.clip(centre + d, -700, 700))
    lifted = np.minimum(centre + d + 700, 0) if centre.min() < -300 else 0.0
    return -np.expm1(-rate) * np.exp(lifted - np.minimum(centre, 0) - d * (pull + d * half_precision))


@constructor
def lognormal(*, gamma: float, mu: float, sigma: float) -> Community:
    """``gamma`` species on average, whose log rates are normal with mean ``mu`` and s.d. ``sigma``.

    Parameters
    ----------
    gamma : float
        The richness.
    mu : float
        The log of the median species' rate.
    sigma : float
        How uneven the rates are; 0 makes them equal.

    Returns
    -------
    Community

    Examples
    --------
    >>> round(ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3).expected_species(1), 1)
    71.5
    """
    gamma = checks.number("gamma", gamma, above=0)
    return Lognormal(math.log(gamma), checks.number("mu", mu), checks.number("sigma", sigma, least=0, below=100))


class LognormalFamily(Family):
    """θ₂ = log(1 + σ²), which has no false resting point at σ = 0.

    θ₁ is the mean log count where that is large; elsewhere it follows the ridge that ends in a power law as σ → ∞.
    """

    name, lower, upper = "lognormal", (-25.0, 0.0), (60.0, 7.0)
    limit = PowerLaw()

    def build(self, theta: Array, duration: float) -> Lognormal:
        variance = np.expm1(theta[1])
        mean = theta[0] - variance * np.logaddexp(0, -theta[0])
        _, rough = _rough_log_share_seen(mean, np.maximum(variance, 1e-40))
        return Lognormal(-rough, mean - np.log(duration), np.sqrt(variance))

    def coordinates(self, community: Community, duration: float) -> Array | None:
        if not isinstance(community, Lognormal):
            return None
        x = mean = community.mu + np.log(duration)
        variance = community.sigma**2
        for _ in range(60):  # Newton's method, which on this concave function climbs to the root from below
            x = x - (x - variance * np.logaddexp(0, -x) - mean) / (1 + variance / (1 + np.exp(x)))
        return self._holding(community, duration, [x, np.log1p(variance)])

    def starts(self, log_count: Array, nested: Array | None) -> Array:
        offset, spread = np.array([(0, 0.1), (0, 1.0), (-1.2, 0.5), (-0.3, 2.2)]).T
        return np.stack(np.broadcast_arrays(offset[:, None] + log_count, spread[:, None]))

    def boundaries(self, theta: Array) -> dict[str, Array]:
        linear = theta[0] <= self.lower[0]
        saturated = theta[0] >= self.upper[0]
        return {
            SATURATED: saturated,
            "no species tends to recur, so the rates are too low to measure": linear,
            "all species are equally common (σ = 0, the Poisson limit)": (theta[1] <= 0) & ~linear & ~saturated,
            "σ grows without bound (the power-law limit)": (theta[1] >= self.upper[1]) & ~linear & ~saturated,
        }
