"""LDR1, the linear derivative ratio family with ξ(t) = b + ct, and the classical laws that are its special cases."""

import math
from typing import Any, ClassVar

import attrs
import numpy as np
from scipy.special import digamma

from surveysim.communities.base import Community
from surveysim.communities.constructors import constructor
from surveysim.communities.family import Family, grid
from surveysim.communities.parametric import Parametric, log_of_slope
from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, unwrap
from surveysim.numerics.special import log_gamma_moment_term, log_rising_ratio

# The formulas are 0/0 at c = 0 and c = 1, and exact to the last digit this close to them.
_TINY = 1e-100
# log(b / duration). The ends stand for b = 0 and b = ∞.
_LOW, _HIGH = -80.0, 25.0
_C_HIGH = 16.0

ONLY_ZERO_RATE = "no species tends to recur, so the curve is a straight line (the limit with only zero-rate species)"
EQUAL_RATES = "all species are equally common (c = 0, the Poisson limit)"
SATURATED = "every species was found at once, so the rates are too high to measure"


@attrs.frozen(repr=False)
class LDR1(Parametric):
    """An individual's rate is gamma distributed with shape 1/c and mean 1/b.

    ``log_scale`` is log Λ, or log a if b = 0. The limit with only zero-rate species is held as b = ∞.
    """

    b: Values
    c: Values

    family = "ldr1"

    @property
    def zero_rate(self) -> Values:
        with np.errstate(over="ignore"):
            return unwrap(np.where(np.isinf(self.b), np.exp(self.log_scale), 0.0))

    def _parameters(self) -> dict[str, Values]:
        linear = np.isinf(self.b)
        a = np.exp(self._log_slope(1.0))
        return {"a": a, "b": np.where(linear, 0.0, self.b), "c": np.where(linear, np.inf, self.c)}

    def _decay(self, t: Any) -> Array:
        """log(Λ / ψ′(t)), or log(a / ψ′(t)) if b = 0."""
        c = np.maximum(self.c, _TINY)
        if np.all(self.b == 0):
            return np.log(t) / c
        decay = np.log1p(t * (c / np.minimum(self.b, 1 / _TINY))) / c
        return np.where(self.b == 0, np.log(t) / c, decay) if np.any(self.b == 0) else decay

    def _log_slope(self, t: Any) -> Array:
        return self.log_scale - self._decay(t)

    def _expected_species(self, t: Array) -> Array:
        if np.ndim(self.c) == 0 and self.c in (0.5, 1) and np.all(self.b > 0):  # the same, with fewer logarithms
            b = np.minimum(self.b, 1 / _TINY)
            return np.exp(self.log_scale) * b * (np.log1p(t / b) if self.c == 1 else t / (b + t / 2))
        excess = np.where(self.c == 1, _TINY, self.c - 1)
        growth, scale = excess * self._decay(t), np.exp(self.log_scale) / excess
        if np.all(self.b == 0):
            return np.exp(growth) * (scale * self.c)
        curve = np.expm1(growth) * (scale * np.minimum(self.b, 1 / _TINY))
        return np.where(self.b == 0, np.exp(growth) * (scale * self.c), curve) if np.any(self.b == 0) else curve

    def _log_expected_fof(self, k: Array, t: Array) -> Array:
        c = np.maximum(self.c, _TINY)
        result = log_gamma_moment_term(1 / c, self.b / c / t, k - 1)
        if np.any(np.isinf(self.b)):
            result = np.where(np.isinf(self.b), power_of_zero(k - 1), result)
        return result + (self._log_slope(t) + np.log(t))

    def _log_moment(self, q: Array) -> Array:
        c = np.maximum(self.c, _TINY)
        spread = np.where(q == 0, -np.log1p(-np.minimum(c, 1)), log_rising_ratio(1 / c, q - 1))
        moment = np.where(np.isinf(self.b), power_of_zero(q - 1), spread - (q - 1) * np.log(self.b))
        return np.where(self.b == 0, np.inf, self.log_scale + moment)

    def _mean_log_rate(self) -> Array:
        c = np.maximum(self.c, _TINY)
        return digamma(1 / c) + np.log(c) - np.log(self.b)

    def _highest_rate(self) -> Values:
        return np.where((self.c == 0) | np.isinf(self.b), np.divide(1, self.b), np.inf)


