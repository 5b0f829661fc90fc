"""Chao's lower bound for richness."""

from typing import ClassVar

import attrs
import numpy as np

from surveysim.estimators.classical.count_estimator import Answer, CountEstimator, richness_answer, unpack
from surveysim.estimators.classical.rare_tail import extrapolate
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target
from surveysim.targets.standard import RealisedRichness, Richness, SpeciesAt, SpeciesFoundBy
from surveysim.wording import estimates as words


@attrs.frozen
class Chao1(CountEstimator):
    """Chao's lower bound for richness: species seen plus f₁²/2f₂, or plus f₁(f₁ − 1)/2(f₂ + 1) if f₂ = 0.

    Its forecasts (``SpeciesAt``, ``SpeciesFoundBy``) continue the curve as if all rare species were equally rare.

    Parameters
    ----------
    variant : {"spader", "spader_bc", "original", "vegan"}
        "spader_bc" and "vegan" always use the second, bias-corrected form. SpadeR's two have the factor (n − 1)/n.

    Examples
    --------
    >>> estimate = ss.Chao1().fit(ss.datasets.load("bird")).estimate(ss.Richness())
    >>> np.round(estimate.numbers, 1).tolist()
    [77.0, 73.3, 92.1]
    """

    _targets: ClassVar[tuple[type[Target], ...]] = (Richness, RealisedRichness, SpeciesAt, SpeciesFoundBy)
    _for_units: ClassVar[str] = "Chao2"
    #: Whether each variant has the factor (n − 1)/n, and whether it always uses the bias-corrected form.
    _forms: ClassVar[dict[str, tuple[bool, bool]]] = {
        "spader": (True, False),
        "spader_bc": (True, True),
        "original": (False, False),
        "vegan": (False, True),
    }

    variant: str = checks.field(checks.choice, among=_forms, default="spader")

    @property
    def label(self) -> str:
        return type(self).__name__ + ("" if self.variant == "spader" else f"({self.variant})")

    @property
    def _highest_count(self) -> float:
        return 2

    def _factor(self, size: Array) -> Array:
        return 1 - 1 / size if self._forms[self.variant][0] else np.ones(size.shape)

    def _unseen(self, f1: Array, f2: Array, c: Array) -> Array:
        corrected = c * f1 * (f1 - 1) / (2 * (f2 + 1))
        return corrected if self._forms[self.variant][1] else np.where(f2.real > 0, c * f1**2 / (2 * f2), corrected)

    def _variance(self, sample: Observation) -> Array:
        counts, size = unpack(sample)
        (f1, f2), c = counts.head(2), self._factor(size)
        unseen, g, r = self._unseen(f1, f2, c), f2 + 1, f1 / f2
        common = unseen + (c / (2 * g)) ** 2 * f1 * (2 * f1 - 1) ** 2
        if self._forms[self.variant][1]:
            usual = common + (c * f1 * (f1 - 1) / (2 * g**2)) ** 2 * f2
            if sample.design.unit_count:  # SpadeR keeps this form for incidences, even without duplicates
                return usual
        else:
            usual = f2 * r**2 * (c / 2 + c**2 * r * (1 + r / 4))
        return np.where(f2 > 0, usual, common - (c * f1**2) ** 2 / (4 * (counts.row_species + unseen)))

    def _answer(self, sample: Observation, target: Target, level: float | None, rng: np.random.Generator) -> Answer:
        (counts, size), units = unpack(sample), sample.design.unit_count
        (f1, f2), c = counts.head(2), self._factor(size)
        notes = {words.no_doubletons(units > 0): (f2 == 0) & (f1 > 0)}
        if isinstance(target, SpeciesAt | SpeciesFoundBy):
            answer = extrapolate(
                sample, target, level, rng, lambda f, rows: (self._unseen(f[0], f[1], c[rows]) / f[0], 0.0)
            )
            return attrs.evolve(answer, notes=answer.notes | notes)
        return richness_answer(sample, self._unseen(f1, f2, c), lambda: self._variance(sample), level, notes)
