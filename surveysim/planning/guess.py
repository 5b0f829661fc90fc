"""What an ecologist knows before the first visit, and the communities that this leaves plausible.

The two numbers fix how common the average species is. What they leave open is the unevenness: the log of how many
times rarer the rarest species is than if all were equally common. Above that rarest species, log rates are exponential,
which followed real accumulation curves more closely than normal, uniform or gamma ones did.
"""

import math
from typing import ClassVar, NamedTuple

import attrs
import numpy as np
from scipy.special import ndtri

from surveysim.communities.mixture import RateMixture
from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, bincount
from surveysim.surveys.designs.unit_table import UnitTable

#: Log rates above the rarest species', before they are stretched: 64 equal parts of the list.
_RANKS = -np.log1p(-(np.arange(64) + 0.5) / 64)
#: Encounters in a unit beyond which a species is simply always there.
_ALWAYS = 20.0
#: The least and greatest ratio of the list to one unit's species in the surveys that ``Law`` was learnt from.
KNOWN_RATIOS = (2.0, 94.0)


class Law(NamedTuple):
    """The unevenness is normal (but at least 0), with a mean that is linear in log(species / per_unit)."""

    intercept: float
    slope: float
    spread: float


@attrs.frozen
class Guess:
    """What you expect of a site that you have not surveyed. It takes a pilot's place in ``plan`` and ``effort_for``.

    Efforts are then whole sampling units. How uneven the site may be was learnt from real surveys.

    Parameters
    ----------
    species : int
        About how many species are on the local list: those that a long survey of this site, by your method, would find.
    per_unit : float
        About how many species one unit (a visit, a plot, a night) yields.

    Examples
    --------
    >>> guess = ss.Guess(species=80, per_unit=20)
    >>> guess.simulate(12, rng=1).units
    12
    """

    #: Fitted by ``python -m tests.benchmarks.guess_study``.
    law: ClassVar[Law] = Law(2.66, -0.35, 0.75)

    species: int = checks.field(checks.whole, least=2, most=1_000_000)
    per_unit: float = checks.field(checks.number, least=1e-3)

    def __attrs_post_init__(self) -> None:
        if self.per_unit >= self.species:
            raise ParameterError(
                f"one unit must yield fewer species ({self.per_unit:g}) than the list holds ({self.species:,}); "
                "if it yields them all, one unit is enough"
            )

    def plausible_communities(self, n: int = 1000, *, rng: checks.Seed = None) -> RateMixture:
        """``n`` equally plausible communities, as one array-valued community. An effort of 1 is one unit."""
        n = checks.whole("n", n, least=1, most=100_000)
        return self.at_quantiles((checks.generator(rng).permutation(n) + 0.5) / n)

    def simulate(self, units: int, *, rng: checks.Seed = None) -> UnitTable:
        """The presences in so many units, from one of the plausible communities. Each species comes on its own."""
        units, rng = checks.whole("units", units, least=1, most=10**8 // self.species), checks.generator(rng)
        present = rng.random((units, self.species)) < self.chances(rng.uniform(1e-6, 1 - 1e-6, 1))
        return UnitTable(present.astype(int), counted=False, duration=units)

    def chances(self, quantiles: Array) -> Array:
        """Each species' chance to be in one unit, with a row for each of the communities of ``at_quantiles``."""
        logs = log_rates(self.per_unit / self.species, self._unevenness(quantiles))
        return -np.expm1(-np.exp(logs[:, ((np.arange(self.species) + 0.5) * 64 / self.species).astype(int)]))

    def at_quantiles(self, quantiles: Array) -> RateMixture:
        """The plausible communities from the most even (near 0) to the least (near 1), on one grid of rates."""
        logs, step = log_rates(self.per_unit / self.species, self._unevenness(quantiles)), 0.1
        first = logs.min() - 4 * step  # the lowest rates of a mixture stand for endless species, so they stay empty
        place, part = np.divmod((logs - first) / step, 1)
        size = int(place.max()) + 2
        cells = (place.astype(np.int64) + size * np.arange(len(logs))[:, None]).ravel()
        masses = sum(bincount(cells + i, x.ravel(), size * len(logs)) for i, x in enumerate((1 - part, part)))
        return RateMixture(np.exp(first + step * np.arange(size)), np.reshape(masses, (-1, size)) * self.species / 64)

    def _unevenness(self, quantiles: Array) -> Array:
        ratio = math.log(np.clip(self.species / self.per_unit, *KNOWN_RATIOS))
        return np.maximum(self.law.intercept + self.law.slope * ratio + self.law.spread * ndtri(quantiles), 0)


def log_rates(share: float, unevenness: Array) -> Array:
    """A row for each unevenness: the log rates of equal parts of a list, of which one unit holds this ``share``."""
    rarest = math.log(-math.log1p(-share)) - unevenness[:, None]
    low, high = np.zeros_like(rarest), np.full_like(rarest, 64.0)
    for _ in range(24):
        stretch = (low + high) / 2
        logs = np.minimum(rarest + stretch * _RANKS, math.log(_ALWAYS))
        short = -np.expm1(-np.exp(logs)).mean(axis=1, keepdims=True) < share
        low, high = np.where(short, stretch, low), np.where(short, high, stretch)
    return logs
