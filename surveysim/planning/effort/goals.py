"""What a survey may be asked to find, and the effort that this takes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar

import attrs
import numpy as np

from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.planning.effort.outlook import Outlook
from surveysim.planning.rarity import chance_of_seeing, units_to_see
from surveysim.planning.search import least
from surveysim.planning.unit import Unit
from surveysim.wording import plan_goals as words
from surveysim.wording.note import Note

_SHARES = (0.9999, 0.999, 0.995, 0.99, 0.98, 0.97, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1)


@attrs.frozen
class Goal(ABC):
    #: The keyword that asks for this goal.
    name: ClassVar[str]
    #: Whether its chance rests on a forecast.
    forecast: ClassVar[bool] = True
    value: float

    @abstractmethod
    def phrase(self, outlook: Outlook, unit: Unit) -> Note:
        """The goal as the object of "reach"."""

    @abstractmethod
    def chance(self, outlook: Outlook, t: float) -> float:
        """The chance that the survey has met the goal by ``t``."""

    def surplus(self, outlook: Outlook, t: float) -> float:
        """By how much one community's expectation at ``t`` exceeds the goal."""
        return self.chance(outlook, t) - 0.5

    def barred(self, outlook: Outlook) -> float:
        """The share of the communities in which no effort is enough."""
        return 0.0

    def barrier(self, outlook: Outlook, unit: Unit) -> Note:
        """What stands in the way in those communities."""
        return words.slim_chance(self.chance(outlook, outlook.furthest), outlook.bounded, None)

    def easier(self, outlook: Outlook) -> Iterator["Goal"]:
        """Goals to fall back on, the closest first."""
        yield from ()

    def effort(self, outlook: Outlook, assurance: float | None) -> float:
        """The total effort that meets the goal with this chance; infinite if none does.

        Without an assurance it is met in expectation in an assumed community, and at even odds after a pilot.
        """
        if self.barred(outlook) >= 1:
            return math.inf
        start = outlook.start
        if start and self._gap(outlook, assurance, start) >= 0:
            return start
        if outlook.covers_site(start):
            return math.inf
        more = least(
            lambda more: self._gap(outlook, assurance, start + more),
            start or 1.0,
            most=outlook.furthest - start,
            tolerance=1e-12 if outlook.exact else 1e-3 if outlook.pilot else 1e-6,
        )
        return min(start + more, outlook.end) if more < math.inf else more

    def fallback(self, outlook: Outlook, assurance: float | None) -> "Goal | None":
        """The closest goal that is not met yet, and can be within the range where forecasts hold."""
        for goal in self.easier(outlook):
            possible = goal.barred(outlook) < 1 and goal._gap(outlook, assurance, outlook.reach) >= 0
            if possible and not (outlook.start and goal._gap(outlook, assurance, outlook.start) >= 0):
                return goal
        return None

    def obstacle(self, outlook: Outlook, assurance: float | None, unit: Unit) -> Note:
        """Why no effort meets the goal."""
        barred, wanted = self.barred(outlook), 0.5 if assurance is None else assurance
        if outlook.pilot is None and barred:
            return self.barrier(outlook, unit)
        barrier = self.barrier(outlook, unit) if barred > (1 - wanted) / 2 else None
        return words.slim_chance(self.chance(outlook, outlook.furthest), outlook.bounded, barrier)

    def _gap(self, outlook: Outlook, assurance: float | None, t: float) -> float:
        if assurance is None and outlook.exact:
            return self.surplus(outlook, t)
        return self.chance(outlook, t) - (0.5 if assurance is None else assurance)


class NewSpecies(Goal):
    name = "new_species"

    def phrase(self, outlook: Outlook, unit: Unit) -> Note:
        return words.goal_of_species(self.value, not outlook.from_nothing or (outlook.exact and outlook.start > 0))

    def chance(self, outlook: Outlook, t: float) -> float:
        return outlook.chance_of_new(self.value, t)

    def surplus(self, outlook: Outlook, t: float) -> float:
        return float(outlook.new(t)[0] - self.value)

    def barred(self, outlook: Outlook) -> float:
        if outlook.guess is not None:
            return float(self.value > outlook.guess.species)
        if self.value <= outlook.found:
            return 0.0
        return float(np.mean(outlook.richness - outlook.species(outlook.start) <= self.value - outlook.found))

    def barrier(self, outlook: Outlook, unit: Unit) -> Note:
        left = float(outlook.richness[0] - outlook.species(outlook.start)[0])
        return words.too_few_left(left if outlook.pilot is None else None)

    def easier(self, outlook: Outlook) -> Iterator[Goal]:
        yield from (NewSpecies(x) for x in _round_numbers(self.value, 1) if x < self.value and x.is_integer())


class DiscoveryRate(Goal):
    name = "discovery_rate"

    def phrase(self, outlook: Outlook, unit: Unit) -> Note:
        return words.goal_of_rate(self.value, unit.per)

    def chance(self, outlook: Outlook, t: float) -> float:
        return outlook.chance_of_rate(self.value, t)

    def surplus(self, outlook: Outlook, t: float) -> float:
        return float(self.value - min(outlook.rate(t)[0], 1e300))

    def barred(self, outlook: Outlook) -> float:
        return 0.0 if outlook.bounded else float(np.mean(outlook.communities.zero_rate >= self.value))

    def barrier(self, outlook: Outlook, unit: Unit) -> Note:
        return words.strays_keep_arriving(float(outlook.communities.zero_rate) if outlook.exact else None, unit.per)

    def easier(self, outlook: Outlook) -> Iterator[Goal]:
        yield from map(DiscoveryRate, reversed(_round_numbers(self.value * 1e12, self.value)))


