"""Chao and Bunge's gamma-Poisson estimator of richness."""

from typing import ClassVar

import attrs
import numpy as np

from surveysim.estimators.classical.count_estimator import Answer, CountEstimator, delta_variance
from surveysim.estimators.rivals.totals import total
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target
from surveysim.wording import rivals as words


def _repeated(f: Array) -> Array:
    """θ, the share of the rare species, unseen ones included, that were seen twice or more."""
    k = np.arange(1.0, len(f) + 1)[:, None]
    return np.where(f[0].real > 0, 1 - f[0] * np.sum(k**2 * f, axis=0) / np.sum(k * f, axis=0) ** 2, 1)


def _unseen(f: Array) -> Array:
    return f[1:].sum(axis=0) / _repeated(f) - f.sum(axis=0)


@attrs.frozen
class ChaoBunge(CountEstimator):
    """Richness from the share of the rare species that were seen twice or more, if rates have a gamma distribution.

    With very uneven rates the formula gives a negative share, and the estimate fails. Chao and Bunge (2002),
    Biometrics 58, 531-539.

    Parameters
    ----------
    cutoff : int
        Species seen up to this many times are the rare ones; from 2 to 1,000.

    Examples
    --------
    >>> round(ss.ChaoBunge().fit(ss.datasets.load("bird")).estimate(ss.Richness()).value, 1)
    79.9
    """

    _for_units: ClassVar[str] = "ICE"

    cutoff: int = checks.field(checks.whole, least=2, most=1000, default=10, kw_only=True)

    @property
    def _highest_count(self) -> float:
        return self.cutoff

    def _answer(self, sample: Observation, target: Target, level: float | None, rng: np.random.Generator) -> Answer:
        head = sample.to_counts().head(self.cutoff)
        unseen = _unseen(head)
        return total(
            sample,
            np.maximum(unseen, 0),
            lambda: delta_variance(_unseen, head, sample.row_species),
            level,
            notes={words.raised_to_species_seen(): unseen < 0},
            failures={words.too_uneven_for_formula(): _repeated(head) < 1e-12},
        )
