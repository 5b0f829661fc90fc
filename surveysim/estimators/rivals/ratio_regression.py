"""Richness from a line through the ratios of neighbouring frequencies."""

from typing import ClassVar

import attrs
import numpy as np

from surveysim.estimators.classical.count_estimator import Answer, CountEstimator
from surveysim.estimators.rivals.totals import total
from surveysim.numerics.arrays import Array, ranks_within
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target
from surveysim.wording import rivals as words

_SHORTEST_RUN = 4


@attrs.frozen
class RatioRegression(CountEstimator):
    """Richness from a weighted regression of log((k + 1) fₖ₊₁/fₖ) on k, continued to k = 0.

    It uses the counts from 1 up to the first that no species has, and fails if they are fewer than four. Rocchetti,
    Bunge and Böhning (2011), Ann. Appl. Statist. 5, 1512-1533.

    Examples
    --------
    >>> round(ss.RatioRegression().fit(ss.datasets.load("bird")).estimate(ss.Richness()).value, 1)
    79.4
    """

    _for_units: ClassVar[str] = "ICE"

    @property
    def _highest_count(self) -> float:
        return _SHORTEST_RUN

    def _answer(self, sample: Observation, target: Target, level: float | None, rng: np.random.Generator) -> Answer:
        counts, seen = sample.to_counts(), sample.row_species
        unbroken = counts.cell_k == ranks_within(counts.cell_row, counts.rows) + 1
        upper = np.flatnonzero(unbroken & (counts.cell_k > 1))
        row, k = counts.cell_row[upper], counts.cell_k[upper] - 1.0
        below, above = counts.cell_n[upper - 1].astype(float), counts.cell_n[upper].astype(float)
        ratio, weight = np.log((k + 1) * above / below), 1 / (1 / below + 1 / above)

        def summed(x: Array | float) -> Array:
            return np.bincount(row, weight * x, counts.rows)

        points, mass, f1 = np.bincount(row, minlength=counts.rows), summed(1.0), counts.head(1)[0]
        centre = summed(k) / mass
        spread = summed((k - centre[row]) ** 2)
        slope = summed((k - centre[row]) * ratio) / spread
        intercept = summed(ratio) / mass - slope * centre
        unseen = f1 * np.exp(-intercept)

        def variance() -> Array:
            scatter = summed((ratio - intercept[row] - slope[row] * k) ** 2) / (points - 2)
            return seen * unseen / (seen + unseen) + unseen**2 * (scatter * (1 / mass + centre**2 / spread) + 1 / f1)

        failures = {words.run_of_counts_too_short(_SHORTEST_RUN): points < _SHORTEST_RUN - 1}
        return total(sample, unseen, variance, level, failures=failures)
