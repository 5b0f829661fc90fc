"""The improved Chao1 of Chiu, Wang, Walther and Chao."""

import attrs
import numpy as np

from surveysim.estimators.classical.chao1 import Chao1
from surveysim.estimators.classical.count_estimator import Answer, CountEstimator, delta_variance, richness_answer
from surveysim.numerics.arrays import Array
from surveysim.surveys.full import FrequencyCounts
from surveysim.targets.base import Target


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

    @property
    def label(self) -> str:
        return "iChao1"

    @property
    def _highest_count(self) -> float:
        return 4

    def _answer(self, counts: FrequencyCounts, target: Target, level: float | None, rng: np.random.Generator) -> Answer:
        chao, head = Chao1(), counts.head(4)

        def unseen(f: Array) -> Array:
            return chao._unseen(f[0], f[1], chao._factor(counts)) + _added(f)

        def variance() -> Array:
            own = (_added(head) > 0) & (head[3] > 0)
            return np.where(own, delta_variance(unseen, head, counts.row_species), chao._variance(counts))

        notes = {"No species was seen four times, so f4 is taken as 1.": (head[3] == 0) & (_added(head) > 0)}
        return richness_answer(counts, unseen(head), variance, level, notes)


def _added(f: Array) -> Array:
    ratio = f[2] / np.where(f[3].real > 0, f[3], 1)
    excess = f[0] - f[1] * ratio / 2
    return np.where(excess.real > 0, ratio / 4 * excess, 0)
