"""The jackknife estimators of Burnham and Overton."""

import attrs
import numpy as np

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
class Jackknife(CountEstimator):
    """Richness as the species seen plus about f₁, or about 2f₁ − f₂.

    It takes counts, or incidences in sampling units, with Q₁ and Q₂ for f₁ and f₂.

    Parameters
    ----------
    order : {1, 2}
        Which of the two.

    Examples
    --------
    >>> estimate = ss.Jackknife(1).fit(ss.datasets.load("bird")).estimate(ss.Richness())
    >>> np.round(estimate.numbers, 1).tolist()
    [83.0, 76.9, 96.5]
    """

    order: int = checks.field(checks.choice, among=(1, 2), default=1)

    @property
    def label(self) -> str:
        return f"Jackknife({self.order})"

    @property
    def _highest_count(self) -> float:
        return 2

    def _answer(self, sample: Observation, target: Target, level: float | None, rng: np.random.Generator) -> Answer:
        counts, n = unpack(sample)
        head = counts.head(2)

        def unseen(f: Array) -> Array:
            if self.order == 1:
                return (n - 1) / n * f[0]
            return (2 * n - 3) / n * f[0] - (n - 2) ** 2 / (n * np.maximum(n - 1, 1)) * f[1]

        notes = {words.raised_to_seen(): unseen(head) < 0}
        return richness_answer(
            sample, np.maximum(unseen(head), 0), lambda: delta_variance(unseen, head, counts.row_species), level, notes
        )
