"""The plan of a survey, which joins the three questions: how much effort, how precise, and which design."""

import math
from typing import TYPE_CHECKING, Any, overload

import attrs

from surveysim.analysis.cautions import cautions, usable
from surveysim.communities.base import Community
from surveysim.communities.family import Family
from surveysim.errors import LimitError, ParameterError
from surveysim.estimators.average.model_average import ModelAverage
from surveysim.numerics import checks
from surveysim.planning import caveats, tables
from surveysim.planning.design import sentences as design_words
from surveysim.planning.design.choice import Choice, choose
from surveysim.planning.design.costs import Costs, by_effort
from surveysim.planning.design.criteria import Criterion, EqualCost, EqualEffort, EqualError
from surveysim.planning.design.designer import Designer
from surveysim.planning.design.simulation import Referee, affordable_replicates, analysis
from surveysim.planning.effort import sentences as effort_words
from surveysim.planning.effort.goals import CHECKED_REACH, goals_from, proportion
from surveysim.planning.effort.outlook import Outlook, check_pilot
from surveysim.planning.effort.schedule import Schedule
from surveysim.planning.power import PowerPlan, plan_power
from surveysim.planning.precision.candidates import candidates, natural_duration, richness_is_known
from surveysim.planning.precision.information import as_surveyed
from surveysim.planning.precision.wanted import Precision
from surveysim.planning.precision.wanted import interval_width as width_of
from surveysim.planning.wording import Unit, percent, rough
from surveysim.studies.scenario import Scenario
from surveysim.surveys.observation import Observation
from surveysim.surveys.registry import design_named
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target, check_target
from surveysim.targets.standard import Parameter, Richness, SpeciesAt
from surveysim.wording.cards import card

if TYPE_CHECKING:
    from pandas import DataFrame

