"""A design in plain sentences: what to write down, what that costs, and how precise it will be."""

import math

from surveysim.estimators.classical.ace import ACE
from surveysim.estimators.classical.chao1 import Chao1
from surveysim.estimators.classical.chao_jost import ChaoJost
from surveysim.estimators.classical.ichao1 import IChao1
from surveysim.estimators.classical.jackknife import Jackknife
from surveysim.estimators.classical.rarefaction import Rarefaction
from surveysim.planning.design.choice import Choice
from surveysim.planning.design.designer import Option
from surveysim.planning.design.simulation import Trial
from surveysim.planning.precision.wanted import interval_width, resized
from surveysim.planning.tables import Rows, recording_saved
from surveysim.planning.wording import Unit, about, design_name, figure, percent, rough, roughly
from surveysim.surveys.observation import MAX_COUNT, Observation

_FAMILIAR = {
    "Chao1": Chao1(),
    "iChao1": IChao1(),
    "ACE": ACE(),
    "the jackknife": Jackknife(),
    "rarefaction": Rarefaction(),
    "Chao and Jost's Hill numbers": ChaoJost(),
}


def order(choice: Choice, before: str) -> str:
    """What to do. ``before`` is what the data so far are called."""
    start, duration, unit = choice.start, choice.best.survey.duration, choice.designer.unit
    method = _method(choice.best, unit)
    if not start:
        return f"Survey for {unit(duration)}, and {method}."
    if choice.best.survey.checkpoints:
        return f"Run a new survey of {unit(duration)}, and {method}."
    if choice.afresh:
        return f"Survey for another {unit(duration)}, and {method}."
    if duration > start:
        return f"Survey for {unit(duration)} in all, {unit.amount(duration - start)} more than {before}, and {method}."
    return f"In a new survey of {unit(duration)}, {method}."


def count_or_tick(choice: Choice, pilot: Observation | None) -> str:
    best, full, trial, unit = choice.best, choice.full, choice.trial, choice.designer.unit
    if not (ticks := choice.designer.ticking(best.survey.duration)):
        return ""
    if choice.designer.only_ticks:
        if pilot is None or not pilot.counted or pilot.independent:
            return ""
        clump = pilot.clump_size
        how = (
            f"come in clumps of about {rough(clump)}"
            if clump >= 1.05
            else f"are not spread at random over the {unit.counted_in}"
        )
        dearer = (full.cost or 0) - (best.cost or 0)
        price = f", and would cost {roughly(dearer)} more" if 0 < dearer < math.inf else ""
        return f"Count or tick? Tick. Individuals {how}, so counting them adds nothing to the estimate{price}."
    tick = next((one for one in (trial.options if trial else ()) if one.kind == "units"), None)
    verdict = "Tick" if best.kind == "units" else "Count" if best.rho is None else f"Count up to {best.rho}"
    counting = [one for one in (trial.options if trial else ()) if one.kind in ("full", "rho")]
    rival = best if best.kind != "units" else max(counting, default=full)
    simulated = trial and tick and rival in trial.options and trial.score(rival)
    ratio = trial.score(tick) / simulated if trial and tick and simulated else ticks[0].error / (rival.error or 1)
    same = "cost" if choice.budget else "effort"
    text = f"Count or tick? {verdict}. Individuals seem to come one by one, and for the same {same} ticks "
    text += (
        f"are {about(ratio - 1)} less precise than counts" if 1.02 < ratio < math.inf else "are as precise as counts"
    )
    if best.kind != "units" and not choice.budget and (ticks[0].cost or 0) > (best.cost or 0):
        text += f", and cost {roughly((ticks[0].cost or 0) - (best.cost or 0))} more"
    return text + "."


def ruled_out(choice: Choice) -> str:
    """The familiar estimators that this design's record cannot serve."""
    survey = choice.best.survey
    lost = [name for name, estimator in _FAMILIAR.items() if estimator.obstacle(survey)]
    if not lost or survey.unit_count:
        return ""
    names = f"{', '.join(lost[:-1])} and {lost[-1]}" if len(lost) > 1 else lost[0]
    return f"This design ({survey.label}) rules out {names}."


