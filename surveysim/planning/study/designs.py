"""The power and cost of a study with so many sites a group and so much effort a site, and the best such study."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import attrs
import numpy as np

from surveysim.analysis.comparison.estimates import LEAST_COVERAGE, MOST_SITES
from surveysim.analysis.comparison.tukey import critical_t
from surveysim.numerics.arrays import Array
from surveysim.planning.study.noise import Noise, Sites, chance_to_detect
from surveysim.planning.unit import rounded

#: Two sites a group can be compared, but the loss of one would end the study.
FEWEST_SITES = 3
#: More effort at a site is not tried once its sampling variance is this share of that between sites.
_NEGLIGIBLE = 0.03

_critical = np.vectorize(cache(critical_t))


class Design(NamedTuple):
    sites: int
    effort: float


@attrs.frozen(eq=False, kw_only=True)
class Designs:
    """Every study that could be made. Methods take arrays of sites and efforts, which broadcast."""

    groups: int
    blocked: bool
    detect: float
    level: float
    per_site: float
    per_effort: float
    #: Equally likely standard deviations between sites, and factors on the sampling variance.
    spreads: Array
    doubts: Array
    in_units: bool
    noise: tuple[Noise, ...] = ()
    #: What the coverage at each of those efforts adds to the variance between sites.
    unevenness: tuple[float, ...] = ()

    def with_noise(self, sites: Sites, known_at: float, rng: np.random.Generator) -> "Designs":
        """Simulates ever greater efforts, until more would be of no use. The spread is ``known_at`` some coverage."""
        found: list[Noise] = []
        so_far = self
        for noise in sites.noise(rng, thinnest=0.1):
            # Below half of a site's records, richness at equal coverage is little more than species per unit.
            found = [x for x in found[-1:] if x.coverage < LEAST_COVERAGE] if noise.coverage < LEAST_COVERAGE else found
            found.append(noise)
            unevenness = sites.unevenness(np.array([x.coverage for x in found]), known_at)
            so_far = attrs.evolve(self, noise=tuple(found), unevenness=tuple(unevenness))
            small = so_far.variance(noise.effort) < _NEGLIGIBLE * np.median(self.spreads) ** 2
            enough = small or so_far.power(FEWEST_SITES, noise.effort) > 0.99
            if enough and sum(x.coverage >= LEAST_COVERAGE for x in found) >= 4:
                break
        return so_far

    @property
    def most_sites(self) -> int:
        return MOST_SITES // self.groups

    @property
    def efforts(self) -> Array:
        """Those worth trying, in steps of one unit or of 4%."""
        efforts, coverages = np.array([x[:2] for x in self.noise]).T
        least = np.exp(np.interp(LEAST_COVERAGE, np.maximum.accumulate(coverages), np.log(efforts)))
        grid = np.geomspace(least, efforts[-1], math.ceil(math.log(efforts[-1] / least + 1e-9) / 0.04) + 1)
        return np.unique(np.ceil(grid - 1e-6) if self.in_units else [rounded(x, up=True) for x in grid])

    def coverage(self, effort: Any) -> Array:
        return self._along([x.coverage for x in self.noise], effort)

    def variance(self, effort: Any) -> Array:
        """Of the log of one site's richness, beyond the spread: the part that more effort would remove."""
        return np.exp(self._along(np.log(np.add([x.variances.mean() for x in self.noise], self.unevenness)), effort))

    def _along(self, values: Any, effort: Any) -> Array:
        return np.interp(np.log(effort), np.log([x.effort for x in self.noise]), values)

    def cost(self, sites: Any, effort: Any) -> Array:
        return self.groups * sites * (self.per_site + self.per_effort * effort)

    def power(self, sites: Any, effort: Any) -> Array:
        """The chance that one pair of groups that so differ is declared to, averaged over what is not known."""
        sites = np.asarray(sites)[..., None, None]
        freedom = (self.groups - self.blocked) * (sites - 1)
        # The richer sites have more species to average over.
        sampling = self.variance(effort)[..., None, None] * self.doubts * (1 + 1 / (1 + self.detect))
        shift = math.log1p(self.detect) / np.sqrt((2 * self.spreads[:, None] ** 2 + sampling) / sites)
        return chance_to_detect(shift, freedom, _critical(freedom, self.level, self.groups)).mean(axis=(-2, -1))

    def sites_for(self, power: float, effort: Any) -> Array:
        """The fewest that give this power; infinite if the most that can be compared do not."""
        low, high = np.full(np.shape(effort), FEWEST_SITES - 1), np.full(np.shape(effort), self.most_sites + 1)
        while (high - low > 1).any():
            middle = (low + high + 1) // 2
            enough = (middle == high) | (self.power(middle, effort) >= power)
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return np.where(high > self.most_sites, np.inf, high)

    def cheapest(self, power: float) -> Design | None:
        """Of equal costs, that with the most effort at a site."""
        efforts = self.efforts[::-1]
        sites = self.sites_for(power, efforts)
        best = int(self.cost(sites, efforts).argmin())
        return Design(int(sites[best]), float(efforts[best])) if np.isfinite(sites[best]) else None

    def sites_within(self, budget: float, effort: Any) -> Array:
        return np.minimum(np.floor(budget / self.cost(1, effort) + 1e-9), self.most_sites)

    def strongest(self, budget: float) -> Design | None:
        """The most powerful within a budget. Where several are sure to succeed, the most precise."""
        efforts = self.efforts[self.sites_within(budget, self.efforts) >= FEWEST_SITES]
        if not efforts.size:
            return None
        sites = self.sites_within(budget, efforts)
        variance = (np.median(self.spreads) ** 2 + self.variance(efforts)) / sites
        best = np.lexsort([variance, -self.power(sites, efforts).round(4)])[0]
        return Design(int(sites[best]), float(efforts[best]))

    def least_difference(self, design: Design, power: float) -> float:
        """The ``detect`` for which a design has this power."""
        low, high = 0.0, 30.0
        for _ in range(24):
            middle = (low + high) / 2
            enough = attrs.evolve(self, detect=math.expm1(middle)).power(*design) >= power
            low, high = (low, middle) if enough else (middle, high)
        return math.expm1(high)

    def around(self, design: Design) -> Iterator[dict[str, float]]:
        """A grid that holds the design."""
        efforts = self.efforts[(self.efforts <= 6 * design.effort) & (self.efforts >= design.effort / 6)]
        efforts = np.union1d(efforts[np.linspace(0, efforts.size - 1, 14).round().astype(int)], design.effort)
        sites = np.geomspace(max(design.sites / 5, 2), 3 * design.sites, 16).round()
        for count in np.union1d(sites, design.sites).astype(int).tolist():
            for effort, power in zip(efforts.tolist(), self.power(count, efforts).tolist(), strict=True):
                yield {"sites": count, "units": effort, "power": power, "cost": float(self.cost(count, effort))}
