"""The effort that each goal takes."""

import math
from functools import cached_property

import attrs
import numpy as np

from surveysim.numerics import checks
from surveysim.planning.effort.goals import DiscoveryRate, Goal, NewSpecies, SampleCoverage, ShareOfSpecies, proportion
from surveysim.planning.effort.outlook import Outlook
from surveysim.planning.wording import Unit, rounded

#: The assurance that is shown beside the best guess when none is asked for.
USUAL_ASSURANCE = 0.9


@attrs.frozen
class Milestone:
    """The total effort for a goal: as a best guess, with assurance, and the one of these that the plan goes by."""

    goal: Goal
    #: "asked", "offered" in place of a goal that cannot be reached, or "example".
    origin: str
    best_guess: float
    assured: float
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
            found.append(self._milestone(goal, "asked"))
            if found[-1].obstacle and (other := goal.fallback(self.outlook, self.assurance)) is not None:
                found.append(self._milestone(other, "offered"))
        return found or [self._milestone(goal, "example") for goal in _usual_goals(self.outlook)]

    @property
    def shortest(self) -> float:
        """The effort that meets every goal that can be met; 0 without any."""
        return max((one.effort for one in self.milestones if self.goals and not one.obstacle), default=0.0)

    def _milestone(self, goal: Goal, origin: str) -> Milestone:
        outlook, assurance = self.outlook, self.assurance
        efforts = (goal.effort(outlook, chance) for chance in (None, assurance or USUAL_ASSURANCE))
        guess, assured = (t if t == outlook.start else rounded_total(t, outlook.start) for t in efforts)
        effort = guess if assurance is None else assured
        obstacle = goal.obstacle(outlook, assurance, self.unit) if math.isinf(effort) else ""
        return Milestone(goal, origin, guess, assured, effort, obstacle)


def rounded_total(effort: float, start: float) -> float:
    """A total effort, rounded up; to three figures of the further effort, where that is a small part of it."""
    return rounded(effort, up=True) if effort > 1.2 * start else start + rounded(effort - start, up=True)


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
