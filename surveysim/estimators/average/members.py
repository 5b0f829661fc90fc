"""The models that are averaged, each as species on one grid of rates, in units of 1/duration."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr

from surveysim.estimators.average.prior import STANDARD, Prior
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
_EDGES = np.concatenate([_X[:1], (_X[:-1] + _X[1:]) / 2, _X[-1:]])
_BASIS = np.stack([np.log(np.gradient(_X)), _X, -(_X**2), -np.exp(_X), -np.exp(-_X)])


class Member(NamedTuple):
    name: str
    #: The field of ``Prior`` for each coordinate; None for the standard logistic.
    coordinates: tuple[str | None, ...]
    #: From the coordinates to species, (n, rates), on any scale.
    species: Callable[..., Array]
    #: How many nodes stand for it before any survey is seen.
    nodes: int
    #: Whether real surveys mostly look like it; and whether it is a closed list, which has only so many species.
    usual: bool = False
    closed: bool = False
    #: Whether it gives the lowest or the highest forecasts that a survey's rare species allow.
    extreme: bool = False

    @property
    def dimensions(self) -> int:
        return len(self.coordinates)

    def values(self, z: Array, prior: Prior) -> Array:
        """The coordinates, from standard normal ones, (dimensions, n)."""
        laws = np.array([getattr(prior, name) if name else STANDARD for name in self.coordinates], dtype=float)
        tail = ndtr(-np.abs(z))
        return laws[:, :1] + laws[:, 1:] * np.copysign(np.log(1 / tail - 1), z)

    def masses(self, z: Array, prior: Prior) -> Array:
        """Species, (n, rates), scaled so that a survey finds one."""
        return _one_seen(self.species(*self.values(z, prior)))


def _one_seen(masses: Array) -> Array:
    masses /= (masses @ _SEEN)[:, None]
    return masses


def _shape(power: Array, square: Array | float = 0, high: Array | float = 0, low: Array | float = 0) -> Array:
    """Species whose density over x = log λ is exp(power x − square x² − high λ − low/λ)."""
    terms = np.ones((len(_BASIS), power.size))
    terms[1], terms[2], terms[3], terms[4] = power, square, high, low
    logs = _BASIS.T @ terms
    logs -= logs.max(axis=0)
    masses = np.zeros((RATES.size, power.size))
    kept = logs > -150  # smaller numbers are slow to compute with
    np.exp(np.maximum(logs, -150, out=logs), out=masses[1:])
    masses[1:] *= kept
    return masses.T


def between(rate: Array) -> tuple[Array, Array]:
    """The grid's next place above each rate, and its share of species with that rate. The place below has the rest."""
    rate = np.clip(rate, RATES[4], RATES[-2])
    above = np.searchsorted(RATES, rate)
    return above, (rate - RATES[above - 1]) / (RATES[above] - RATES[above - 1])


def _ldr1(slope: Array, top: Array) -> Array:
    return _shape(np.expm1(slope), high=np.exp(-top))


def _sichel(slope: Array, floor: Array, top: Array) -> Array:
    """A power law of rates that fades out at both ends."""
    return _shape(np.expm1(slope), low=np.exp(floor), high=np.exp(-top))


def _lognormal(middle: Array, spread: Array) -> Array:
    variance = np.exp(2 * spread)
    # Where few species are seen the mean follows the ridge that ends in a power law.
    return _shape(middle / variance - np.logaddexp(0, -middle), 0.5 / variance)


def _gamma(shape: Array, mean: Array) -> Array:
    return _shape(np.exp(shape), high=np.exp(shape - mean))


def _ldr2(slope: Array, log_rate: Array, odds: Array) -> Array:
    """The odds are those of a species that was seen being one that will never be seen again."""
    masses = _one_seen(_ldr1(slope, log_rate - slope))
    masses[:, 0] = np.exp(odds) / RATES[0]
    return masses


def _power_law(odds: Array) -> Array:
    """ψ grows as t to a power between 0 and 1."""
    power = expit(odds)
    masses = _shape(-power)
    masses[:, -1] *= 0.5 + 1 / (power * (_X[-1] - _X[-2]))  # the last rate also stands for all that are higher
    return masses


def _poisson(log_rate: Array) -> Array:
    """Equally common species."""
    (above, share), each = between(np.exp(np.minimum(log_rate, _X[-1]))), np.arange(log_rate.size)
    masses = np.zeros((each.size, RATES.size))
    masses[each, above], masses[each, above - 1] = share, 1 - share
    return masses


def _two_classes(log_rate: Array, spread: Array, odds: Array) -> Array:
    """The odds are those of a species that was seen being of the rarer class."""
    rare, common = (_one_seen(_poisson(x)) for x in (log_rate, log_rate + np.exp(spread)))
    return np.exp(odds)[:, None] * rare + common


def _pareto(power: Array, least: Array, span: Array) -> Array:
    """A power law of rates, from a rarest species to a commonest."""
    least = np.clip(least, _X[3], _X[-3])[:, None]
    steps = np.diff(np.clip(_EDGES, least, least + np.exp(span)[:, None]))
    masses = np.zeros((len(steps), RATES.size))
    np.exp(np.maximum(power[:, None] * (_X - least), -150), out=masses[:, 1:], where=steps > 0)
    masses[:, 1:] *= steps
    return masses


MEMBERS = (
    Member("sichel", ("slope", "floor", "top"), _sichel, 5_000, usual=True),
    Member("lognormal", (None, "spread"), _lognormal, 3_500, closed=True),
    Member("ldr1", ("slope", "top"), _ldr1, 2_000, usual=True),
    Member("ldr2", ("residents", "resident_rate", "vagrants"), _ldr2, 3_000, extreme=True),
    Member("power_law", (None,), _power_law, 400),
    Member("poisson", (None,), _poisson, 1_000, closed=True, extreme=True),
    Member("gamma", (None, None), _gamma, 2_500, closed=True),
    Member("pareto", ("power", None, "span"), _pareto, 5_000, closed=True),
    Member("two_classes", (None, "spread", None), _two_classes, 2_000, closed=True),
)
WITH_VAGRANTS = [x.name for x in MEMBERS].index("ldr2")
_USUAL, _CLOSED, _EXTREME = np.array([(x.usual, x.closed, x.extreme) for x in MEMBERS]).T


@lru_cache(maxsize=1)
def prior_weights(prior: Prior) -> Array:
    return np.where(_USUAL, (1 - prior.spare * np.sum(~_USUAL)) / _USUAL.sum(), prior.spare)


def favour_for_extremes(species: float, prior: Prior) -> float:
    """How many times as likely the open draws make the extremes, after a survey that saw so many species."""
    return min(max(species / prior.extremes_from, 1) ** 2, prior.extremes_most)


def factors_of_halves(shares: Array, extremes: float, prior: Prior) -> Array:
    """The factors that turn the members' posterior ``shares`` into their weights in the closed and the open draws."""

    def favouring(members: Array, times: float) -> Array:
        favour = np.where(members, times, 1.0)
        return favour / (favour @ shares)

    closed = (1 - prior.sceptic) / shares.sum() + prior.sceptic * favouring(_CLOSED, prior.scepticism)
    return np.array([closed, favouring(_EXTREME, extremes)])
