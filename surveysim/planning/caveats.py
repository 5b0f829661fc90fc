"""How far to trust a plan."""

from collections.abc import Iterator

from surveysim.planning.design.choice import Choice
from surveysim.planning.effort.goals import CHECKED_REACH
from surveysim.planning.effort.schedule import Schedule
from surveysim.planning.tables import recording_saved
from surveysim.planning.wording import PLAIN, rough

#: A saving of records below this is not worth a change of protocol.
_SMALL_SAVING = 0.05


def of_the_pilot(schedule: Schedule, choice: Choice, cautions: list[str], priced: bool) -> Iterator[str]:
    """``cautions`` are those that any analysis of the pilot would give; effort may be ``priced``."""
    outlook, unit = schedule.outlook, schedule.unit
    yield from cautions[:1]
    if outlook.pilot is not None and outlook.pilot.drifts:  # which is then the first of them
        yield (
            f"So spread the new {unit.counted_in} over the whole season or area. The pilot can promise little about "
            "times or places that it did not sample, and the chances stated here may not hold there."
        )
    yield from cautions[1:]
    if outlook.fit is not None and (below := outlook.fit.estimator.ignore_below) > 1:
        yield f"Counts below {below} are ignored. They are the best guide to unseen species, so the plan is less sure."
    if not choice.fixed and not schedule.goals:
        length = "is for an effort of 1" if outlook.pilot is None else "doubles the effort so far"
        yield f"No goal, budget or effort was given, so this plan {length}."
    if outlook.pilot is None:
        return
    if outlook.start == 1 and not unit.size and unit.plural == PLAIN:
        yield "One unit of effort is the whole pilot. Give its duration and unit for a plan in hours or trap-nights."
    elif outlook.start == 1 and unit.size and (unit.plural != PLAIN or choice.fixed == "effort" or priced):
        yield f"An effort of 1 is the whole pilot, {unit(1)}. Give its duration to count effort in another way."
    if choice.total_effort > CHECKED_REACH * outlook.start:
        yield (
            f"The plan lies far beyond the pilot ({rough(choice.total_effort / outlook.start)} times its effort; "
            f"forecasts have been checked up to {CHECKED_REACH}). Plan again once the survey is under way."
        )
    if outlook.counted_rate is None and not unit.size:
        yield "Not every individual was counted, so coverage and a full survey's records rest on the model."


def of_the_design(
    choice: Choice, schedule: Schedule, richness_unknown: bool, averages: bool, skipped: str
) -> Iterator[str]:
    """``skipped`` says why there was no simulation."""
    best, trial, family = choice.best, choice.trial, choice.designer.model.family.name
    if richness_unknown:
        reason = "may be infinite, or is barely known, on this pilot" if choice.start else "is infinite here"
        yield f"Richness {reason}, so designs are judged on {schedule.unit.target(choice.designer.target)}."
    if choice.start and not averages:
        yield f"Forecasts and goals average over families. Errors and designs take the {family} fit as true."
    if best.rho and recording_saved(best, choice.full) < _SMALL_SAVING:
        yield "Few species are seen often, so stopping at ρ saves little: a full survey is about as cheap."
    if schedule.assurance is not None and choice.fixed == "precision":
        yield "The assurance holds for goals of discovery, not for the wanted precision."
    if choice.misses:
        yield "In simulation this design still misses the wanted precision, though it was lengthened several times."
    if trial is not None and trial.by_quantile and not averages:
        yield "Many simulated fits were infinite or failed, so simulated errors are those that 68% of surveys stay in."
    if skipped:
        guess = f" It is a first guess from the {family} family: the default estimate will be less precise." * averages
        yield f"The design was not checked by simulation, because {skipped}.{guess}"
