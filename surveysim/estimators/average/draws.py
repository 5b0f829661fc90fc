"""One survey's plausible communities, and the draws of a target that they give.

Every draw keeps its own random numbers for all targets, and each count grows with its mean. So a draw's forecast never
falls with effort and never passes its total, and neither does any quantile of the draws.
"""

from functools import cache, cached_property

import attrs
import numpy as np
from scipy.special import gammainc, gammaincc, gammaincinv, gammaln, ndtri

from surveysim.communities.mixture import RateMixture
from surveysim.estimators.average.members import RATES
from surveysim.estimators.average.posterior import DRAWS, Shapes
from surveysim.numerics.arrays import Array
from surveysim.numerics.importance import even_points
from surveysim.surveys.observation import Observation

#: Species counted more often than this stand for themselves in total rates and Hill numbers.
_MODELLED = 10
#: Under turnover, the spread of the log of a factor on the rare species, above the forecast and below it.
_DRIFT = 0.9, 0.3
_SCALE, _ARRIVALS, _RISERS, _CHANGE, _COMMONER, _RUNG = range(6)


@cache
def _uniform() -> Array:
    return even_points(6, DRAWS)


@cache
def _normal() -> Array:
    return ndtri(_uniform())


@cache
def _arrivals() -> Array:
    """Means above which each draw's Poisson count is at least 1, 2, …"""
    return gammaincinv(np.arange(1, 9)[:, None], 1 - _uniform()[_ARRIVALS])


@cache
def _spare_normal() -> Array:
    return np.random.default_rng(0).standard_normal((256, DRAWS))


def _poisson(mean: Array) -> Array:
    """Each draw's quantile of the Poisson law: exact below 8, and then by Cornish and Fisher's expansion."""
    z, few = _normal()[_ARRIVALS], np.sum(mean > _arrivals(), axis=0)
    root = np.sqrt(mean)
    return np.where(few < 8, few, np.maximum(8, np.floor(root * (root + z) + (z**2 + 2) / 6)))


def _gamma(shape: Array | float, z: Array) -> Array:
    """Quantiles of the gamma law with mean 1, by Wilson and Hilferty's approximation."""
    root = np.maximum(1 - 1 / (9 * shape) + z / (3 * np.sqrt(shape)), 0.02)
    return root * root * root


def _at_least(count: Array | int, mean: Array) -> Array:
    return np.where(count > 0, gammainc(np.maximum(count, 1), mean), 1.0)


