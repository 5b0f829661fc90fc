"""Chiu's gamma-Poisson estimator of richness."""

from typing import ClassVar

import attrs
import numpy as np

from surveysim.estimators.classical.count_estimator import Answer, CountEstimator, delta_variance
from surveysim.estimators.rivals.totals import total
from surveysim.numerics.arrays import Array
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target


def _unseen(f: Array) -> Array:
    chao = np.where(f[1].real > 0, f[0] ** 2 / (2 * f[1]), f[0] * (f[0] - 1) / 2)
    evenness = 2 * f[1] ** 2 / (3 * np.where(f[0].real > 0, f[0], 1) * np.where(f[2].real > 0, f[2], 1))
    return chao * (2 - np.where(evenness.real < 0.5, 0.5, np.where(evenness.real > 1, 1, evenness)))


@attrs.frozen
class Chiu(CountEstimator):
    """Richness from f₁, f₂ and f₃: Chao1's unseen species, raised by up to a half if the rare species are uneven.

    The factor is 2 − 2f₂²/(3f₁f₃), kept between 1 and 1.5. Chiu (2023), PeerJ 11, e14540.

    Examples
    --------
    >>> round(ss.Chiu().fit(ss.datasets.load("bird")).estimate(ss.Richness()).value, 1)
    77.7
    """

    _for_units: ClassVar[str] = "IChao2"

    @property
    def _highest_count(self) -> float:
        return 3

    def _answer(self, sample: Observation, target: Target, level: float | None, rng: np.random.Generator) -> Answer:
        head = sample.to_counts().head(3)
        return total(sample, _unseen(head), lambda: delta_variance(_unseen, head, sample.row_species), level)
