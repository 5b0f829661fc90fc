"""The plan from a pilot or an assumed community: how much effort, then how precise, then which design."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import attrs

from surveysim.communities.base import Community
from surveysim.errors import ParameterError
from surveysim.estimators.average.model_average import CHECKED_REACH, ModelAverage
from surveysim.planning import caveats, tables
from surveysim.planning.design import sentences as design_words
from surveysim.planning.design.aims import Aim, aims_of
from surveysim.planning.design.checkpoints import pilot_checkpoints, round_end
from surveysim.planning.design.choice import Choice, choose
from surveysim.planning.design.criteria import Criterion, EqualCost, EqualEffort, EqualError
from surveysim.planning.design.designer import Designer
from surveysim.planning.design.simulation import Referee, affordable_replicates, analysis
from surveysim.planning.effort import sentences as effort_words
from surveysim.planning.effort.schedule import Schedule
from surveysim.planning.precision.candidates import Candidate, candidates, natural_duration, richness_is_known
from surveysim.planning.precision.information import as_surveyed
from surveysim.planning.precision.wanted import interval_width
from surveysim.planning.request import Request
from surveysim.planning.result import Plan
from surveysim.planning.subjects import subject
from surveysim.surveys.observation import Observation
from surveysim.surveys.registry import design_named
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target
from surveysim.targets.standard import Parameter, Richness, SpeciesAt, SpeciesFoundBy
from surveysim.wording import plan_designs, plan_goals
from surveysim.wording.note import Note


class _Yardstick(NamedTuple):
    """What designs are judged on, and in which models."""

    fitted: list[Candidate]
    target: Target
    total_is_unknown: bool


class _Decision(NamedTuple):
    choice: Choice
    referee: Referee
    simulated: bool
    #: Empty if the survey should go on.
    stop: list[Note]


def plan_survey(request: Request) -> Plan:
    schedule, asked = request.schedule(), request
    yardstick = _yardstick(request, schedule)
    decision = _decide(request, schedule, yardstick)
    if capped := not decision.stop and decision.choice.total_effort > request.end * (1 + 1e-9):
        request = attrs.evolve(request, effort=request.end, budget=None, precision=None)
        decision = _decide(request, schedule, yardstick := _yardstick(request, schedule))

    (choice, referee, _, stop), outlook, unit = decision, schedule.outlook, request.unit
    best, trial, designer, total = choice.best, choice.trial, choice.designer, choice.total_effort
    total = outlook.start if stop else total
    forecast = tables.forecast_rows(schedule, total, request.level)
    aims = [] if stop else tables.aim_rows(choice, request.tolerance)
    families = tables.family_rows(yardstick.fitted, schedule, choice)
    summary, notes = [*stop, *effort_words.goals(schedule, total)], [*request.cautions]
    if not stop:
        summary = [*_summary(request, schedule, choice, forecast, aims, families, capped=capped)]
        notes = [*caveats.of_the_pilot(request, schedule, choice)]
        notes += caveats.of_the_design(request, choice, referee, yardstick.total_is_unknown, decision.simulated)
    again = asked.asked_again(total, from_nothing=outlook.from_nothing)
    again |= {"target": designer.target.label} if request.precision else {}
    return Plan(
        summary=tuple(summary),
        notes=tuple(dict.fromkeys([*notes, *caveats.always(schedule)])),
        further_effort=total - outlook.start,
        further_units=round(unit.count(total - outlook.start)) if unit.size else None,
        unit_size=unit.size or None,
        unit_noun=unit.noun if unit.size else None,
        stop=bool(stop),
        estimator=referee.estimator.label,
        interval_width=trial.width(best) if trial else None,
        unit=unit.plural,
        level=request.level,
        pilot_effort=outlook.start or None,
        survey=best.survey,
        target=designer.target,
        family=designer.model.family.name,
        value=designer.value,
        standard_error=best.error,
        simulated_error=trial.error(best) if trial else None,
        records=best.records,
        cost=best.cost,
        forecast=forecast,
        goals=tables.goal_rows(schedule, total),
        aims=aims,
        rho_table=tables.rho_rows(choice, request.tolerance),
        frontier=tables.frontier_rows(choice, request.end),
        simulation=tables.simulation_rows(choice),
        families=families,
        scenario=referee.scenario(trial.options if trial else designer.neighbours(best, choice.options), request.level),
        asked=again,
    )


def _duration(request: Request, schedule: Schedule) -> float:
    """How much effort: as fixed, or as the goals need, or else twice the pilot's."""
    start = schedule.outlook.start
    needed = schedule.shortest if schedule.met or schedule.shortest > start else 0
    if request.design == "checkpoints":
        needed = min(round_end(request.unit, start, needed), request.end)
    return request.effort or needed or min(2 * start or 1.0, request.end)


