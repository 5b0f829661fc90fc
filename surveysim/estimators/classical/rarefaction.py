"""The rarefaction curve, and its continuation by Good and Toulmin."""

from typing import ClassVar

import attrs
import numpy as np

from surveysim.estimators.classical.count_estimator import Answer, CountEstimator, normal_quantile, unpack
from surveysim.numerics.arrays import Array
from surveysim.numerics.special import log_rising_ratio
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target
from surveysim.targets.standard import SpeciesAt, SpeciesFoundBy
from surveysim.wording import estimates as words

#: The weight of a censored species in the series that may be ignored.
_NEGLIGIBLE = 1e-3


@attrs.frozen
class Rarefaction(CountEstimator):
    """Σ n_k (1 − (1 − t/t₀)ᵏ), which is unbiased for ψ(t) with no model.

    It estimates ``SpeciesAt`` and ``SpeciesFoundBy``. For incidences within the survey it is the mean over subsets of
    the units. Near 2t₀ and beyond it swings wildly, and says so, or fails.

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

    def _answer(self, sample: Observation, target: Target, level: float | None, rng: np.random.Generator) -> Answer:
        return rarefy(sample, target, level)


def log_all_missed(n: Array, k: Array, m: Array) -> Array:
    """log C(n − k, m)/C(n, m): the chance that m of n individuals include none of a given k."""
    rest = np.maximum(n - m - k + 1, 1e-300)
    value = log_rising_ratio(rest, k) - log_rising_ratio(n - k + 1, k) + k * np.log(rest / (n - k + 1))
    return np.where(n - m - k > -1, value, -np.inf)


def rarefy(sample: Observation, target: Target, level: float | None) -> Answer:
    assert isinstance(target, SpeciesAt | SpeciesFoundBy)
    (counts, _), units = unpack(sample), sample.design.unit_count
    row, k, n = counts.cells()
    left, seen = 1 - target.t / sample.duration, counts.row_species
    missed = left ** k.astype(float)
    if units and left > 0:  # whole units are left out, and the curve is straight between whole numbers of them
        whole, part = divmod(units * (1 - left), 1)
        fewer, more = (np.exp(log_all_missed(np.asarray(units), k, np.asarray(m))) for m in (whole, whole + 1))
        missed = (1 - part) * fewer + part * more
    value = np.bincount(row, n * (1 - missed), counts.rows)
    new, noise = value - seen, np.bincount(row, n * missed**2, counts.rows)
    if isinstance(target, SpeciesFoundBy):  # the error of the new species' mean, and their own Poisson noise
        value = np.maximum(value, seen)
        floor, variance = seen, noise + value - seen
    else:
        floor, variance = 0 * seen, np.bincount(row, n * (1 - missed) ** 2, counts.rows)
    # The curve bends down, so its rise lies between 0 and that of its tangent.
    rise = -left * counts.head(1)[0]
    swamped = (-1 <= left < 0) & ((new < 0) | (new > rise * (1 + 1e-9)) | (noise > np.maximum(new**2, rise)))
    notes = {words.series_too_far(): left < -1, words.series_noisy(): swamped}
    failures = {
        words.series_diverges(): ~np.isfinite(variance) | (value < 0),
        words.series_finds_nothing(): isinstance(target, SpeciesFoundBy) & (new <= 0) & (rise > 0),
    }
    if counts.censored_at is not None and abs(left) > _NEGLIGIBLE ** (1 / counts.censored_at):
        failures[words.counts_censored(counts.censored_at)] = counts.row_censored > 0
    if level is None:
        return Answer(value, notes=notes, failures=failures)
    error = np.sqrt(variance)
    interval = np.maximum(value - normal_quantile(level) * error, floor), value + normal_quantile(level) * error
    kind = "prediction" if isinstance(target, SpeciesFoundBy) else "confidence"
    return Answer(value, interval, f"normal {kind} interval", error, notes, failures)
