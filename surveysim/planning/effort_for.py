"""The effort that reaches one goal."""

import math
import warnings

import numpy as np

from surveysim.analysis.cautions import usable
from surveysim.communities.base import Community
from surveysim.communities.family import Family
from surveysim.errors import ParameterError
from surveysim.estimators.average.model_average import CHECKED_REACH
from surveysim.numerics import checks
from surveysim.planning.effort.goals import goals_from, proportion
from surveysim.planning.effort.outlook import Outlook, check_pilot
from surveysim.planning.effort.schedule import SLIMMEST, attainable
from surveysim.planning.guess import Guess
from surveysim.planning.precision.candidates import WORKING, candidates, natural_duration
from surveysim.planning.precision.guessed import MOST_SIMULATED, units_for_precision
from surveysim.planning.precision.information import as_surveyed
from surveysim.planning.precision.wanted import Precision, counting_survey, duration_for, finite_value
from surveysim.planning.precision.working_model import Model
from surveysim.planning.request import as_source, site_effort
from surveysim.planning.unit import Unit
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target
from surveysim.targets.names import as_target
from surveysim.targets.standard import Richness, SpeciesFoundBy
from surveysim.wording import plan_goals, plan_notes


def effort_for(
    source: Community | Observation | Guess,
    *,
    coverage: float | None = None,
    share_of_species: float | None = None,
    new_species: int | None = None,
    discovery_rate: float | None = None,
    assurance: float | None = None,
    after: float | None = None,
    relative_error: float | None = None,
    interval_width: float | None = None,
    target: Target | str | None = None,
    rho: int | None = None,
    level: float = 0.95,
    family: str | Family | None = None,
    out_of: float | None = None,
) -> float:
    """The total duration that reaches one goal: after a pilot survey (which it includes), or before any.

    Parameters
    ----------
    source : Observation, Guess or Community
        A pilot survey, a guess or an assumed community. After a pilot in sampling units the effort is that of a whole
        number of them, and from a guess it is that number.
    coverage, share_of_species, new_species, discovery_rate : optional
        A goal of discovery: the share of individuals whose species is known, the share of all species found, the
        number of species beyond those found so far, or the new species per unit of effort to fall to.
    assurance : float, optional
        The chance of meeting that goal. By default it is met in expectation, or from a pilot or a guess at even odds.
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
    out_of : float, optional
        The size of the site, as in ``plan``. ``share_of_species`` is then a share of its own species.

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
    source, target = as_source(source), None if target is None else as_target(target)
    if isinstance(source, Observation):
        check_pilot(source)
    unit = Unit.of(source)
    end = site_effort(out_of, unit)
    if precision and isinstance(source, Guess):
        if rho is not None or family is not None:
            raise ParameterError("rho and family do not go with a guess, whose plan is for ticks in units")
        needs = units_for_precision(source, precision, target, end, seed=1)
        if math.isinf(effort := float(np.quantile(needs, 0.5, method="inverted_cdf"))):
            raise ParameterError(f"by this guess, even {MOST_SIMULATED:,} units do not reach {precision.phrase}")
        return effort
    if precision and not isinstance(source, Guess):
        target = target or (SpeciesFoundBy(end) if end < math.inf else Richness())
        return _flagged(min(_effort_for_precision(source, precision, target, rho, family), end), source)

    assurance = None if assurance is None else proportion("assurance", assurance)
    if after is not None and not isinstance(source, Community):
        raise ParameterError("after is for an assumed community; a pilot's effort is its own duration")
    outlook = Outlook.of(
        usable(source) if isinstance(source, Observation) else source,
        0.0 if after is None else checks.number("after", after, least=0),
        end=end,
    )
    goal, phrase = goals[0], goals[0].phrase(outlook, unit)
    effort = goal.effort(outlook, assurance)
    if outlook.pilot is not None:
        had, lower = attainable(goal, outlook, asked := assurance or 0.5, goal.effort(outlook, None))
        if SLIMMEST <= had < asked:
            effort = lower
            warnings.warn(plan_goals.assurance_lowered(phrase, asked, had, goal.name == "new_species"), stacklevel=2)
    if goal.name == "share_of_species" and outlook.pilot is not None and not outlook.bounded and effort < math.inf:
        warnings.warn(plan_goals.share_needs_site_size(), stacklevel=2)
    if math.isinf(effort):
        other = goal.fallback(outlook, assurance)
        offer = "" if other is None else f". Ask instead for {other.name}={other.value:.10g}"
        raise ParameterError(f"no effort reaches {phrase}: {goal.obstacle(outlook, assurance, unit)}{offer}")
    return _flagged(effort, source)


def _flagged(effort: float, source: Community | Observation | Guess) -> float:
    if isinstance(source, Observation) and effort > CHECKED_REACH * source.duration:
        warnings.warn(plan_notes.effort_far_beyond(effort / source.duration, CHECKED_REACH), stacklevel=3)
    unit = Unit.of(source)
    return max(unit.rounded(effort, up=True), unit.size) if unit.size else effort


def _effort_for_precision(
    source: Community | Observation, precision: Precision, target: Target, rho: int | None, family: str | Family | None
) -> float:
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
