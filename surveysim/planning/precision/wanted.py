"""A wanted precision, and the effort that reaches it."""

import math
from collections.abc import Callable

import attrs
from scipy.special import ndtri

from surveysim.errors import IncompatibleError, ParameterError
from surveysim.numerics import checks
from surveysim.planning.effort.goals import proportion
from surveysim.planning.effort.outlook import FURTHEST
from surveysim.planning.precision.information import error_of, value_of
from surveysim.planning.precision.working_model import Model
from surveysim.planning.search import least
from surveysim.planning.subjects import subject
from surveysim.planning.unit import Unit, rounded
from surveysim.surveys.designs.full import FullSurvey
from surveysim.surveys.designs.rho import RhoSurvey
from surveysim.surveys.designs.units import MAX_UNITS
from surveysim.surveys.survey import Survey
from surveysim.targets.base import RealisedTarget, Target
from surveysim.targets.standard import Hill, Richness
from surveysim.wording import plan_designs, plan_goals
from surveysim.wording.note import Note


@attrs.frozen
class Precision:
    """A standard error as a share of the target, or else the full width of an interval at ``level``."""

    relative_error: float | None
    interval_width: float | None
    level: float

    @classmethod
    def asked(cls, relative_error: float | None, interval_width: float | None, level: float) -> "Precision | None":
        level = proportion("level", level)
        if relative_error is not None and interval_width is not None:
            raise ParameterError("give relative_error or interval_width, not both")
        if relative_error is not None:
            return cls(proportion("relative_error", relative_error), None, level)
        if interval_width is not None:
            return cls(None, checks.number("interval_width", interval_width, above=0), level)
        return None

    @property
    def phrase(self) -> Note:
        if self.interval_width is None:
            return plan_goals.goal_of_error(self.relative_error or 0)
        return plan_goals.goal_of_width(self.interval_width, self.level)

    def error(self, value: float) -> float:
        """The standard error that is wanted, where the target has this value."""
        if self.interval_width is None:
            return abs(value) * (self.relative_error or 0)
        return self.interval_width / interval_width(1.0, self.level)

    def obstacle(self, model: Model, target: Target, unit: Unit, design: str = "ρ") -> Note:
        """Why no effort reaches this precision, and what can be had."""
        value = value_of(model, target)
        floor = error_of(model, FullSurvey(_longest(model, target)), target)
        if not math.isfinite(floor) or value == 0:
            return plan_designs.not_pinned_down(subject(target, unit))
        if floor <= self.error(value):
            return plan_designs.design_falls_short(design)
        relative = self.relative_error is not None
        best = floor / abs(value) if relative else interval_width(floor, self.level)
        offer, of_sites = rounded(1.1 * best, up=True), target in (Richness(), Hill(0))
        return plan_designs.precision_floor(subject(target, unit), best, offer, relative, of_sites)


def interval_width(error: float, level: float) -> float:
    return 2 * float(ndtri((1 + level) / 2)) * error


def counting_survey(duration: float, rho: int | None) -> Survey:
    """A survey that counts every species up to ``rho``, or without limit."""
    return FullSurvey(duration) if rho is None else RhoSurvey(duration, rho=rho)


def finite_value(model: Model, target: Target, unit: Unit) -> float:
    if not math.isfinite(value := value_of(model, target)):
        raise IncompatibleError(
            f"{subject(target, unit)} is infinite under the {model.family.name} model, so no design makes it precise; "
            f"take a finite target, such as species_at({10 * model.duration:g})"
        )
    return value


def resized(survey: Survey, duration: float) -> Survey:
    """The same design with another duration. One in sampling units gets more of them, not larger ones."""
    if not survey.unit_count or "units" not in survey.settings:
        return survey.lasting(duration)
    units = round(min(max(survey.unit_count * duration / survey.duration, 1), MAX_UNITS))
    return survey.from_settings(**survey.settings | {"duration": duration, "units": units})


def with_head_start(survey: Survey, effort: float) -> Survey:
    """The survey together with the effort before it."""
    return resized(survey, survey.duration + effort) if effort else survey


def stretched(survey: Survey, duration: float) -> Survey:
    """The same design with another duration, and any checkpoints at round times."""
    longer = resized(survey, duration)
    if "times" not in longer.settings or not longer.checkpoints:
        return longer
    times = (*sorted({rounded(t, up=False) for t in longer.checkpoints[:-1]}), duration)
    return longer.from_settings(**longer.settings | {"times": times})


def duration_for(
    model: Model, target: Target, wanted: float, survey: Survey, whole: Callable[[Survey], Survey] = lambda x: x
) -> float:
    """The least duration at which a design has the wanted standard error; infinite if there is none.

    ``whole`` adds to a design whatever will be analysed with it.
    """

    def gap(duration: float) -> float:
        return wanted / (wanted + error_of(model, whole(resized(survey, duration)), target)) - 0.5

    return least(gap, survey.duration, most=_longest(model, target), tolerance=1e-5) if wanted > 0 else math.inf


def _longest(model: Model, target: Target) -> float:
    # A survey that ends at a realised target's horizon has simply counted it.
    return min(FURTHEST * model.duration, target.horizon if isinstance(target, RealisedTarget) else math.inf)