def power_of_zero(exponent: Array) -> Array:
    """log 0^exponent."""
    return np.where(exponent == 0, 0.0, np.where(exponent > 0, -np.inf, np.inf))


@constructor
def ldr1(
    *, a: float | None = None, b: float, c: float, zero_rate: float = 0.0, log_a: float | None = None
) -> Community:
    """The family with ξ(t) = b + ct, in which an individual's rate is gamma distributed.

    ``b`` ≥ 0 and ``c`` ≥ 0, with c > 1 if b = 0; ``c=inf`` has only zero-rate species. Richness is finite if c < 1.

    Parameters
    ----------
    a : float
        ψ′(1), the rate at which new species (other than zero-rate ones) appear at time 1. It sets the scale.
    b : float
        One over the rate of a typical individual's species: the effort at which the curve starts to bend.
    c : float
        How uneven the rates are: 0 for equal rates, 1 for the log-series, more for endless rare species.
    zero_rate : float
        The rate at which species appear that will never be seen again.
    log_a : float, optional
        In place of an ``a`` that is too small for a float.

    Returns
    -------
    Community

    Examples
    --------
    >>> round(ss.Community.ldr1(a=15, b=0.05, c=0.8).richness, 1)
    129.4
    """
    if checks.number("zero_rate", zero_rate, least=0):
        return Community.ldr2(a=a, b=b, c=c, zero_rate=zero_rate, log_a=log_a)
    log_slope = log_of_slope(a, log_a)
    b, c = checks.number("b", b, least=0), checks.number("c", c, least=0, infinite=True)
    if b == 0 and c <= 1:
        raise ParameterError(f"c must be above 1 when b is 0, not {c:g}: any survey would find infinitely many species")
    if math.isinf(c):
        b, c = math.inf, 1.0
    return LDR1(log_slope + float(LDR1(0.0, b, c)._decay(1.0)), b, c)


@constructor
def poisson(*, a: float, b: float) -> Community:
    """LDR1 with c = 0: every species has rate 1/b.

    Parameters
    ----------
    a : float
        ψ′(1), the rate at which new species (other than zero-rate ones) appear at time 1. It sets the scale.
    b : float
        One over the rate.

    Returns
    -------
    Community

    Examples
    --------
    >>> round(ss.Community.poisson(a=30, b=0.7).richness, 1)
    87.6
    """
    return ldr1(a=a, b=checks.number("b", b, above=0), c=0)


@constructor
def geometric(*, a: float, b: float) -> Community:
    """LDR1 with c = ½: geometric abundances and a hyperbolic accumulation curve.

    Parameters
    ----------
    a : float
        ψ′(1), the rate at which new species (other than zero-rate ones) appear at time 1. It sets the scale.
    b : float
        One over the rate of a typical individual's species: the effort at which the curve starts to bend.

    Returns
    -------
    Community

    Examples
    --------
    >>> round(ss.Community.geometric(a=40, b=0.3).richness, 1)
    170.7
    """
    return ldr1(a=a, b=checks.number("b", b, above=0), c=0.5)


@constructor
def log_series(*, a: float, b: float) -> Community:
    """LDR1 with c = 1: Fisher's log-series, with α = a(b + 1).

    Parameters
    ----------
    a : float
        ψ′(1), the rate at which new species (other than zero-rate ones) appear at time 1. It sets the scale.
    b : float
        One over the rate of a typical individual's species: the effort at which the curve starts to bend.

    Returns
    -------
    Community

    Examples
    --------
    >>> round(ss.Community.log_series(a=30, b=0.02).expected_species(1), 1)
    120.3
    """
    return ldr1(a=a, b=checks.number("b", b, above=0), c=1)


@constructor
def power_law(*, a: float, c: float) -> Community:
    """LDR1 with b = 0: ψ(t) grows as t^(1 − 1/c), for c > 1.

    Parameters
    ----------
    a : float
        ψ′(1), the rate at which new species (other than zero-rate ones) appear at time 1. It sets the scale.
    c : float
        Above 1. The larger it is, the straighter the curve.

    Returns
    -------
    Community

    Examples
    --------
    >>> round(ss.Community.power_law(a=20, c=2).expected_species(4), 1)
    80.0
    """
    return ldr1(a=a, b=0, c=checks.number("c", c, above=1, infinite=True))


