"""How often each species is met by the end of a realisation, and how many species are found if it goes on."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy.special import gammaln, pdtrc, xlog1py, xlogy

from surveysim.communities.base import Community
from surveysim.communities.fixed_rates import FixedRates
from surveysim.errors import LimitError
from surveysim.numerics.arrays import Array, merge_cells, repeat
from surveysim.numerics.sampling import poisson_process_at, split_counts
from surveysim.surveys.simulation.clock import Clock
from surveysim.surveys.simulation.count_sampler import check_drawn, draw_counts
from surveysim.surveys.simulation.streams import Stage, Streams


class Counts(NamedTuple):
    """In replicate ``row``, ``n`` species of one ``guild`` were met ``k`` times."""

    row: Array
    k: Array
    n: Array
    guild: Array

    @classmethod
    def steady(cls, row: Array, k: Array, n: Array) -> "Counts":
        return cls(row, k, n, np.zeros(row.size, np.int8))


@attrs.frozen(eq=False, slots=False)
class Encounters:
    community: Community
    clock: Clock
    duration: float
    rows: int
    streams: Streams

    @cached_property
    def counts(self) -> Counts:
        """Sorted by row."""
        row, k, n, guild = map(np.concatenate, zip(*self._parts, strict=True))
        if self.clock.steady:
            return Counts.steady(*merge_cells(row, k, n))
        order = np.argsort(row, kind="stable")
        return Counts(row[order], k[order], n[order], guild[order])

    def later(self, t: float, at_least: int) -> Array:
        """The species of each row whose count reaches ``at_least`` after the end, and by ``t``.

        Each is a quantile of its exact law given the counts, at a level that is the same for every question.
        """
        total, end = np.zeros(self.rows), self.clock.totals(t)
        for index, part in enumerate(self.community.pooled_parts()):
            total += (self._later_listed if isinstance(part, FixedRates) else self._later)(part, index, end, at_least)
        return total

    @cached_property
    def _exposure(self) -> Array:
        return self.clock.totals(self.duration)

    def _pick(self, values: Array, guild: Any, row: Array) -> Array:
        if values.size == 1:
            return values.reshape(())
        return np.broadcast_to(values, (self.clock.guilds, self.rows))[guild, row]

    @cached_property
    def _parts(self) -> list[Counts]:
        parts = enumerate(self.community.pooled_parts())
        return [self._draw_listed(x, i) if isinstance(x, FixedRates) else self._draw(x, i) for i, x in parts]

    def _draw(self, part: Community, index: int) -> Counts:
        rng, longest = self.streams(Stage.COUNTS, index), float(self._exposure.max())
        if not longest:
            return Counts.steady(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64))
        row, k, n = draw_counts(part, longest, self.rows, rng)
        if self.clock.steady:
            return Counts.steady(row, k, n)
        # Each species keeps the share of those encounters that falls within its own exposure.
        check_drawn(n.sum(dtype=float), "species")
        row, guild = repeat(row, n), rng.integers(self.clock.guilds, size=n.sum(), dtype=np.int8)
        k = split_counts(repeat(k, n), self._pick(self._exposure, guild, row) / longest, rng)
        return Counts(row[k > 0], k[k > 0], np.ones(np.count_nonzero(k), np.int64), guild[k > 0])

    def _listed(self, part: FixedRates, index: int) -> Iterator[tuple[Array, Array, Array]]:
        """``(rows, guilds, first exposures)`` of a fixed list, in blocks. They are drawn again, to save memory."""
        rng, guilds = self.streams(Stage.LATER, index), self.streams(Stage.GUILDS, index)
        height = max(1, 2_000_000 // part.rates.size)
        for start in range(0, self.rows, height):
            row = np.arange(start, min(start + height, self.rows))[:, None]
            first = rng.standard_exponential((row.size, part.rates.size)) / part.rates
            yield row, guilds.integers(self.clock.guilds, size=first.shape, dtype=np.int8), first

    def _counted(self, part: FixedRates, index: int) -> Iterator[tuple[Any, ...]]:
        """The same blocks, with the places of the species that were met, and their counts."""
        if part.rates.max() * self._exposure.max() > 1e18:
            raise LimitError("a species in a fixed list may be seen up to 1e18 times")
        rng = self.streams(Stage.COUNTS, index)
        for row, guild, first in self._listed(part, index):
            exposure = self._pick(self._exposure, guild, row)
            met = np.nonzero(first <= exposure)
            left = (exposure[met] if exposure.ndim else exposure) - first[met]
            yield row, guild, first, met, 1.0 + rng.poisson(part.rates[met[1]] * left)

    def _draw_listed(self, part: FixedRates, index: int) -> Counts:
        blocks, size = [], 0
        for rows, guild, _, met, count in self._counted(part, index):
            cells = met[0] + rows[0], count, np.ones(count.size, np.int64)
            blocks.append(Counts.steady(*merge_cells(*cells)) if self.clock.steady else Counts(*cells, guild[met]))
            check_drawn(size := size + blocks[-1].row.size, "counts")
        return Counts(*map(np.concatenate, zip(*blocks, strict=True)))

    def _later_listed(self, part: Any, index: int, end: Array, at_least: int) -> Array:
        found, rng = [], self.streams(Stage.REPEATS, index)
        for row, guild, first, *counted in (self._listed if at_least == 1 else self._counted)(part, index):
            before, after = (self._pick(x, guild, row) for x in (self._exposure, end))
            reached = (first > before) & (first <= after)
            if counted:
                needed = np.full(first.shape, at_least - 1.0)
                needed[counted[0]] = at_least - counted[1]
                mean = part.rates * np.maximum(after - np.maximum(first, before), 0)
                reached = (needed > 0) & (rng.random(first.shape) < pdtrc(np.maximum(needed - 1, 0), mean))
            found.append(reached.sum(axis=1))
        return np.concatenate(found)

    def _later(self, part: Community, index: int, end: Array, at_least: int) -> Array:
        start, rng = self._exposure, self.streams(Stage.REPEATS, index)
        mean = np.maximum(np.subtract(part.expected_species(end), part.expected_species(start)), 0).mean(axis=0)
        level = rng.uniform(1e-300, 1, (2, self.rows))
        if mean.size == 1:
            new = poisson_process_at(mean.item(), self.rows, [*self.streams.entropy, Stage.LATER, index])
        else:
            new = _poisson_quantile(level[0], mean)
        if at_least == 1:
            return new
        from scipy.stats import binom  # slow to import

        counts = self._parts[index]
        row, k, n, guild = (x[counts.k < at_least] for x in counts)
        old_level = rng.uniform(1e-300, 1, counts.k.size)[counts.k < at_least]
        # Of the species met j < at_least times by the later time, a binomial share had been met k times before.
        share, new_short, old_short = np.where(end > 0, np.minimum(start / end, 1), 0), 0.0, np.zeros(row.size)
        old_mean, old_share = np.ones(row.size), self._pick(share, guild, row)
        for j in range(1, at_least):
            means = np.asarray(part.expected_fof(j, end))
            new_short = new_short + np.mean(means * (1 - share) ** j, axis=0)
            gain = np.maximum(j - k, 0)
            ways = gammaln(j + 1) - gammaln(k + 1) - gammaln(gain + 1) + xlogy(k, old_share) + xlog1py(gain, -old_share)
            old_short += np.where(k <= j, np.exp(ways), 0) * self._pick(means, guild, row)
            old_mean = np.where(k == j, self._pick(np.asarray(part.expected_fof(j, start)), guild, row), old_mean)
        old = binom.ppf(old_level, n, np.clip(1 - old_short / old_mean, 0, 1))
        chance = np.clip(np.where(mean > 0, 1 - new_short / mean, 0), 0, 1)
        return np.bincount(row, old, self.rows) + binom.ppf(level[1], new, chance)


def _poisson_quantile(level: Array, mean: Array) -> Array:
    from scipy.stats import poisson

    ordinary = mean < 1e9
    if not np.all(ordinary | np.isinf(mean)):
        raise LimitError(f"about {mean[np.isfinite(mean)].max():.3g} species would be found, and the limit here is 1e9")
    return np.where(ordinary, poisson.ppf(level, np.where(ordinary, mean, 0)), np.inf)
