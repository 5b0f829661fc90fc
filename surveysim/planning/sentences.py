"""A plan in plain sentences: the design, what it costs, what it yields, and how far to trust that."""

import math
from collections.abc import Iterator

from surveysim.planning.design.choice import Choice
from surveysim.planning.design.designer import Option
from surveysim.planning.design.simulation import Trial
from surveysim.planning.effort.goals import CHECKED_REACH, ShareOfSpecies
from surveysim.planning.effort.schedule import USUAL_ASSURANCE, Milestone, Schedule
from surveysim.planning.precision.wanted import interval_width
from surveysim.planning.tables import Rows, recording_saved
from surveysim.planning.wording import Unit, about, figure, percent, roughly
from surveysim.surveys.observation import MAX_COUNT

#: A saving of records below this is not worth a change of protocol.
_SMALL_SAVING = 0.05


def summary(schedule: Schedule, choice: Choice, level: float, forecast: Rows, families: Rows) -> tuple[str, ...]:
    unit, examples = schedule.unit, not choice.fixed and not schedule.goals
    parts = (
        *_obstacles(schedule),
        choice.obstacle,
        _design(choice, unit),
        _cost(choice),
        _yield(schedule, forecast, level),
        *_goals(schedule, choice.total_effort, examples),
        _error(choice, unit),
        _simulation(choice, unit),
        _families(choice, families, unit),
    )
    return tuple(filter(None, parts))


def _obstacles(schedule: Schedule) -> Iterator[str]:
    for one, following in zip(schedule.milestones, [*schedule.milestones[1:], None], strict=True):
        if one.origin == "asked" and one.obstacle:
            offer = ""
            if following is not None and following.origin == "offered":
                offer = f" The plan aims instead at {following.goal.phrase(schedule.unit)}, which can be reached."
            yield f"No effort reaches {_assured(schedule, one)}: {one.obstacle}.{offer}"


def _assured(schedule: Schedule, milestone: Milestone) -> str:
    assured = "" if schedule.assurance is None else f" with {percent(schedule.assurance)} assurance"
    return milestone.goal.phrase(schedule.unit) + assured


def _design(choice: Choice, unit: Unit) -> str:
    start, duration, method = choice.start, choice.best.survey.duration, _method(choice.best, unit)
    if not start:
        return f"Survey for {unit(duration)}, and {method}."
    if choice.afresh:
        return f"Run a new survey of {unit(duration)}, and {method}."
    if duration > start:
        return f"Survey for {unit(duration)} in all, {figure(duration - start, 4)} more than the pilot, and {method}."
    needless = "" if choice.fixed == "effort" else "No more effort is needed: the pilot was long enough. "
    return f"{needless}In a new survey of {unit(duration)}, {method}."


def _method(option: Option, unit: Unit) -> str:
    if option.survey.checkpoints:
        *early, last = option.survey.checkpoints
        return f"note only how many species have been seen after {', '.join(map(figure, early))} and {unit(last)}"
    if option.survey.counts_all:
        return "record every individual (a full survey)"
    if option.kind != "rho":
        return f"use the design {option.survey.label}"
    if option.rho == 1:
        return "note only when each species is first seen (ρ = 1)"
    often = "twice" if option.rho == 2 else f"{option.rho} times"
    return f"stop recording a species once it has been seen {often}, noting when that was (ρ = {option.rho})"


def _cost(choice: Choice) -> str:
    best, designer, budget = choice.best, choice.designer, choice.budget
    start, full, parts = choice.start, choice.full, []
    if best.cost is not None:
        price = f"costs about {figure(best.cost)}" if best.cost < math.inf else "has no bound on its cost"
        if budget is not None:
            price += f" of the {figure(budget)} available"
        elif 0 < start < best.survey.duration and not choice.afresh and best.cost < math.inf:
            further = best.cost - (designer.option(best.survey.lasting(start)).cost or 0)
            price += f" ({figure(further)} for the part after the pilot)"
        parts.append(price)
    if best.records is not None and full.records is not None:
        records = f"takes about {roughly(best.records)}" if best.records < MAX_COUNT else "takes endless"
        records += " record" if records.endswith(" 1") else " records"
        if best != full and full.records >= MAX_COUNT:
            records += ", where a full survey's would have no bound"
        elif (saved := recording_saved(best, full)) >= 0.01:
            records += f", {about(saved)} fewer than a full survey's {roughly(full.records)}"
        parts.append(records)
    return f"That {' and '.join(parts)}." if parts else ""


