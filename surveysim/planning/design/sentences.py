"""Which sentences a design calls for: what to write down, what that costs, and how precise it will be."""

import math
from collections.abc import Iterator

from surveysim.estimators.classical.ace import ACE
from surveysim.estimators.classical.chao1 import Chao1
from surveysim.estimators.classical.chao_jost import ChaoJost
from surveysim.estimators.classical.ichao1 import IChao1
from surveysim.estimators.classical.jackknife import Jackknife
from surveysim.estimators.classical.rarefaction import Rarefaction
from surveysim.planning.design.checkpoints import still_to_come
from surveysim.planning.design.choice import Choice
from surveysim.planning.design.designer import Designer, Option
from surveysim.planning.design.simulation import Trial
from surveysim.planning.precision.wanted import interval_width, resized
from surveysim.planning.subjects import design_name, subject
from surveysim.planning.tables import Rows, recording_saved
from surveysim.planning.unit import Unit
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.wording import plan_designs as words
from surveysim.wording.note import Note
from surveysim.wording.numbers import singular

_FAMILIAR = {
    "Chao1": Chao1(),
    "iChao1": IChao1(),
    "ACE": ACE(),
    "the jackknife": Jackknife(),
    "rarefaction": Rarefaction(),
    "the Hill numbers of iNEXT": ChaoJost(),
}


def order(choice: Choice, *, first_stage: bool) -> Note:
    """How long to survey."""
    start, duration, unit = choice.start, choice.best.survey.duration, choice.designer.unit
    if not start:
        return words.survey_for(unit(duration))
    if duration <= start and not choice.afresh:
        return words.survey_anew(unit(duration))
    if choice.afresh:
        return words.survey_on_top(unit(duration))
    return words.survey_until(unit(duration), unit(duration - start), first_stage)


def method(choice: Choice) -> Note:
    """What to write down."""
    option, unit, further = choice.best, choice.designer.unit, choice.total_effort - choice.start
    if option.survey.checkpoints and choice.start and further:
        return words.record_new_at_checkpoints(tuple(map(unit, still_to_come(option.survey, further))))
    if option.survey.checkpoints:
        return words.record_at_checkpoints(tuple(map(unit, option.survey.checkpoints)))
    if option.survey.counts_all:
        return words.record_everything()
    if option.kind == "units":
        return words.record_ticks(singular(unit.counted_in) if unit.size else "unit")
    if option.kind == "rho" and option.rho:
        return words.record_up_to(option.rho, timed=not unit.size)
    return words.record_by_design(option.survey.label)


def count_or_tick(choice: Choice, pilot: Observation | None) -> Iterator[Note]:
    best, full, trial, unit = choice.best, choice.full, choice.trial, choice.designer.unit
    if not (ticks := choice.designer.ticking(best.survey.duration)):
        return
    if choice.designer.only_ticks:
        if pilot is not None and pilot.counted and not pilot.independent:
            yield words.ticks_suffice(pilot.clump_size, unit.counted_in, (full.cost or 0) - (best.cost or 0))
        return
    tick = next((one for one in (trial.options if trial else ()) if one.kind == "units"), None)
    counting = [one for one in (trial.options if trial else ()) if one.kind in ("full", "rho")]
    rival, ticked = (max(counting, default=full), True) if best.kind == "units" else (best, False)
    simulated = trial and tick and rival in trial.options and trial.score(rival)
    ratio = trial.score(tick) / simulated if trial and tick and simulated else ticks[0].error / (rival.error or 1)
    dearer = 0 if ticked or choice.budget else (ticks[0].cost or 0) - (best.cost or 0)
    yield words.ticks_against_counts(ticked, ratio, "cost" if choice.budget else "effort", dearer)


def ruled_out(choice: Choice, pilot: Observation | None) -> Iterator[Note]:
    """The familiar estimators that this design rules out. No design brings back those that the pilot has ruled out."""
    survey, continued = choice.best.survey, pilot if choice.total_effort > choice.start else None
    lost = tuple(
        name
        for name, estimator in _FAMILIAR.items()
        if estimator.obstacle(survey) and (continued is None or not estimator.obstacle(continued.fullest().design))
    )
    if lost and not survey.unit_count:
        yield words.estimators_ruled_out(lost)


