"""One survey's plausible communities, and the draws of a target that they give.

Every draw keeps its own random numbers for all targets, and each count grows with its mean. So a draw's forecast never
falls with effort and never passes its total, and neither does any quantile of the draws.
"""

from functools import cache, cached_property, lru_cache

import attrs
import numpy as np
from scipy.special import gammainc, gammaincc, gammaincinv, gammaln, ndtri

from surveysim.communities.base import Community
from surveysim.communities.mixture import RateMixture
from surveysim.estimators.average.members import RATES, WITH_VAGRANTS, between
from surveysim.estimators.average.posterior import DRAWS, HALF, Shapes
from surveysim.estimators.average.prior import CHECKED_REACH, Prior
from surveysim.numerics.arrays import Array
from surveysim.numerics.importance import even_points
from surveysim.surveys.observation import Observation

_SCALE, _ARRIVALS, _RISERS, _CHANGE, _CLOSURE = range(5)
#: The chances that a species of each rate is seen once, twice and three times.
_FEW = RATES ** np.c_[1:4] * np.exp(-RATES) / np.c_[[1, 2, 6]]
#: Weights for a mean over every eighth closed draw.
_EVERY_EIGHTH = np.full(HALF // 8, 8 / HALF)


@cache
def _uniform() -> Array:
    return even_points(5, DRAWS)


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
    z, few = _normal()[_ARRIVALS], (mean > _arrivals()).sum(axis=0, dtype=np.int8)
    root = np.sqrt(mean)
    return np.where(few < 8, few, np.maximum(8, np.floor(root * (root + z) + (z**2 + 2) / 6)))


def _gamma(shape: Array | float, z: Array) -> Array:
    """Quantiles of the gamma law with mean 1, by Wilson and Hilferty's approximation."""
    root = np.maximum(1 - 1 / (9 * shape) + z / (3 * np.sqrt(shape)), 0.02)
    return root * root * root


def _at_least(count: Array | int, mean: Array) -> Array:
    return np.where(count > 0, gammainc(np.maximum(count, 1), mean), 1.0)


@cache
def _cuts() -> Array:
    """For each closed draw, the rate below which it merges: at least those too low to be met within checked efforts."""
    return 1 / (CHECKED_REACH * _uniform()[_CLOSURE, :HALF])


@cache
def _merged(size: int) -> Array:
    """For each closed draw, 1 at those of the first rates that it merges."""
    return (_cuts()[:, None] >= RATES[:size]).astype(float)


def _close(closed: Array, species: float, rare: float) -> None:
    """In each draw, merge the rarest species into one class that gives as many singletons and doubletons.

    Of all communities that give those, this has the fewest species: it is Chao's bound, for the rare end alone. The
    merging stops where a survey of so many ``species`` would notice it, in the number seen three times.
    """
    size, typical = np.searchsorted(RATES, rare), _EVERY_EIGHTH @ closed[::8] * species * _FEW
    once, twice, thrice = typical[:, :size].cumsum(axis=1)
    lost = thrice - 2 / 3 * twice**2 / np.maximum(once, 1e-300)
    size = np.maximum(np.sum(lost <= np.sqrt(typical[2].sum() + 1)), 3)
    merged = closed[:, :size] * _merged(int(size))
    closed[:, :size] -= merged
    once, twice = _FEW[:2, :size] @ merged.T
    once = np.maximum(once, 1e-300)
    # Vagrants give no doubletons, and the bound would be endless. So the class may give one that was not seen.
    least = np.minimum(2 / (once * species), _cuts() / 2)
    (above, share), each = between(np.maximum(2 * twice / once, least)), np.arange(HALF)
    closed[each, above] += once * share / _FEW[0, above]
    closed[each, above - 1] += once * (1 - share) / _FEW[0, above - 1]


@lru_cache(maxsize=8)
def _change(spread: float, rare: float) -> Array:
    """Factors on the rare species. The units to come are like those so far in half the draws, and richer in half."""
    return np.exp(np.outer(spread * np.maximum(_normal()[_CHANGE], 0), np.exp(-RATES / rare)))


@attrs.frozen(eq=False, repr=False)
class _PartlyCounted(RateMixture):
    """After the grid's rates come those of counted species, whose moments are the unbiased falling factorials."""

    duration: float
    #: Species counted more often than this stand for themselves.
    common: int

    def _log_moment(self, q: Array) -> Array:
        def log_kernel(q: Array) -> Array:
            # Counts above the limit stand for λ^q × P(count + q is above it), and the model for the rest.
            left = gammaincc(np.maximum(self.common + 1 - q, 0), RATES) / gammaincc(self.common + 1, RATES)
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
    prior: Prior

    @property
    def dispersion(self) -> float:
        """How many times the variance of the finds to come is that of independent species."""
        return self.source.dispersion**self.prior.unevenness

    @cached_property
    def model(self) -> RateMixture:
        """The scale has a flat prior on its logarithm, so the expected number recorded is gamma distributed."""
        masses, seen, prior = self.shapes.masses(), float(self.record.species), self.prior
        _close(masses[:HALF], seen / self.dispersion, prior.rare)
        masses *= (seen * _gamma(max(seen / self.dispersion, 1), _normal()[_SCALE]) / (masses @ self.recorded))[:, None]
        if self.source.in_order:
            masses *= _change(prior.turnover if self.source.drifts else prior.order, prior.rare)
        return RateMixture(RATES / self.record.duration, masses)

    def communities(self) -> RateMixture:
        """The model of the rare species beside the common ones as they were counted, which it describes less well."""
        if not self.record.complete:
            return self.model
        counts, common = self.record.to_counts(), self.prior.common
        k, n = (x[counts.cell_k > common] for x in (counts.cell_k, counts.cell_n))
        _, group = np.unique(np.floor(4 * np.log2(k)), return_inverse=True)
        species = np.bincount(group, n)
        rates = np.bincount(group, n * k.astype(float)) / species
        masses = species[:, None] * _gamma(species[:, None], _spare_normal()[: species.size])
        rare = self.model.masses * gammaincc(common + 1, RATES)
        rates = np.append(RATES, rates) / counts.duration
        return _PartlyCounted(rates, np.hstack([rare, masses.T]), counts.duration, common)

    def without_extremes(self) -> "Draws":
        """With the shapes of the closed draws in both halves: once merged, and once left open."""
        return attrs.evolve(self, shapes=self.shapes._replace(place=np.tile(self.shapes.place[:HALF], 2)))

    def beyond_reach(self, tail: int) -> bool:
        """Whether more draws than ``tail`` have unseen species too rare to be met in any effort that was checked."""
        once, unseen = (self.model.masses @ np.stack([_FEW[0], np.exp(-RATES)], axis=1)).T
        return bool(np.sum(unseen > CHECKED_REACH * (once.mean() + 1)) > tail)

    def points_to_vagrants(self, tail: int) -> bool:
        """Whether more than ``tail`` closed draws had vagrants before they were merged. These do not favour them."""
        return bool(np.sum(self.shapes.points()[0][:HALF] == WITH_VAGRANTS) > tail)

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
        if np.isinf(t):
            mean[self.model.endless] = np.inf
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
