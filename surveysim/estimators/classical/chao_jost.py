"""Chao and Jost's estimators of Hill numbers and of sample coverage."""

from typing import ClassVar

import attrs
import numpy as np
from scipy.special import digamma, gammaln, gammasgn, rgamma

from surveysim.estimators.classical import assemblage
from surveysim.estimators.classical.chao1 import Chao1
from surveysim.estimators.classical.count_estimator import Answer, CountEstimator, normal_quantile, unpack
from surveysim.numerics.arrays import Array
from surveysim.numerics.quadrature import trapezoid
from surveysim.numerics.special import log_rising_ratio
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target
from surveysim.targets.standard import Coverage, Hill, Richness
from surveysim.wording import estimates as words


@attrs.frozen
class ChaoJost(CountEstimator):
    """``Hill`` numbers and ``Coverage`` as SpadeR and iNEXT estimate them. ``Hill(0)`` is Chao1, or Chao2.

    For sampling units a species' share is its share of the incidences, so these numbers depend on the size of a unit.

    The intervals are for the one assemblage that was sampled. They are narrower than the likelihood intervals, which
    also allow for which species the community happens to hold.

    Examples
    --------
    >>> fit = ss.ChaoJost().fit(ss.datasets.load("bird"))
    >>> [round(fit.estimate(target, level=None).value, 3) for target in (ss.Hill(1), ss.Coverage(1))]
    [41.944, 0.983]
    """

    _targets: ClassVar[tuple[type[Target], ...]] = (Hill, Coverage, Richness)

    def obstacle(self, survey: Survey, target: Target | None = None) -> str | None:
        if isinstance(target, Hill) and target.q > 20:
            return "ChaoJost estimates Hill numbers up to order 20"
        return super().obstacle(survey, target)

    def _answer(self, sample: Observation, target: Target, level: float | None, rng: np.random.Generator) -> Answer:
        if target in (Richness(), Hill(0)):
            return Chao1()._answer(sample, target, level, rng)

        def statistic(batch: Observation) -> Array:
            if isinstance(target, Hill):
                return hill_number(batch, target.q)
            assert isinstance(target, Coverage)
            return assemblage.coverage(batch, target.t / sample.duration)

        (counts, _), (least, most) = unpack(sample), (1, np.inf) if isinstance(target, Hill) else (0, 1)
        value = np.maximum(statistic(sample), least)
        failures = {words.too_few_recur(): ~np.isfinite(value)}
        if level is None:
            return Answer(value, failures=failures)
        error = np.full(value.size, np.nan)
        for row in np.flatnonzero(np.isfinite(value) & (counts.row_species > 0) & (counts.row_censored == 0)):
            one = sample if sample.replicates is None else sample[row]
            error[row] = assemblage.error_of(statistic, one, assemblage.resample(one, rng))
        half = normal_quantile(level) * error
        interval = np.maximum(value - half, least), np.minimum(value + half, most)
        return Answer(value, interval, "normal bootstrap interval for this assemblage", error, failures=failures)


def hill_number(sample: Observation, q: float) -> Array:
    """For q > 0. The published series over all n individuals, or units, are summed in closed form."""
    (counts, n), share = unpack(sample), assemblage.singleton_share(sample)
    mass = counts.row_individuals / n  # the species in a unit; 1 for individuals
    size, weight = n[counts.cell_row], counts.head(1)[0] / n * (1 - share)
    if abs(q - 1) < 1e-7:
        entropy = counts.total(lambda k: k / size * (digamma(size) - digamma(k)))
        return mass * np.exp((entropy + weight / n * _mean_inverse(n, 1.0, share)) / mass)

    def log_falling(x: Array) -> Array:  # log |Γ(x + 1)/Γ(x + 1 − q)|
        return np.where(
            x > q + 200, q * np.log(x + 1) - log_rising_ratio(x + 1, -q), gammaln(x + 1) - gammaln(x + 1 - q)
        )

    total = counts.total(lambda k: np.nan_to_num(gammasgn(k + 1 - q)) * np.exp(log_falling(k) - log_falling(size)))
    if not float(q).is_integer():
        total = total + weight * rgamma(1 - q) * np.exp(-log_falling(n)) * _mean_inverse(n, q, share)
    return np.where((n > q - 1) & (total > 0), (total / mass**q) ** (1 / (1 - q)), np.nan)


def _mean_inverse(n: Array, q: float, share: Array) -> Array:
    """E[1/(1 − (1 − share)U)] for U ~ Beta(n + 1 − q, q), by quadrature over log(−log U)."""

    def density(x: Array, rate: Array, share: Array) -> Array:
        w = np.exp(x)
        gap = -np.expm1(-w)
        return w * np.exp(-rate * w) * (gap * rate) ** (q - 1) / (share + (1 - share) * gap)

    rate = np.maximum(n + 1 - q, 1e-3)
    low, high = np.log(1e-12 * np.minimum(share, 1 / rate)), np.log((40 + 3 * q) / rate)
    areas = []
    for x in (share, np.ones_like(share)):
        area, spacing = trapezoid(density, low, high, np.asarray(0.8 / np.sqrt(q + 5)), rate, x)
        areas.append(area + spacing * density(low, rate, x) / np.expm1(q * spacing))  # the rest is a geometric series
    return areas[0] / areas[1]
