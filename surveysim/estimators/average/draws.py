"""One survey's plausible communities, and the draws of a target that they give.

Every draw keeps its own random numbers for all targets, and each count grows with its mean. So a draw's forecast never
falls with effort and never passes its total, and neither does any quantile of the draws.
"""

from functools import cache, cached_property

import attrs
import numpy as np
from scipy.special import gammainc, gammaincc, gammaincinv, gammaln, ndtri

from surveysim.communities.base import Community
from surveysim.communities.mixture import RateMixture
from surveysim.estimators.average.members import RATES
from surveysim.estimators.average.posterior import DRAWS, Shapes
from surveysim.numerics.arrays import Array
from surveysim.numerics.importance import even_points
from surveysim.surveys.observation import Observation

#: Species counted more often than this stand for themselves in total rates and Hill numbers.
_MODELLED = 10
#: The spread of the log of a factor on the rare species: for units in a real order, and where they show turnover.
_ORDER, _TURNOVER = 0.4, 0.7
#: The unseen species for each singleton beyond which an upper end comes from the prior, and not from the data.
_REACH = 15
_SCALE, _ARRIVALS, _RISERS, _CHANGE = range(4)


@cache
def _uniform() -> Array:
    return even_points(4, DRAWS)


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


@attrs.frozen(eq=False, repr=False)
class _PartlyCounted(RateMixture):
    """After the grid's rates come those of counted species, whose moments are the unbiased falling factorials."""

    duration: float

    def _log_moment(self, q: Array) -> Array:
        def log_kernel(q: Array) -> Array:
            # Counts above the limit stand for λ^q × P(count + q is above it), and the model for the rest.
            left = gammaincc(np.maximum(_MODELLED + 1 - q, 0), RATES) / gammaincc(_MODELLED + 1, RATES)
            counts = self.rates[RATES.size :] * self.duration
            falling = gammaln(counts + 1) - gammaln(np.maximum(counts + 1 - q, 0))
            falling = np.where(counts > 1e6, q * np.log(counts), falling)  # where the difference loses its digits
            return np.concatenate([q * np.log(RATES) + np.log(np.nan_to_num(left)), falling], axis=-1)

        whole = super()._log_moment(q)
        return np.where(whole == np.inf, whole, self._log_total(log_kernel, q) - q * np.log(self.duration))

    def _mean_log_rate(self) -> Array:
        return Community._mean_log_rate(self)


@attrs.frozen(eq=False, slots=False)
class Draws:
    """``record`` is a single survey, and ``recorded`` the chance that a species of each rate would be in it."""

    shapes: Shapes
    record: Observation
    recorded: Array
    #: What the record was taken from.
    source: Observation

    @property
    def dispersion(self) -> float:
        """Of the counts. The pilot's own figure is noisy, and already tempers the likelihood, so its root is taken."""
        return self.source.dispersion**0.5

    @cached_property
    def model(self) -> RateMixture:
        """The scale has a flat prior on its logarithm, so the expected number recorded is gamma distributed."""
        masses, seen = self.shapes.masses(), float(self.record.species)
        masses *= (seen * _gamma(max(seen / self.dispersion, 1), _normal()[_SCALE]) / (masses @ self.recorded))[:, None]
        if self.source.in_order:
            # Change along a survey brings new species more often than it hides them.
            z = _normal()[_CHANGE] * (_TURNOVER if self.source.drifts else _ORDER)
            masses *= np.exp(np.outer(np.where(z > 0, z, z / 3), np.exp(-RATES / 3)))
        return RateMixture(RATES / self.record.duration, masses)

    def communities(self) -> RateMixture:
        """The model of the rare species beside the common ones as they were counted, which it describes less well."""
        if not self.record.complete:
            return self.model
        counts = self.record.to_counts()
        k, n = (x[counts.cell_k > _MODELLED] for x in (counts.cell_k, counts.cell_n))
        _, group = np.unique(np.floor(4 * np.log2(k)), return_inverse=True)
        species = np.bincount(group, n)
        rates = np.bincount(group, n * k.astype(float)) / species
        masses = species[:, None] * _gamma(species[:, None], _spare_normal()[: species.size])
        rare = self.model.masses * gammaincc(_MODELLED + 1, RATES)
        return _PartlyCounted(np.append(RATES, rates) / counts.duration, np.hstack([rare, masses.T]), counts.duration)

    def beyond_reach(self, species: float) -> bool:
        """Whether so large a total means species that are too rare for these data to tell their rates from 0."""
        once, seen = np.median(self.model.masses @ np.stack([RATES * np.exp(-RATES), -np.expm1(-RATES)], 1), axis=0)
        return bool(species - seen > _REACH * (once + 3))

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
