"""Chao and Lin's lower bound for the species in a finite population."""

import attrs
import numpy as np

from surveysim.estimators.classical.count_estimator import unpack
from surveysim.estimators.rivals.forecast import Forecaster, Further
from surveysim.surveys.observation import Observation


@attrs.frozen
class ChaoLin(Forecaster):
    """A lower bound for the species in a whole of which the share q was sampled, from counts or from units.

    It adds f₁² / (2f₂ n/(n − 1) + f₁ q/(1 − q)) to the species seen, where n is the number of individuals or of units.
    The whole is the target's effort. Chao and Lin (2012), Biometrics 68, 912-921.

    Examples
    --------
    >>> round(ss.ChaoLin().fit(ss.datasets.load("bird")).estimate(ss.SpeciesFoundBy(4)).value, 1)
    76.4
    """

    @property
    def _highest_count(self) -> float:
        return 2

    def _further(self, sample: Observation, times: float) -> Further:
        counts, size = unpack(sample)
        (f1, f2), weight = counts.head(2), 2 * size / np.maximum(size - 1, 1)
        ratio = np.where(f1 > 0, f1 / (weight * f2 + f1 / (times - 1)), 0)
        by_f1, by_f2 = 2 * ratio - ratio**2 / (times - 1), weight * ratio**2
        return Further(f1 * ratio, lambda: by_f1**2 * f1 + by_f2**2 * f2)
