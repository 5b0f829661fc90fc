"""The closed-form power-law MLE from first appearances."""

from typing import ClassVar

import attrs
import numpy as np

from surveysim.communities.ldr_families import PowerLaw
from surveysim.estimators.base import Estimator, Fit
from surveysim.estimators.maximum_likelihood import LikelihoodFit, MaximumLikelihood
from surveysim.estimators.shape_fit import Surface
from surveysim.numerics.optimise import Optimum
from surveysim.observations.base import Observation
from surveysim.observations.rho_appearances import RhoAppearances
from surveysim.surveys.designs import RhoSurvey, Survey
from surveysim.targets.base import Target


@attrs.frozen
class PowerLawMLE(Estimator):
    """ψ(t) = n (t/t₀)ᶻ with z = min(1, n / Σ log(t₀/rᵢ)): the power-law MLE at ρ = 1, with no search."""

    batched: ClassVar[bool] = True

    def obstacle(self, survey: Survey, target: Target | None = None) -> str | None:
        if not isinstance(survey, RhoSurvey) or survey.rho != 1:
            return 'PowerLawMLE needs first appearances (rho=1); for other designs use MaximumLikelihood("power_law")'
        return MaximumLikelihood("power_law").obstacle(survey, target)

    def _fit(self, observation: Observation) -> Fit:
        assert isinstance(observation, RhoAppearances)
        n, rows = observation._species.astype(float), np.arange(observation._rows)
        waits = np.bincount(observation._row, np.log(observation.duration / observation._times), rows.size)
        theta = np.fmin(np.log(n / waits), 0.0)[None]
        surface = Surface(PowerLaw(), observation._likelihood())
        vars(surface)["maximum"] = Optimum(theta, surface(theta[:, None], rows)[0], rows >= 0, n[:, None, None])
        return LikelihoodFit(MaximumLikelihood("power_law"), observation, observation, surface, surface.maximum)
