"""The members of the model average. Each is a family whose coordinates are standard normal before the data are seen.

The constants were set on simulated communities and on counts of words, identifiers, microbes and animals; none of the
data sets in the forecasting benchmark was among them. Rates are in units of 1/duration.
"""

from typing import ClassVar

import numpy as np

from surveysim.communities.base import Community
from surveysim.communities.families.ldr1 import LDR1
from surveysim.communities.families.ldr2 import LDR2
from surveysim.communities.families.lognormal import LognormalFamily
from surveysim.communities.families.sichel import Sichel
from surveysim.communities.family import Family, grid
from surveysim.numerics.arrays import Array


class Prior(Family):
    #: The prior probability of this member.
    weight: ClassVar[float]

    def starts(self, log_count: Array, nested: Array | None) -> Array:
        return grid(*[[-2.0, 0.0, 2.0]] * len(self.lower))


def _around(centre: float, spread: float, z: Array) -> Array:
    """Normal in the middle, with heavier tails, so that data can always overrule the prior."""
    return centre + spread * z * (1 + 0.03 * z**2)


class _SichelPrior(Prior):
    name, weight, lower, upper = "sichel", 0.45, (-6.0, -6.0, -6.0), (6.0, 6.0, 6.0)

    def build(self, theta: Array, duration: float) -> Community:
        low, high = np.exp(_around(-3.3, 1.4, theta[1])), np.exp(_around(2.5, 2.0, theta[2]))
        return Sichel(0.0, _around(-0.4, 0.35, theta[0]), low / duration, high / duration)


class _FlooredSichelPrior(_SichelPrior):
    """Communities with hardly any very rare species, which a survey can nearly exhaust."""

    weight = 0.09

    def build(self, theta: Array, duration: float) -> Community:
        low, high = np.exp(_around(-0.5, 1.3, theta[1])), np.exp(_around(2.0, 2.0, theta[2]))
        return Sichel(0.0, _around(-0.6, 0.8, theta[0]), low / duration, high / duration)


class _LognormalPrior(Prior):
    name, weight, lower, upper = "lognormal", 0.2, (-7.0, -10.0), (7.0, 5.0)

    def build(self, theta: Array, duration: float) -> Community:
        variance = np.exp(2 * _around(0.6, 0.35, theta[1]))
        return LognormalFamily().build(np.stack([_around(0, 1.2, theta[0]), np.log1p(variance)]), duration)


class _LDR1Prior(Prior):
    name, weight, lower, upper = "ldr1", 0.07, (-7.0, -8.0), (7.0, 7.0)

    def build(self, theta: Array, duration: float) -> Community:
        return LDR1(0.0, duration * np.exp(_around(-1.5, 1.8, theta[0])), np.exp(_around(0.1, 0.5, theta[1])))


class _EndlessLDR1Prior(_LDR1Prior):
    """Communities close to a pure power law, whose curve hardly bends on logarithmic axes."""

    weight = 0.08

    def build(self, theta: Array, duration: float) -> Community:
        return LDR1(0.0, duration * np.exp(_around(-4.5, 2.2, theta[0])), np.exp(_around(0.45, 0.45, theta[1])))


class _LDR2Prior(Prior):
    name, weight, lower, upper = "ldr2", 0.06, (-7.0, -8.0, -6.0), (7.0, 7.0, 6.0)

    def build(self, theta: Array, duration: float) -> Community:
        b, c = duration * np.exp(_around(-1.5, 1.5, theta[0])), np.exp(_around(-0.6, 0.6, theta[1]))
        seen = LDR1(0.0, b, c).raw_species(np.asarray(duration))
        return LDR2(0.0, b, c, np.log(seen / duration) + _around(-1.5, 1.0, theta[2]))


class _PoissonPrior(Prior):
    """Equally common species. This is the edge of every other member, so it needs weight of its own."""

    name, weight, lower, upper = "poisson", 0.05, (-7.0,), (7.0,)

    def build(self, theta: Array, duration: float) -> Community:
        return LDR1(0.0, duration * np.exp(_around(-0.7, 1.2, theta[0])), 0.0)


PRIORS: tuple[Prior, ...] = (
    _SichelPrior(),
    _FlooredSichelPrior(),
    _LognormalPrior(),
    _LDR1Prior(),
    _EndlessLDR1Prior(),
    _LDR2Prior(),
    _PoissonPrior(),
)
