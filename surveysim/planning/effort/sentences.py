"""Which sentences a schedule calls for: what further effort brings, and what each goal takes."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from surveysim.estimators.average.model_average import FEW_SPECIES
from surveysim.planning.effort.goals import NewSpecies, RareSpecies, SampleCoverage
from surveysim.planning.effort.schedule import USUAL_ASSURANCE, Milestone, Schedule
from surveysim.planning.unit import Unit
from surveysim.wording import plan_goals as words
from surveysim.wording.note import Note

#: The range of efforts that is given for a goal runs from this chance of meeting it to its complement.
_UNLUCKY = 0.1
#: The best guess rests on closed communities, and goals on open ones too. A gap this wide is explained.
_FAR_ABOVE = 1.15


def beyond_the_pilot(schedule: Schedule, total: float) -> list[Milestone]:
    """The goals that the pilot cannot plan, if they are all that sets the ``total`` effort."""
    far = [x for x in schedule.milestones if x.origin != "example" and _too_far(schedule, x) and not x.obstacle]
    others = (x.effort for x in schedule.milestones if not x.obstacle and x not in far)
    return far if max(others, default=0) < total else []


def obstacles(schedule: Schedule) -> Iterator[Note]:
    """What cannot be had as it was asked for."""
    unit, asked, outlook = schedule.unit, schedule.assurance, schedule.outlook
    for one in schedule.milestones if schedule.goals else ():
        goal = schedule.phrase(one.goal)
        if _too_far(schedule, one):
            least = schedule.rounded(one.goal.effort(outlook, _UNLUCKY))
            yield words.share_cannot_be_planned(goal, unit(least) if least > outlook.start else None)
        elif one.obstacle:
            yield words.goal_out_of_reach(goal, asked, one.obstacle)
            if one.assured < math.inf:
                yield words.goal_with_assurance(goal, one.assurance, unit(one.assured), None, outlook.start > 0)
        elif one.origin == "offered":
            yield words.goal_replaced(goal)
        if not one.obstacle and one.assurance < (asked or 0.5) and not schedule.unpromised(one.goal):
            yield words.assurance_lowered(goal, asked or 0.5, one.assurance, isinstance(one.goal, NewSpecies))


def forecast(schedule: Schedule, rows: list[dict[str, Any]], level: float) -> Iterator[Note]:
    pilot = schedule.outlook.pilot
    for row in rows:
        if row["planned"]:
            so_far = None if pilot is None else int(pilot.species)
            yield words.species_expected(row["new_species"], row["lower"], row["upper"], level, so_far)
            if pilot is None:
                continue
            even_odds = float(np.median(schedule.outlook.new(row["effort"])))
            if even_odds > _FAR_ABOVE * row["new_species"] + 1:
                yield words.species_may_keep_coming(even_odds)


def goals(schedule: Schedule, total: float) -> Iterator[Note]:
    """What each goal takes."""
    outlook, unit = schedule.outlook, schedule.unit
    reached = [one for one in schedule.milestones if schedule.goals and not one.obstacle]
    for one in reached:
        yield from _goal(schedule, one, total)
    if any(isinstance(one.goal, SampleCoverage) for one in reached):
        yield words.meaning_of_coverage(unit.noun if outlook.guess or (outlook.pilot and outlook.pilot.units) else None)
        if outlook.pilot is not None and outlook.pilot.in_order and not schedule.met:
            yield words.coverage_in_order(unit.counted_in, FEW_SPECIES if outlook.too_early else None)
    if any(map(schedule.unpromised, schedule.goals)):
        yield words.how_to_promise_a_share(unit.counted_in if unit.size else None)


def ranged(goal: Note, unit: Unit, low: float, middle: float, high: float) -> Note:
    """The effort at even odds, between those that have a slim chance and a good one."""
    return words.goal_from_guess(goal, unit(max(middle, 1)), unit(max(low, 1)), unit(max(high, 1)), 1 - 2 * _UNLUCKY)


def _too_far(schedule: Schedule, one: Milestone) -> bool:
    return schedule.unpromised(one.goal) and one.effort > schedule.outlook.reach


def _goal(schedule: Schedule, one: Milestone, total: float) -> Iterator[Note]:
    outlook, unit, goal, start = schedule.outlook, schedule.unit, schedule.phrase(one.goal), schedule.outlook.start
    counting = isinstance(one.goal, NewSpecies) and outlook.found
    if counting:
        yield words.species_found_towards_goal(outlook.found, one.goal.value, not outlook.from_nothing)

    def effort(chance: float) -> float:
        return schedule.rounded(one.goal.effort(outlook, chance))

    if isinstance(one.goal, RareSpecies):
        needed = unit(schedule.rounded(one.goal.needed(outlook, one.assurance)))
        yield words.rare_species_needs(one.goal.value, one.assurance, needed)
        yield words.rarity_assumes(unit.counted_in)
    elif one.effort <= start:
        if not start:
            yield words.goal_is_free(goal)
        elif not counting:
            yield words.goal_probably_met(goal, one.goal.chance(outlook, start), schedule.assurance is not None)
        return
    elif schedule.unpromised(one.goal):
        if not _too_far(schedule, one):
            yield words.share_not_promised(goal, unit(effort(_UNLUCKY)), unit(effort(1 - _UNLUCKY)))
        return
    elif outlook.guess is not None:
        yield ranged(goal, unit, effort(_UNLUCKY), one.best_guess, effort(1 - _UNLUCKY))
        if schedule.assurance is not None:
            yield words.goal_with_assurance(goal, one.assurance, unit(one.effort), None, in_all=False)
    elif schedule.assurance is not None or math.isinf(one.best_guess):
        even_odds = unit(one.best_guess) if start < one.best_guess < math.inf else None
        yield words.goal_with_assurance(goal, one.assurance, unit(one.effort), even_odds, start > 0)
    else:
        sure = one.assurance if one.assurance > 0.5 else USUAL_ASSURANCE
        safe = unit(one.assured) if one.assured < math.inf and sure == one.assurance else None
        yield words.goal_at_even_odds(goal, unit(one.effort), sure, safe, start > 0)
    if total > start and not math.isclose(one.effort, total):
        yield words.chance_as_planned(goal, one.goal.chance(outlook, total))
