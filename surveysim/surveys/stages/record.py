"""The record of a survey whose design changed along the way, such as a full pilot followed by a ρ survey.

Whatever the rule for when to stop recording a species, its history tells the same of its rate λ. Exactly n sightings
while it was watched for a time t give λⁿ exp(−λt). A period that is only known to hold m sightings or more (a tick, or
a ρ-th sighting whose time was not noted) gives the chance of that. The likelihood is their product, integrated over ν.
"""

from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import attrs
import numpy as np
from scipy.special import gammainc, gammaln

from surveysim.communities.base import Community
from surveysim.numerics.arrays import Array, repeat
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.likelihood import TallyLikelihood
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey

#: On a grid of rates, a history with more sightings than this is blurred to the same width, as large counts are binned.
_SHARPEST = 24
#: The least count that shares its bin with others.
_COMMON = 11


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


class Histories(NamedTuple):
    """Each distinct history, along the last axis, and the number of ``species`` that share it."""

    species: Array
    sightings: Array
    watched: Array
    #: The kinds of period that are only known to hold so many sightings or more, as (sightings, length).
    periods: tuple[tuple[int, float], ...]
    #: How many periods of each kind a history has, (kinds, histories).
    repeats: Array

    @property
    def least(self) -> Array:
        """The fewest sightings that explain each history."""
        return self.sightings + np.array([m for m, _ in self.periods]) @ self.repeats

    @property
    def longest(self) -> Array:
        """The effort that each history covers."""
        return self.watched + np.array([length for _, length in self.periods]) @ self.repeats

    def log_chances(self, rates: Array, which: slice = slice(None)) -> Array:
        """(histories, rates), up to a constant for each history."""
        total = self.sightings[which, None] * np.log(rates) - self.watched[which, None] * rates
        for (m, length), repeats in zip(self.periods, self.repeats[:, which], strict=True):
            total += repeats[:, None] * np.log(np.maximum(gammainc(m, rates * length), 1e-300))
        return total

    def as_counts(self, i: int) -> tuple[Array, Array]:
        """Times τ and log weights, such that history i has the mean Σ weight × E N_k(τ), with k its ``least``.

        Such weights exist, and are positive: each period's last sighting came at some unknown time, which ended the
        watch. Solving for them on a grid spares a convolution over all the periods.
        """
        from scipy.optimize import nnls

        k, low, high = self.least[i], self.watched[i], self.longest[i]
        if low == high:
            return np.array([high]), np.zeros(1)
        step, low = 0.3 / np.sqrt(min(k, 400)), max(low, high * 1e-7 ** (1 / np.sqrt(k)) / 1000)
        times = np.geomspace(low, high, 12 + int(np.log(high / low) / step))
        spread = 8 / np.sqrt(k)
        rates = k * np.exp(np.arange(-np.log(high) - spread, min(spread, 3) - np.log(times[0]), step / 2))
        rates = rates[rates * low <= k] if self.watched[i] < low else rates
        wanted = self.log_chances(rates, slice(i, i + 1))[0]
        wanted = np.exp(wanted - wanted.max())
        means = rates[:, None] * times
        scale = np.maximum(wanted, 1e-5)
        weight = nnls(
            np.exp(k * np.log(means) - means - gammaln(k + 1)) / scale[:, None], wanted / scale, maxiter=10**5
        )[0]
        return times[weight > 0], np.log(weight[weight > 0])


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
    #: The counts that are known over the whole survey, if every stage counted.
    _counts: FrequencyCounts | None = None
    #: If the whole survey was made in equal sampling units: how many, what one is called, and whether individuals in
    #: them came one by one.
    units: int = 0
    noun: str = "unit"
    independent: bool = True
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
        return self.to_counts().observed_and_expected(community)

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
        seen, common = -np.expm1(-rates * self.duration), gammainc(_COMMON, rates * self.duration)
        logs = self.histories.log_chances(rates) * np.minimum(1, _SHARPEST / self.histories.least)[:, None]
        chances = 1e-9 * np.exp(logs - np.max(logs - np.log(seen), axis=1, keepdims=True))
        return np.vstack([chances, seen - common, common]), np.vstack([self._species, np.zeros((2, self.rows))])

    @property
    def _species(self) -> Array:
        return np.tile(self.histories.species[:, None].astype(float), self.rows)
