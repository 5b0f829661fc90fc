"""What was written down of each species, in a survey whose design changed along the way.

Whatever the rule for when to stop recording a species, its history tells the same of its rate λ. Exactly n sightings
while it was watched for a time t give λⁿ exp(−λt). A period that is only known to hold m sightings or more (a tick, or
a ρ-th sighting whose time was not noted) gives the chance of that. The likelihood is their product, integrated over ν.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaln

from surveysim.numerics.arrays import Array


class Step(NamedTuple):
    """A stretch of effort with one entry for each species: a sampling unit, a whole count, or up to a checkpoint."""

    length: float
    #: A species was no longer watched once it had been seen this often, earlier steps included.
    rho: float
    #: False if only presence tells of a species' rate.
    counted: bool
    #: Of the species that reached ρ in this step, the share whose time was noted.
    timed: float = 0.0


class Entries(NamedTuple):
    """Each species' sightings in one step, and the time within it at which it reached ρ (NaN if none was noted)."""

    seen: Array
    times: Array


class Histories(NamedTuple):
    """Each history, along the last axis, and the number of ``species`` that share it."""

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

    def distinct(self) -> "Histories":
        """From one history for each species, to each history once."""
        columns, species = np.unique(
            np.vstack([self.sightings, self.watched, self.repeats]), axis=1, return_counts=True
        )
        return Histories(species, columns[0], columns[1], self.periods, columns[2:])


def histories_of(steps: Sequence[Step], entries: Iterable[Entries], species: int) -> Histories:
    """One history for each species."""
    written, exact, watched = np.zeros((3, species))
    periods: dict[tuple[int, float], Array] = defaultdict(lambda: np.zeros(species))
    for step, (seen, times) in zip(steps, entries, strict=True):
        left = step.rho - written
        written += seen
        if not step.counted:
            periods[1, step.length] += (left > 0) & (seen > 0)
            watched += step.length * ((left > 0) & (seen == 0))
            continue
        # Sightings beyond ρ are left out: they may not have been recorded in full.
        short, reached = seen < left, (left > 0) & (seen >= left)
        timed = reached & ~np.isnan(times)
        exact += np.where(short, seen, np.where(timed, left, 0))
        watched += np.where(short, step.length, np.where(timed, times, 0))
        for needed in np.unique(left[reached & ~timed]):
            periods[int(needed), step.length] += reached & ~timed & (left == needed)
    repeats = np.reshape(list(periods.values()), (len(periods), species))
    return Histories(np.ones(species, dtype=int), exact, watched, tuple(periods), repeats)


class Discoveries(NamedTuple):
    """So many ``species`` were first seen in each ``step``, and had so many ``sightings`` in it."""

    species: Array
    step: Array
    sightings: Array


def discoveries_of(steps: Sequence[Step], entries: Iterable[Entries], species: int) -> Discoveries:
    first = np.zeros((2, species), dtype=np.int64)
    for i, (step, (seen, _)) in enumerate(zip(steps, entries, strict=True)):
        new = (first[1] == 0) & (seen > 0)
        first[0, new], first[1, new] = i, seen[new] if step.counted else 1
    (in_step, sightings), alike = np.unique(first, axis=1, return_counts=True)
    return Discoveries(alike, in_step, sightings)


def drawn_entries(steps: Sequence[Step], totals: Array) -> Iterator[Entries]:
    """For species whose ``totals`` of sightings fall at random over the steps."""
    rng = np.random.default_rng(0)  # the draws are a quadrature rule: the same record gets the same answer
    remaining = np.cumsum([step.length for step in steps][::-1])[::-1]
    to_come, written = totals, np.zeros(totals.size)
    for step, effort in zip(steps, remaining, strict=True):
        seen = rng.binomial(to_come, step.length / effort)
        to_come = to_come - seen
        left, times = step.rho - written, np.full(totals.size, np.nan)
        if step.timed:
            noted = (left > 0) & (seen >= left) & (rng.random(totals.size) < step.timed)
            times[noted] = step.length * rng.beta(left[noted], seen[noted] - left[noted] + 1)
        seen = seen if step.counted else np.minimum(seen, 1)
        written += seen
        yield Entries(seen, times)
