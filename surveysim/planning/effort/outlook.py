"""What may happen if a survey goes on, given what is known of the community."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from scipy.special import betainc, gammainc, ndtri, pdtrik

from surveysim.communities.base import Community, check_community
from surveysim.communities.fixed_rates import FixedRates
from surveysim.errors import DataError, ParameterError
from surveysim.estimators.average.model_average import CHECKED_REACH, FEW_SPECIES, AveragedFit, ModelAverage
from surveysim.estimators.likelihood.quantity import BOUNDLESS
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.planning.guess import Guess
from surveysim.planning.search import ENDLESS
from surveysim.surveys.observation import Observation
from surveysim.surveys.simulation.patchy import Patchy
from surveysim.targets.standard import SpeciesFoundBy

_DRAWS = 1024
_NORMAL = ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
#: A goal that needs more than this many times a pilot's effort, or this many units from a guess, is out of reach.
FURTHEST = 1_000_000
#: After units in a real order, the share of later records that are of new species is the share that the model expects,
#: raised to a power with this mean and spread: other seasons and places hold species that no run of units foreshadows.
#: ``python -m tests.benchmarks.assurance_study`` chooses a spread of 0.15, for a plan that is asked ten times. This is
#: one step wider, since a user may ask after every unit.
ORDER_POWER = (0.75, 0.2)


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
            "the pilot recorded no species, so it says nothing to plan from; plan from what you expect, with "
            "--expect and --per-unit (a Guess in Python)"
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
    #: The effort that covers the whole site, if that is known.
    end: float = math.inf
    guess: Guess | None = None
    #: Whether that first pilot was no survey at all, so that every species counts as new.
    from_nothing: bool = True
    #: The effort of one sampling unit; 0 if there are none.
    unit_size: float = 0.0
    _known: dict[tuple[str, float], Array] = attrs.field(factory=dict, init=False)

    @classmethod
    def of(
        cls,
        source: Community | Observation | Guess,
        start: float = 0.0,
        since: Observation | None = None,
        ignore_below: int = 1,
        end: float = math.inf,
        doubtful: int = 0,
    ) -> "Outlook":
        """After a pilot, before any survey, or in an assumed community after the effort ``start``."""
        estimator = ModelAverage(ignore_below=ignore_below)
        if not isinstance(source, Observation):
            if since is not None:
                raise ParameterError("since is the pilot within the data so far; an assumed community has none")
            if isinstance(source, Guess):
                evenly = (np.arange(_DRAWS // 4) + 0.5) / (_DRAWS // 4)
                return cls(source.at_quantiles(evenly), end=end, guess=source, unit_size=1.0)
            return cls(check_single(source), start, end=end)
        check_pilot(source)
        first = checks.instance("since", source if since is None else since, Observation, "the pilot's Observation")
        if first.replicates is not None or first.species > source.species:
            raise ParameterError("since must be the first part of the survey, so it cannot hold more species")
        fit, found = estimator.fit(source), max(int(source.species - first.species) - doubtful, 0)
        communities = fit.plausible_communities(_DRAWS, rng=_generator())
        size = source.units and source.duration / source.units
        return cls(communities, source.duration, source, fit, found, end, None, not first.species, size)

    @property
    def exact(self) -> bool:
        """Whether the community is known, so that only luck is left."""
        return self.pilot is None and self.guess is None

    @property
    def bounded(self) -> bool:
        """Whether the site's size is known."""
        return self.end < math.inf

    @property
    def furthest(self) -> float:
        """The total effort beyond which no goal is sought."""
        return min(self.end, ENDLESS if self.exact else FURTHEST * (self.start or 1))

    @property
    def reach(self) -> float:
        """The total effort up to which forecasts can be trusted."""
        return self.furthest if self.pilot is None else min(self.end, CHECKED_REACH * self.start)

    @property
    def too_early(self) -> bool:
        """Whether the pilot is a run of units with few species. A season's start looks complete, and is not."""
        return bool(self.pilot and self.pilot.in_order and self.pilot.species < FEW_SPECIES)

    def covers_site(self, t: float) -> bool:
        return t >= self.end * (1 - 1e-9)

    def forecast(self, effort: float, level: float) -> dict[str, float]:
        """The species found by a total ``effort`` beyond those of the pilot, with their prediction band."""
        tails = np.array([1 - level, 1 + level]) / 2
        if self.guess is not None:
            each = self._share_found(effort)
            counts = _generator().binomial(self.guess.species, each, (16, each.size))
            new = [self.guess.species * np.median(each), *np.quantile(counts, tails, method="inverted_cdf")]
        elif self.fit is None:
            mean = float(self.new(effort)[0])
            new = [mean, *np.minimum(np.ceil(pdtrik(tails, mean)), np.inf if self.varies else self.richness)]
        elif self.fit.estimator.ignore_below > 1:  # the model then has its own number of species so far
            means = np.minimum(self.new(effort), 1e15)
            new = [np.median(means), *np.quantile(_generator().poisson(means), tails)]
        else:
            new = [x - self.fit.observation.species for x in self.fit.estimate(SpeciesFoundBy(effort), level).numbers]
        rate = self.rate(effort) * (not self.covers_site(effort))
        values = (
            effort,
            *new,
            np.median(np.maximum(1 - (rate / self.total_rate) ** self._powers(), 0)),
            np.median(rate),
        )
        names = ("effort", "new_species", "lower", "upper", "coverage", "discovery_rate")
        return dict(zip(names, map(float, values), strict=True))

    def species(self, t: float) -> Array:
        """ψ(t) in each community."""
        return self._remembered("species", t, self.communities.expected_species)

    def new(self, t: float) -> Array:
        """The mean number of species that each community adds between the ``start`` and ``t``."""
        return np.maximum(self.species(t) - self.species(self.start), 0)

    def rate(self, t: float) -> Array:
        """ψ′(t) in each community."""
        return self._remembered("rate", t, lambda t: self.communities.derivative(1, t))

    @property
    def varies(self) -> bool:
        """Whether the number of species present is random, as it is in all but a fixed list."""
        return self.guess is None and not isinstance(self.communities, FixedRates)

    @cached_property
    def richness(self) -> Array:
        """The species in each community; those of the whole site, if its size is known."""
        if self.guess is not None:
            return np.full(self.species(1.0).shape, float(self.guess.species))
        if self.bounded:
            return self.species(self.end)
        richness = np.atleast_1d(self.communities.richness)
        return richness if self.pilot is None else np.where(richness > BOUNDLESS * self.pilot.species, np.inf, richness)

    @cached_property
    def counted_rate(self) -> float | None:
        """Individuals per unit of effort, if the pilot counted them all."""
        record = self.pilot.pooled() if self.pilot and self.pilot.counted else self.pilot
        return float(record.to_counts().individuals) / self.start if record and record.complete else None

    @cached_property
    def total_rate(self) -> Array:
        """What coverage is a share of, per unit of effort: individuals, or presences in a survey made of units.

        A count of these measures it better than any model.
        """
        pilot, count = self.pilot, self.counted_rate and self.counted_rate * self.start
        if self.unit_size and (pilot is None or pilot.units):
            if pilot is None or not pilot.design.unit_count or pilot.censored_at:
                return self.species(self.unit_size) / self.unit_size
            count = float(pilot.to_incidence().incidences)
        elif not (count and pilot and pilot.independent):
            return np.atleast_1d(self.communities.total_rate)
        return _generator().gamma(count, size=_DRAWS) / self.start

    def chance_of_new(self, count: float, t: float) -> float:
        """The chance of at least ``count`` new species by ``t``.

        Uneven units have widened the range of communities already. On real surveys, allowing for them again in the
        luck to come asks for more effort than is needed.
        """
        if self.guess is not None:
            return self.chance_of_share(count / self.guess.species, t) if count <= self.guess.species else 0.0
        return float(gammainc(count - self.found, self.new(t)).mean()) if count > self.found else 1.0

    def chance_of_share(self, share: float, t: float) -> float:
        """The chance of having found at least this share of the species present by ``t``."""
        if self.covers_site(t):
            return 1.0
        found = 0 if self.pilot is None else self.pilot.species
        finite = np.isfinite(self._unseen)
        unseen = np.where(finite, self._unseen, 0)
        needed = np.ceil(share * (found + unseen) - 1e-9) - found
        enough = betainc(np.maximum(needed, 1), unseen - needed + 1, self._share_found(t))
        return float(np.where(finite, np.where(needed > 0, enough, 1), 0).mean())

    def chance_of_coverage(self, coverage: float, t: float, power: tuple[float, float] = ORDER_POWER) -> float:
        """The chance that at least this share of what is still to be recorded is of species found by ``t``."""
        if self.too_early and t < min(2 * self.start, self.end) * (1 - 1e-9):
            return 0.0
        return self.chance_of_rate((1 - coverage) ** (1 / self._powers(power)) * self.total_rate, t)

    def chance_of_rate(self, rate: Any, t: float) -> float:
        """The chance that the rates of the species still unseen at ``t`` add up to ``rate`` or less."""
        if self.covers_site(t):
            return 1.0
        # The sum has mean ψ′ and variance |ψ″|. Zero-rate species are a fixed part; the rest is close to gamma.
        fixed = self.communities.zero_rate
        mean, room = np.maximum(self.rate(t) - fixed, 0), rate - fixed
        variance = self._remembered("bend", t, lambda t: -self.communities.derivative(2, t))
        with np.errstate(all="ignore"):
            chance = gammainc(mean / variance * mean, mean / variance * np.maximum(room, 0))
        return float(np.where((mean > 0) & np.isfinite(chance), chance, mean < room).mean())

    def _powers(self, power: tuple[float, float] = ORDER_POWER) -> Array | float:
        if self.pilot is None or not self.pilot.in_order:
            return 1.0
        return power[0] if self.fit is None else np.maximum(power[0] + power[1] * _NORMAL, 0.2)

    @cached_property
    def _before(self) -> Array | float:
        """The species that each community expects the pilot to hold."""
        return 0.0 if self.pilot is None else self.species(self.start)

    def _share_found(self, t: float) -> Array:
        """The chance that a species which the pilot missed is found by ``t``."""
        whole = self.species(self.end) if self.bounded else self.richness
        return np.clip((self.species(t) - self._before) / np.maximum(whole - self._before, 1e-300), 0, 1)

    @cached_property
    def _unseen(self) -> Array:
        """A draw of the number of species present but not yet seen, for each community."""
        if not self.varies:
            return np.rint(self.richness)
        mean = np.maximum(self.richness - self._before, 0)
        return np.where(mean < 1e15, _generator().poisson(np.minimum(mean, 1e15), _DRAWS), mean)

    def _remembered(self, name: str, t: float, compute: Callable[[float], Any]) -> Array:
        if (name, t) not in self._known:
            self._known[name, t] = np.atleast_1d(compute(t))
        return self._known[name, t]
