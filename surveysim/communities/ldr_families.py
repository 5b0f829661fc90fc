"""Working coordinates for LDR1, its named special cases, and LDR2."""

from typing import ClassVar

import numpy as np

from surveysim.communities.family import Family, grid
from surveysim.communities.ldr import LDR1, LDR2
from surveysim.numerics.arrays import Array

# log(b / duration). The ends stand for b = 0 and b = ∞.
_LOW, _HIGH = -80.0, 25.0
_C_HIGH = 16.0

ONLY_ZERO_RATE = "no species tends to recur, so the curve is a straight line (the limit with only zero-rate species)"
EQUAL_RATES = "all species are equally common (c = 0, the Poisson limit)"
SATURATED = "every species was found at once, so the rates are too high to measure"


def _b(log_b: Array, duration: float) -> Array:
    return np.where(log_b >= _HIGH, np.inf, duration * np.exp(log_b))


def c_of(theta: Array) -> Array:
    """c from its coordinate, which is linear near the boundary c = 0 and logarithmic beyond."""
    return np.expm1(theta) / 4


class _FixedSlope(Family):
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


class PowerLaw(Family):
    """θ is the logarithm of the exponent 1 − 1/c."""

    name, lower, upper = "power_law", (-20.0,), (0.0,)

    def build(self, theta: Array, duration: float) -> LDR1:
        linear = theta[0] >= 0
        return LDR1(0.0, np.where(linear, np.inf, 0.0), np.where(linear, 1.0, -1 / np.expm1(theta[0])))

    def starts(self, log_count: Array, nested: Array | None) -> Array:
        return grid([-8, -6, -4, -3, *np.arange(-2.525, 0, 0.05)])

    def boundaries(self, theta: Array) -> dict[str, Array]:
        return {ONLY_ZERO_RATE: theta[0] >= 0, SATURATED: theta[0] <= self.lower[0]}


class LDR1Family(Family):
    """θ is log(b / duration) and log(1 + 4c)."""

    name, limit = "ldr1", PowerLaw()
    lower: ClassVar[tuple[float, ...]] = (_LOW, 0.0)
    upper: ClassVar[tuple[float, ...]] = (_HIGH, _C_HIGH)

    def build(self, theta: Array, duration: float) -> LDR1 | LDR2:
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


class LDR2Family(LDR1Family):
    """θ is that of LDR1, and −log of the share of ψ(duration) that positive-rate species make up."""

    name, lower, upper = "ldr2", (_LOW, 0.0, 0.0), (_HIGH, _C_HIGH, 14.0)
    nested, start_groups = LDR1Family(), (1,)

    def build(self, theta: Array, duration: float) -> LDR2:
        part = super().build(theta, duration)
        extra = np.expm1(theta[2]) * part._expected_species(np.asarray(duration)) / duration
        return LDR2(0.0, part.b, part.c, np.log(extra))

    def starts(self, log_count: Array, nested: Array | None) -> Array:
        assert nested is not None
        offset, c, extra = np.array([(-0.5, 0.3, 0.2), (-0.5, 0.3, 1), (0, 0.7, 0.1), (-1.5, 0.8, 0.5), (0, 1, 2)]).T
        centre = np.clip(nested[0], -log_count - 3, 1)
        spread = np.stack(np.broadcast_arrays(offset[:, None] + centre, np.log1p(4 * c)[:, None], extra[:, None]))
        return np.concatenate([np.vstack([nested, np.zeros_like(log_count)])[:, None], spread], axis=1)

    def boundaries(self, theta: Array) -> dict[str, Array]:
        found = super().boundaries(theta)
        return found | {"there are no zero-rate species (the LDR1 limit)": (theta[2] <= 0) & ~found[ONLY_ZERO_RATE]}