@attrs.frozen(eq=False, slots=False)
class Draws:
    """``record`` is a single survey, and ``recorded`` the chance that a species of each rate would be in it."""

    shapes: Shapes
    record: Observation
    recorded: Array
    dispersion: float
    drifts: bool

    @cached_property
    def model(self) -> RateMixture:
        """The scale has a flat prior on its logarithm, so the expected number recorded is gamma distributed."""
        masses, seen = self.shapes.masses(), float(self.record.species)
        masses *= (seen * _gamma(max(seen / self.dispersion, 1), _normal()[_SCALE]) / (masses @ self.recorded))[:, None]
        if self.drifts:
            z = _normal()[_CHANGE]
            masses *= np.exp(np.outer(z * np.where(z > 0, *_DRIFT), np.exp(-RATES / 3)))
        return RateMixture(RATES / self.record.duration, masses)

    def communities(self, *, elsewhere: bool = False) -> RateMixture:
        """The model of the rare species beside the common ones as they were counted, which it describes less well.

        A similar site ``elsewhere`` may have a commoner species than any seen here, which no bootstrap draws. Jeffreys'
        prior leaves a Gamma(½) number of them, in a Pareto tail that is fitted to the ten largest counts.
        """
        if not self.record.complete:
            return self.model
        counts = self.record.to_counts()
        k, n = (x[counts.cell_k > _MODELLED] for x in (counts.cell_k, counts.cell_n))
        _, group = np.unique(np.floor(4 * np.log2(k)), return_inverse=True)
        species = np.bincount(group, n)
        # A rate is about the count, less what the model's slope says, give or take its root.
        edge = self.model.masses.mean(axis=0) * np.exp((_MODELLED + 1) * np.log(RATES) - RATES)
        pull = np.clip(_MODELLED + 1 - edge @ RATES / max(edge.sum(), 1e-300), 0, 5)
        rates = np.bincount(group, n * k.astype(float)) / species - pull
        masses = species[:, None] * _gamma(species[:, None], _spare_normal()[: species.size]) / 2
        rates, masses = np.append(rates - np.sqrt(rates), rates + np.sqrt(rates)), np.vstack([masses, masses])
        if elsewhere and k.size:
            top = np.append(_MODELLED, np.repeat(k[-11:], np.minimum(n[-11:], 11)))[-11:]
            spread = min(float(np.mean(np.log(top[1:] / top[0]))), 1.0)
            rungs = np.arange(16)
            commoner = (rungs[:, None] == np.floor(16 * _uniform()[_RUNG])) * _normal()[_COMMONER] ** 2 / 2
            rates, masses = np.append(rates, k[-1] * (1 - (rungs + 0.5) / 16) ** -spread), np.vstack([masses, commoner])
        rare = self.model.masses * gammaincc(_MODELLED + 1, RATES)
        return RateMixture(np.append(RATES, rates) / counts.duration, np.hstack([rare, masses.T]))

    def expected(self, t: float, at_least: int) -> Array:
        """The species that a new survey would see so many times by ``t``."""
        if np.isinf(t):
            return np.asarray(self.model.richness)
        return self.model.masses @ gammainc(at_least, RATES * (t / self.record.duration))

    def found_by(self, t: float, at_least: int) -> tuple[Array, Array]:
        """Each draw's mean and count of the species that this survey will have seen so many times by ``t``."""
        record, masses = self.record, self.model.masses
        later = RATES * (t / record.duration - 1)

        def had(k: Array) -> Array:
            return np.exp(k[:, None] * np.log(RATES) - RATES - gammaln(k[:, None] + 1))

        def will_have(k: Array) -> Array:
            return had(k) * _at_least(at_least - k[:, None], later)

        mean = masses @ will_have(np.arange(record.ignored_below)).sum(axis=0)
        mean[np.isinf(t) & self.model.endless] = np.inf
        count = np.rint(self.dispersion * _poisson(mean / self.dispersion))
        if at_least <= record.ignored_below:
            return record.species + mean, record.species + count
        # Species that are recorded but not yet seen often enough: by their counts, as far as the record has them.
        known = int(max(1, min(at_least, record.design.counts_below, record.censored_at or at_least)))
        species = record.to_counts().head(known - 1)[:, 0] if known > 1 else np.empty(0)
        k = np.flatnonzero(species) + 1
        species, before, after = species[k - 1], had(k), will_have(k)
        if known < at_least:
            species, before = (
                np.append(species, record.species - species.sum()),
                np.vstack([before, gammainc(known, RATES)]),
            )
            rest = gammainc(at_least, RATES + later) - will_have(np.arange(known)).sum(axis=0)
            after = np.vstack([after, np.maximum(rest, 0)])
        waiting = max(species.sum(), 1e-9)
        share = np.minimum((masses @ after.T) / np.maximum(masses @ before.T, 1e-300), 1) @ species / waiting
        angle = np.arcsin(np.sqrt(np.minimum(share, 1))) + _normal()[_RISERS] * np.sqrt(self.dispersion / waiting) / 2
        risen = np.where(share < 1 - 1e-12, np.rint(waiting * np.sin(np.clip(angle, 0, np.pi / 2)) ** 2), waiting)
        sure = record.species - species.sum()
        return sure + waiting * share + mean, sure + np.rint(risen) + count