def _yardstick(request: Request, schedule: Schedule) -> _Yardstick:
    """How precise: by default in the total if that is well defined, and otherwise in a forecast."""
    source, target, family, outlook = request.source, request.target, request.family, schedule.outlook
    reference = outlook.start or _duration(request, schedule)
    if outlook.exact and not schedule.shortest and (request.budget or request.precision):
        reference = natural_duration(source)
    fitted = candidates(source, family, reference, ignore_below=request.ignore_below)
    if isinstance(target, Parameter) and family is None:
        name = target.name
        fitted.sort(key=lambda one: name not in one.model.community.parameters)
    unknown = False
    if target is None and outlook.bounded:
        finite = request.precision and not outlook.covers_site(outlook.start)
        target = SpeciesFoundBy(outlook.end) if finite else SpeciesAt(outlook.end)
    elif target is None:
        unknown = not richness_is_known(fitted, not outlook.exact and family is None)
        if family is None and outlook.fit is not None:
            unknown = unknown or math.isinf(outlook.fit.estimate(Richness(), request.level).numbers[2])
        target = SpeciesAt(CHECKED_REACH * request.unit.rounded(reference, up=True)) if unknown else Richness()
    return _Yardstick(fitted, as_surveyed(target, source), unknown)


def _decide(request: Request, schedule: Schedule, yardstick: _Yardstick) -> _Decision:
    """Which design: by formula, and then by simulation."""
    outlook, budget, precision, unit = schedule.outlook, request.budget, request.precision, request.unit
    actual = request.source if isinstance(request.source, Community) else None
    head_start, model = outlook.start * bool(budget), yardstick.fitted[0].model
    kinds = _kinds(request)
    tallied = any(kind == "checkpoints" if isinstance(kind, str) else kind.checkpoints for kind in kinds)
    designer = Designer(
        model,
        yardstick.target,
        request.costs,
        kinds,
        actual,
        outlook.counted_rate,
        unit,
        head_start * bool(unit.size or tallied),
        pilot_checkpoints(outlook.pilot),
    )
    plain = EqualEffort(_duration(request, schedule), request.tolerance)
    criterion: Criterion = EqualError(precision, schedule.shortest, request.tolerance) if precision else plain
    choice = choose(designer, EqualCost(budget) if budget else criterion, plain, outlook.start, request.fixed)

    estimator = analysis(designer, request.family is not None, request.ignore_below)
    averages = isinstance(estimator, ModelAverage)
    for_total = outlook.start and request.target is None and not yardstick.total_is_unknown
    count, simulated = affordable_replicates(
        designer,
        choice.best,
        request.replicates,
        averages=averages,
        precise=bool(precision or budget or for_total),
    )

    def aims(duration: float) -> tuple[Aim, ...]:
        named = None if request.target is None else yardstick.target
        return aims_of(named, not yardstick.total_is_unknown, outlook.start, duration, outlook.end)

    referee = Referee(designer, estimator, outlook, count, request.seed, request.level, head_start, aims)
    stop = _reason_to_stop(request, schedule, choice, referee)
    if simulated and not stop:
        choice = choice.checked(referee)
    elif averages and (outlook.start or request.replicates is None) and choice.criterion is plain:
        choice = attrs.evolve(choice, best=plain.unchecked(designer, choice.best))
    elif averages and precision and not stop and choice.total_effort <= outlook.start:
        # The formula calls the pilot long enough, and the pilot's own interval shows that it is not.
        choice = attrs.evolve(choice, best=designer.lasting(choice.best.survey, 2 * outlook.start))
    if outlook.pilot is not None and not outlook.pilot.independent and outlook.pilot.units:
        choice = attrs.evolve(choice, ladder=None)  # its individuals came one by one, and the pilot's do not
    return _Decision(attrs.evolve(choice, pilot_fit=outlook.fit), referee, simulated, stop)


