"""The effort that each goal takes."""

import math
from functools import cached_property

import attrs
import numpy as np

from surveysim.estimators.average.model_average import CHECKED_REACH
from surveysim.numerics import checks
from surveysim.planning.effort.goals import DiscoveryRate, Goal, NewSpecies, SampleCoverage, ShareOfSpecies, proportion
from surveysim.planning.effort.outlook import Outlook
from surveysim.planning.unit import Unit
from surveysim.wording.note import Note

#: The assurance that is shown beside the best guess when none is asked for.
USUAL_ASSURANCE = 0.9
#: An assurance that takes this many times the further effort of even odds, and lies beyond the range where forecasts
#: have been checked, rests on the tails of the models alone. The plan then goes by the assurance that can be had.
_DEAREST = 10
#: After a pilot, a goal with less chance than this is called out of reach.
SLIMMEST = 0.1
#: The goals that are suggested after a pilot can be assured with this many times its effort.
_NEAR = 4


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
    obstacle: Note | None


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
        return found or [self.milestone(goal, "example") for goal in usual_goals(self.outlook)]

    @property
    def shortest(self) -> float:
        """The effort that meets every goal that can be met; 0 without any."""
        # A goal that cannot be promised orders no more than forecasts can vouch for.
        reach = self.rounded(self.outlook.reach)
        met = (one for one in self.milestones if self.goals and not one.obstacle)
        return max((min(x.effort, reach) if self.unpromised(x.goal) else x.effort for x in met), default=0.0)

    @property
    def met(self) -> bool:
        """Whether the survey so far has met every goal, as surely as was asked."""
        start, asked = self.outlook.start, self.assurance or 0.5
        return bool(self.goals and start) and all(x.chance(self.outlook, start) >= asked - 1e-9 for x in self.goals)

    def unpromised(self, goal: Goal) -> bool:
        """A pilot cannot promise a share of the species, unless the site's size is known."""
        return isinstance(goal, ShareOfSpecies) and self.outlook.pilot is not None and not self.outlook.bounded

    def phrase(self, goal: Goal) -> Note:
        return goal.phrase(self.outlook, self.unit)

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
        obstacle = goal.obstacle(outlook, asked, self.unit) if math.isinf(effort) else None
        return Milestone(goal, origin, guess, assured, assurance, effort, obstacle)

    def rounded(self, effort: float) -> float:
        """A total effort, rounded up; to three figures of the further effort, where that is a small part of it."""
        start = 0 if effort > 1.2 * self.outlook.start else self.outlook.start
        return min(start + self.unit.rounded(effort - start, up=True), max(self.outlook.end, effort))


def attainable(goal: Goal, outlook: Outlook, assurance: float, guess: float) -> tuple[float, float]:
    """The assurance that can be had, up to the one asked for, and its effort. That is infinite if none can."""
    start, limit = outlook.start, outlook.furthest
    if not goal.forecast or (outlook.bounded and isinstance(goal, ShareOfSpecies)):
        return assurance, goal.effort(outlook, assurance)
    if outlook.pilot is not None:
        limit = max(CHECKED_REACH * start, start + _DEAREST * (guess - start) if guess < math.inf else 0)
        limit = min(limit, outlook.end)
    if (effort := goal.effort(outlook, assurance)) <= limit or goal.barred(outlook) >= 1:
        return assurance, effort
    # Near the highest chance, a little more of it takes a great deal more effort: hence the round figure below it.
    lower = math.floor(20 * goal.chance(outlook, limit) - 0.2) / 20
    lower = max(lower, 0.5) if guess < math.inf and outlook.pilot is not None else lower
    return (lower, goal.effort(outlook, lower)) if 0 < lower < assurance else (assurance, effort)


def usual_goals(outlook: Outlook) -> list[Goal]:
    """Goals to suggest. After a pilot, they are not met yet and lie within its reach."""
    if outlook.guess is not None:
        return [*map(ShareOfSpecies, (0.5, 0.75, 0.9)), *map(SampleCoverage, (0.9, 0.95))]
    if outlook.pilot is None:
        return [SampleCoverage(0.95), SampleCoverage(0.99), ShareOfSpecies(0.9), ShareOfSpecies(0.95)]
    start, near = outlook.start, min(_NEAR * outlook.start, (outlook.start + outlook.end) / 2)
    doubled, half = float(np.median(outlook.new(min(2 * start, near)))), float(np.median(outlook.rate(start))) / 2
    shares = (0.25, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 0.98, 0.99, 0.995, 0.998, 0.999)
    ladders: list[list[Goal]] = [
        [NewSpecies(outlook.found + max(1.0, round(float(f"{doubled * x:.1g}")))) for x in (1, 0.5, 0.25)],
        [*map(SampleCoverage, reversed(shares))],
        [*map(ShareOfSpecies, reversed(shares[:-6]))] * outlook.bounded,
        [DiscoveryRate(float(f"{half * x:.1g}")) for x in (1, 1.5) if half > 0],
    ]
    goals: list[Goal] = []
    for ladder in ladders:
        goal = next((x for x in ladder if x.chance(outlook, near) >= USUAL_ASSURANCE), None)
        if goal is not None and goal.chance(outlook, start) < 0.5:
            goals.append(goal)
    return goals or ladders[0][-1:]
