"""The traditional regressions through an accumulation curve, as Appendix J defines them."""

from typing import Any, ClassVar

import attrs
import numpy as np

from surveysim.estimators.base import Estimator, Fit
from surveysim.estimators.classical.count_estimator import first_sightings_only
from surveysim.estimators.estimate import Estimate, assemble
from surveysim.estimators.known_count import estimate_known_count, is_known
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values
from surveysim.surveys.designs.checkpoints import AccumulationCurve
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import RealisedTarget, Target
from surveysim.targets.standard import Richness, SpeciesAt, horizon_of
from surveysim.wording import estimates as words

#: The transforms of time and of the species count that make each curve straight, and the way back.
_TRANSFORMS: dict[str, tuple[Any, Any, Any]] = {
    "power_law": (np.log, np.log, np.exp),
    "log_series": (np.log, np.positive, np.positive),
    "geometric": (np.reciprocal, np.reciprocal, np.reciprocal),
}


@attrs.frozen
class CurveFit(Estimator):
    """A straight line by least squares through a transformed accumulation curve.

    There are no intervals: the points of a curve are not independent, so a regression's own would be wrong.

    Parameters
    ----------
    family : {"power_law", "log_series", "geometric"}
        The regression of log n on log t, of n on log t, or of 1/n on 1/t.

    Examples
    --------
    >>> curve = ss.AccumulationCurve(times=[1, 4, 9], cumulative=[10, 20, 30])
    >>> round(ss.CurveFit("power_law").fit(curve).estimate(ss.SpeciesAt(16)).value, 1)
    40.0
    """

    batched: ClassVar[bool] = True

    family: str = checks.field(checks.choice, among=_TRANSFORMS)

    @property
    def label(self) -> str:
        return f"CurveFit({self.family})"

    def obstacle(self, survey: Survey, target: Target | None = None) -> str | None:
        if len(survey.checkpoints) < 2:
            return f"{self.label} needs a checkpoint survey with at least 2 checkpoints"
        if not isinstance(target, SpeciesAt | Richness | RealisedTarget | None):
            return f"{self.label} estimates only Richness, RealisedRichness, SpeciesAt, SpeciesFoundBy"
        return first_sightings_only(self, target)

    def _fit(self, observation: Observation) -> Fit:
        observation = observation.to_curve()
        across, up, _ = _TRANSFORMS[self.family]
        x, y = across(observation.times), up(observation.row_cumulative.astype(float))
        slope = y @ ((x - x.mean()) / np.sum((x - x.mean()) ** 2))
        return _LineFit(self, observation, y @ np.full(x.size, 1 / x.size) - slope * x.mean(), slope)


@attrs.frozen(eq=False)
class _LineFit(Fit):
    estimator: CurveFit
    observation: AccumulationCurve
    _intercept: Array
    _slope: Array

    @property
    def parameters(self) -> dict[str, Values]:
        """The line, on the transformed scales."""
        return {"intercept": self.observation.shaped(self._intercept), "slope": self.observation.shaped(self._slope)}

    def _estimate(self, target: Target, level: float | None, rng: np.random.Generator) -> Estimate:
        seen, family = self.observation, self.estimator.family
        if is_known(target, seen):
            return estimate_known_count(seen, target, None)
        across, _, back = _TRANSFORMS[family]
        t = horizon_of(target)
        flat = seen.row_cumulative[:, 0] == seen.row_species
        value = np.where(flat, seen.row_species, back(self._intercept + self._slope * across(t)))
        failures = {
            words.first_checkpoint_empty(): ~np.isfinite(self._slope),
            words.curve_breaks_down(family == "geometric"): value < 0,
        }
        value = np.maximum(value, seen.row_species) if isinstance(target, RealisedTarget) else value
        notes = {words.curve_has_no_interval(): level is not None}
        return assemble(seen, target, value, method=self.estimator.label, notes=notes, failures=failures)