def _yield(schedule: Schedule, forecast: Rows, level: float) -> str:
    if (row := next((row for row in forecast if row["planned"]), None)) is None:
        return ""
    band = f"{percent(level)} prediction band {row['lower']:,.0f} to {row['upper']:,.0f}"
    pilot, count = schedule.outlook.pilot, row["new_species"]
    amount = f"about {roughly(count)}" if count >= 1 else "hardly any"
    if pilot is None:
        return f"Expect {amount} species ({band})."
    return f"Expect {amount} new species ({band}) on top of the pilot's {pilot.species:,}."


def _goals(schedule: Schedule, total: float, examples: bool) -> Iterator[str]:
    start, reached = schedule.outlook.start, [milestone for milestone in schedule.milestones if not milestone.obstacle]
    if not schedule.goals:  # one example shows what can be asked
        near = [one for one in reached if start < one.effort <= CHECKED_REACH * (start or math.inf)]
        reached = near[:1] if examples else []
    return (_goal(schedule, milestone, total) for milestone in reached)


def _goal(schedule: Schedule, milestone: Milestone, total: float) -> str:
    start, unit, goal = schedule.outlook.start, schedule.unit, _assured(schedule, milestone)
    if milestone.effort <= start:
        return f"{'The pilot' if start else 'Any survey'} already reaches {goal}."
    text = f"Reaching {goal} takes {unit(milestone.effort)}{' in all' if start else ''}"
    if schedule.assurance is not None:
        text += f"; the best guess is {figure(milestone.best_guess, 4)}." if milestone.best_guess < math.inf else "."
    else:
        safe = f"allow {figure(milestone.assured, 4)}" if milestone.assured < math.inf else "no effort is enough"
        text += f", {'at even odds' if start else 'on average'}; to be {percent(USUAL_ASSURANCE)} sure, {safe}."
    if start and milestone.effort > CHECKED_REACH * start:
        text += f" That is {roughly(milestone.effort / start)} times the pilot, far beyond what it can vouch for."
    if milestone.origin != "example" and milestone.effort != total:
        chance = milestone.goal.chance(schedule.outlook, total)
        text += f" The planned effort gets there with a chance of {about(chance)}."
    return text


def _error(choice: Choice, unit: Unit) -> str:
    best, precision, value = choice.best, choice.precision, choice.designer.value
    error = best.error
    if choice.trial is not None and _disagree(choice.trial, best):
        error = choice.trial.error(best)
    fitted = "" if not choice.start else f" in the {choice.designer.model.family.name} fit"
    subject = f"{unit.target(choice.designer.target)} ({figure(value)}{fitted})"
    if math.isinf(error):
        return f"This design often fails to bound {subject} at all."
    text = f"The standard error of {subject} will be about {figure(error)}"
    text += f", or {about(error / abs(value))}" if value else ""
    if precision is not None and precision.interval_width is not None:
        text += (
            f", for a {percent(precision.level)} interval about {figure(interval_width(error, precision.level))} wide"
        )
    full = choice.full
    if best != full and error == best.error:
        text += f"; recording everything for as long would give {figure(full.error)}"
    return text + "."


def _simulation(choice: Choice, unit: Unit) -> str:
    if (trial := choice.trial) is None:
        return ""
    best, advised = choice.best, choice.options[0]

    def figures(option: Option) -> str:
        return f"an error of {figure(trial.error(option))}, against the formula's {figure(option.error)}"

    def named(option: Option) -> str:
        name = "a full survey" if option.kind == "full" else option.survey.label
        return name if best.survey.duration == advised.survey.duration else f"{name} for {unit(option.survey.duration)}"

    if best != advised:
        full = choice.full
        beside = f" (a full survey has {figure(trial.error(full))})" if full in trial.options and full != best else ""
        return (
            f"The formula alone would advise {named(advised)}, but simulation gives that design {figures(advised)}. "
            f"The plan goes by the simulation, in which {named(best)} has {figure(trial.error(best))}{beside}."
        )
    if _disagree(trial, best):
        return f"Simulation upholds this design, but gives {figures(best)}; the plan goes by the simulation."
    return f"Simulation supports this design: it gives {figures(best)}."