class SampleCoverage(Goal):
    name = "coverage"

    def phrase(self, outlook: Outlook, unit: Unit) -> Note:
        return words.goal_of_coverage(self.value)

    def chance(self, outlook: Outlook, t: float) -> float:
        return outlook.chance_of_coverage(self.value, t)

    def surplus(self, outlook: Outlook, t: float) -> float:
        return float(1 - self.value - outlook.rate(t)[0] / outlook.total_rate[0])

    def barred(self, outlook: Outlook) -> float:
        capped = (outlook.communities.zero_rate >= (1 - self.value) * outlook.total_rate) & (not outlook.bounded)
        return float(np.mean(capped | np.isinf(outlook.total_rate)))

    def barrier(self, outlook: Outlook, unit: Unit) -> Note:
        if np.isinf(outlook.total_rate).all():
            return words.coverage_is_void()
        cap = float(1 - outlook.communities.zero_rate / outlook.total_rate[0]) if outlook.exact else None
        return words.strays_cap_coverage(cap)

    def easier(self, outlook: Outlook) -> Iterator[Goal]:
        yield from (SampleCoverage(x) for x in _SHARES if x < self.value)
        yield from _rate_goals(outlook)


class ShareOfSpecies(Goal):
    name = "share_of_species"

    def phrase(self, outlook: Outlook, unit: Unit) -> Note:
        if outlook.guess is not None:
            return words.goal_of_share(self.value, "the list")
        return words.goal_of_share(self.value, "the site's species" if outlook.bounded else "all species")

    def chance(self, outlook: Outlook, t: float) -> float:
        return outlook.chance_of_share(self.value, t)

    def surplus(self, outlook: Outlook, t: float) -> float:
        return float(outlook.species(t)[0] / outlook.richness[0] - self.value)

    def barred(self, outlook: Outlook) -> float:
        return float(np.isinf(outlook.richness).mean())

    def barrier(self, outlook: Outlook, unit: Unit) -> Note:
        return words.share_is_void()

    def easier(self, outlook: Outlook) -> Iterator[Goal]:
        yield from (ShareOfSpecies(x) for x in _SHARES if self.value > x >= 0.5)
        first = self.value if outlook.pilot is None else _SHARES[1]
        yield SampleCoverage(first)
        yield from SampleCoverage(first).easier(outlook)


class RareSpecies(Goal):
    """One species that is in a given share of the units. No community bears on it, so nothing stands in its way."""

    name = "rarity"
    forecast = False

    def phrase(self, outlook: Outlook, unit: Unit) -> Note:
        return words.goal_of_rarity(self.value, unit.counted_in)

    def chance(self, outlook: Outlook, t: float) -> float:
        return chance_of_seeing(self.value, round(t / outlook.unit_size, 6), round(outlook.end / outlook.unit_size, 6))

    def effort(self, outlook: Outlook, assurance: float | None) -> float:
        return max(outlook.start, self.needed(outlook, assurance or 0.5))

    def needed(self, outlook: Outlook, assurance: float) -> float:
        """Whatever has been spent."""
        return outlook.unit_size * units_to_see(self.value, assurance, round(outlook.end / outlook.unit_size, 6))


def goals_from(
    coverage: float | None = None,
    share_of_species: float | None = None,
    new_species: int | None = None,
    discovery_rate: float | None = None,
    rarity: float | None = None,
) -> tuple[Goal, ...]:
    """The checked goals among these keywords."""
    goals: list[Goal] = []
    for kind, value in ((SampleCoverage, coverage), (ShareOfSpecies, share_of_species), (RareSpecies, rarity)):
        if value is not None:
            goals.append(kind(proportion(kind.name, value)))
    if new_species is not None:
        goals.append(NewSpecies(float(checks.whole("new_species", new_species, least=1, most=10**15))))
    if discovery_rate is not None:
        goals.append(DiscoveryRate(checks.number("discovery_rate", discovery_rate, above=0)))
    return tuple(goals)


def proportion(name: str, value: float) -> float:
    """A number strictly between 0 and 1, with a hint for the two usual mistakes."""
    value = checks.number(name, value)
    if not 0 < value < 1:
        hint = f"; for {value:g}% write {value / 100:g}" if 1 < value < 100 else ""
        hint = "; no finite effort reaches 100%, so try 0.99" if value in (1, 100) else hint
        raise ParameterError(f"{name} must lie above 0 and below 1, not {value:g}{hint}")
    return value


def _rate_goals(outlook: Outlook) -> Iterator[Goal]:
    now = float(np.median(outlook.rate(outlook.start or 1.0)))
    if 0 < now < math.inf:
        yield from map(DiscoveryRate, reversed(_round_numbers(now, now / 10)))


def _round_numbers(high: float, low: float) -> list[float]:
    """Round numbers from ``high`` down to ``low``."""
    powers = range(math.floor(math.log10(min(high, 1e300))), math.floor(math.log10(low)) - 1, -1)
    return [
        x for power in powers for lead in (8, 6, 5, 4, 3, 2, 1.5, 1) if low <= (x := float(f"{lead}e{power}")) <= high
    ]
