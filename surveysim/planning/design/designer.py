"""The designs on offer, each with its error, its records and its cost."""

import math
from collections.abc import Callable
from functools import cached_property

import attrs

from surveysim.communities.base import Community
from surveysim.errors import IncompatibleError
from surveysim.planning.design.checkpoints import best_checkpoints, round_end, round_times
from surveysim.planning.design.costs import Costs, price
from surveysim.planning.precision.information import error_of, value_of
from surveysim.planning.precision.wanted import counting_survey, duration_for, resized, stretched, with_head_start
from surveysim.planning.precision.working_model import Model
from surveysim.planning.search import least
from surveysim.planning.unit import Unit
from surveysim.surveys.designs.checkpoints import CheckpointSurvey
from surveysim.surveys.registry import design_named
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target

RHOS = (1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50, 100, 200, 500, 1000)
CHECKPOINTS = (2, 3, 4, 5, 6, 8, 10, 15, 20)
_LENGTHENINGS = 30


@attrs.frozen
class Option:
    """A design, with its standard error. A checkpoint survey has no records; without prices there is no cost."""

    survey: Survey = attrs.field(eq=repr)  # a user's design need not be hashable
    error: float
    records: float | None
    cost: float | None

    @property
    def kind(self) -> str:
        return self.survey.name

    @property
    def rho(self) -> int | None:
        return self.survey.sightings_timed or None

    def __lt__(self, other: "Option") -> bool:
        """From the design that notes least to the one that notes most."""
        mine, theirs = ((x.counts_below, len(x.checkpoints), x.duration) for x in (self.survey, other.survey))
        return mine < theirs


