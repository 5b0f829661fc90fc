"""The families that are averaged, each as species on one grid of rates, in units of 1/duration.

A member's coordinates are standard normal under a broad first prior, whose constants are round numbers. ``prior.py``
then tilts that towards what real and simulated surveys have shown.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from surveysim.numerics.arrays import Array


def _log_rates() -> Array:
    """Finest near 0, where a survey tells rates apart best. Steps change slowly, so sums stay close to integrals."""
    down, up = [0.0], [0.0]
    while down[-1] > -22:
        down.append(down[-1] - min(0.2 + 0.025 * down[-1] ** 2, 1.25))
    while up[-1] < 11:
        up.append(up[-1] + min(0.2 + 0.008 * up[-1] ** 2, 0.6))
    return np.array([*down[:0:-1], *up])


_X = _log_rates()
#: The first stands for a rate of 0.
RATES = np.exp(np.append(-40.0, _X))
_SEEN = -np.expm1(-RATES)
_BASIS = np.stack([np.log(np.gradient(_X)), _X, -(_X**2), -np.exp(_X), -np.exp(-_X)])


class Member(NamedTuple):
    name: str
    weight: float
    dimensions: int
    #: How many nodes stand for it before any survey is seen.
    nodes: int
    #: From coordinates (dimensions, n) to species (n, rates), scaled so that a survey finds one.
    masses: Callable[[Array], Array]


def _around(centre: float, spread: float, z: Array) -> Array:
    """Normal in the middle, with heavier tails, so that data can always overrule the prior."""
    return centre + spread * z * (1 + 0.03 * z**2)


def _shape(power: Array, square: Array | float = 0, high: Array | float = 0, low: Array | float = 0) -> Array:
    """Species whose density over x = log λ is exp(power x − square x² − high λ − low/λ)."""
    logs = np.column_stack(np.broadcast_arrays(1.0, power, square, high, low)) @ _BASIS
    logs -= logs.max(axis=1, keepdims=True)
    masses = np.zeros((len(logs), RATES.size))
    np.exp(logs, out=masses[:, 1:], where=logs > -150)
    masses /= (masses @ _SEEN)[:, None]
    return masses


def _sichel(z: Array) -> Array:
    """A power law of rates that fades out at both ends."""
    return _shape(_around(-0.4, 0.5, z[0]), low=np.exp(_around(-2.5, 2, z[1])), high=np.exp(-_around(3, 2.5, z[2])))


def _lognormal(z: Array) -> Array:
    variance, middle = np.exp(2 * _around(0.5, 0.5, z[1])), _around(0.5, 1.5, z[0])
    # Where few species are seen the mean follows the ridge that ends in a power law.
    return _shape(middle / variance - np.logaddexp(0, -middle), 0.5 / variance)


def _ldr1(z: Array, log_b: float = -2.5, log_c: float = -0.3) -> Array:
    b, c = np.exp(_around(log_b, 2.5, z[0])), np.exp(_around(log_c, 0.7, z[1]))
    return _shape(1 / c - 1, high=b / c)


def _ldr2(z: Array) -> Array:
    masses, extra = _ldr1(z, -1.5, -0.5), np.exp(_around(-1.5, 1, z[2]))
    masses[:, 0] = extra / RATES[0]
    return masses / (1 + extra)[:, None]


def _power_law(z: Array) -> Array:
    """ψ grows as t to a power between 0 and 1."""
    return _shape(-1 / (1 + np.exp(-_around(0.3, 0.8, z[0]))))


def _poisson(z: Array) -> Array:
    """Equally common species, shared between the two nearest rates."""
    rate, masses = np.exp(np.clip(_around(0.5, 1.5, z[0]), _X[3], _X[-2])), np.zeros((z.shape[1], RATES.size))
    above, each = np.searchsorted(RATES, rate), np.arange(rate.size)
    masses[each, above], masses[each, above - 1] = rate - RATES[above - 1], RATES[above] - rate
    return masses / (masses @ _SEEN)[:, None]


MEMBERS = (
    Member("sichel", 0.42, 3, 18_000, _sichel),
    Member("lognormal", 0.3, 2, 5_000, _lognormal),
    Member("ldr1", 0.1, 2, 5_000, _ldr1),
    Member("ldr2", 0.05, 3, 8_000, _ldr2),
    Member("power_law", 0.03, 1, 600, _power_law),
    Member("poisson", 0.1, 1, 600, _poisson),
)
