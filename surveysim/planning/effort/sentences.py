"""Goals in plain sentences: what further effort brings, and what each goal takes."""

import math
from collections.abc import Iterator

from surveysim.planning.effort.goals import CHECKED_REACH, ShareOfSpecies
from surveysim.planning.effort.schedule import USUAL_ASSURANCE, Milestone, Schedule
from surveysim.planning.wording import about, percent, rough, roughly


def obstacles(schedule: Schedule) -> Iterator[str]:
    """What cannot be had as it was asked for."""
    unit, asked = schedule.unit, schedule.assurance
    for one, following in zip(schedule.milestones, [*schedule.milestones[1:], None], strict=True):
        goal = one.goal.phrase(unit)
        if one.origin == "asked" and one.obstacle:
            text = f"No effort reaches {_assured(schedule, one)}: {one.obstacle}."
            if one.assured < math.inf:
                text += f" A chance of {percent(one.assurance)} takes {unit(one.assured)}."
            if following is not None and following.origin == "offered":
                text += f" The plan aims instead at {following.goal.phrase(unit)}, which can be reached."
            yield text
        elif one.origin != "example" and one.assurance < (asked or 0.5) and not _unpromised(schedule, one):
            why = "too few species may be left" if one.goal.name == "new_species" else "rare species may keep arriving"
            yield (
                f"{percent(asked or 0.5)} assurance of {goal} is out of reach: {why}. "
                f"The plan goes by {percent(one.assurance)}, which can be had."
            )


def forecast(schedule: Schedule, rows: list[dict[str, float]], level: float) -> str:
    if (row := next((row for row in rows if row["planned"]), None)) is None:
        return ""
    band = f"{percent(level)} prediction band {roughly(row['lower'])} to {roughly(row['upper'])}"
    pilot, count = schedule.outlook.pilot, row["new_species"]
    amount = f"about {roughly(count)}" if count >= 1 else "hardly any"
    if pilot is None:
        return f"Expect {amount} species ({band})."
    return f"Expect {amount} new species ({band}) on top of the {pilot.species:,} so far."


def goals(schedule: Schedule, total: float, example: bool) -> Iterator[str]:
    """What each goal takes. Without goals, one ``example`` shows what can be asked."""
    start, reached = schedule.outlook.start, [one for one in schedule.milestones if not one.obstacle]
    if not schedule.goals:
        near = [one for one in reached if start < one.effort <= CHECKED_REACH * (start or math.inf)]
        reached = [one for one in near if not _unpromised(schedule, one)][:example]
    return (_goal(schedule, one, total) for one in reached)


def _unpromised(schedule: Schedule, milestone: Milestone) -> bool:
    return isinstance(milestone.goal, ShareOfSpecies) and schedule.outlook.pilot is not None


def _assured(schedule: Schedule, milestone: Milestone) -> str:
    level = schedule.assurance if milestone.obstacle else milestone.assurance
    assured = f" with {percent(level)} assurance" if level and (schedule.assurance or level < 0.5) else ""
    return milestone.goal.phrase(schedule.unit) + assured


def _goal(schedule: Schedule, one: Milestone, total: float) -> str:
    outlook, unit, goal = schedule.outlook, schedule.unit, _assured(schedule, one)
    start, found = outlook.start, outlook.found * (one.goal.name == "new_species")
    if _unpromised(schedule, one):
        low, high = (schedule.rounded(one.goal.effort(outlook, chance)) for chance in (0.1, 0.9))
        return (
            f"Finding {one.goal.phrase(unit)} may take anything from {unit(low)} in all to "
            f"{unit.amount(high) if high < math.inf else 'no end'}, and cannot be promised: it rests on species too "
            "rare to have been seen. Coverage and new species are safer goals."
        )
    if one.effort <= start:
        if found:
            return f"{found:,} species have been found since the pilot, and the goal was {one.goal.value:,.0f}."
        chance = f" (the chance is {about(one.goal.chance(outlook, start))})"
        return f"The survey already reaches {goal}{chance}." if start else f"Any survey reaches {goal}."
    text = (
        f"Reaching {goal}{f' ({found:,} are found)' if found else ''} takes {unit(one.effort)}{' in all' * bool(start)}"
    )
    if schedule.assurance is not None or math.isinf(one.best_guess):
        text += f"; the best guess is {unit.amount(one.best_guess)}." if one.best_guess < math.inf else "."
    else:
        sure = one.assurance if one.assurance > 0.5 else USUAL_ASSURANCE
        safe = (
            f"allow {unit.amount(one.assured)}"
            if one.assured < math.inf and sure == one.assurance
            else "no effort is enough"
        )
        text += f", {'at even odds' if start else 'on average'}; to be {percent(sure)} sure, {safe}."
    if start and one.effort > CHECKED_REACH * start:
        text += f" That is {rough(one.effort / start)} times the effort so far, far beyond what it can vouch for."
    if one.origin != "example" and one.effort != total:
        text += f" The planned effort gets there with a chance of {about(one.goal.chance(outlook, total))}."
    return text
