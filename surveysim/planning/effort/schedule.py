"""The effort that each goal takes."""

import math
from functools import cached_property

import attrs
import numpy as np

from surveysim.estimators.average.model_average import CHECKED_REACH
from surveysim.numerics import checks
from surveysim.planning.effort.goals import DiscoveryRate, Goal, NewSpecies, SampleCoverage, ShareOfSpecies, proportion
from surveysim.planning.effort.outlook import Outlook
from surveysim.planning.search import ENDLESS
from surveysim.planning.wording import Unit

#: The assurance that is shown beside the best guess when none is asked for.
USUAL_ASSURANCE = 0.9
#: An assurance that takes this many times the further effort of even odds, and lies beyond the range where forecasts
#: have been checked, rests on the tails of the models alone. The plan then goes by the assurance that can be had.
_DEAREST = 10
#: After a pilot, a goal with less chance than this is called out of reach.
SLIMMEST = 0.1


@attrs.frozen
class Milestone:
    """The total effort for a goal: as a best guess, with assurance, and the one of these that the plan goes by."""

    goal: Goal
    #: "asked", "offered" in place of a goal that cannot be reached, or "example".
    origin: str
    best_guess: float
    assured: float
    #: That of ``assured``: the one asked for, or else the highest that can be had.
    assurance: float
    effort: float
    obstacle: str


@attrs.frozen(eq=False, slots=False)
class Schedule:
    outlook: Outlook
    goals: tuple[Goal, ...]
    assurance: float | None = checks.field(proportion, default=None)
    unit: Unit = attrs.Factory(Unit)

    @cached_property
    def milestones(self) -> list[Milestone]:
        """One for each goal, with an offer after any that cannot be reached. Without goals, some usual ones."""
        found = []
        for goal in self.goals:
            found.append(self.milestone(goal, "asked"))
            if found[-1].obstacle and (other := goal.fallback(self.outlook, self.assurance)) is not None:
                found.append(self.milestone(other, "offered"))
        return found or [self.milestone(goal, "example") for goal in _usual_goals(self.outlook)]

    @property
    def shortest(self) -> float:
        """The effort that meets every goal that can be met; 0 without any."""
        # A pilot cannot promise a share of the species, so that goal orders no more than forecasts can vouch for.
        reach = math.inf if self.outlook.pilot is None else self.rounded(CHECKED_REACH * self.outlook.start)
        met = (one for one in self.milestones if self.goals and not one.obstacle)
        return max((min(x.effort, reach) if isinstance(x.goal, ShareOfSpecies) else x.effort for x in met), default=0.0)

    @property
    def met(self) -> bool:
        """Whether the survey so far has met every goal."""
        return bool(self.goals and self.outlook.start) and all(x.effort <= self.outlook.start for x in self.milestones)

    def milestone(self, goal: Goal, origin: str) -> Milestone:
        outlook, asked = self.outlook, self.assurance
        guess = goal.effort(outlook, None)
        assurance, assured = attainable(goal, outlook, asked or USUAL_ASSURANCE, guess)
        guess, assured = self.rounded(guess), self.rounded(assured)
        # What a pilot makes unlikely may yet be so. In an assumed community, it is known not to be worth planning for.
        worthwhile = assurance >= min(asked or 1, 0.5 if outlook.pilot is None else SLIMMEST)
        if asked:
            effort = assured if worthwhile else math.inf
        else:
            effort = assured if worthwhile and outlook.pilot is not None and math.isinf(guess) else guess
        obstacle = goal.obstacle(outlook, asked, self.unit) if math.isinf(effort) else ""
        return Milestone(goal, origin, guess, assured, assurance, effort, obstacle)

    def rounded(self, effort: float) -> float:
        """A total effort, rounded up; to three figures of the further effort, where that is a small part of it."""
        start = 0 if effort > 1.2 * self.outlook.start else self.outlook.start
        return start + self.unit.rounded(effort - start, up=True)


def attainable(goal: Goal, outlook: Outlook, assurance: float, guess: float) -> tuple[float, float]:
    """The assurance that can be had, up to the one asked for, and its effort. That is infinite if none can."""
    start, limit = outlook.start, ENDLESS
    if outlook.pilot is not None:
        limit = max(CHECKED_REACH * start, start + _DEAREST * (guess - start) if guess < math.inf else 0)
    if (effort := goal.effort(outlook, assurance)) <= limit or goal.barred(outlook) >= 1:
        return assurance, effort
    # Near the highest chance, a little more of it takes a great deal more effort: hence the round figure below it.
    lower = math.floor(20 * goal.chance(outlook, limit) - 0.2) / 20
    lower = max(lower, 0.5) if guess < math.inf and outlook.pilot is not None else lower
    return (lower, goal.effort(outlook, lower)) if 0 < lower < assurance else (assurance, effort)


def _usual_goals(outlook: Outlook) -> list[Goal]:
    if outlook.pilot is None:
        return [SampleCoverage(0.95), SampleCoverage(0.99), ShareOfSpecies(0.9), ShareOfSpecies(0.95)]
    goals: list[Goal] = []
    for kind in (SampleCoverage, ShareOfSpecies):
        ladder = map(kind, (0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999))
        goals += [goal for goal in ladder if goal.chance(outlook, outlook.start) < 0.2][:1]
    doubled = float(np.median(outlook.species(2 * outlook.start) - outlook.species(outlook.start)))
    goals.append(NewSpecies(max(1.0, round(float(f"{doubled:.1g}")))))
    half = float(f"{np.median(outlook.rate(outlook.start)) / 2:.1g}")
    return [*goals, DiscoveryRate(half)] if half > 0 else goals
