"""What the published forecasts share: their targets, and an interval around the species still to come."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

import attrs
import numpy as np

from surveysim.estimators.classical.count_estimator import Answer, CountEstimator, normal_quantile
from surveysim.estimators.classical.rarefaction import rarefy
from surveysim.numerics.arrays import Array
from surveysim.numerics.optimise import Optimum
from surveysim.surveys.observation import Observation
from surveysim.targets.base import RealisedTarget, Target
from surveysim.targets.standard import SpeciesAt, SpeciesFoundBy, horizon_of
from surveysim.wording import rivals as words

#: Where the likelihood is flat, a coordinate is given this standard error.
_VAGUEST = 2.0
_STEP = 1e-5


@attrs.frozen(eq=False)
class Further:
    """The new species that are expected, and the variance of that expectation."""

    new: Array
    variance: Callable[[], Array]
    converged: Array | bool = True


class Forecaster(CountEstimator):
    _targets: ClassVar[tuple[type[Target], ...]] = (SpeciesAt, SpeciesFoundBy)

    @abstractmethod
    def _further(self, sample: Observation, times: float) -> Further:
        """For a survey that grows to so many ``times`` its effort."""

    def _answer(self, sample: Observation, target: Target, level: float | None, rng: np.random.Generator) -> Answer:
        if (times := horizon_of(target) / sample.duration) <= 1:
            return rarefy(sample, target, level)
        further, seen = self._further(sample, times), sample.row_species.astype(float)
        new = further.new
        failures: dict[str, Array] = {words.fit_did_not_settle(): np.logical_not(further.converged)}
        if level is None:
            return Answer(seen + new, failures=failures)
        z = normal_quantile(level)
        if isinstance(target, RealisedTarget):
            # The half keeps the interval open where no new species are expected.
            variance, centre = further.variance() + new + 0.5, new + 0.5
            factor = np.exp(z * np.sqrt(np.log1p(variance / centre**2)))
            ends = seen + np.maximum(centre / factor - 0.5, 0), seen + centre * factor - 0.5
            return Answer(seen + new, ends, "log-normal prediction interval", np.sqrt(variance), failures=failures)
        variance = further.variance() + seen + 2 * new
        factor = np.exp(z * np.sqrt(np.log1p(variance / (seen + new) ** 2)))
        ends = (seen + new) / factor, (seen + new) * factor
        return Answer(seen + new, ends, "log-normal confidence interval", np.sqrt(variance), failures=failures)


def fitted_variance(new: Callable[[Array], Array], optimum: Optimum, upper: Array) -> Array:
    """The variance that the two fitted coordinates give to ``new``, by the delta method."""
    x = np.minimum(optimum.x, upper[:, None] - _STEP)
    slope = np.array([(new(x + _STEP * unit[:, None]) - new(x)) / _STEP for unit in np.eye(len(x))])
    # On a bound the likelihood need not curve down in every direction.
    size, axes = np.linalg.eigh(np.nan_to_num(optimum.curvature))
    return np.sum(np.einsum("rij,ir->rj", axes, slope) ** 2 / np.maximum(np.abs(size), _VAGUEST**-2), axis=1)
