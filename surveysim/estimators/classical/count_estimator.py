"""What the closed-form estimators share.

Their formulas for individuals and for sampling units are the same ones: a species has k of n individuals, or is in k of
T units. ``unpack`` gives either kind of sample in those terms.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import attrs
import numpy as np
from scipy.special import ndtri

from surveysim.estimators.base import Estimator, Fit
from surveysim.estimators.estimate import Estimate, assemble
from surveysim.estimators.known_count import estimate_known_count, estimate_within, is_known
from surveysim.numerics.arrays import Array
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target
from surveysim.targets.standard import Hill, RealisedRichness, Richness, SpeciesAt, times_seen
from surveysim.wording import estimates as words
from surveysim.wording.note import Note


@attrs.frozen(eq=False)
class Answer:
    """Per-row arrays, as ``assemble`` takes them. ``method`` names the interval."""

    value: Array
    interval: tuple[Array, Array] | None = None
    method: str = ""
    standard_error: Array | None = None
    notes: dict[Any, Any] = attrs.Factory(dict)
    failures: dict[Any, Any] = attrs.Factory(dict)


def unpack(sample: Observation) -> tuple[FrequencyCounts, Array]:
    """The species by their k, and per row the most that k could be: the individuals n, or the units T."""
    if units := sample.design.unit_count:
        return sample.to_incidence().tally, np.full(sample.rows, float(units))
    counts = sample.to_counts()
    return counts, counts.row_individuals


class CountEstimator(Estimator):
    batched: ClassVar[bool] = True
    #: What to use instead, if the estimator is not for this kind of sample.
    _for_units: ClassVar[str] = ""
    _for_individuals: ClassVar[str] = ""
    _targets: ClassVar[tuple[type[Target], ...]] = (Richness, RealisedRichness)

    @property
    def _highest_count(self) -> float:
        """The estimator needs every n_k up to this k."""
        return math.inf

    def obstacle(self, survey: Survey, target: Target | None = None) -> str | None:
        needs = "every count" if math.isinf(self._highest_count) else f"the counts up to {self._highest_count}"
        if survey.unit_count:
            if self._for_units:
                return (
                    f"{self.label} needs counts of individuals, and these are incidences in sampling units; use "
                    f"{self._for_units}, or table.pooled() if a UnitTable holds counts"
                )
            if survey.unit_count < 2:
                return f"{self.label} needs at least 2 units, since one cannot show which species recur"
        elif self._for_individuals:
            return (
                f"{self.label} needs incidences in sampling units, as read_units gives; for counts of individuals use "
                f"{self._for_individuals}"
            )
        elif not survey.counts_below:
            return f"{self.label} needs {needs}, which a {survey.name.removesuffix('s')} survey does not record"
        elif not survey.counts_all and (rho := survey.counts_below) <= self._highest_count:
            return f"{self.label} needs {needs}, but rho={rho} does not tell a count of {rho} from a higher one"
        if reason := first_sightings_only(self, target):
            return reason
        if not isinstance(target, (*self._targets, type(None))) and not (
            target == Hill(0) and Richness in self._targets
        ):
            return f"{self.label} estimates only {', '.join(kind.__name__ for kind in self._targets)}"
        return None

    def _fit(self, observation: Observation) -> Fit:
        return _CountFit(self, observation)

    @abstractmethod
    def _answer(self, sample: Observation, target: Target, level: float | None, rng: np.random.Generator) -> Answer: ...


def first_sightings_only(estimator: Estimator, target: Target | None) -> str | None:
    if (times := times_seen(target)) > 1:
        return f"{estimator.label} counts species seen at least once, not at least {times} times; use ModelAverage"
    return None


@attrs.frozen(eq=False)
class _CountFit(Fit):
    estimator: CountEstimator
    observation: Observation

    def _estimate(self, target: Target, level: float | None, rng: np.random.Generator) -> Estimate:
        seen, estimator = self.observation, self.estimator
        if is_known(target, seen):
            return estimate_known_count(seen, target, level)
        if seen.design.sightings_timed and isinstance(target, SpeciesAt) and target.t <= seen.duration:
            return estimate_within(seen, target, level)  # the times tell what the counts alone cannot
        counts, _ = unpack(seen)
        answer, censored = estimator._answer(seen, target, level, rng), {}
        ends = answer.interval and (
            np.minimum(answer.interval[0], answer.value),
            np.maximum(answer.interval[1], answer.value),
        )
        flat = {words.interval_has_no_width(): ends[0] == ends[1]} if ends else {}
        if counts.censored_at is not None and counts.censored_at <= estimator._highest_count:
            censored = {words.counts_censored(counts.censored_at): counts.row_censored > 0}
        return assemble(
            seen,
            target,
            answer.value,
            method=estimator.label if answer.interval is None else f"{estimator.label}, {answer.method}",
            level=level,
            interval=ends,
            standard_error=answer.standard_error,
            notes=answer.notes | flat | _cautions(counts, seen.design.unit_count),
            failures=censored | answer.failures,
        )


def _cautions(counts: FrequencyCounts, units: int) -> dict[Note, Array]:
    f1, f2 = counts.head(2)
    return {
        words.nothing_points_to_unseen(units > 0): (f1 == 0) & (f2 > 0),
        words.perhaps_filtered(): (f1 == 0) & (f2 == 0),
        words.mostly_singletons(units > 0): mostly_singletons(f1, f2),
    }


def mostly_singletons(f1: Array, f2: Array) -> Array:
    """Whether so few species recur that no total can be trusted."""
    return (f1 >= 10 * np.maximum(f2, 1)) & (f2 <= 3)


def normal_quantile(level: float) -> float:
    return float(ndtri(0.5 + level / 2))


def richness_answer(
    sample: Observation, unseen: Array, variance: Callable[[], Array], level: float | None, notes: dict[Any, Any]
) -> Answer:
    """Species seen plus ``unseen``, with Chao's interval: lognormal in the unseen, so never below those seen."""
    seen = sample.row_species.astype(float)
    if level is None:
        return Answer(seen + unseen, notes=notes)
    z, spread = normal_quantile(level), np.maximum(variance(), 0)
    factor = np.exp(z * np.sqrt(np.log1p(spread / unseen**2)))
    lower, upper = seen + unseen / factor, seen + unseen * factor
    if (none := unseen == 0).any():
        # Only the chance that the species seen could have been missed is left to go on.
        counts, size = unpack(sample)
        missed = counts.total(lambda k: np.exp(-k))
        shift = counts.total(lambda k: k * np.exp(-k)) ** 2 / size
        spread = np.where(none, np.maximum(missed - counts.total(lambda k: np.exp(-2 * k)) - shift, 0), spread)
        lower = np.where(none, seen, lower)
        upper = np.where(none, (seen + z * np.sqrt(spread)) / (1 - missed / seen), upper)
    notes = notes | {words.lower_bound(): unseen > 0}
    return Answer(seen + unseen, (lower, upper), "log-normal interval", np.sqrt(spread), notes)


def delta_variance(unseen: Callable[[Array], Array], head: Array, seen: Array) -> Array:
    """The variance of seen + ``unseen(head)``, when a fixed number of species fall into the counts at random."""
    slopes = np.empty_like(head)
    for k in range(len(head)):
        nudged = head.astype(complex)
        nudged[k] += 1e-30j  # the complex step gives a derivative with no rounding error
        slopes[k] = 1 + unseen(nudged).imag * 1e30
    rest = seen - head.sum(axis=0)
    first, second = (np.sum(np.where(head > 0, slopes**power * head, 0), axis=0) + rest for power in (1, 2))
    return second - first**2 / (seen + unseen(head))
