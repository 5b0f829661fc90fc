"""The abundance-based coverage estimator of Chao and Lee."""

import attrs
import numpy as np

from surveysim.errors import LimitError
from surveysim.estimators.classical.chao1 import Chao1
from surveysim.estimators.classical.count_estimator import Answer, CountEstimator, delta_variance, richness_answer
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.surveys.full import FrequencyCounts
from surveysim.targets.base import Target


@attrs.frozen
class ACE(CountEstimator):
    """Richness from the sample coverage and the unevenness of the rare species.

    Parameters
    ----------
    variant : {"ace", "ace1"}
        "ace1" allows for more unevenness.
    cutoff : int
        Species seen up to this many times are the rare ones; from 2 to 1,000.

    Examples
    --------
    >>> estimate = ss.ACE().fit(ss.datasets.load("bird")).estimate(ss.Richness())
    >>> np.round(estimate.numbers, 1).tolist()
    [78.7, 74.3, 91.7]
    """

    variant: str = checks.field(checks.choice, among=("ace", "ace1"), default="ace")
    cutoff: int = checks.field(checks.whole, least=2, default=10, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.cutoff > 1000:
            raise LimitError(f"cutoff may be up to 1,000, not {self.cutoff:,}")

    @property
    def label(self) -> str:
        return "ACE" if self.variant == "ace" else "ACE-1"

    @property
    def _highest_count(self) -> float:
        return self.cutoff

    def _unseen(self, f: Array) -> Array:
        k = np.arange(1.0, len(f) + 1)
        species, individuals, pairs = np.array([k**0, k, k * (k - 1)]) @ f
        coverage = 1 - f[0] / individuals
        spread = species * pairs / (coverage * individuals * (individuals - 1)) - 1
        spread = np.where(spread.real > 0, spread, 0)
        if self.variant == "ace1":
            spread = spread * (1 + (1 - coverage) * pairs / (coverage * (individuals - 1)))
        return np.where(f[0].real > 0, (species + f[0] * spread) / coverage - species, 0)

    def _answer(self, counts: FrequencyCounts, target: Target, level: float | None, rng: np.random.Generator) -> Answer:
        chao, head = Chao1(), counts.head(self.cutoff)
        fallback = (head[0] > 0) & ~head[1:].any(axis=0)
        unseen = self._unseen(head)
        if fallback.any():
            unseen = np.where(fallback, chao._unseen(head[0], head[1], chao._factor(counts)), unseen)

        def variance() -> Array:
            return np.where(fallback, chao._variance(counts), delta_variance(self._unseen, head, counts.row_species))

        notes = {
            f"All rare species are singletons, so {self.label} is undefined, and Chao1 is given instead.": fallback
        }
        return richness_answer(counts, unseen, variance, level, notes)
