"""A plan in plain sentences: the design, what it costs, what it yields, and how far to trust that."""

import math
from collections.abc import Iterator

from surveysim.planning.answers import USUAL_ASSURANCE, Answer
from surveysim.planning.decision import Decision
from surveysim.planning.designer import Option
from surveysim.planning.goals import CHECKED_REACH, ShareOfSpecies
from surveysim.planning.precision import interval_width, stretched
from surveysim.planning.simulation import Trial
from surveysim.planning.tables import Rows, recording_saved
from surveysim.planning.wording import Unit, about, design_name, figure, percent, roughly
from surveysim.surveys.checkpoints import CheckpointSurvey
from surveysim.surveys.observation import MAX_COUNT

#: A saving of records below this is not worth a change of protocol.
_SMALL_SAVING = 0.05


def summary(decision: Decision, forecast: Rows, families: Rows) -> tuple[str, ...]:
    parts = (
        *_obstacles(decision),
        _design(decision),
        _cost(decision),
        _yield(decision, forecast),
        *_goals(decision),
        _error(decision),
        _simulation(decision),
        _families(decision, families),
    )
    return tuple(filter(None, parts))


def _obstacles(decision: Decision) -> Iterator[str]:
    request, answers = decision.request, decision.answers
    for answer, following in zip(answers, [*answers[1:], None], strict=True):
        if answer.origin == "asked" and answer.obstacle:
            offer = ""
            if following is not None and following.origin == "offered":
                offer = f" The plan aims instead at {following.goal.phrase(request.unit)}, which can be reached."
            yield f"No effort reaches {answer.goal.phrase(request.unit)}{_assured(decision)}: {answer.obstacle}.{offer}"
    if decision.obstacle and request.precision is not None:
        yield f"No effort reaches {request.precision.phrase}: {decision.obstacle}."


def _assured(decision: Decision) -> str:
    assurance = decision.request.assurance
    return "" if assurance is None else f" with {percent(assurance)} assurance"


def _design(decision: Decision) -> str:
    unit, start, duration = decision.request.unit, decision.outlook.start, decision.choice.survey.duration
    method = _method(decision.choice, unit)
    if not start:
        return f"Survey for {unit(duration)}, and {method}."
    if decision.afresh:
        return f"Run a new survey of {unit(duration)}, and {method}."
    if duration > start:
        return f"Survey for {unit(duration)} in all, {figure(duration - start, 4)} more than the pilot, and {method}."
    needless = "No more effort is needed: the pilot was long enough. " if decision.request.effort is None else ""
    return f"{needless}In a new survey of {unit(duration)}, {method}."


def _method(option: Option, unit: Unit) -> str:
    if isinstance(option.survey, CheckpointSurvey):
        *early, last = option.survey.times
        return f"note only how many species have been seen after {', '.join(map(figure, early))} and {unit(last)}"
    if option.rho is None:
        return "record every individual (a full survey)"
    if option.rho == 1:
        return "note only when each species is first seen (ρ = 1)"
    often = "twice" if option.rho == 2 else f"{option.rho} times"
    return f"stop recording a species once it has been seen {often}, noting when that was (ρ = {option.rho})"


def _cost(decision: Decision) -> str:
    choice, designer, budget = decision.choice, decision.designer, decision.request.budget
    start, full, parts = decision.outlook.start, designer.counting(choice.survey.duration, None), []
    if choice.cost is not None:
        price = f"costs about {figure(choice.cost)}" if choice.cost < math.inf else "has no bound on its cost"
        if budget is not None:
            price += f" of the {figure(budget)} available"
        elif 0 < start < choice.survey.duration and not decision.afresh and choice.cost < math.inf:
            further = choice.cost - (designer.option(stretched(choice.survey, start)).cost or 0)
            price += f" ({figure(further)} for the part after the pilot)"
        parts.append(price)
    if choice.records is not None and full.records is not None:
        records = f"takes about {roughly(choice.records)}" if choice.records < MAX_COUNT else "takes endless"
        records += " record" if records.endswith(" 1") else " records"
        if choice != full and full.records >= MAX_COUNT:
            records += ", where a full survey's would have no bound"
        elif (saved := recording_saved(choice, full)) >= 0.01:
            records += f", {about(saved)} fewer than a full survey's {roughly(full.records)}"
        parts.append(records)
    return f"That {' and '.join(parts)}." if parts else ""


