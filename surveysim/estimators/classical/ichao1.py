"""The improved Chao1 of Chiu, Wang, Walther and Chao."""

from typing import ClassVar

import attrs
import numpy as np

from surveysim.estimators.classical.chao1 import Chao1
from surveysim.estimators.classical.count_estimator import (
    Answer,
    CountEstimator,
    delta_variance,
    richness_answer,
    unpack,
)
from surveysim.numerics.arrays import Array
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target
from surveysim.wording import estimates as words


@attrs.frozen
class IChao1(CountEstimator):
    """A higher lower bound for richness: Chao1 plus a term in f₃ and f₄.

    Its variance uses the true gradient, and so is larger than SpadeR's.

    Examples
    --------
    >>> estimate = ss.IChao1().fit(ss.datasets.load("bird")).estimate(ss.Richness())
    >>> np.round(estimate.numbers, 1).tolist()
    [77.5, 73.0, 103.1]
    """

    _for_units: ClassVar[str] = "IChao2"

    @property
    def label(self) -> str:
        return "iChao1"

    @property
    def _highest_count(self) -> float:
        return 4

    def _answer(self, sample: Observation, target: Target, level: float | None, rng: np.random.Generator) -> Answer:
        (counts, size), units = unpack(sample), sample.design.unit_count
        chao, head = Chao1(), counts.head(4)
        u, v = ((units - 3) / units, (units - 3) / (units - 1)) if units else (1, 1)

        def added(f: Array) -> Array:
            ratio = f[2] / np.where(f[3].real > 0, f[3], 1)
            excess = f[0] - v * f[1] * ratio / 2
            return np.where(excess.real > 0, u * ratio / 4 * excess, 0)

        def unseen(f: Array) -> Array:
            return chao._unseen(f[0], f[1], chao._factor(size)) + added(f)

        def variance() -> Array:
            own = (added(head) > 0) & (head[3] > 0)
            return np.where(own, delta_variance(unseen, head, counts.row_species), chao._variance(sample))

        notes = {words.no_fourth_count(units > 0): (head[3] == 0) & (added(head) > 0)}
        return richness_answer(sample, unseen(head), variance, level, notes)
