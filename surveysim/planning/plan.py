"""The plan of a survey: how much effort, and which design."""

from surveysim.communities.base import Community
from surveysim.communities.family import Family
from surveysim.numerics import checks
from surveysim.planning import advice, tables
from surveysim.planning.costs import Costs
from surveysim.planning.decision import Decision, decide
from surveysim.planning.goals import goals_from
from surveysim.planning.precision import Precision
from surveysim.planning.request import Request
from surveysim.planning.result import Plan
from surveysim.planning.simulation import Referee
from surveysim.planning.wording import Unit
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target, check_target

_FEWEST, _MOST = 100, 1000
#: Records × replicates that a check simulates for each design, unless it is told how many replicates to run.
_WORK = 3_000_000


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
    design: str | None = None,
    tolerance: float = 0.05,
    family: str | Family | None = None,
    replicates: int | None = None,
    seed: int = 1,
) -> Plan:
    """Plan a survey from a pilot or an assumed community. ``unit`` names its unit of effort, such as "trap-nights".

    How long: the ``effort`` given, or what the ``budget`` buys at these ``costs``, or the least that meets every goal
    (as in ``effort_for``), or else twice the pilot. Which design: the least ρ whose error for ``target`` is within
    ``tolerance`` of a full survey's; for a budget the most precise, and for a precision with costs the cheapest.
    ``design`` ("full", "rho" or "checkpoints") narrows the choice.

    The target is by default the richness, if that is well defined. Errors are those of fitting ``family``, by default
    the community's own, or the better of lognormal and LDR1. The design and its neighbours are then simulated from
    ``seed``, and the simulation decides; ``replicates=0`` skips that.
    """
    import pandas as pd

    request = Request(
        unit=Unit() if unit is None else Unit(unit),
        goals=goals_from(coverage, share_of_species, new_species, discovery_rate),
        assurance=assurance,
        precision=Precision.asked(relative_error, interval_width, level),
        level=level,
        effort=effort,
        costs=costs,
        budget=budget,
        design=design,
        tolerance=tolerance,
    )
    if target is not None:
        check_target(target)
    if replicates is not None and checks.whole("replicates", replicates):
        checks.whole("replicates (or 0, for no simulation)", replicates, least=_FEWEST)
    seed = checks.whole("seed", seed)

    decision = decide(source, request, target, family)
    count, skipped = _replicates(decision, replicates)
    referee = Referee(decision.designer, count, seed)
    decision = decision if skipped else decision.checked(referee)
    choice, trial = decision.choice, decision.trial
    forecast, families = tables.forecast_rows(decision), tables.family_rows(decision)
    compared = trial.options if trial else referee.neighbours(choice, decision.options)
    return Plan(
        summary=advice.summary(decision, forecast, families),
        notes=tuple(advice.notes(decision, skipped)),
        unit=request.unit.plural,
        level=request.level,
        pilot_effort=decision.outlook.start or None,
        survey=choice.survey,
        target=decision.designer.target,
        family=decision.designer.model.family.name,
        value=decision.value,
        standard_error=choice.error,
        simulated_error=trial.error(choice) if trial else None,
        records=choice.records,
        cost=choice.cost,
        forecast=pd.DataFrame(forecast),
        goals=pd.DataFrame(tables.goal_rows(decision)),
        rho_table=pd.DataFrame(tables.rho_rows(decision)),
        frontier=pd.DataFrame(tables.frontier_rows(decision)),
        simulation=pd.DataFrame(tables.simulation_rows(decision)),
        families=pd.DataFrame(families),
        scenario=referee.scenario(compared, request.level),
    )


def _replicates(decision: Decision, asked: int | None) -> tuple[int, str]:
    """How many surveys to simulate for each design; and why none will be, if so."""
    designer, choice = decision.designer, decision.choice
    if asked is not None:
        return int(asked) or _MOST, "" if asked else "none was asked for"
    records = designer.counting(choice.survey.duration, (choice.rho or 1) + 1).records or 1
    if records * _FEWEST > 2 * _WORK:
        return _FEWEST, "a survey this large is slow to simulate; set the number of replicates to insist"
    most = _MOST if designer.model.theta.size <= 2 else _MOST // 4  # larger families are slow to fit
    return int(min(max(round(_WORK / records, -2), _FEWEST), most)), ""