def _yield(decision: Decision, forecast: Rows) -> str:
    if (row := next((row for row in forecast if row["planned"]), None)) is None:
        return ""
    band = f"{percent(decision.request.level)} prediction band {row['lower']:,.0f} to {row['upper']:,.0f}"
    pilot, count = decision.outlook.pilot, row["new_species"]
    amount = f"about {roughly(count)}" if count >= 1 else "hardly any"
    if pilot is None:
        return f"Expect {amount} species ({band})."
    return f"Expect {amount} new species ({band}) on top of the pilot's {pilot.species:,}."


def _goals(decision: Decision) -> Iterator[str]:
    start, answers = decision.outlook.start, [answer for answer in decision.answers if not answer.obstacle]
    if not decision.request.goals:  # one example shows what can be asked
        near = [one for one in answers if start < one.effort <= CHECKED_REACH * (start or math.inf)]
        answers = near[:1] if decision.request.is_open else []
    return (_goal(decision, answer) for answer in answers)


def _goal(decision: Decision, answer: Answer) -> str:
    request, start, unit = decision.request, decision.outlook.start, decision.request.unit
    goal = answer.goal.phrase(unit) + _assured(decision)
    if answer.effort <= start:
        return f"{'The pilot' if start else 'Any survey'} already reaches {goal}."
    text = f"Reaching {goal} takes {unit(answer.effort)}{' in all' if start else ''}"
    if request.assurance is not None:
        text += f"; the best guess is {figure(answer.best_guess, 4)}." if answer.best_guess < math.inf else "."
    else:
        safe = f"allow {figure(answer.assured, 4)}" if answer.assured < math.inf else "no effort is enough"
        text += f", {'at even odds' if start else 'on average'}; to be {percent(USUAL_ASSURANCE)} sure, {safe}."
    if start and answer.effort > CHECKED_REACH * start:
        text += f" That is {roughly(answer.effort / start)} times the pilot, far beyond what it can vouch for."
    if answer.origin != "example" and answer.effort != decision.total_effort:
        chance = answer.goal.chance(decision.outlook, decision.total_effort)
        text += f" The planned effort gets there with a chance of {about(chance)}."
    return text


def _error(decision: Decision) -> str:
    choice, request, value = decision.choice, decision.request, decision.value
    error = choice.error
    if decision.trial is not None and _disagree(decision.trial, choice):
        error = decision.trial.error(choice)
    fitted = "" if decision.fit is None else f" in the {decision.designer.model.family.name} fit"
    subject = f"{request.unit.target(decision.designer.target)} ({figure(value)}{fitted})"
    if math.isinf(error):
        return f"This design often fails to bound {subject} at all."
    text = f"The standard error of {subject} will be about {figure(error)}"
    text += f", or {about(error / abs(value))}" if value else ""
    if request.precision is not None and request.precision.interval_width is not None:
        text += f", for a {percent(request.level)} interval about {figure(interval_width(error, request.level))} wide"
    full = decision.designer.counting(choice.survey.duration, None)
    if choice != full and error == choice.error:
        text += f"; recording everything for as long would give {figure(full.error)}"
    return text + "."


def _simulation(decision: Decision) -> str:
    if (trial := decision.trial) is None:
        return ""
    choice, advised, unit = decision.choice, decision.options[0], decision.request.unit

    def figures(option: Option) -> str:
        return f"an error of {figure(trial.error(option))}, against the formula's {figure(option.error)}"

    def named(option: Option) -> str:
        name = "a full survey" if option.kind == "full" else design_name(option.survey)
        return (
            name if choice.survey.duration == advised.survey.duration else f"{name} for {unit(option.survey.duration)}"
        )

    if choice != advised:
        full = decision.designer.counting(choice.survey.duration, None)
        beside = f" (a full survey has {figure(trial.error(full))})" if full in trial.options and full != choice else ""
        return (
            f"The formula alone would advise {named(advised)}, but simulation gives that design {figures(advised)}. "
            f"The plan goes by the simulation, in which {named(choice)} has {figure(trial.error(choice))}{beside}."
        )
    if _disagree(trial, choice):
        return f"Simulation upholds this design, but gives {figures(choice)}; the plan goes by the simulation."
    return f"Simulation supports this design: it gives {figures(choice)}."


