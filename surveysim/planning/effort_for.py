"""The effort that reaches one goal."""

import math
import warnings

from surveysim.analysis.cautions import usable
from surveysim.communities.base import Community
from surveysim.communities.family import Family
from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.planning.effort.goals import CHECKED_REACH, goals_from, proportion
from surveysim.planning.effort.outlook import Outlook, check_pilot, check_single
from surveysim.planning.effort.schedule import SLIMMEST, attainable
from surveysim.planning.precision.candidates import WORKING, candidates, natural_duration
from surveysim.planning.precision.information import as_surveyed
from surveysim.planning.precision.wanted import Precision, counting_survey, duration_for, finite_value
from surveysim.planning.precision.working_model import Model
from surveysim.planning.wording import Unit, figure, percent
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target, check_target
from surveysim.targets.standard import Richness


def effort_for(
    source: Community | Observation,
    *,
    coverage: float | None = None,
    share_of_species: float | None = None,
    new_species: int | None = None,
    discovery_rate: float | None = None,
    assurance: float | None = None,
    after: float | None = None,
    relative_error: float | None = None,
    interval_width: float | None = None,
    target: Target | None = None,
    rho: int | None = None,
    level: float = 0.95,
    family: str | Family | None = None,
) -> float:
    """The total duration that reaches one goal, in an assumed community or after a pilot survey (which it includes).

    Parameters
    ----------
    source : Community or Observation
        An assumed community, or a pilot survey. After one in sampling units, the effort is a whole number of them.
    coverage, share_of_species, new_species, discovery_rate : optional
        A goal of discovery: the share of individuals whose species is known, the share of all species found, the
        number of species beyond those found so far, or the new species per unit of effort to fall to.
    assurance : float, optional
        The chance of meeting that goal. By default it is met in expectation, or after a pilot at even odds.
    after : float, optional
        The effort already spent in an assumed community.
    relative_error, interval_width : float, optional
        A goal of precision: the standard error as a share of ``target``, or the width of its interval at ``level``.
        It rests on ``standard_error``, so it is for a fit of ``family``; ``plan`` gives the default estimator's.
    target : Target, optional
        What is to be that precise; by default the richness.
    rho : int, optional
        The precision is that of this ρ-appearance survey, not of a full one.
    level : float, default 0.95
        The level of the interval.
    family : str or Family, optional
        The family that will be fitted.

    Returns
    -------
    float
        The total effort. An answer far beyond a pilot comes with a warning. So does one for a lower assurance,
        which is given if the pilot leaves the one asked for out of reach, but not the goal.

    Raises
    ------
    ParameterError
        If no effort reaches the goal, with the reason and a goal that can be reached.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.3)
    >>> round(ss.effort_for(birds, share_of_species=0.95), 2)
    2.73
    """
    goals = goals_from(coverage, share_of_species, new_species, discovery_rate)
    precision = Precision.asked(relative_error, interval_width, level)
    if len(goals) + (precision is not None) != 1:
        raise ParameterError(
            "give exactly one goal: coverage, share_of_species, new_species, discovery_rate, relative_error or "
            "interval_width"
        )
    of_precision: dict[str, object] = {"target": target, "rho": rho, "family": family}
    misplaced = {"assurance": assurance, "after": after} if precision else of_precision
    if given := [name for name, value in misplaced.items() if value is not None]:
        kind = "discovery, such as coverage" if precision else "precision, such as relative_error"
        raise ParameterError(f"{given[0]} goes only with a goal of {kind}")
    if isinstance(source, Observation):
        check_pilot(source)
    else:
        check_single(source)
    if precision:
        target = Richness() if target is None else target
        return _flagged(_effort_for_precision(source, precision, target, rho, family), source)

    assurance = None if assurance is None else proportion("assurance", assurance)
    if after is not None and isinstance(source, Observation):
        raise ParameterError("after is for an assumed community; a pilot's effort is its own duration")
    outlook = Outlook.of(
        usable(source) if isinstance(source, Observation) else source,
        0.0 if after is None else checks.number("after", after, least=0),
    )
    goal, unit = goals[0], Unit.of(source)
    effort = goal.effort(outlook, assurance)
    if outlook.pilot is not None:
        had, lower = attainable(goal, outlook, asked := assurance or 0.5, goal.effort(outlook, None))
        if SLIMMEST <= had < asked:
            effort = lower
            message = f"{percent(asked)} assurance of {goal.phrase(unit)} is out of reach"
            warnings.warn(f"{message}; this effort gives {percent(had)}", stacklevel=2)
    if goal.name == "share_of_species" and outlook.pilot is not None and effort < math.inf:
        warnings.warn(
            "a share of all species cannot be promised from a pilot; plan gives the range of efforts", stacklevel=2
        )
    if math.isinf(effort):
        other = goal.fallback(outlook, assurance)
        offer = "" if other is None else f". Ask instead for {other.name}={other.value:.10g}"
        raise ParameterError(f"no effort reaches {goal.phrase(unit)}: {goal.obstacle(outlook, assurance, unit)}{offer}")
    return _flagged(effort, source)


def _flagged(effort: float, source: Community | Observation) -> float:
    if isinstance(source, Observation) and effort > CHECKED_REACH * source.duration:
        warnings.warn(
            f"this effort is {figure(effort / source.duration)} times the pilot's; beyond {CHECKED_REACH} times, "
            "it rests on the models more than on the data",
            stacklevel=3,
        )
    unit = Unit.of(source)
    return unit.rounded(effort, up=True) if unit.size else effort


def _effort_for_precision(
    source: Community | Observation, precision: Precision, target: Target, rho: int | None, family: str | Family | None
) -> float:
    check_target(target)
    target = as_surveyed(target, source)

    def solved(model: Model) -> float:
        wanted = precision.error(finite_value(model, target, Unit()))
        ticks = isinstance(source, Observation) and rho is None and source.fullest().design.unit_count
        survey = source.design if ticks else counting_survey(model.duration, rho)  # type: ignore[union-attr]
        effort = duration_for(model, target, wanted, survey)
        if math.isinf(effort):
            raise ParameterError(f"no effort reaches {precision.phrase}: {precision.obstacle(model, target, Unit())}")
        return effort

    if isinstance(source, Observation):
        source = usable(source)
        return solved(candidates(source, family, source.duration, WORKING if family is None else ())[0].model)
    effort = solved(Model.of(source, family, natural_duration(source)))
    # Which member of another family is closest depends on how long the survey lasts.
    return effort if family is None or effort == 0 else solved(Model.of(source, family, effort))
