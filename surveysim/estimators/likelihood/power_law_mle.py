"""The closed-form power-law MLE from first appearances."""

from typing import ClassVar

import attrs
import numpy as np

from surveysim.communities.families.ldr1 import PowerLaw
from surveysim.estimators.base import Estimator, Fit
from surveysim.estimators.likelihood.maximum_likelihood import LikelihoodFit, MaximumLikelihood
from surveysim.estimators.likelihood.surface import Surface
from surveysim.numerics.optimise import Optimum
from surveysim.surveys.designs.rho import RhoAppearances
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target


@attrs.frozen
class PowerLawMLE(Estimator):
    """ψ(t) = n (t/t₀)ᶻ with z = min(1, n / Σ log(t₀/rᵢ)): the power-law MLE at ρ = 1, with no search.

    Returns
    -------
    fit(observation)
        Has ``estimate``, ``community``, ``parameters``, ``log_likelihood``, ``aic`` and ``boundary``.

    Examples
    --------
    >>> seen = ss.RhoAppearances(rho=1, times=[0.01, 0.1, 0.3, 0.8])
    >>> round(ss.PowerLawMLE().fit(seen).estimate(ss.SpeciesAt(4)).value, 1)
    7.8
    """

    batched: ClassVar[bool] = True

    def obstacle(self, survey: Survey, target: Target | None = None) -> str | None:
        if survey.sightings_timed != 1:
            return 'PowerLawMLE needs first appearances (rho=1); for other designs use MaximumLikelihood("power_law")'
        return MaximumLikelihood("power_law").obstacle(survey, target)

    def _fit(self, observation: Observation) -> Fit:
        assert isinstance(observation, RhoAppearances)
        n, rows = observation.row_species.astype(float), np.arange(observation.rows)
        waits = np.bincount(observation.cell_row, np.log(observation.duration / observation.reached_at), rows.size)
        theta = np.fmin(np.log(n / waits), 0.0)[None]
        surface = Surface(PowerLaw(), observation.likelihood())
        vars(surface)["maximum"] = Optimum(theta, surface(theta[:, None], rows)[0], rows >= 0, n[:, None, None])
        return LikelihoodFit(MaximumLikelihood("power_law"), observation, observation, surface, surface.maximum)