def precision(choice: Choice, level: float, families: Rows) -> list[str]:
    """How precise the estimate will be: the default one's as simulated, or else that of a family's fit."""
    best, trial, unit = choice.best, choice.trial, choice.designer.unit
    if trial is None or (width := trial.width(best)) is None:
        agreed = choice.designer.only_ticks and choice.precision is None  # every family then advises ticks
        return [_error(choice, unit), _simulation(choice, unit), _families(choice, families, unit) * (not agreed)]
    subject, interval = unit.target(choice.designer.target), f"{percent(level)} interval"
    text = f"The default estimate of {subject} will then have a {interval} about {rough(width)} wide"
    low, high = (0, 0) if trial.quartiles is None else trial.quartiles[trial.options.index(best)]
    if high > 1.5 * low:
        text += f" (as often as not, between {rough(low)} and {rough(high) if high < math.inf else 'unbounded'})"
    if math.isfinite(trial.error(best)):
        text += f" and an error of about {rough(trial.error(best))}"
    if best != choice.full and choice.full in trial.options:
        text += f"; recording everything would make the width {rough(trial.score(choice.full))}"
    text = f"{text}." if width < math.inf else f"The default estimate will often fail to bound {subject} at all."
    if choice.also is not None and (other := choice.also[1] or math.inf) < math.inf:
        text += f" For {unit.target(choice.also[0])}, the {interval} will be about {rough(other)} wide."
    return [text]


def _method(option: Option, unit: Unit) -> str:
    if option.survey.checkpoints:
        *early, last = option.survey.checkpoints
        times = ", ".join(map(unit.amount if unit.size else figure, early))
        return f"note only how many species have been seen after {times} and {unit(last)}"
    if option.survey.counts_all:
        return "record every individual (a full survey)"
    if option.kind == "units":
        return f"note only which species each {Unit(unit.counted_in).singular if unit.size else 'unit'} holds"
    if option.kind != "rho":
        return f"use the design {option.survey.label}"
    if option.rho == 1:
        return "note only when each species is first seen (ρ = 1)"
    when = "" if unit.size else ", noting when that was"
    often = "twice" if option.rho == 2 else f"{option.rho} times"
    return f"stop recording a species once it has been seen {often}{when} (ρ = {option.rho})"


def cost(choice: Choice) -> str:
    best, designer, budget = choice.best, choice.designer, choice.budget
    start, full, parts = choice.start, choice.full, []
    if best.cost is not None:
        price = f"costs about {roughly(best.cost)}" if best.cost < math.inf else "has no bound on its cost"
        if budget is not None:
            price += f" of the {figure(budget)} available"
        elif 0 < start < best.survey.duration and not choice.afresh and best.cost < math.inf:
            further = best.cost - (designer.option(resized(best.survey, start)).cost or 0)
            price += f" ({roughly(further)} for what remains)"
        parts.append(price)
    if best.records is not None and full.records is not None:
        records = f"takes about {roughly(best.records)}" if best.records < MAX_COUNT else "takes endless"
        records += " record" if records.endswith(" 1") else " records"
        if best != full and full.records >= MAX_COUNT:
            records += ", where a full survey's would have no bound"
        elif (designer.total_rate or not designer.unit.size) and (saved := recording_saved(best, full)) >= 0.01:
            records += f", {about(saved)} fewer than a full survey's {roughly(full.records)}"
        parts.append(records)
    return f"That {' and '.join(parts)}." if parts else ""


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
    if best != full and error == best.error and not choice.designer.only_ticks:
        text += f"; recording everything for as long would give {figure(full.error)}"
    return text + "."


def _simulation(choice: Choice, unit: Unit) -> str:
    if (trial := choice.trial) is None:
        return ""
    best, advised = choice.best, choice.options[0]

    def figures(option: Option) -> str:
        return f"an error of {figure(trial.error(option))}, against the formula's {figure(option.error)}"

    def named(option: Option) -> str:
        name = "a full survey" if option.kind == "full" else design_name(option.survey)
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
