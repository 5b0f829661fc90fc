"""Maximum likelihood for a user's own accumulation curve, such as a Weibull."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.communities.family import Family, grid
from surveysim.errors import IncompatibleError, ParameterError
from surveysim.estimators.base import Estimator, Fit
from surveysim.estimators.likelihood.maximum_likelihood import MaximumLikelihood
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, unwrap
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target
from surveysim.targets.standard import Coverage, Hill

_NO_RATES = "a curve alone gives no abundances, so it has no coverage, no Hill numbers and no counts"


def _start(name: str, values: Any) -> tuple[tuple[str, float], ...]:
    pairs = tuple(values.items()) if isinstance(values, Mapping) else values
    if not isinstance(pairs, tuple) or not 1 <= len(pairs) <= 5:
        raise ParameterError(f'{name} must give 1 to 5 parameters a value, as in {{"b": 2, "shape": 1}}')
    if "scale" in dict(pairs):
        raise ParameterError('"scale" is the name of the free factor on the curve; give that parameter another name')
    return tuple((key, checks.number(f"{name}[{key!r}]", x, above=0)) for key, x in pairs)


@attrs.frozen
class CurveLikelihood(Estimator):
    """Fit ψ(t) = scale × ``curve(t, **parameters)`` to first appearances or checkpoints, with profile intervals.

    The curve must start at 0, never fall, and broadcast over NumPy arrays; it need not be concave. Its parameters are
    positive, and ``start`` gives each a rough value. New species are taken to arrive as a Poisson process.

    Parameters
    ----------
    curve : callable
        ``curve(t, **parameters)``.
    start : mapping
        A rough value of each parameter.

    Returns
    -------
    fit(observation)
        Has ``estimate``, ``community``, ``parameters``, ``log_likelihood``, ``aic`` and ``boundary``.

    Examples
    --------
    >>> seen = ss.AccumulationCurve(times=[1, 2, 4, 8], cumulative=[20, 31, 41, 47])
    >>> fit = ss.CurveLikelihood(lambda t, b: t / (t + b), {"b": 1}).fit(seen)
    >>> round(fit.estimate(ss.Richness()).value)
    57
    """

    batched: ClassVar[bool] = True

    curve: Callable[..., Any]
    start: Any = checks.field(_start)

    def obstacle(self, survey: Survey, target: Target | None = None) -> str | None:
        if not survey.checkpoints and survey.sightings_timed != 1:
            return "CurveLikelihood needs an accumulation curve: checkpoints, or first appearances (rho=1)"
        return _NO_RATES if isinstance(target, Hill | Coverage) else self._inner.obstacle(survey, target)

    @property
    def _inner(self) -> MaximumLikelihood:
        return MaximumLikelihood(_Curves(self.curve, self.start))

    def _fit(self, observation: Observation) -> Fit:
        times = np.linspace(0, observation.duration, 201)
        try:
            values = np.broadcast_to(self.curve(times, **dict(self.start)), times.shape)
        except (TypeError, ValueError) as error:
            raise ParameterError(f"curve must take an array of times and the names in start: {error}") from None
        if not (
            abs(np.nan_to_num(values[0])) <= 1e-9 * values[-1] and values[-1] > 0 and np.all(np.diff(values[1:]) >= 0)
        ):
            raise ParameterError("with the values in start, curve must be 0 at time 0 and rise without ever falling")
        return self._inner._fit(observation)


class _Curves(Family):
    """θ is the logarithm of each parameter over its starting value."""

    def __init__(self, curve: Callable[..., Any], start: tuple[tuple[str, float], ...]) -> None:
        box = (20.0,) * len(start)
        name = getattr(curve, "__name__", "curve")
        vars(self).update(
            name=name, lower=tuple(-x for x in box), upper=box, scale_parameters=("scale",), signed_parameters=()
        )
        self.curve, self.start = curve, start

    def build(self, theta: Array, duration: float) -> Community:
        return _Curve(self.curve, {name: unwrap(x * np.exp(z)) for (name, x), z in zip(self.start, theta, strict=True)})

    def starts(self, log_count: Array, nested: Array | None) -> Array:
        return grid(*[[0, -1.5, 1.5]] * len(self.start))


@attrs.frozen(repr=False, eq=False)
class _Curve(Community):
    """Enough of a community to have an accumulation curve and its slope."""

    curve: Callable[..., Any]
    values: dict[str, Values]

    @property
    def parameters(self) -> dict[str, Values]:
        return self.values

    def _expected_species(self, t: Array) -> Array:
        return np.asarray(self.curve(t, **self.values), dtype=float)

    def _log_expected_fof(self, k: Array, t: Array) -> Array:
        if np.any(k != 1):
            raise IncompatibleError(_NO_RATES)
        return np.log((self.raw_species(t * np.exp(1e-4)) - self.raw_species(t * np.exp(-1e-4))) / 2e-4)

    def _log_moment(self, q: Array) -> Array:
        if np.any(q != 0):
            raise IncompatibleError(_NO_RATES)
        far, further = self.raw_species(np.asarray(1e100)), self.raw_species(np.asarray(1e150))
        return np.where(further <= far * (1 + 1e-6), np.log(further), np.inf)

    def __repr__(self) -> str:
        return f"{getattr(self.curve, '__name__', 'curve')}({', '.join(f'{k}={x}' for k, x in self.values.items())})"