def _disagree(trial: Trial, option: Option) -> bool:
    """Whether the simulated error differs from the formula's by over 5%, and by more than chance."""
    simulated = trial.error(option)
    return (
        simulated == math.inf
        or abs(simulated - option.error) > max(0.05 * option.error, 2 * trial.noise(option))
        or (trial.exceeds(option, 1.1 * option.error))
    )


def _families(choice: Choice, families: Rows, unit: Unit) -> str:
    rows = [row for row in families if row["plausible"] or row is families[0]]
    if len(rows) == 1:
        return f"No other family fits nearly as well as {rows[0]['family']}." if len(families) > 1 else ""
    advice: dict[str, list[str]] = {}
    for row in rows:
        advice.setdefault(row["design"], []).append(row["family"])
    beyond, parts = advice.pop(None, []), []  # type: ignore[call-overload]
    listed = ", ".join(
        f"{name.replace('full', 'a full survey')} ({', '.join(names)})" for name, names in advice.items()
    )
    parts.append(f"The families that fit {'differ in their advice:' if len(advice) > 1 else 'advise'} {listed}")
    # For a wanted precision, it is the effort that depends on the family; otherwise it is the error.
    column, words = ("standard_error", "they put the error at") if choice.precision is None else ("effort", "they need")
    values = [row[column] for row in rows if row["design"] and math.isfinite(row[column])]
    if values and max(values) > 1.1 * min(values):
        high = figure(max(values)) if choice.precision is None else unit(max(values))
        parts.append(f"{words} {figure(min(values))} to {high}")
    if beyond:
        parts.append(f"the target is out of reach under {', '.join(beyond)}")
    return "; ".join(parts) + "."


def notes(schedule: Schedule, choice: Choice, richness_unknown: bool, skipped: str) -> Iterator[str]:
    """The caveats. ``skipped`` says why there was no simulation."""
    outlook, best, trial = schedule.outlook, choice.best, choice.trial
    model, pilot = choice.designer.model, outlook.pilot
    if not choice.fixed and not schedule.goals:
        length = "is for an effort of 1" if pilot is None else "is for twice the pilot's effort"
        yield f"No goal, budget or effort was given, so this plan {length}."
    if pilot is not None and schedule.unit == Unit() and outlook.start == 1:
        yield "One unit of effort is the whole pilot. Give its duration and unit for a plan in hours or trap-nights."
    if richness_unknown:
        reason = "is infinite here" if pilot is None else "may be infinite, or is barely known, on this pilot"
        yield f"Richness {reason}, so designs are judged on {schedule.unit.target(choice.designer.target)}."
    if pilot is not None:
        yield (
            f"Forecasts and goals average over families. Errors and designs take the {model.family.name} fit as true, "
            "and are those of one survey run in this way from start to end."
        )
    if pilot is not None and choice.total_effort > CHECKED_REACH * outlook.start:
        yield (
            f"The plan lies far beyond the pilot ({figure(choice.total_effort / outlook.start, 2)} times its effort; "
            f"forecasts have been checked up to {CHECKED_REACH}). Plan again once the survey is under way."
        )
    if pilot is not None and any(
        isinstance(a.goal, ShareOfSpecies) and a.origin != "example" for a in schedule.milestones
    ):
        yield (
            "A share of all species rests on species too rare to be seen, so on the families averaged more than on the "
            "pilot, and its real chance can be far below the one stated. Coverage and new species are safer goals."
        )
    if pilot is not None and outlook.counted_rate is None:
        yield "The pilot did not count every individual, so coverage and a full survey's records rest on the model."
    if pilot is not None and pilot.species < 15:
        yield "With fewer than 15 species in the pilot, every figure is rough."
    if best.rho and recording_saved(best, choice.full) < _SMALL_SAVING:
        yield "Few species are seen often, so stopping at ρ saves little: a full survey is about as cheap."
    if schedule.assurance is not None and choice.fixed == "precision":
        yield "The assurance holds for goals of discovery, not for the wanted precision."
    if trial and choice.precision and trial.exceeds(best, choice.precision.error(choice.designer.value)):
        yield "In simulation this design still misses the wanted precision, though it was lengthened several times."
    if trial is not None and trial.by_quantile:
        yield "Many simulated fits were infinite or failed, so simulated errors are those that 68% of surveys stay in."
    if skipped:
        yield f"The design was not checked by simulation, because {skipped}."
