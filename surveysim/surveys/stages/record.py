"""The record of a survey whose design changed along the way, such as a full pilot followed by a ρ survey."""

from functools import cached_property
from typing import ClassVar, Self

import attrs
import numpy as np
from scipy.special import gammainc

from surveysim.communities.base import Community
from surveysim.numerics.arrays import Array, bincount, repeat
from surveysim.surveys.cells import joined
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.likelihood import TallyLikelihood
from surveysim.surveys.observation import Observation
from surveysim.surveys.stages.histories import Discoveries, Histories, Step, drawn_entries, histories_of
from surveysim.surveys.survey import Survey

#: On a grid of rates, a history with more sightings than this is blurred to the same width, as large counts are binned.
_SHARPEST = 24
#: The default estimator calls a bin common if it is likeliest at a rate above so many sightings in the survey.
_COMMON = 10.5
#: The totals of sightings, and the species with each, from which the chance of a common history is worked out.
_TOTALS, _DRAWN = np.array([*range(1, 25), 28, 32, 40, 48, 64, 96, 256]), 400


@attrs.frozen
class StagedSurvey(Survey):
    """The designs of the stages, one after another. It describes a record, and cannot be run."""

    duration: float
    stages: tuple[str, ...]
    exact_below: int = 0

    @property
    def label(self) -> str:
        return ", then ".join(self.stages)

    @property
    def counts_below(self) -> float:
        return self.exact_below


@attrs.frozen(eq=False)
class _HistoryLikelihood(TallyLikelihood):
    """Here ``means`` gives logarithms, and only of the histories that occurred."""

    def log_shares(self, community: Community) -> Array:
        return self.means(community) - np.log(community.raw_species(np.asarray(self.duration)))


@attrs.frozen(eq=False, repr=False, slots=False)
class StagedRecord(Observation):
    """A pilot and its follow-ups, matched by species. Made by ``stages.join``."""

    shape: ClassVar[str] = "stages"

    _design: StagedSurvey
    histories: Histories
    _steps: tuple[Step, ...]
    _discoveries: Discoveries
    #: The counts that are known over the whole survey, if every stage counted.
    _counts: FrequencyCounts | None = None
    #: If the whole survey was made in equal sampling units: how many, and what one is called.
    units: int = 0
    noun: str = "unit"
    #: Whether every stage that names its species counted them, and their individuals came one by one.
    independent: bool = True
    #: The pilot, if the whole survey was made in units. Later units are taken to differ from each other as its did.
    _pilot: Observation | None = None
    replicates: int | None = None

    @property
    def design(self) -> StagedSurvey:
        return self._design

    @property
    def duration(self) -> float:  # type: ignore[override]
        return self.design.duration

    @property
    def row_species(self) -> Array:
        return np.full(self.rows, self.histories.species.sum())

    @property
    def clump_size(self) -> float:  # type: ignore[override]
        return np.nan if self._pilot is None else self._pilot.clump_size

    @property
    def dispersion(self) -> float:
        return 1.0 if self._pilot is None else self._pilot.dispersion

    @property
    def in_order(self) -> bool:
        return self._pilot is not None and self._pilot.in_order

    @property
    def drifts(self) -> bool:
        return self._pilot is not None and self._pilot.drifts

    @property
    def contents(self) -> str:
        return f"{super().contents} ({self.design.label})"

    def __repr__(self) -> str:
        return self._describe(f"{self.design.label}, duration={self.duration:g}")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, StagedRecord) or self.design != other.design:
            return False
        return all(np.array_equal(x, y) for x, y in zip(self.histories, other.histories, strict=True))  # type: ignore[arg-type]

    def take(self, rows: Array, *, single: bool = False) -> Self:
        return attrs.evolve(self, replicates=None if single else rows.size)

    def to_counts(self) -> FrequencyCounts:
        return super().to_counts() if self._counts is None else self._counts

    def observed_and_expected(self, community: Community) -> tuple[Array, Array]:
        if self._counts is not None:
            return self._counts.observed_and_expected(community)
        ends = np.cumsum([step.length for step in self._steps])
        new = bincount(self._discoveries.step, self._discoveries.species, ends.size)
        return joined(new, np.diff(community.expected_species(ends), prepend=0))

    def found_by(self, t: float) -> tuple[Array, Array]:
        # Within a step, the sightings that were written down are taken to fall at random.
        species, step, sightings = self._discoveries
        lengths = np.array([x.length for x in self._steps])
        unseen = np.clip(((lengths.cumsum() - t) / lengths).round(9), 0, 1)[step] ** sightings
        return np.full(self.rows, species @ (1 - unseen)), np.full(self.rows, species @ (unseen * (1 - unseen)))

    @cached_property
    def _terms(self) -> tuple[Array, Array, Array, Array]:
        """Counts, times and log weights of all histories in a row, and where each history starts."""
        times, weights = zip(*map(self.histories.as_counts, range(self.histories.species.size)), strict=True)
        sizes = np.array([part.size for part in times])
        k = repeat(self.histories.least, sizes).astype(float)
        return k, np.concatenate(times), np.concatenate(weights), np.cumsum(sizes) - sizes

    def _log_means(self, community: Community) -> Array:
        *terms, starts = self._terms
        k, t, weight = (x.reshape(-1, *[1] * np.ndim(community.raw_species(np.asarray(1.0)))) for x in terms)
        return np.logaddexp.reduceat(community.raw_log_fof(k, t) + weight, starts, axis=0)

    def row_log_likelihood(self, community: Community) -> Array:
        seen = community.raw_species(np.asarray(self.duration))
        return np.zeros(self.rows) + self.histories.species @ self._log_means(community) - seen

    def likelihood(self) -> TallyLikelihood:
        histories, weight = self.histories, self._species
        pace = histories.least * self.duration / (histories.watched + histories.longest) * 2
        return _HistoryLikelihood(self.duration, weight.sum(axis=0), self._log_means, weight, np.log(pace))

    def binned(self, rates: Array) -> tuple[Array, Array]:
        """A very narrow bin for each history that occurred, and two empty ones for all other species, rare or not."""
        seen, common = -np.expm1(-rates * self.duration), self._chance_of_common(rates)
        logs = self.histories.log_chances(rates) * np.minimum(1, _SHARPEST / self.histories.least)[:, None]
        chances = 1e-9 * np.exp(logs - np.max(logs - np.log(seen), axis=1, keepdims=True))
        bins = np.vstack([chances, np.maximum(seen - common, 0), common])
        return bins, np.vstack([self._species, np.zeros((2, self.rows))])

    def _chance_of_common(self, rates: Array) -> Array:
        """The chance that a species of each rate leaves a history that is taken for a common species'.

        The default estimator pools such histories in part, so this must be the chance of exactly those. It is not that
        of a large count: "seen twice or more, at no known time" is one of them.
        """
        above = np.clip(np.searchsorted(rates, _COMMON / self.duration, side="right"), 1, rates.size - 1)
        totals = np.tile(_TOTALS, _DRAWN)
        drawn = histories_of(self._steps, drawn_entries(self._steps, totals), totals.size)
        # A history's chance has one peak, so it is enough to see whether it still rises there.
        lower, higher = drawn.log_chances(rates[[above - 1, above]]).T
        shares = (higher > lower).reshape(_DRAWN, -1).mean(axis=0)
        return np.diff(shares, prepend=0) @ gammainc(_TOTALS[:, None], rates * self.duration)

    @property
    def _species(self) -> Array:
        return np.tile(self.histories.species[:, None].astype(float), self.rows)