def _disagree(trial: Trial, option: Option) -> bool:
    """Whether the simulated error differs from the formula's by over 5%, and by more than chance."""
    simulated = trial.error(option)
    return (
        simulated == math.inf
        or abs(simulated - option.error) > max(0.05 * option.error, 2 * trial.noise(option))
        or (trial.exceeds(option, 1.1 * option.error))
    )


def _families(decision: Decision, families: Rows) -> str:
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
    column, words = ("standard_error", "they put the error at") if decision.wanted is None else ("effort", "they need")
    values = [row[column] for row in rows if row["design"] and math.isfinite(row[column])]
    if values and max(values) > 1.1 * min(values):
        high = figure(max(values)) if decision.wanted is None else decision.request.unit(max(values))
        parts.append(f"{words} {figure(min(values))} to {high}")
    if beyond:
        parts.append(f"the target is out of reach under {', '.join(beyond)}")
    return "; ".join(parts) + "."


def notes(decision: Decision, skipped: str) -> Iterator[str]:
    """The caveats. ``skipped`` says why there was no simulation."""
    request, outlook, choice, trial = decision.request, decision.outlook, decision.choice, decision.trial
    model, pilot = decision.designer.model, outlook.pilot
    if request.is_open:
        length = "is for an effort of 1" if pilot is None else "is for twice the pilot's effort"
        yield f"No goal, budget or effort was given, so this plan {length}."
    if pilot is not None and request.unit == Unit() and outlook.start == 1:
        yield "One unit of effort is the whole pilot. Give its duration and unit for a plan in hours or trap-nights."
    if decision.richness_unknown:
        reason = "is infinite here" if pilot is None else "may be infinite, or is barely known, on this pilot"
        yield f"Richness {reason}, so designs are judged on {request.unit.target(decision.designer.target)}."
    if pilot is not None:
        yield (
            f"Forecasts and goals average over families. Errors and designs take the {model.family.name} fit as true, "
            "and are those of one survey run in this way from start to end."
        )
    if pilot is not None and decision.total_effort > CHECKED_REACH * outlook.start:
        yield (
            f"The plan lies far beyond the pilot ({figure(decision.total_effort / outlook.start, 2)} times its effort; "
            f"forecasts have been checked up to {CHECKED_REACH}). Plan again once the survey is under way."
        )
    if pilot is not None and any(
        isinstance(a.goal, ShareOfSpecies) and a.origin != "example" for a in decision.answers
    ):
        yield (
            "A share of all species rests on species too rare to be seen, so on the families averaged more than on the "
            "pilot, and its real chance can be far below the one stated. Coverage and new species are safer goals."
        )
    if pilot is not None and outlook.counted_rate is None:
        yield "The pilot did not count every individual, so coverage and a full survey's records rest on the model."
    if pilot is not None and pilot.species < 15:
        yield "With fewer than 15 species in the pilot, every figure is rough."
    if choice.rho and recording_saved(choice, decision.designer.counting(choice.survey.duration, None)) < _SMALL_SAVING:
        yield "Few species are seen often, so stopping at ρ saves little: a full survey is about as cheap."
    if request.assurance is not None and request.precision is not None:
        yield "The assurance holds for goals of discovery, not for the wanted precision."
    if trial is not None and decision.wanted is not None and trial.exceeds(choice, decision.wanted):
        yield "In simulation this design still misses the wanted precision, though it was lengthened several times."
    if trial is not None and trial.by_quantile:
        yield "Many simulated fits were infinite or failed, so simulated errors are those that 68% of surveys stay in."
    if skipped:
        yield f"The design was not checked by simulation, because {skipped}."