#: The version of the layout of ``Plan.to_dict``.
FORMAT_VERSION = 1
TABLES = ("forecast", "goals", "rho_table", "frontier", "simulation", "families")
#: The longest survey that is planned, as a multiple of the pilot or of the community's own scale of time.
_LONGEST = 1e12


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Plan:
    """The design to use, in ``summary`` as plain sentences, with the tables behind it. Made by ``plan``.

    Efforts are totals, in the ``unit``. A table that does not apply is empty.

    Attributes
    ----------
    summary, notes : tuple of str
        The plan in sentences, and its caveats.
    unit : str
        The unit of effort, in the plural.
    level : float
        The level of bands and intervals.
    pilot_effort : float or None
        None for an assumed community.
    survey : Survey
        The recommended design.
    target : Target
        What designs were judged on.
    family : str
        The family that the formula's errors rest on.
    value : float
        The target's value in that family.
    standard_error, simulated_error : float
        From expected information, and from the simulation (None if there was none).
    records, cost : float or None
        None for a checkpoint survey, and without costs.
    forecast : DataFrame
        New species, coverage and the rate of discovery as effort grows.
    goals : DataFrame
        The effort for each goal of discovery.
    rho_table : DataFrame
        Each ρ against a full survey of the same effort.
    frontier : DataFrame
        The best design of each kind, for a range of budgets.
    simulation : DataFrame
        The design and its neighbours, by formula and by simulation.
    families : DataFrame
        The advice that each family would give, before any simulation.
    scenario : Scenario
        The design and its neighbours as a study, which also scores their intervals.
    further_effort : float
        What remains to be spent.
    further_units, unit_size, unit_noun : int, float and str, or None
        The same in sampling units, the effort of one and what it is called, if the pilot was made in units.
    stop : bool
        Whether the data so far already meet every goal.
    estimator : str
        The analysis that designs were judged by.
    interval_width : float or None
        The typical width of the default estimator's interval in the simulation.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.3)
    >>> plan = ss.plan(birds, effort=1, family="lognormal", replicates=0)
    >>> plan.to_dict()["survey"]
    {'kind': 'rho', 'duration': 1.0, 'rho': 3}
    """

    summary: tuple[str, ...]
    notes: tuple[str, ...]
    unit: str
    level: float
    pilot_effort: float | None
    survey: Survey
    target: Target
    family: str
    value: float
    standard_error: float
    simulated_error: float | None
    records: float | None
    cost: float | None
    forecast: "DataFrame"
    goals: "DataFrame"
    rho_table: "DataFrame"
    frontier: "DataFrame"
    simulation: "DataFrame"
    families: "DataFrame"
    scenario: Scenario
    further_effort: float = 0.0
    further_units: int | None = None
    unit_size: float | None = None
    unit_noun: str | None = None
    stop: bool = False
    estimator: str = ""
    interval_width: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain numbers, texts and lists, with None for what does not apply."""
        settings = {name: list(x) if isinstance(x, tuple) else x for name, x in self.survey.settings.items()}
        design = {"kind": self.survey.name, "duration": self.survey.duration, **settings}
        plain = attrs.asdict(self, recurse=False, filter=lambda field, _: field.name not in (*TABLES, "scenario"))
        plain |= {
            "summary": list(self.summary),
            "notes": list(self.notes),
            "survey": design,
            "target": self.target.label,
        }
        tables = {name: _records(getattr(self, name)) for name in TABLES}
        return {"format_version": FORMAT_VERSION, **plain, **tables}

    def _repr_html_(self) -> str:
        table = self.rho_table.to_html(index=False, float_format="{:.4g}".format)
        return card("Survey plan", paragraphs=[*self.summary, *self.notes]) + table

    def __repr__(self) -> str:
        return "\n".join([*self.summary, *(f"Note: {note}" for note in self.notes)])


def unit_of(plan: Plan) -> Unit:
    return Unit(plan.unit, plan.unit_size or 0.0, plan.unit_noun or "unit")


def _records(table: "DataFrame") -> list[dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


@overload
def plan(source: Any, *, detect: float, **options: Any) -> PowerPlan: ...
@overload
def plan(source: Community | Observation, *, detect: None = None, **options: Any) -> Plan: ...
def plan(  # type: ignore[misc]
    source: Any,
    *,
    unit: str | None = None,
    coverage: float | None = None,
    share_of_species: float | None = None,
    new_species: int | None = None,
    discovery_rate: float | None = None,
    assurance: float | None = None,
    target: Target | None = None,
    relative_error: float | None = None,
    interval_width: float | None = None,
    level: float = 0.95,
    effort: float | None = None,
    costs: Costs | None = None,
    budget: float | None = None,
    design: str | Survey | None = None,
    tolerance: float = 0.05,
    family: str | Family | None = None,
    replicates: int | None = None,
    seed: int = 1,
    since: Observation | None = None,
    ignore_below: int = 1,
    detect: float | None = None,
    power: float | None = None,
) -> Plan | PowerPlan:
    """Plan a survey from a pilot or an assumed community: how long it lasts, and what is written down.

    It lasts the ``effort`` given, or what the ``budget`` buys, or the least that meets every goal, or else twice the
    pilot. The design is the least ρ that is nearly as precise as a full survey; for a budget the most precise, and for
    a precision with costs the cheapest. Expected information gives a first guess. Simulation then decides, by the
    interval of the default estimator in the communities that the pilot leaves plausible.

    Parameters
    ----------
    source : Community or Observation
        An assumed community, or the data so far. After a pilot in sampling units, efforts are whole units.
    unit : str, optional
        The name of the unit of effort, in the plural, such as "trap-nights".
    coverage, share_of_species, new_species, discovery_rate, assurance : optional
        Goals of discovery, and the chance of meeting them, as in ``effort_for``.
    target : Target, optional
        What designs are judged on. By default the richness, if that is well defined.
    relative_error, interval_width : float, optional
        A goal of precision for the target.
    level : float, default 0.95
        The level of bands and intervals.
    effort : float, optional
        The total effort, if it is fixed.
    costs : Costs, optional
        The prices.
    budget : float, optional
        What may be spent at those prices.
    design : str or Survey, optional
        One kind of design by name ("full", "rho", "checkpoints", "units" or a user's), or a design whose
        duration is to be set.
    tolerance : float, default 0.05
        How much wider an interval, or larger an error, than a full survey's a leaner design may have.
    family : str or Family, optional
        Plan for a maximum likelihood fit of this family, and not for ``ModelAverage``.
    replicates : int, optional
        Simulated surveys for each design; 0 skips the simulation.
    seed : int, default 1
        The seed of the simulation.
    since : Observation, optional
        The pilot, if ``source`` also holds follow-ups. ``new_species`` are then counted from it.
    ignore_below : int, default 1
        Lower counts were removed or are not trusted, as for ``ModelAverage``.
    detect, power : float, optional
        Plan instead the effort at each of two sites that detects this relative difference in species, with this
        chance (0.8 by default). ``source`` may then hold two pilots, in a list or a dict.

    Returns
    -------
    Plan
        With ``detect``, a ``PowerPlan``.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.3)
    >>> ss.plan(birds, share_of_species=0.95, family="lognormal", replicates=0).survey.duration
    2.73
    """
    if detect is not None:
        given = locals()
        for name, default in (plan.__kwdefaults__ or {}).items():
            if name not in ("detect", "power", "level", "unit", "seed", "replicates") and given[name] != default:
                raise ParameterError(f"{name} does not go with detect, which sets the effort and the target by itself")
        return plan_power(
            source, detect=detect, power=0.8 if power is None else power, level=level, unit=unit, seed=seed
        )
    if power is not None:
        raise ParameterError("power goes with detect, the difference between two sites that is to be detected")
    import pandas as pd

    words, warnings = Unit.of(source, unit), []
    priced = checks.instance("costs", costs, Costs | None, "Costs(per_effort=..., ...)") and costs.per_effort  # type: ignore[union-attr]
    if isinstance(source, Observation):
        check_pilot(source)
        ignore_below = checks.whole("ignore_below", ignore_below, least=1)
        warnings, source = cautions(source, ignore_below=ignore_below), usable(source, ignore_below=ignore_below)
    goals = goals_from(coverage, share_of_species, new_species, discovery_rate)
    precision, kinds = Precision.asked(relative_error, interval_width, level), _kinds(design, costs, source)
    costs = costs and by_effort(costs, words.size)
    tolerance = proportion("tolerance", tolerance)
    effort = None if effort is None else checks.number("effort", effort, above=0)
    budget = None if budget is None else checks.number("budget", budget, above=0)
    fixed = _fixed({"an effort": effort, "a budget": budget, "a wanted precision": precision})
    if budget is not None and costs is None:
        raise ParameterError("a budget needs costs: give at least the cost per unit of effort")

    # How much effort
    schedule = Schedule(outlook := Outlook.of(source, 0.0, since, ignore_below), goals, assurance, words)
    _check_length(source, effort, budget, costs)
    effort = words.rounded(effort, up=True) if effort and words.size else effort
    duration = effort or schedule.shortest or 2 * outlook.start or 1.0

    # How precise
    actual, reference = source if isinstance(source, Community) else None, outlook.start or duration
    if actual is not None and not schedule.shortest and (budget or precision):
        reference = natural_duration(actual)
    fitted = candidates(source, family, reference, ignore_below=ignore_below)
    if isinstance(target, Parameter) and family is None:
        fitted.sort(key=lambda one: target.name not in one.model.community.parameters)  # type: ignore[union-attr]
    unknown = target is None and not richness_is_known(fitted, actual is None and family is None)
    if target is None and family is None and outlook.fit is not None:
        unknown = unknown or math.isinf(outlook.fit.estimate(Richness(), level).numbers[2])
    also = None
    if target is None:
        both = Richness(), SpeciesAt(CHECKED_REACH * words.rounded(reference, up=True))
        target, also = reversed(both) if unknown else both

    # Which design
    target = as_surveyed(check_target(target), source)
    head_start = outlook.start if budget and words.size else 0.0
    designer = Designer(fitted[0].model, target, costs, kinds, actual, outlook.counted_rate, words, head_start)
    plain = EqualEffort(duration, tolerance)
    criterion: Criterion = EqualError(precision, schedule.shortest, tolerance) if precision else plain
    choice = choose(designer, EqualCost(budget) if budget else criterion, plain, outlook.start, fixed)
    estimator = analysis(designer, family is not None, ignore_below)
    averages = isinstance(estimator, ModelAverage)
    count, skipped = affordable_replicates(designer, choice.best, replicates, averages)
    referee = Referee(
        designer, estimator, outlook, count, checks.whole("seed", seed), level, outlook.start * bool(budget)
    )
    referee = attrs.evolve(referee, also=also) if averages else referee
    stop = _reason_to_stop(schedule, choice, referee, continued=since is not None)
    if not skipped and not stop:
        choice = choice.checked(referee)
    elif averages and (outlook.start or replicates is None) and choice.criterion is plain:
        choice = attrs.evolve(choice, best=plain.cautious(designer, choice.best))

    best, trial, total = choice.best, choice.trial, outlook.start if stop else choice.total_effort
    forecast, families = tables.forecast_rows(schedule, total, level), tables.family_rows(fitted, schedule, choice)
    summary, notes = (
        [stop, *effort_words.goals(schedule, total, False)],
        [*caveats.of_the_pilot(schedule, choice, warnings, bool(priced))],
    )
    if not stop:
        summary = [
            *effort_words.obstacles(schedule),
            choice.obstacle,
            design_words.order(choice, "the pilot" if since is None else "so far"),
            *effort_words.goals(schedule, total, not fixed),
            effort_words.forecast(schedule, forecast, level),
            *design_words.precision(choice, level, families),
            design_words.count_or_tick(choice, outlook.pilot),
            design_words.cost(choice),
            design_words.ruled_out(choice),
        ]
        notes += caveats.of_the_design(choice, schedule, unknown, averages, skipped)
    return Plan(
        summary=tuple(filter(None, summary)),
        notes=tuple(dict.fromkeys(notes)),
        further_effort=total - outlook.start,
        further_units=round(words.count(total - outlook.start)) if words.size else None,
        unit_size=words.size or None,
        unit_noun=words.noun if words.size else None,
        stop=bool(stop),
        estimator=estimator.label,
        interval_width=trial.width(best) if trial else None,
        unit=words.plural,
        level=float(level),
        pilot_effort=outlook.start or None,
        survey=best.survey,
        target=designer.target,
        family=designer.model.family.name,
        value=designer.value,
        standard_error=best.error,
        simulated_error=trial.error(best) if trial else None,
        records=best.records,
        cost=best.cost,
        forecast=pd.DataFrame(forecast),
        goals=pd.DataFrame(tables.goal_rows(schedule, total)),
        rho_table=pd.DataFrame(tables.rho_rows(choice, tolerance)),
        frontier=pd.DataFrame(tables.frontier_rows(choice)),
        simulation=pd.DataFrame(tables.simulation_rows(choice)),
        families=pd.DataFrame(families),
        scenario=referee.scenario(trial.options if trial else designer.neighbours(best, choice.options), level),
    )


def _reason_to_stop(schedule: Schedule, choice: Choice, referee: Referee, *, continued: bool) -> str:
    """Empty if the survey should go on."""
    start, unit, precision = choice.start, schedule.unit, choice.precision
    stop = f"Stop: the {unit(start)} so far {'is' if unit.count(start) == 1 else 'are'} enough."
    if choice.fixed == "effort":  # a pilot alone may be followed by a shorter survey elsewhere
        return stop if continued and choice.best.survey.duration <= start * (1 + 1e-9) else ""
    if choice.fixed != "precision":
        return stop if not choice.fixed and schedule.met else ""
    if precision is None or (schedule.goals and not schedule.met):
        return ""
    if not referee.averages:
        return stop if choice.best.survey.duration <= start else ""
    width = referee.width_so_far()
    if width > width_of(precision.error(choice.designer.value), precision.level):
        return ""
    subject = unit.target(choice.designer.target)
    return f"{stop} The {percent(precision.level)} interval of {subject} is {rough(width)} wide."


def _check_length(
    source: Community | Observation, effort: float | None, budget: float | None, costs: Costs | None
) -> None:
    """Refuse an effort or a budget beyond any survey, which the searches could not follow."""
    if effort or budget:
        scale = source.duration if isinstance(source, Observation) else natural_duration(source)
        name, value, price = ("budget", budget, costs.per_effort) if budget and costs else ("effort", effort or 0, 1)
        if not scale / _LONGEST <= value / price <= _LONGEST * scale:
            low, high = (f"{scale * price * x:.3g}" for x in (1 / _LONGEST, _LONGEST))
            raise LimitError(f"--{name} ({name}= in Python) must lie between {low} and {high} here, not {value:g}")


def _fixed(ways: dict[str, object]) -> str:
    """Which of the ways to fix the length of the survey was given, by its last word."""
    if len(given := [name for name, value in ways.items() if value is not None]) > 1:
        raise ParameterError(f"{given[0]} and {given[1]} each fix the length of the survey; give one of them")
    return given[0].split()[-1] if given else ""


def _kinds(design: str | Survey | None, costs: Costs | None, source: object) -> tuple[str | Survey, ...]:
    priced = costs is not None and costs.per_checkpoint is not None
    if design == "checkpoints" and costs is not None and not priced:
        raise ParameterError("a checkpoint design with costs needs a cost per checkpoint")
    in_units = isinstance(source, Observation) and source.units > 0
    if design == "units" and not in_units:
        raise ParameterError("design='units' needs a pilot in units; otherwise give a UnitSurvey, to set their size")
    if design is None:
        # The default estimator uses counts only where individuals come one by one.
        counting = ("full", "rho") if not isinstance(source, Observation) or not in_units or source.independent else ()
        return (*counting, *["units"] * in_units, *["checkpoints"] * (priced and bool(counting)))
    return (design if isinstance(design, Survey) else design_named(design).name,)
