"""Compare designs for one target: at equal effort, or at equal cost."""

import math
from collections.abc import Callable, Collection, Iterable
from functools import cached_property

import attrs

from surveysim.communities.base import Community
from surveysim.planning.checkpoints import best_checkpoints
from surveysim.planning.costs import Costs
from surveysim.planning.information import error_of
from surveysim.planning.model import Model
from surveysim.planning.precision import counting_survey, duration_for, stretched
from surveysim.planning.search import least
from surveysim.planning.wording import rounded
from surveysim.surveys.checkpoints import CheckpointSurvey
from surveysim.surveys.rho import RhoSurvey
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target

KINDS = ("full", "rho", "checkpoints")
RHOS = (1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50, 100, 200, 500, 1000)
CHECKPOINTS = (2, 3, 4, 5, 6, 8, 10, 15, 20)


@attrs.frozen
class Option:
    """A design, with its standard error. A checkpoint survey has no records; without prices there is no cost."""

    survey: Survey
    error: float
    records: float | None
    cost: float | None

    @property
    def kind(self) -> str:
        return "checkpoints" if isinstance(self.survey, CheckpointSurvey) else "full" if self.rho is None else "rho"

    @property
    def rho(self) -> int | None:
        return self.survey.rho if isinstance(self.survey, RhoSurvey) else None


@attrs.frozen(eq=False, slots=False)
class Designer:
    model: Model
    target: Target
    costs: Costs | None = None
    #: The community whose records are counted, if the model only comes close to it.
    actual: Community | None = None
    #: Individuals per unit of effort, if a pilot counted them. A model fits the rare species, and can be far out here.
    total_rate: float | None = None
    _options: dict[Survey, Option] = attrs.field(factory=dict, init=False)

    @cached_property
    def community(self) -> Community:
        return self.model.community if self.actual is None else self.actual

    def records(self, survey: Survey) -> float | None:
        if isinstance(survey, CheckpointSurvey):
            return None
        if self.total_rate is None:
            return float(survey.expected_records(self.community))
        individuals = self.total_rate * survey.duration
        return (
            min(float(survey.expected_records(self.community)), individuals)
            if isinstance(survey, RhoSurvey)
            else individuals
        )

    def option(self, survey: Survey) -> Option:
        if survey not in self._options:
            records = self.records(survey)
            cost = None if self.costs is None else self.costs._of(survey, records)
            self._options[survey] = Option(survey, error_of(self.model, survey, self.target), records, cost)
        return self._options[survey]

    def counting(self, duration: float, rho: int | None) -> Option:
        return self.option(counting_survey(duration, rho))

    def checkpoints(self, duration: float, count: int) -> Option:
        return self.option(best_checkpoints(self.model, self.target, duration, count))

    @property
    def counts(self) -> list[int]:
        """The numbers of checkpoints that can identify the family."""
        return [count for count in CHECKPOINTS if count > self.model.theta.size]

    def smallest_rho(self, duration: float, tolerance: float) -> int | None:
        """The least ρ whose error is within ``tolerance`` of a full survey's; None if only a full survey will do."""
        full = self.counting(duration, None).error
        limit = (1 + tolerance) * full * (1 + 1e-6)  # the last factor is the noise of the derivatives
        low = 0
        for high in RHOS if math.isfinite(full) else ():
            if self.counting(duration, high).error <= limit:
                while high - low > 1:
                    middle = (low + high) // 2
                    low, high = (low, middle) if self.counting(duration, middle).error <= limit else (middle, high)
                return high
            low = high
        return None

    def for_duration(self, duration: float, tolerance: float, kind: str | None) -> Option:
        """The design that writes least down and comes within ``tolerance`` of the most thorough one."""
        if kind != "checkpoints":
            return self.counting(duration, None if kind == "full" else self.smallest_rho(duration, tolerance))
        limit = (1 + tolerance) * self.checkpoints(duration, CHECKPOINTS[-1]).error
        return next(one for count in self.counts if (one := self.checkpoints(duration, count)).error <= limit)

    def affordable(self, budget: float, rho: int | None) -> Option | None:
        """The longest survey with this ρ that the budget pays for; None if it pays for none."""
        costs = self.costs
        assert costs is not None

        def overspent(t: float) -> float:
            survey = counting_survey(t, rho)
            return min(costs._of(survey, self.records(survey)) / budget, 1e9) - 1

        duration = least(overspent, budget / costs.per_effort, tolerance=1e-7)
        return self.counting(rounded(duration, up=False), rho) if duration > 0 else None

    def for_budget(self, budget: float, kinds: Collection[str]) -> list[Option]:
        """Designs of these kinds that spend the budget, the most precise first."""
        costs = self.costs
        assert costs is not None

        def checkpoints(count: int) -> Option | None:
            duration = (budget - count * (costs.per_checkpoint or 0)) / costs.per_effort
            return self.checkpoints(rounded(duration, up=False), count) if duration > 0 else None

        return self._ranked(kinds, lambda rho: self.affordable(budget, rho), checkpoints, lambda one: one.error)

    def for_error(self, wanted: float, kinds: Collection[str], shortest: float) -> list[Option]:
        """Designs of these kinds, lasting ``shortest`` or more, that have the wanted error, the cheapest first."""

        def counting(rho: int | None) -> Option | None:
            return self.reaching(wanted, counting_survey(self.model.duration, rho), shortest)

        def checkpoints(count: int) -> Option | None:
            guess = counting(1)  # which is a checkpoint at every moment
            return guess and self.reaching(wanted, self.checkpoints(guess.survey.duration, count).survey, shortest)

        return self._ranked(kinds, counting, checkpoints, lambda one: one.cost or one.survey.duration)

    def reaching(self, wanted: float, survey: Survey, shortest: float = 0.0) -> Option | None:
        """The design, stretched or shrunk until it has the wanted error; None if it never has."""
        duration = duration_for(self.model, self.target, wanted, survey)
        duration = max(rounded(duration, up=True), shortest)
        return self.option(stretched(survey, duration, tidy=True)) if 0 < duration < math.inf else None

    def _ranked(
        self,
        kinds: Collection[str],
        counting: Callable[[int | None], Option | None],
        checkpoints: Callable[[int], Option | None],
        score: Callable[[Option], float],
    ) -> list[Option]:
        options = [counting(None)] if "full" in kinds else []
        options += _while_it_helps(counting, RHOS if "rho" in kinds else (), score)
        options += _while_it_helps(checkpoints, self.counts if "checkpoints" in kinds else (), score)
        # Among designs that differ by no more than rounding, the plainest comes first.
        return sorted(filter(None, options), key=lambda one: score(one) * (0.998 if one.kind == "full" else 1))


def _while_it_helps(
    make: Callable[[int], Option | None], ladder: Iterable[int], score: Callable[[Option], float]
) -> list[Option]:
    """Options up the ladder, until two in a row bring nothing."""
    options: list[Option] = []
    best, stalled = math.inf, 0
    for rung in ladder:
        if stalled == 2:
            break
        option = make(rung)
        options += filter(None, [option])
        now = math.inf if option is None else score(option)
        stalled = stalled + 1 if math.isfinite(best) and now >= 0.999 * best else 0
        best = min(best, now)
    return options