@constructor
def zero_rate_only(*, rate: float) -> Community:
    """Every individual is a new species: ψ(t) = rate × t.

    Parameters
    ----------
    rate : float
        Individuals per unit of time.

    Returns
    -------
    Community

    Examples
    --------
    >>> round(ss.Community.zero_rate_only(rate=5).expected_species(3), 1)
    15.0
    """
    return ldr1(a=checks.number("rate", rate, above=0), b=0, c=math.inf)


def _b(log_b: Array, duration: float) -> Array:
    return np.where(log_b >= _HIGH, np.inf, duration * np.exp(log_b))


def c_of(theta: Array) -> Array:
    """c from its coordinate, which is linear near the boundary c = 0 and logarithmic beyond."""
    return np.expm1(theta) / 4


class _Linear(Family):
    def coordinates(self, community: Community, duration: float) -> Array | None:
        if not isinstance(community, LDR1):
            return None
        return self._holding(community, duration, self._theta(community, duration)[: len(self.lower)])

    def _theta(self, community: LDR1, duration: float) -> list[Values]:
        return [np.log(np.divide(community.b, duration)), np.log1p(4 * community.c)]


class _FixedSlope(_Linear):
    lower, upper = (_LOW,), (_HIGH,)
    c: ClassVar[float]

    def build(self, theta: Array, duration: float) -> LDR1:
        return LDR1(0.0, _b(theta[0], duration), self.c)

    def starts(self, log_count: Array, nested: Array | None) -> Array:
        return grid([-60, -40, -30, -22, -17, -13, -10, *np.arange(-8, 3.1, 0.25), 5, 8])

    def boundaries(self, theta: Array) -> dict[str, Array]:
        return {ONLY_ZERO_RATE: theta[0] >= _HIGH, SATURATED: theta[0] <= _LOW}


class Poisson(_FixedSlope):
    name, c = "poisson", 0.0


class Geometric(_FixedSlope):
    name, c = "geometric", 0.5


class LogSeries(_FixedSlope):
    name, c = "log_series", 1.0


class PowerLaw(_Linear):
    """θ is the logarithm of the exponent 1 − 1/c."""

    name, lower, upper = "power_law", (-20.0,), (0.0,)

    def build(self, theta: Array, duration: float) -> LDR1:
        linear = theta[0] >= 0
        return LDR1(0.0, np.where(linear, np.inf, 0.0), np.where(linear, 1.0, -1 / np.expm1(theta[0])))

    def _theta(self, community: LDR1, duration: float) -> list[Values]:
        return [0.0 if np.isinf(community.b) else np.log1p(-np.divide(1, community.c))]

    def starts(self, log_count: Array, nested: Array | None) -> Array:
        return grid([-8, -6, -4, -3, *np.arange(-2.525, 0, 0.05)])

    def boundaries(self, theta: Array) -> dict[str, Array]:
        return {ONLY_ZERO_RATE: theta[0] >= 0, SATURATED: theta[0] <= self.lower[0]}


class LDR1Family(_Linear):
    """θ is log(b / duration) and log(1 + 4c)."""

    name, limit = "ldr1", PowerLaw()
    lower: ClassVar[tuple[float, ...]] = (_LOW, 0.0)
    upper: ClassVar[tuple[float, ...]] = (_HIGH, _C_HIGH)

    def build(self, theta: Array, duration: float) -> LDR1:
        b = np.where(theta[0] <= _LOW, 0.0, _b(theta[0], duration))
        return LDR1(0.0, np.where(theta[1] >= _C_HIGH, np.inf, b), c_of(theta[1]))

    def starts(self, log_count: Array, nested: Array | None) -> Array:
        offset, c = np.array([(0, 0.05), (1.5, 0.1), (-0.7, 0.5), (-2, 0.9), (0, 1), (-4, 1.2), (-2, 2), (0.5, 3)]).T
        return np.stack(np.broadcast_arrays(offset[:, None] - log_count, np.log1p(4 * c)[:, None]))

    def boundaries(self, theta: Array) -> dict[str, Array]:
        linear = (theta[0] >= _HIGH) | (theta[1] >= _C_HIGH)
        return {
            ONLY_ZERO_RATE: linear,
            EQUAL_RATES: (theta[1] <= 0) & ~linear,
            "the curve is a power law (b = 0)": (theta[0] <= _LOW) & ~linear,
        }