def _reason_to_stop(request: Request, schedule: Schedule, choice: Choice, referee: Referee) -> list[Note]:
    """Only for a goal that the user set, and that is met as surely as was asked."""
    start, unit, precision = choice.start, schedule.unit, choice.precision
    stop = [plan_goals.stop_goal_met(unit(start))]
    if schedule.outlook.covers_site(start):
        return [plan_goals.stop_site_is_done()]
    if choice.fixed == "effort":  # a pilot alone may be followed by a shorter survey elsewhere
        spent = request.since is not None and choice.best.survey.duration <= start * (1 + 1e-9)
        return [plan_goals.stop_effort_spent()] * spent
    if choice.fixed != "precision":
        return stop * (not choice.fixed and schedule.met)
    if precision is None or (schedule.goals and not schedule.met):
        return []
    if not referee.averages:
        return stop * (choice.best.survey.duration <= start)
    width = referee.width_so_far()
    if width > interval_width(precision.error(choice.designer.value), precision.level):
        return []
    return [*stop, plan_goals.width_so_far(subject(choice.designer.target, unit), precision.level, width)]


def _summary(
    request: Request,
    schedule: Schedule,
    choice: Choice,
    forecast: tables.Rows,
    aims: tables.Rows,
    families: tables.Rows,
    *,
    capped: bool,
) -> Iterator[Note]:
    total, unit, stated = choice.total_effort, request.unit, request.stated_effort
    yield from effort_words.obstacles(schedule)
    yield from filter(None, [choice.obstacle])
    if not request.fixed and effort_words.beyond_the_pilot(schedule, total):
        yield plan_designs.furthest_planned(unit(total))
    else:
        yield design_words.order(choice, first_stage=request.since is None)
    if capped:
        yield plan_designs.capped_by_site(unit(total))
    if stated and unit.size and not math.isclose(unit.size, 1):
        whole = unit(choice.best.survey.duration)
        yield plan_designs.effort_taken_as(stated, unit.so_far == 1 and not whole.other_nouns, unit.plural, whole)
    yield from effort_words.goals(schedule, total)
    yield from effort_words.forecast(schedule, forecast, request.level)
    yield design_words.method(choice)
    yield from design_words.count_or_tick(choice, schedule.outlook.pilot)
    yield from design_words.cost(choice)
    yield from design_words.records(choice, aims, request.tolerance)
    if request.about_precision:
        yield from design_words.precision(choice, request.level, families)
    yield from design_words.ruled_out(choice, schedule.outlook.pilot)


def _kinds(request: Request) -> tuple[str | Survey, ...]:
    design, costs, source = request.design, request.costs, request.source
    priced = costs is not None and costs.per_checkpoint is not None
    if design == "checkpoints" and costs is not None and not priced:
        raise ParameterError("a checkpoint design with costs needs a cost per checkpoint")
    in_units = isinstance(source, Observation) and source.units > 0
    if design == "units" and not in_units:
        raise ParameterError("design='units' needs a pilot in units; otherwise give a UnitSurvey, to set their size")
    if design is None:
        # The default estimator uses counts only where individuals come one by one.
        counting = ("full", "rho") if not in_units or source.independent else ()
        return (*counting, *["units"] * in_units, *["checkpoints"] * (priced and bool(counting)))
    return (design if isinstance(design, Survey) else design_named(design).name,)
