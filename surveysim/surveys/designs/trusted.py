"""Counts whose lowest cells were removed, as denoising does, or are not trusted."""

from typing import Any, Self

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.errors import IncompatibleError
from surveysim.numerics.arrays import Array
from surveysim.surveys.cells import joined
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.likelihood import Likelihood
from surveysim.surveys.observation import COUNT_BINS, Observation
from surveysim.surveys.survey import Survey
from surveysim.wording.estimates import counts_ignored

#: Each count up to this has a bin of its own, so any of them can be left out.
MOST_IGNORED = 10


def trusted(observation: Observation, below: int) -> Observation:
    """The record without the species seen fewer than ``below`` times."""
    if below <= 1:
        return observation
    counts = observation.to_counts()
    if (counts.censored_at or np.inf) <= below + 1:
        raise IncompatibleError(
            f"with counts ignored below {below} and censored at {counts.censored_at}, too few are left"
        )
    row, k, n = counts.cells()
    kept = k >= below
    return TrustedCounts(
        counts.from_cells(row[kept], k[kept], n[kept], counts.duration, counts.replicates, counts.censored_at), below
    )


def ignoring_obstacle(survey: Survey, below: int) -> str | None:
    """Why the counts below ``below`` cannot be left out of this design's record."""
    if below == 1 or survey.counts_below > below + 1:
        return None
    advice = "; use table.pooled(), or --pool" if survey.unit_count else ""
    return f"ignore_below={below} needs counts up to {below + 1}, which a survey by {survey.label} lacks{advice}"


def ignoring_note(record: Observation) -> dict[Any, Any]:
    return {counts_ignored(record.ignored_below): record.ignored_below > 1}


def _ignored(community: Community, below: int, duration: float) -> Array:
    return np.exp([community.raw_log_fof(np.asarray(k), np.asarray(duration)) for k in np.arange(1.0, below)]).sum(0)


@attrs.frozen(eq=False, repr=False, slots=False)
class TrustedCounts(Observation):
    _counts: FrequencyCounts
    ignored_below: int

    def __attrs_post_init__(self) -> None:
        self._set(**{name: getattr(self._counts, name) for name in ("duration", "replicates", "censored_at")})

    @property
    def design(self) -> Survey:
        return self._counts.design

    @property
    def row_species(self) -> Array:
        return self._counts.row_species

    def to_counts(self) -> FrequencyCounts:
        return self._counts

    def take(self, rows: Array, *, single: bool = False) -> Self:
        return type(self)(self._counts.take(rows, single=single), self.ignored_below)

    def row_log_likelihood(self, community: Community) -> Array:
        return self._counts.row_log_likelihood(community) + _ignored(community, self.ignored_below, self.duration)

    def likelihood(self) -> Likelihood:
        return _Truncated(self.duration, self.row_species.astype(float), self._counts.likelihood(), self.ignored_below)

    def binned(self, rates: Array) -> tuple[Array, Array]:
        chances, species = self._counts.binned(rates)
        first = np.searchsorted(COUNT_BINS, self.ignored_below)
        return chances[first:], species[first:]

    def observed_and_expected(self, community: Community) -> tuple[Array, Array]:
        k = np.arange(self.ignored_below, min(self.censored_at or 100, 100))
        head, means = self._counts.head(k[-1], k[0])[:, 0], np.asarray(community.expected_fof(k, self.duration))
        return joined(*(np.append(x, max(self.species - x.sum(), 0)) for x in (head, means)))


@attrs.frozen(eq=False)
class _Truncated(Likelihood):
    duration: float
    species: Array
    whole: Likelihood
    below: int

    def recorded(self, community: Community) -> Array:
        seen = super().recorded(community)
        kept = seen - _ignored(community, self.below, self.duration)
        return np.where(kept > 1e-6 * seen, kept, np.nan)  # less is lost to rounding

    def __call__(self, community: Community) -> Array:
        return self.whole(community) + self.species * np.log(self.whole.recorded(community) / self.recorded(community))

    def take(self, rows: Array) -> Self:
        return attrs.evolve(self, species=self.species[rows], whole=self.whole.take(rows))

    def log_count(self) -> Array:
        return self.whole.log_count()

    @property
    def cells(self) -> int:
        return self.whole.cells + self.below
