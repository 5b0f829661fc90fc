"""The paper's Ê*(D)."""

from typing import Any, ClassVar

import attrs
import numpy as np

from surveysim.estimators.classical.count_estimator import Answer, CountEstimator
from surveysim.estimators.classical.rare_tail import extrapolate
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target
from surveysim.targets.standard import RealisedRichness, Richness, SpeciesAt, SpeciesFoundBy
from surveysim.wording import estimates as words


@attrs.frozen
class ExtendedChao1(CountEstimator):
    """Ê*(D): Chao1 with the slope ĉ_F of ξ(t) estimated from n₁, n₂ and n₃. It is infinite if ĉ_F ≥ 1.

    It estimates richness, and forecasts ``SpeciesAt`` and ``SpeciesFoundBy``.

    Parameters
    ----------
    interval : {"total", "paper"}
        "total" includes the variance of the number of species seen; "paper" is the paper's, which does not.

    Examples
    --------
    >>> fit = ss.ExtendedChao1().fit(ss.datasets.load("bird"))
    >>> round(fit.estimate(ss.Richness(), level=None).value, 1)
    77.9
    """

    _targets: ClassVar[tuple[type[Target], ...]] = (Richness, RealisedRichness, SpeciesAt, SpeciesFoundBy)
    _for_units: ClassVar[str] = "Chao2 or ModelAverage"

    interval: str = checks.field(checks.choice, among=("total", "paper"), default="total", kw_only=True)

    @property
    def _highest_count(self) -> float:
        return 3

    def _answer(self, sample: Observation, target: Target, level: float | None, rng: np.random.Generator) -> Answer:
        answer = extrapolate(sample, target, level, rng, fitted_line, paper=self.interval == "paper")
        endless = {words.no_levelling_off(): np.isinf(answer.value)}
        return attrs.evolve(answer, notes=endless | answer.notes)


def fitted_line(head: Array, rows: Any = None) -> tuple[Array, Array]:
    """ξ̂(t₀)/t₀ and ĉ_F. The slope is kept where LDR1 allows it: from 0 up to the line through the origin."""
    f1, f2, f3 = head
    start = f1 / (2 * f2)
    return start, np.where(f2 > 0, np.clip(3 * f1 * f3 / (2 * f2**2) - 1, 0, start), start)
