"""The plan of a survey, which joins the three questions: how much effort, how precise, and which design."""

from typing import TYPE_CHECKING, Any

import attrs

from surveysim._display import card
from surveysim.communities.base import Community
from surveysim.communities.family import Family
from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.planning import sentences, tables
from surveysim.planning.design.choice import choose
from surveysim.planning.design.costs import Costs
from surveysim.planning.design.criteria import Criterion, EqualCost, EqualEffort, EqualError
from surveysim.planning.design.designer import Designer
from surveysim.planning.design.simulation import Referee, affordable_replicates
from surveysim.planning.effort.goals import CHECKED_REACH, goals_from, proportion
from surveysim.planning.effort.outlook import Outlook
from surveysim.planning.effort.schedule import Schedule
from surveysim.planning.precision.candidates import candidates, natural_duration, richness_is_known
from surveysim.planning.precision.information import as_surveyed
from surveysim.planning.precision.wanted import Precision
from surveysim.planning.wording import Unit, rounded
from surveysim.studies.scenario import Scenario
from surveysim.surveys.observation import Observation
from surveysim.surveys.registry import design_named
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target, check_target
from surveysim.targets.standard import Parameter, Richness, SpeciesAt

if TYPE_CHECKING:
    from pandas import DataFrame

#: The version of the layout of ``Plan.to_dict``.
FORMAT_VERSION = 1
TABLES = ("forecast", "goals", "rho_table", "frontier", "simulation", "families")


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


def _records(table: "DataFrame") -> list[dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def plan(
    source: Community | Observation,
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
) -> Plan:
    """Plan a survey from a pilot or an assumed community: how long it lasts, and what is written down.

    It lasts the ``effort`` given, or what the ``budget`` buys, or the least that meets every goal, or else twice the
    pilot. The design is the least ρ that is nearly as precise as a full survey; for a budget the most precise, and for
    a precision with costs the cheapest. The design and its neighbours are then simulated, and the simulation decides.

    Parameters
    ----------
    source : Community or Observation
        An assumed community, or a pilot survey.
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
        One kind of design by name ("full", "rho", "checkpoints" or a user's), or a design whose duration is to be set.
    tolerance : float, default 0.05
        How much more error than a full survey's a smaller ρ may have.
    family : str or Family, optional
        The family that will be fitted. By default the community's own, or the better of lognormal and LDR1.
    replicates : int, optional
        Simulated surveys for each design; 0 skips the simulation.
    seed : int, default 1
        The seed of the simulation.

    Returns
    -------
    Plan

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.3)
    >>> ss.plan(birds, share_of_species=0.95, family="lognormal", replicates=0).survey.duration
    2.73
    """
    import pandas as pd

    words = Unit() if unit is None else Unit(unit)
    goals = goals_from(coverage, share_of_species, new_species, discovery_rate)
    precision, kinds = Precision.asked(relative_error, interval_width, level), _kinds(design, costs)
    tolerance = proportion("tolerance", tolerance)
    effort = None if effort is None else checks.number("effort", effort, above=0)
    budget = None if budget is None else checks.number("budget", budget, above=0)
    fixed = _fixed({"an effort": effort, "a budget": budget, "a wanted precision": precision})
    if budget is not None and costs is None:
        raise ParameterError("a budget needs costs: give at least the cost per unit of effort")

    # How much effort
    schedule = Schedule(outlook := Outlook.of(source), goals, assurance, words)
    duration = effort or schedule.shortest or 2 * outlook.start or 1.0

    # How precise
    actual, reference = source if isinstance(source, Community) else None, outlook.start or duration
    if actual is not None and not schedule.shortest and (budget or precision):
        reference = natural_duration(actual)
    fitted = candidates(source, family, reference)
    if isinstance(target, Parameter) and family is None:
        fitted.sort(key=lambda one: target.name not in one.model.community.parameters)  # type: ignore[union-attr]
    unknown = target is None and not richness_is_known(fitted, actual is None and family is None)
    if target is None:
        target = SpeciesAt(CHECKED_REACH * rounded(reference, up=True)) if unknown else Richness()

    # Which design
    target = as_surveyed(check_target(target), source)
    designer = Designer(fitted[0].model, target, costs, kinds, actual, outlook.counted_rate)
    plain = EqualEffort(duration, tolerance)
    criterion: Criterion = EqualError(precision, schedule.shortest, tolerance) if precision else plain
    choice = choose(designer, EqualCost(budget) if budget else criterion, plain, outlook.start, fixed, words)
    count, skipped = affordable_replicates(designer, choice.best, replicates)
    referee = Referee(designer, count, checks.whole("seed", seed))
    choice = choice if skipped else choice.checked(referee)

    best, trial = choice.best, choice.trial
    forecast = tables.forecast_rows(outlook, choice.total_effort, level)
    families = tables.family_rows(fitted, schedule, choice)
    return Plan(
        summary=sentences.summary(schedule, choice, level, forecast, families),
        notes=tuple(sentences.notes(schedule, choice, unknown, skipped)),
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
        goals=pd.DataFrame(tables.goal_rows(schedule, choice.total_effort)),
        rho_table=pd.DataFrame(tables.rho_rows(choice, tolerance)),
        frontier=pd.DataFrame(tables.frontier_rows(choice)),
        simulation=pd.DataFrame(tables.simulation_rows(choice)),
        families=pd.DataFrame(families),
        scenario=referee.scenario(trial.options if trial else designer.neighbours(best, choice.options), level),
    )


def _fixed(ways: dict[str, object]) -> str:
    """Which of the ways to fix the length of the survey was given, by its last word."""
    if len(given := [name for name, value in ways.items() if value is not None]) > 1:
        raise ParameterError(f"{given[0]} and {given[1]} each fix the length of the survey; give one of them")
    return given[0].split()[-1] if given else ""


def _kinds(design: str | Survey | None, costs: Costs | None) -> tuple[str | Survey, ...]:
    checks.instance("costs", costs, Costs | None, "Costs(per_effort=..., ...)")
    priced = costs is not None and costs.per_checkpoint is not None
    if design == "checkpoints" and costs is not None and not priced:
        raise ParameterError("a checkpoint design with costs needs a cost per checkpoint")
    if design is None:
        return ("full", "rho", "checkpoints") if priced else ("full", "rho")
    return (design if isinstance(design, Survey) else design_named(design).name,)