def cost(choice: Choice) -> Iterator[Note]:
    best, designer, start = choice.best, choice.designer, choice.start
    if best.cost is not None:
        remaining = None
        if 0 < start < best.survey.duration and not choice.afresh:
            remaining = best.cost - _spent(designer, best.survey, start)
        yield words.plan_costs(best.cost, choice.budget, remaining)


def records(choice: Choice, aims: Rows, tolerance: float) -> Iterator[Note]:
    """What ρ saves, and which ρ each aim needs."""
    best, unit = choice.best, choice.designer.unit
    own, full = choice.further_records(best), choice.further_records(choice.full)
    if own is None or full is None:
        return
    more = own != best.records
    if best.rho and recording_saved(best, choice.full) >= 0.01:
        yield words.records_saved(own, full, more)
    if choice.ladder is None:
        return
    names = [words.aim_named(aim.name, subject(aim.target, unit)) for aim in choice.ladder.aims]
    if "rho" not in choice.designer.kinds:
        yield words.rho_loses(best.rho or 0, tuple(names), tuple(row["loss_as_planned"] for row in aims))
    yield words.rho_depends_on_aim(tolerance)
    for name, row in zip(names, aims, strict=True):
        yield words.rho_for_aim(name, row["rho"], row["further_records"], row["further_records_saved"], more)


def _spent(designer: Designer, survey: Survey, start: float) -> float:
    """The pilot's part in a survey's cost. The checkpoints all come after it."""
    if survey.checkpoints and designer.costs is not None:
        return designer.costs.per_effort * start
    return designer.option(resized(survey, start)).cost or 0


def precision(choice: Choice, level: float, families: Rows) -> Iterator[Note]:
    """How precise the estimate will be: the default one's as simulated, or else that of a model's fit."""
    best, trial, unit, wanted = choice.best, choice.trial, choice.designer.unit, choice.precision
    what = subject(choice.designer.target, unit)
    if trial is not None and (width := trial.width(best)) is not None:
        low, high = (0, 0) if trial.quartiles is None else trial.quartiles[trial.options.index(best)]
        yield words.width_expected(what, level, width, float(low), float(high))
        return
    error = trial.error(best) if trial is not None and _disagree(trial, best) else best.error
    width = interval_width(error, level) if wanted is not None and wanted.interval_width is not None else None
    yield words.error_expected(what, error, choice.designer.value, width, level)
    if trial is not None:
        yield _simulation(choice, trial, unit)
    yield from _models(choice, families, unit)


def _simulation(choice: Choice, trial: Trial, unit: Unit) -> Note:
    best, advised = choice.best, choice.options[0]

    def named(option: Option) -> str:
        name = "a full survey" if option.kind == "full" else design_name(option.survey)
        return name if best.survey.duration == advised.survey.duration else f"{name} for {unit(option.survey.duration)}"

    if best == advised:
        return words.simulation_checks(best.error, trial.error(best), not _disagree(trial, best))
    errors = advised.error, trial.error(advised)
    return words.simulation_overrules(named(advised), *errors, named(best), trial.error(best))


def _disagree(trial: Trial, option: Option) -> bool:
    """Whether the simulated error differs from the formula's by over 5%, and by more than chance."""
    simulated = trial.error(option)
    return (
        simulated == math.inf
        or abs(simulated - option.error) > max(0.05 * option.error, 2 * trial.noise(option))
        or (trial.exceeds(option, 1.1 * option.error))
    )


def _models(choice: Choice, families: Rows, unit: Unit) -> Iterator[Note]:
    """Where the models that fit differ in their advice."""
    rows = [row for row in families if row["plausible"] or row is families[0]]
    designs = tuple(dict.fromkeys(row["design"].replace("full", "a full survey") for row in rows if row["design"]))
    # For a wanted precision, it is the effort that depends on the model; otherwise it is the error.
    column = "standard_error" if choice.precision is None else "effort"
    values = [row[column] for row in rows if row["design"] and math.isfinite(row[column])] or [0.0]
    low, high = min(values), max(values) if max(values) > 1.1 * min(values) else min(values)
    hopeless = not all(row["design"] for row in rows)
    if len(rows) > 1 and (len(designs) > 1 or high > low or hopeless):
        first, last = (low, high) if choice.precision is None else (unit(low), unit(high))
        yield words.models_disagree(designs, first, last, hopeless)
