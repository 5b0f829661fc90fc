"""The abundance-based coverage estimator of Chao and Lee."""

from typing import ClassVar

import attrs
import numpy as np

from surveysim.errors import LimitError
from surveysim.estimators.classical.chao1 import Chao1
from surveysim.estimators.classical.count_estimator import (
    Answer,
    CountEstimator,
    delta_variance,
    richness_answer,
    unpack,
)
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target
from surveysim.wording import estimates as words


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

    _for_units: ClassVar[str] = "ICE"

    variant: str = checks.field(checks.choice, among=("ace", "ace1"), default="ace")
    cutoff: int = checks.field(checks.whole, least=2, default=10, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.cutoff > 1000:
            raise LimitError(f"cutoff may be up to 1,000, not {self.cutoff:,}")

    @property
    def label(self) -> str:
        return type(self).__name__ + "-1" * self.variant.endswith("1")

    @property
    def _highest_count(self) -> float:
        return self.cutoff

    def _unseen(self, f: Array, units: int) -> Array:
        k = np.arange(1.0, len(f) + 1)
        species, records, pairs = np.array([k**0, k, k * (k - 1)]) @ f
        coverage = 1 - f[0] / records
        if units:
            weight = (units - 1) * f[0]
            usual = 1 - f[0] / records * weight / (weight + 2 * f[1])
            # Without duplicates the value has a form of its own, and SpadeR's derivative is still the usual one's.
            lone = 1 - (f[0] / records * (1 - 2 / (weight - units + 3))).real
            coverage, pairs = usual + np.where(f[1].real > 0, 0, lone - usual.real), pairs * units / (units - 1)
        crowding = np.where(pairs.real > 0, pairs / (coverage * records * (records - 1)), 0)
        spread = species * crowding - 1
        spread = np.where(spread.real > 0, spread, 0)
        if self.variant.endswith("1"):
            spread = spread * (1 + f[0] * crowding)
        return np.where(f[0].real > 0, (species + f[0] * spread) / coverage - species, 0)

    def _answer(self, sample: Observation, target: Target, level: float | None, rng: np.random.Generator) -> Answer:
        (counts, size), units = unpack(sample), sample.design.unit_count
        chao, head = Chao1(), counts.head(self.cutoff)
        fallback = (head[0] > 0) & ~head[1:].any(axis=0) & (not units)
        unseen = self._unseen(head, units)
        if fallback.any():
            unseen = np.where(fallback, chao._unseen(head[0], head[1], chao._factor(size)), unseen)

        def variance() -> Array:
            own = delta_variance(lambda f: self._unseen(f, units), head, counts.row_species)
            return np.where(fallback, chao._variance(sample), own)

        notes = {words.chao1_instead(self.label): fallback}
        return richness_answer(sample, unseen, variance, level, notes)
