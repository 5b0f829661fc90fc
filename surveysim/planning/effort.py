"""The effort that reaches one goal."""

import math
import warnings

from surveysim.communities.base import Community
from surveysim.communities.family import Family
from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.planning.candidates import WORKING, candidates, natural_duration
from surveysim.planning.goals import CHECKED_REACH, goals_from, proportion
from surveysim.planning.information import as_surveyed
from surveysim.planning.model import Model, check_single
from surveysim.planning.outlook import Outlook, check_pilot, fit_pilot
from surveysim.planning.precision import Precision, counting_survey, duration_for, finite_value
from surveysim.planning.wording import Unit, figure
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

    A goal of discovery is a ``coverage``, a ``share_of_species``, a number of ``new_species`` (beyond the pilot, or
    beyond the effort ``after`` in an assumed community), or a ``discovery_rate`` per unit of effort. It is
    met with the chance ``assurance``; by default in expectation, or after a pilot at even odds.

    A goal of precision is a ``relative_error`` or an ``interval_width`` (at ``level``) for ``target``, by default the
    richness. It is for a full survey unless ``rho`` is given, and rests on ``standard_error`` under ``family``.

    A goal that no effort reaches raises ``ParameterError``, with the reason and a goal that can be reached. An
    answer far beyond a pilot comes with a warning.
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
    if not isinstance(source, Observation):
        check_single(source)
    if precision:
        target = Richness() if target is None else target
        return _flagged(_effort_for_precision(source, precision, target, rho, family), source)

    assurance = None if assurance is None else proportion("assurance", assurance)
    if isinstance(source, Community):
        outlook = Outlook(source, 0.0 if after is None else checks.number("after", after, least=0))
    elif after is None:
        outlook = Outlook.after(fit_pilot(source))
    else:
        raise ParameterError("after is for an assumed community; a pilot's effort is its own duration")
    goal, unit = goals[0], Unit()
    if math.isinf(effort := goal.effort(outlook, assurance)):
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
    return effort


def _effort_for_precision(
    source: Community | Observation, precision: Precision, target: Target, rho: int | None, family: str | Family | None
) -> float:
    check_target(target)
    target = as_surveyed(target, source)

    def solved(model: Model) -> float:
        wanted = precision.error(finite_value(model, target, Unit()))
        effort = duration_for(model, target, wanted, counting_survey(model.duration, rho))
        if math.isinf(effort):
            raise ParameterError(f"no effort reaches {precision.phrase}: {precision.obstacle(model, target, Unit())}")
        return effort

    if isinstance(source, Observation):
        check_pilot(source)
        return solved(candidates(source, family, source.duration, WORKING if family is None else ())[0].model)
    effort = solved(Model.of(source, family, natural_duration(source)))
    # Which member of another family is closest depends on how long the survey lasts.
    return effort if family is None or effort == 0 else solved(Model.of(source, family, effort))
