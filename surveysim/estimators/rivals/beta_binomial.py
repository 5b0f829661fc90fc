"""Shen and He's forecast from sampling units."""

from typing import ClassVar

import attrs
import numpy as np

from surveysim.estimators.classical.count_estimator import unpack
from surveysim.estimators.rivals.forecast import Forecaster, Further, fitted_variance
from surveysim.numerics.arrays import Array, pad_groups
from surveysim.numerics.optimise import maximise
from surveysim.numerics.special import log_rising, log_rising_ratio
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target

#: Of log(1 + a) and log b. Real data often put a at 0, where the total is infinite and the forecasts are not.
_LOWER, _UPPER = np.array([1e-9, -12.0]), np.array([10.0, 22.0])


def _found(x: Array, units: float) -> Array:
    """The chance that a species is in at least one of so many units."""
    a, b = np.expm1(x[0]), np.exp(x[1])
    return -np.expm1(log_rising(b, a) - log_rising(b + units, a))


@attrs.frozen
class BetaBinomial(Forecaster):
    """A forecast from sampling units, in which each species' chance of being in a unit has a beta distribution.

    It is fitted by maximum likelihood, and its interval takes the model to be true. Shen and He (2008), Ecology 89,
    2052-2060.

    Examples
    --------
    >>> seen = ss.IncidenceCounts({1: 43, 2: 16, 3: 8, 4: 6, 6: 2, 7: 1}, units=18)
    >>> round(ss.BetaBinomial().fit(seen).estimate(ss.SpeciesFoundBy(2)).value)
    106
    """

    _for_individuals: ClassVar[str] = "PitmanYor"

    def obstacle(self, survey: Survey, target: Target | None = None) -> str | None:
        if 0 < survey.unit_count < 3:
            return f"{self.label} needs at least 3 units to fit its two parameters"
        return super().obstacle(survey, target)

    def _further(self, sample: Observation, times: float) -> Further:
        counts, units, seen = unpack(sample)[0], sample.design.unit_count, sample.row_species.astype(float)
        row, k, n = counts.cells()
        k, n = (pad_groups(row, counts.rows, x, fill)[:, None] for x, fill in ((k, 1.0), (n, 0.0)))
        presences = counts.row_individuals

        def log_likelihood(x: Array, rows: Array) -> Array:
            a, b, held = np.expm1(x[0]), np.exp(x[1]), k[..., rows]
            cells = np.sum(n[..., rows] * (log_rising_ratio(a, held) + log_rising_ratio(b, units - held)), axis=0)
            each = log_rising_ratio(a + b, units) + units * np.log1p(a / b) + np.log(_found(x, units))
            return cells + presences[rows] * np.log(a / b) - seen[rows] * each

        start = np.array([np.full(seen.size, 0.3), np.log(0.5 * units * seen / presences)])
        best = maximise(log_likelihood, np.nan_to_num(start), _LOWER, _UPPER)

        def new(x: Array) -> Array:
            return seen * np.maximum(_found(x, times * units) / _found(x, units) - 1, 0)

        value = new(best.x)
        return Further(value, lambda: fitted_variance(new, best, _UPPER) + value**2 / seen, best.converged)