@attrs.frozen(eq=False, slots=False)
class Designer:
    model: Model
    target: Target
    costs: Costs | None = None
    #: What to choose among: kinds of design by name, or designs of which only the duration is free.
    kinds: tuple[str | Survey, ...] = ("full", "rho")
    #: The community whose records are counted, if the model only comes close to it.
    actual: Community | None = None
    #: Individuals per unit of effort, if a pilot counted them. A model fits the rare species, and can be far out here.
    total_rate: float | None = None
    unit: Unit = attrs.Factory(Unit)
    #: The effort of a pilot that a budget adds to. A few more units or checkpoints alone would identify nothing.
    head_start: float = 0.0
    #: The times at which the pilot gives a curve, which checkpoints continue.
    earlier: tuple[float, ...] = ()
    _options: dict[str, Option] = attrs.field(factory=dict, init=False)

    @cached_property
    def community(self) -> Community:
        return self.model.community if self.actual is None else self.actual

    @cached_property
    def value(self) -> float:
        return value_of(self.model, self.target)

    @property
    def only_ticks(self) -> bool:
        """Whether presence in sampling units is the one design on offer."""
        return self.kinds == ("units",)

    def records(self, survey: Survey) -> float | None:
        if "per_record" not in survey.charges(0):
            return None
        individuals = math.inf if self.total_rate is None else self.total_rate * survey.duration
        if survey.counts_all and individuals < math.inf:
            return individuals
        try:
            return min(float(survey.expected_records(self.community)), individuals)
        except IncompatibleError:
            if self.costs is not None and self.costs.per_record:
                raise
            return None

    def option(self, survey: Survey) -> Option:
        if (key := f"{survey.name} {survey.settings}") not in self._options:
            records = self.records(survey)
            cost = None if self.costs is None else price(self.costs, survey, records)
            self._options[key] = Option(survey, error_of(self.model, self.whole(survey), self.target), records, cost)
        return self._options[key]

    def whole(self, survey: Survey) -> Survey:
        """The survey that will be analysed."""
        if not survey.checkpoints or not (start := self._continued_from(survey.duration)):
            return with_head_start(survey, self.head_start)
        times = (self.head_start + t for t in survey.checkpoints)
        return CheckpointSurvey((*self.earlier, *(t for t in times if t > start)))

    def _continued_from(self, duration: float) -> float:
        """The pilot's effort; 0 if there is none, or if the survey is too short to hold it and so is a new one."""
        return self.earlier[-1] if self.earlier and self.head_start + duration > self.earlier[-1] * (1 + 1e-9) else 0.0

    def counting(self, duration: float, rho: int | None) -> Option:
        return self.option(counting_survey(duration, rho))

    def ticking(self, duration: float) -> list[Option]:
        """Presence in sampling units, if that is on offer."""
        return [self.lasting(self.ladder("units")[0], duration)] if "units" in self.kinds else []

    def ladder(self, kind: str | Survey) -> list[Survey]:
        """The designs of one kind, from the one that notes least."""
        if not isinstance(kind, str):
            return [kind]
        counts = [{"count": count} for count in CHECKPOINTS if count > self.model.theta.size]
        units = [{"units": round(self.unit.count(self.model.duration))}]
        rungs = {"rho": [{"rho": rho} for rho in RHOS], "checkpoints": counts, "units": units}.get(kind, [{}])
        return [design_named(kind).from_settings(duration=self.model.duration, **rung) for rung in rungs]

    def lasting(self, survey: Survey, duration: float) -> Option:
        """The design at this duration, with its checkpoints where they help most, if they are the planner's."""
        if not self._places(survey):
            return self.option(resized(survey, duration))
        start = self._continued_from(duration)
        times = round_times(self.unit, start - self.head_start, duration)
        totals, earlier = [self.head_start + t for t in times], self.earlier if start else ()
        places = best_checkpoints(self.model, self.target, totals, len(survey.checkpoints), earlier)
        return self.option(CheckpointSurvey(tuple(times[i] for i in places)))

    def stretched(self, survey: Survey, duration: float) -> Option:
        """The design for this duration or a little more, so that it ends at a time that a person can keep."""
        duration = self.unit.rounded(duration, up=True)
        if self._places(survey):
            return self.lasting(survey, round_end(self.unit, self._continued_from(duration), duration))
        return self.option(stretched(survey, duration))

    def _places(self, survey: Survey) -> bool:
        """Whether the design has checkpoints whose times are the planner's to choose."""
        return bool(survey.checkpoints) and survey.name in self.kinds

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

    def leanest(self, duration: float, tolerance: float) -> Option:
        """The design that writes least down and comes within ``tolerance`` of the most thorough one."""
        if "rho" in self.kinds:
            return self.counting(duration, self.smallest_rho(duration, tolerance))
        ladder = self.ladder(self.kinds[0])
        limit = (1 + tolerance) * self.lasting(ladder[-1], duration).error
        return next(one for survey in ladder if (one := self.lasting(survey, duration)).error <= limit)

    def affordable(self, budget: float, survey: Survey) -> Option | None:
        """The design, for as long as the budget pays for; None if it pays for no effort."""
        costs = self.costs
        assert costs is not None

        def overspent(t: float) -> float:
            return min(price(costs, longer := resized(survey, t), self.records(longer)) / budget, 1e9) - 1

        duration = self.unit.rounded(least(overspent, budget / costs.per_effort), up=False)
        return self.lasting(survey, duration) if duration > 0 else None

    def reaching(self, wanted: float, survey: Survey, shortest: float = 0.0) -> Option | None:
        """The design, stretched or shrunk until it has the wanted error; None if it never has."""
        needed = duration_for(self.model, self.target, wanted, survey, self.whole)
        if not 0 < (duration := max(needed, shortest)) < math.inf:
            return None
        option = self.stretched(survey, duration)
        for _ in range(_LENGTHENINGS):  # round times may be a little worse than those that were tried
            if not self._places(survey) or option.error <= wanted:
                break
            option = self.stretched(survey, 1.05 * option.survey.duration)
        return option

    def placed_for(self, wanted: float, survey: Survey, shortest: float) -> Survey:
        """Any checkpoints, placed for the duration that ρ = 1 needs, which is a checkpoint at every moment."""
        guess = survey.checkpoints and self.reaching(wanted, counting_survey(self.model.duration, 1), shortest)
        return self.lasting(survey, guess.survey.duration).survey if guess else survey

    def ranked(self, fit: Callable[[Survey], Option | None], score: Callable[[Option], float]) -> list[Option]:
        """The designs that ``fit`` makes up each ladder, until two in a row bring nothing; the lowest score first."""
        options: list[Option] = []
        for kind in self.kinds:
            best, stalled = math.inf, 0
            for survey in self.ladder(kind):
                options += filter(None, [option := fit(survey)])
                now = math.inf if option is None else score(option)
                stalled, best = stalled + 1 if math.isfinite(best) and now >= 0.999 * best else 0, min(best, now)
                if stalled == 2:
                    break
        # Among designs that differ by no more than rounding, the plainest comes first.
        return sorted(options, key=lambda one: score(one) * (0.998 if one.survey.counts_all else 1))

    def neighbours(self, option: Option, rivals: list[Option]) -> list[Option]:
        """A design and those next to it: among its ``rivals`` if it has any, and otherwise at the same effort."""
        if len(rivals) > 1:
            alike = sorted(one for one in rivals if one.kind == option.kind)
            place = alike.index(option)
            best_of_kind = {one.kind: one for one in reversed(rivals) if one.kind != option.kind}
            return [*alike[max(place - 1, 0) : place + 2], *best_of_kind.values()]
        duration, rhos = option.survey.duration, {1, max(option.rho - 1, 1), option.rho + 1} if option.rho else {1}
        counting = () if self.only_ticks else (*rhos, None)
        return [option, *self.ticking(duration), *(self.counting(duration, rho) for rho in counting)]
