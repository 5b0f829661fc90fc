"""How much more: the species that further effort brings, and the effort that each goal takes."""

import math

import attrs
import numpy as np
from scipy.special import pdtrik

from surveysim.estimators.average.model_average import AveragedFit
from surveysim.planning.goals import DiscoveryRate, Goal, NewSpecies, SampleCoverage, ShareOfSpecies
from surveysim.planning.outlook import Outlook
from surveysim.planning.wording import Unit, rounded
from surveysim.targets.standard import SpeciesFoundBy

#: The assurance that is shown beside the best guess when none is asked for.
USUAL_ASSURANCE = 0.9


@attrs.frozen
class Forecast:
    """The species found by a total ``effort`` beyond those of the pilot, with their prediction band."""

    effort: float
    new_species: float
    lower: float
    upper: float
    coverage: float
    discovery_rate: float


def forecast(outlook: Outlook, fit: AveragedFit | None, effort: float, level: float) -> Forecast:
    if fit is None:
        mean = float(outlook.species(effort)[0])
        tails = np.array([1 - level, 1 + level]) / 2
        new = [mean, *np.minimum(np.ceil(pdtrik(tails, mean)), np.inf if outlook.varies else outlook.richness)]
    else:
        estimate = fit.estimate(SpeciesFoundBy(effort), level)
        new = [x - fit.observation.species for x in estimate.numbers]
    rate = outlook.rate(effort)
    coverage = np.median(np.maximum(1 - rate / outlook.total_rate, 0))
    return Forecast(effort, *map(float, (*new, coverage, np.median(rate))))


@attrs.frozen
class Answer:
    """The total effort for a goal: as a best guess, with assurance, and the one of these that the plan goes by."""

    goal: Goal
    #: "asked", "offered" in place of a goal that cannot be reached, or "example".
    origin: str
    best_guess: float
    assured: float
    effort: float
    obstacle: str


def answer_goals(goals: tuple[Goal, ...], outlook: Outlook, assurance: float | None, unit: Unit) -> list[Answer]:
    """An answer to each goal, with an offer after any that cannot be reached. Without goals, to some usual ones."""

    def answer(goal: Goal, origin: str) -> Answer:
        efforts = (goal.effort(outlook, chance) for chance in (None, assurance or USUAL_ASSURANCE))
        guess, assured = (t if t == outlook.start else rounded_total(t, outlook.start) for t in efforts)
        effort = guess if assurance is None else assured
        obstacle = goal.obstacle(outlook, assurance, unit) if math.isinf(effort) else ""
        return Answer(goal, origin, guess, assured, effort, obstacle)

    answers = []
    for goal in goals:
        answers.append(answer(goal, "asked"))
        if answers[-1].obstacle and (other := goal.fallback(outlook, assurance)) is not None:
            answers.append(answer(other, "offered"))
    return answers or [answer(goal, "example") for goal in _usual_goals(outlook)]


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
