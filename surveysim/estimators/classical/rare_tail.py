"""Continue a survey's curve from its rarest species: ξ(t) goes on as a straight line from the end of the survey."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy.special import comb

from surveysim.communities.families.ldr1 import LDR1
from surveysim.estimators.classical.count_estimator import Answer, unpack
from surveysim.estimators.classical.rarefaction import rarefy
from surveysim.estimators.intervals.shortest import shortest_interval
from surveysim.numerics.arrays import Array
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.observation import Observation
from surveysim.targets.base import RealisedTarget, Target
from surveysim.targets.standard import horizon_of
from surveysim.wording import estimates as words
from surveysim.wording.average import unbounded

#: From (n₁, n₂, n₃) and their rows: ξ(t₀)/t₀, and the slope with which it goes on.
Line: TypeAlias = Callable[[Array, Any], tuple[Array, Any]]

RESAMPLES = 2999
_ROWS = 50


def new_species(singletons: Array, start: Array, slope: Any, further: float, units: int = 0) -> Array:
    """The species expected in ``further`` times the survey's effort again, which may be infinite."""
    scale = np.where(start > 0, start, 1.0)
    tail = LDR1(np.log(singletons), scale, np.where(np.isinf(start), 1.0, slope))
    # A species met twice in one unit is still a unique, so the uniques overstate the rate of discovery.
    pace = units * scale * np.log1p(1 / (units * scale)) if units else 1.0
    new = tail.richness if np.isinf(further) else tail.raw_species(np.asarray(further * pace))
    return np.where((singletons > 0) & (start > 0), new, 0.0)


def extrapolate(
    sample: Observation,
    target: Target,
    level: float | None,
    rng: np.random.Generator,
    line: Line,
    *,
    paper: bool = False,
) -> Answer:
    """The target, with an interval from Poisson resamples of n₁, n₂ and n₃.

    The ``paper``'s interval is the shortest one for the unseen species, added to a fixed number seen. Ours has equal
    tails, and adds the noise of the number seen (for an expectation) or of the number to come (for a prediction).
    """
    realised = isinstance(target, RealisedTarget)
    horizon = horizon_of(target)
    further = horizon / sample.duration - 1
    if further <= 0:
        return rarefy(sample, target, level)
    (counts, size), units = unpack(sample), sample.design.unit_count
    head, seen = counts.head(3), counts.row_species.astype(float)
    value = seen + new_species(head[0], *line(head, slice(None)), further, units)
    if level is None:
        return Answer(value)
    means, total = _resampling_means(counts, size, head)
    ends = np.empty((2, seen.size))
    for first in range(0, seen.size, _ROWS):
        rows = (slice(first, first + _ROWS), None)
        drawn = rng.poisson(means[:, *rows], (3, len(seen[rows]), RESAMPLES)).astype(float)
        new = new_species(drawn[0], *line(drawn, rows), further, units)
        if paper:
            ends[:, rows[0]] = np.add(shortest_interval(new, level), np.maximum(total, seen * realised)[rows[0]])
            continue
        if realised:
            draws = seen[rows] + np.where(new < 1e15, rng.poisson(np.minimum(new, 1e15)), new)
        else:
            common = np.maximum(total - means.sum(axis=0), 0)[rows]
            draws = drawn.sum(axis=0) + rng.poisson(common, new.shape) + new
        ends[:, rows[0]] = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=1, method="inverted_cdf")
    method = f"bootstrap {'prediction' if realised else 'confidence'} interval"
    notes = {
        unbounded(): np.isinf(ends[1]),
        words.paper_interval_narrow(): paper and not realised,
    }
    return Answer(
        value, (ends[0], ends[1]), "the paper's shortest bootstrap interval" if paper else method, notes=notes
    )


def _resampling_means(counts: FrequencyCounts, size: Array, head: Array) -> tuple[Array, Array]:
    """The means of n₁ … n₃ and of all species. If one would be stuck at 0, the survey ends one step early."""
    row, k, n = counts.cells()
    lost = 1 / size[row]
    early = [
        np.bincount(row, n * comb(k, i) * (1 - lost) ** i * lost ** np.maximum(k - i, 0), counts.rows)
        for i in (1, 2, 3)
    ]
    shift = (head == 0).any(axis=0) & (counts.row_species > head[:2].sum(axis=0))
    return np.where(shift, early, head), counts.row_species - shift * np.bincount(row, n * lost**k, counts.rows)
