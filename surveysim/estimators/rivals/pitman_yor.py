"""The forecast of the Pitman-Yor process."""

from typing import ClassVar

import attrs
import numpy as np
from scipy.special import gammaln

from surveysim.estimators.classical.count_estimator import unpack
from surveysim.estimators.rivals.forecast import Forecaster, Further, fitted_variance
from surveysim.numerics.arrays import Array, pad_groups
from surveysim.numerics.optimise import maximise
from surveysim.numerics.special import log_rising, log_rising_ratio
from surveysim.surveys.observation import Observation

#: Of −log(1 − σ) and log(α + σ).
_LOWER, _UPPER = np.array([1e-9, -14.0]), np.array([14.0, 30.0])


def _parameters(x: Array) -> tuple[Array, Array]:
    """σ, and α + σ."""
    return -np.expm1(-x[0]), np.exp(x[1])


@attrs.frozen
class PitmanYor(Forecaster):
    """A forecast from counts, in which the next individual is of a new species with the chance (α + σS)/(α + n).

    α and σ are fitted by maximum likelihood, with σ from 0 to 1. The interval allows for their errors, and takes the
    model to be true. Favaro, Lijoi, Mena and Prünster (2009), J. R. Statist. Soc. B 71, 993-1008.

    Examples
    --------
    >>> round(ss.PitmanYor().fit(ss.datasets.load("tomato")).estimate(ss.SpeciesFoundBy(2)).value)
    3106
    """

    _for_units: ClassVar[str] = "BetaBinomial"

    def _further(self, sample: Observation, times: float) -> Further:
        (counts, size), seen = unpack(sample), sample.row_species.astype(float)
        row, k, n = counts.cells()
        k, n = (pad_groups(row, counts.rows, x, fill)[:, None] for x, fill in ((k, 1.0), (n, 0.0)))

        def log_likelihood(x: Array, rows: Array) -> Array:
            # Terms in the data alone are left out, since with many individuals they would swamp the rest.
            (sigma, scale), later, held = _parameters(x), seen[rows] - 1, k[..., rows]
            arrivals = later * x[1] + log_rising_ratio(scale / sigma, later)
            repeats = np.sum(n[..., rows] * (log_rising_ratio(held, -sigma) - sigma * np.log(held)), axis=0)
            start, steps = scale + 1 - sigma, size[rows] - 1
            low, high = np.minimum(start, steps + 1), np.maximum(start, steps + 1)
            total = log_rising_ratio(high, low - 1) + (low - 1) * np.log(high) - gammaln(low)
            return arrivals + repeats - seen[rows] * gammaln(1 - sigma) - total

        best = maximise(log_likelihood, np.array([np.full(seen.size, 0.3), np.log1p(seen / 4)]), _LOWER, _UPPER)

        def new(x: Array) -> Array:
            sigma, scale = _parameters(x)
            alpha = scale - sigma
            growth = log_rising(alpha + times * size, sigma) - log_rising(alpha + size, sigma)
            return (seen + alpha / sigma) * np.maximum(np.expm1(growth), 0)

        value, (sigma, scale) = new(best.x), _parameters(best.x)
        # Each new species makes the next more likely, so their number varies more than a Poisson count.
        own = value**2 / (seen - 1 + scale / sigma)
        return Further(value, lambda: fitted_variance(new, best, _UPPER) + own, best.converged)
