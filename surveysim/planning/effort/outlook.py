"""What may happen if a survey goes on, given what is known of the community."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from scipy.special import betainc, gammainc, pdtrik

from surveysim.communities.base import Community, check_community
from surveysim.communities.fixed_rates import FixedRates
from surveysim.errors import DataError, ParameterError
from surveysim.estimators.average.model_average import AveragedFit, ModelAverage
from surveysim.estimators.likelihood.quantity import BOUNDLESS
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.surveys.observation import Observation
from surveysim.surveys.simulation.patchy import Patchy
from surveysim.targets.standard import SpeciesFoundBy

_DRAWS = 1024


def check_single(community: Any) -> Community:
    if isinstance(community, Patchy):
        raise ParameterError("to plan for clumps or seasons, simulate a pilot in units, and plan from that")
    if np.ndim(check_community(community).expected_species(1.0)):
        raise ParameterError(f"one community is needed, not {community!r}")
    return community


def check_pilot(pilot: Observation) -> None:
    if pilot.replicates is not None:
        raise DataError("a plan starts from one pilot survey, not from a batch: index it first")
    if not pilot.species:
        raise DataError(
            "the pilot recorded no species, so it says nothing to plan from; plan from an assumed community"
        )


def _generator() -> np.random.Generator:
    return np.random.default_rng(0)  # the draws are a quadrature rule: the same question gets the same answer


@attrs.frozen(eq=False, slots=False)
class Outlook:
    """One community, or many equally plausible ones, in which ``start`` units of effort have been spent.

    Each chance is that of this very survey, so it holds the luck of the sightings to come as well as the doubt about
    the community. Given the community, that luck is independent of the ``pilot``.
    """

    communities: Community
    start: float = 0.0
    pilot: Observation | None = None
    fit: AveragedFit | None = None
    #: The species that follow-ups have added to the first pilot's, which count towards a goal of new species.
    found: int = 0
    _known: dict[tuple[str, float], Array] = attrs.field(factory=dict, init=False)

    @classmethod
    def of(
        cls,
        source: Community | Observation,
        start: float = 0.0,
        since: Observation | None = None,
        ignore_below: int = 1,
    ) -> "Outlook":
        """After a pilot, or in an assumed community after the effort ``start``."""
        estimator = ModelAverage(ignore_below=ignore_below)
        if not isinstance(source, Observation):
            if since is not None:
                raise ParameterError("since is the pilot within the data so far; an assumed community has none")
            return cls(check_single(source), start)
        first = checks.instance("since", source if since is None else since, Observation, "the pilot's Observation")
        for record in (source, first):
            check_pilot(record)
        if first.species > source.species:
            raise ParameterError("since must be the first part of the survey, so it cannot hold more species")
        fit = estimator.fit(source)
        communities = fit.plausible_communities(_DRAWS, rng=_generator())
        return cls(communities, source.duration, source, fit, int(source.species - first.species))

    def forecast(self, effort: float, level: float) -> dict[str, float]:
        """The species found by a total ``effort`` beyond those of the pilot, with their prediction band."""
        if self.fit is None:
            mean, tails = float(self.species(effort)[0]), np.array([1 - level, 1 + level]) / 2
            new = [mean, *np.minimum(np.ceil(pdtrik(tails, mean)), np.inf if self.varies else self.richness)]
        elif self.fit.estimator.ignore_below > 1:  # the model then has its own number of species so far
            means = np.clip(self.species(effort) - self.species(self.start), 0, 1e15)
            new = [np.median(means), *np.quantile(_generator().poisson(means), [(1 - level) / 2, (1 + level) / 2])]
        else:
            new = [x - self.fit.observation.species for x in self.fit.estimate(SpeciesFoundBy(effort), level).numbers]
        rate = self.rate(effort)
        values = (effort, *new, np.median(np.maximum(1 - rate / self.total_rate, 0)), np.median(rate))
        names = ("effort", "new_species", "lower", "upper", "coverage", "discovery_rate")
        return dict(zip(names, map(float, values), strict=True))

    def species(self, t: float) -> Array:
        """ψ(t) in each community."""
        return self._remembered("species", t, self.communities.expected_species)

    def rate(self, t: float) -> Array:
        """ψ′(t) in each community."""
        return self._remembered("rate", t, lambda t: self.communities.derivative(1, t))

    @property
    def varies(self) -> bool:
        """Whether the number of species present is random, as it is in all but a fixed list."""
        return not isinstance(self.communities, FixedRates)

    @cached_property
    def richness(self) -> Array:
        richness = np.atleast_1d(self.communities.richness)
        return richness if self.pilot is None else np.where(richness > BOUNDLESS * self.pilot.species, np.inf, richness)

    @cached_property
    def counted_rate(self) -> float | None:
        """Individuals per unit of effort, if the pilot counted them all."""
        record = self.pilot.pooled() if self.pilot and self.pilot.counted else self.pilot
        return float(record.to_counts().individuals) / self.start if record and record.complete else None

    @cached_property
    def total_rate(self) -> Array:
        """Λ in each community. A count of individuals that come one by one measures this better than any model."""
        if self.counted_rate is None or not (self.pilot and self.pilot.independent):
            return np.atleast_1d(self.communities.total_rate)
        return _generator().gamma(self.counted_rate * self.start, size=_DRAWS) / self.start

    def chance_of_new(self, count: float, t: float) -> float:
        """The chance of at least ``count`` new species by ``t``.

        Uneven units have widened the range of communities already. On real surveys, allowing for them again in the
        luck to come asks for more effort than is needed.
        """
        mean = np.maximum(self.species(t) - self.species(self.start), 0)
        return float(gammainc(count - self.found, mean).mean()) if count > self.found else 1.0

    def chance_of_share(self, share: float, t: float) -> float:
        """The chance of having found at least this share of the species present by ``t``."""
        found, before = (0, 0.0) if self.pilot is None else (self.pilot.species, self.species(self.start))
        finite = np.isfinite(self._unseen)
        unseen = np.where(finite, self._unseen, 0)
        needed = np.ceil(share * (found + unseen) - 1e-9) - found
        each = np.clip((self.species(t) - before) / np.maximum(self.richness - before, 1e-300), 0, 1)
        enough = betainc(np.maximum(needed, 1), unseen - needed + 1, each)
        return float(np.where(finite, np.where(needed > 0, enough, 1), 0).mean())

    def chance_of_rate(self, rate: Any, t: float) -> float:
        """The chance that the rates of the species still unseen at ``t`` add up to ``rate`` or less."""
        # The sum has mean ψ′ and variance |ψ″|. Zero-rate species are a fixed part; the rest is close to gamma.
        fixed = self.communities.zero_rate
        mean, room = np.maximum(self.rate(t) - fixed, 0), rate - fixed
        variance = self._remembered("bend", t, lambda t: -self.communities.derivative(2, t))
        with np.errstate(all="ignore"):
            chance = gammainc(mean / variance * mean, mean / variance * np.maximum(room, 0))
        return float(np.where((mean > 0) & np.isfinite(chance), chance, mean < room).mean())

    @cached_property
    def _unseen(self) -> Array:
        """A draw of the number of species present but not yet seen, for each community."""
        if not self.varies:
            return self.richness
        mean = np.maximum(self.richness - (0 if self.pilot is None else self.species(self.start)), 0)
        return np.where(mean < 1e15, _generator().poisson(np.minimum(mean, 1e15), _DRAWS), mean)

    def _remembered(self, name: str, t: float, compute: Callable[[float], Any]) -> Array:
        if (name, t) not in self._known:
            self._known[name, t] = np.atleast_1d(compute(t))
        return self._known[name, t]
