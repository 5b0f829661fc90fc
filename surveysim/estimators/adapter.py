"""Let a user's function or class stand where an ``Estimator`` is wanted."""

import inspect
import numbers
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.communities.catalogue import FAMILIES, resolve_family
from surveysim.errors import DataError, ParameterError
from surveysim.estimators.base import Estimator, Fit
from surveysim.estimators.estimate import Estimate
from surveysim.estimators.likelihood.maximum_likelihood import MaximumLikelihood
from surveysim.estimators.r.function import RFunction
from surveysim.numerics import checks
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target, check_target
from surveysim.targets.names import parse_target


def as_estimator(thing: Any) -> Estimator:
    """An ``Estimator`` as it is; a function, or an object with ``fit``, wrapped. A class is instantiated.

    A pair ``(estimator, target)`` estimates that target alone.
    """
    if isinstance(thing, tuple) and len(thing) == 2:
        inner, target = as_estimator(thing[0]), parse_target(thing[1]) if isinstance(thing[1], str) else thing[1]
        return Adapted(inner.wrapped if isinstance(inner, Adapted) else inner, check_target(target))
    if isinstance(thing, type):
        try:
            thing = thing()
        except TypeError as error:
            raise ParameterError(f"pass an instance of {thing.__name__}, not the class: {error}") from None
    if isinstance(thing, Estimator):
        # The name of a user's family says nothing of its code, and means nothing to a worker.
        named = isinstance(thing, MaximumLikelihood) and thing.family not in list(FAMILIES)
        return attrs.evolve(thing, family=resolve_family(thing.family)) if named else thing  # type: ignore
    if not callable(getattr(thing, "fit", thing)):
        raise ParameterError(
            "an estimator must be an Estimator such as Chao1(), an object with fit(observation), or a function of the "
            f"observation, not {checks.shown(thing)}"
        )
    return Adapted(thing)


@attrs.frozen
class Adapted(Estimator):
    wrapped: Any
    target: Target | None = None

    @property
    def batched(self) -> bool:  # type: ignore[override]
        return isinstance(self.wrapped, RFunction)

    @property
    def asks_for_target(self) -> bool:
        return "target" in _wanted(self.wrapped, after=1).values()

    @property
    def label(self) -> str:
        return getattr(self.wrapped, "__name__", type(self.wrapped).__name__)

    def obstacle(self, survey: Survey, target: Target | None = None) -> str | None:
        if target and self.target not in (None, target):
            return f"{self.label} estimates {self.target} alone"
        return self.wrapped.obstacle(survey, target) if hasattr(self.wrapped, "obstacle") else None

    def _fit(self, observation: Observation) -> Fit:
        if not hasattr(self.wrapped, "fit") and _wanted(self.wrapped, after=1):
            return _AdaptedFit(self, observation, self.wrapped, (observation,))
        result = getattr(self.wrapped, "fit", self.wrapped)(observation)
        return _AdaptedFit(self, observation, getattr(result, "estimate", lambda: result), ())


@attrs.frozen(eq=False)
class _AdaptedFit(Fit):
    estimator: Adapted
    observation: Observation
    answer: Callable[..., Any]
    leading: tuple[Any, ...]

    def _estimate(self, target: Target, level: float | None, rng: np.random.Generator) -> Estimate:
        offered = {"target": target, "level": level, "rng": rng}
        wanted = _wanted(self.answer, after=len(self.leading))
        result = self.answer(*self.leading, **{name: offered[role] for name, role in wanted.items()})
        if isinstance(result, Fit):
            result = result.estimate(target, level, rng=rng)
        if isinstance(result, Estimate):
            return result
        if isinstance(result, Community):
            result = target.of(result)
        elif hasattr(result, "value"):
            result = result.value, getattr(result, "lower", None), getattr(result, "upper", None)
        if isinstance(result, np.ndarray):
            result = result.tolist()
        value, lower, upper = result if isinstance(result, tuple | list) and len(result) == 3 else (result, None, None)
        if not _is_number(value) or not (lower is upper is None or (_is_number(lower) and _is_number(upper))):
            raise DataError(f"returned {checks.shown(result)}, not a number or (value, lower, upper)")
        return Estimate(value=value, lower=lower, upper=upper, target=target, level=level, method=self.estimator.label)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _wanted(function: Callable[..., Any], after: int) -> dict[str, str]:
    """The role of each later parameter: by its name if that is a role, and else by its place if it is required."""
    try:
        parameters = list(inspect.signature(function).parameters.values())[after:]
    except (TypeError, ValueError):
        return {}
    roles, wanted = ("target", "level", "rng"), {}
    for place, parameter in enumerate(parameters):
        named = parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
        if named and parameter.name in roles:
            wanted[parameter.name] = parameter.name
        elif named and parameter.default is parameter.empty and place < 2:
            wanted[parameter.name] = roles[place]
    return wanted
