"""The rarefaction curve, and its continuation by Good and Toulmin."""

from typing import ClassVar

import attrs
import numpy as np

from surveysim.estimators.classical.count_estimator import Answer, CountEstimator, normal_quantile
from surveysim.surveys.full import FrequencyCounts
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target
from surveysim.targets.standard import SpeciesAt, SpeciesFoundBy

#: The weight of a censored species in the series that may be ignored.
_NEGLIGIBLE = 1e-3


@attrs.frozen
class Rarefaction(CountEstimator):
    """Σ n_k (1 − (1 − t/t₀)ᵏ), which is unbiased for ψ(t) with no model.

    It estimates ``SpeciesAt`` and ``SpeciesFoundBy``. Beyond 2t₀ it swings wildly, and says so.

    Examples
    --------
    >>> estimate = ss.Rarefaction().fit(ss.datasets.load("bird")).estimate(ss.SpeciesAt(0.5))
    >>> np.round(estimate.numbers, 1).tolist()
    [61.7, 47.2, 76.3]
    """

    _targets: ClassVar[tuple[type[Target], ...]] = (SpeciesAt, SpeciesFoundBy)

    @property
    def _highest_count(self) -> float:
        return 1

    def obstacle(self, survey: Survey, target: Target | None = None) -> str | None:
        if survey.counts_below and not survey.counts_all and isinstance(target, SpeciesAt | SpeciesFoundBy):
            further = target.t / survey.duration - 1
            if further > _NEGLIGIBLE ** (1 / survey.counts_below):
                return f"Rarefaction needs counts beyond rho={survey.counts_below} to look this far ahead"
        return super().obstacle(survey, target)

    def _answer(self, counts: FrequencyCounts, target: Target, level: float | None, rng: np.random.Generator) -> Answer:
        return rarefy(counts, target, level)


def rarefy(counts: FrequencyCounts, target: Target, level: float | None) -> Answer:
    assert isinstance(target, SpeciesAt | SpeciesFoundBy)
    row, k, n = counts.cells()
    left, seen = 1 - target.t / counts.duration, counts.row_species
    missed = left ** k.astype(float)
    value = np.bincount(row, n * (1 - missed), counts.rows)
    if isinstance(target, SpeciesFoundBy):  # the error of the new species' mean, and their own Poisson noise
        value = np.maximum(value, seen)
        floor, variance = seen, np.bincount(row, n * missed**2, counts.rows) + value - seen
    else:
        floor, variance = 0 * seen, np.bincount(row, n * (1 - missed) ** 2, counts.rows)
    notes = {"This is beyond twice the survey's effort, where the Good-Toulmin series is not to be trusted.": left < -1}
    failures = {"the Good-Toulmin series diverges this far out": ~np.isfinite(variance) | (value < 0)}
    if counts.censored_at is not None and abs(left) > _NEGLIGIBLE ** (1 / counts.censored_at):
        failures[f"counts of {counts.censored_at} or more are censored, and matter at this effort"] = (
            counts.row_censored > 0
        )
    if level is None:
        return Answer(value, notes=notes, failures=failures)
    error = np.sqrt(variance)
    interval = np.maximum(value - normal_quantile(level) * error, floor), value + normal_quantile(level) * error
    kind = "prediction" if isinstance(target, SpeciesFoundBy) else "confidence"
    return Answer(value, interval, f"normal {kind} interval", error, notes, failures)
