"""Encounters that are known by their number, and scattered at random over each species' exposure when asked for."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from surveysim.numerics.arrays import Array, Values, bincount, repeat
from surveysim.numerics.sampling import order_statistics, split_counts
from surveysim.surveys.simulation.clock import Clock
from surveysim.surveys.simulation.count_sampler import MAX_DRAWN, check_drawn
from surveysim.surveys.simulation.encounters import Counts, Encounters
from surveysim.surveys.simulation.sightings import Met, Sightings, unit_of
from surveysim.surveys.simulation.streams import Stage, Streams

#: A species' first encounters in each period are put in units by their times, which other designs see too.
_TIMED = 16


@attrs.frozen(eq=False, slots=False)
class Scattered(Sightings):
    """The time up to each of the ``ends`` is a period, whose counts are known without any times."""

    origin: Encounters | Counts
    ends: Array
    rows: int
    streams: Streams
    clock: Clock = attrs.Factory(Clock)
    clump_size: float = 1.0

    @property
    def duration(self) -> float:  # type: ignore[override]
        return float(self.ends[-1])

    @property
    def _cells(self) -> Counts:
        return self.origin if isinstance(self.origin, Counts) else self.origin.counts

    @cached_property
    def species_row(self) -> Array:
        check_drawn(self._cells.n.sum(dtype=float), "species")
        return repeat(self._cells.row, self._cells.n)

    def _who(self, species: Any) -> Array | None:
        return None if self.clock.steady else self._clocks[species]

    @cached_property
    def _clocks(self) -> Array:
        return repeat(self._cells.guild.astype(np.intp), self._cells.n) * self.rows + self.species_row

    def _span(self, period: int, species: Any) -> tuple[Any, Any]:
        """The exposures between which a period lies."""
        start, who = self.ends[period - 1] if period else 0.0, self._who(species)
        return self.clock.at(start, who), self.clock.at(self.ends[period], who)

    @cached_property
    def _counts(self) -> list[Array]:
        """Each species' encounters in each period."""
        check_drawn(float(self.species_row.size) * self.ends.size, "counts")
        left, rng, periods = repeat(self._cells.k, self._cells.n), self.streams(Stage.SPLITS), []
        for period in range(self.ends.size - 1):
            start, end = self._span(period, ...)
            periods.append(split_counts(left, _share(start, end, self._span(self.ends.size - 1, ...)[1]), rng))
            left = left - periods[-1]
        return [*periods, left]

    @cached_property
    def _companions(self) -> list[Array]:
        """The individuals beyond the first of each encounter, per period. Clumps are geometric."""
        if self.clump_size == 1:
            return [np.zeros(self.species_row.size)] * self.ends.size
        rng = self.streams(Stage.CLUMPS)
        means = (rng.gamma(counts, self.clump_size - 1) for counts in self._counts)
        return [np.where(mean < 1e17, rng.poisson(np.minimum(mean, 1e17)), mean) for mean in means]

    def without_clumps(self) -> "Scattered":
        return self if self.clump_size == 1 else attrs.evolve(self, clump_size=1.0)

    def counts_by(self, t: float) -> tuple[Array, Array, Array]:
        if t == self.duration and self.clock.steady and self.clump_size == 1:
            return self._cells[:3]
        if t not in self.ends:
            return Sightings.counts_by(self, t)
        periods = int(np.sum(self.ends <= t))
        return self.tabulate(sum([*self._counts[:periods], *self._companions[:periods]]))  # type: ignore[arg-type]

    def found_by(self, t: float, at_least: int) -> Array:
        if t < self.duration or (t > self.duration and isinstance(self.origin, Counts)):
            return Sightings.found_by(self, t, at_least)
        found = bincount(self._cells.row, self._cells.n * (self._cells.k >= at_least), self.rows)
        return (
            found if isinstance(self.origin, Counts) or t == self.duration else found + self.origin.later(t, at_least)
        )

    def _period(self, period: int, first: float) -> Iterator[tuple[Met, Array]]:
        """At least each species' ``first`` encounters in one period, and their exposures."""
        counts, (start, end) = self._counts[period], self._span(period, ...)
        before = sum(self._counts[:period], np.zeros(counts.size))
        company, left = sum(self._companions[:period], np.zeros(counts.size)), self._companions[period].copy()
        sizes = self.streams(Stage.SIZES, period)
        for species, rank, share in order_statistics(counts, first, self.streams(Stage.TIMES, period), MAX_DRAWN):
            low, high = (start, end) if self.clock.steady else (start[species], end[species])
            exposure = np.minimum(low + (high - low) * share, high)
            time = np.minimum(self.clock.when(exposure, self._who(species)), self.ends[period])
            ordinal = before[species] + rank
            if self.clump_size == 1:
                yield Met(species, time, ordinal, np.broadcast_to(1.0, species.size), ordinal), exposure
                continue
            if np.all(species[1:] > species[:-1]):
                running = extra = _split_companions(left[species], np.ones(species.size), counts[species] - rank, sizes)
            else:
                extra, running = _deal_companions(left, species, sizes)
            yield Met(species, time, ordinal, 1 + extra, ordinal + company[species] + running), exposure
            company[species] += extra
            left[species] -= extra

    def _periods(self, until: float) -> range:
        return range(min(int(np.searchsorted(self.ends, until)) + 1, self.ends.size))

    def encounters(self, first: float, until: float) -> Iterator[Met]:
        for period in self._periods(until):
            for met, _ in self._period(period, first):
                yield met.until(until) if until < self.ends[period] else met

    def by_unit(self, units: int, until: float) -> tuple[Array, Array, Array]:
        # A last, extra unit takes what comes after.
        edges = np.append(np.linspace(0, until, units + 1), self.duration)
        found = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        check_drawn(sum(np.minimum(self._counts[i], units + _TIMED).sum() for i in self._periods(until)), "counts")
        for period in self._periods(until):
            counts, extra = self._counts[period], self._companions[period].copy()
            reached = np.zeros(counts.size)
            for met, exposure in self._period(period, _TIMED):
                reached[met.species] = exposure
                extra[met.species] -= met.size - 1
                met = met.until(until) if until < self.ends[period] else met
                found.append((met.species, unit_of(met.time, units, until), met.size))
            common = np.flatnonzero(counts > _TIMED)
            span = reached[common], np.broadcast_to(self._span(period, common)[1], common.shape)
            found += self._halve(common, counts[common] - _TIMED, extra[common], span, edges, (period, units))
        species, unit, individuals = map(np.concatenate, zip(*found, strict=True))
        return species, unit, individuals

    def _halve(
        self,
        species: Array,
        met: Array,
        extra: Array,
        span: tuple[Array, Array],
        edges: Array,
        key: tuple[int, int],
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Split encounters within a ``span`` of exposure over the units, in halves. The cost follows the units hit."""
        (start, end), low, beyond = span, np.zeros(species.size, np.int64), edges.size - 2
        rng, sizes = self.streams(Stage.UNITS, *key), self.streams(Stage.SIZES, *key)
        for width in 2 ** np.arange(beyond.bit_length())[::-1]:
            cut = np.clip(self.clock.at(edges[np.minimum(low + width, beyond + 1)], self._who(species)), start, end)
            early = split_counts(met, _share(start, cut, end), rng)
            joined = _split_companions(extra, early, met - early, sizes) if self.clump_size > 1 else extra
            left, right = np.flatnonzero(early), np.flatnonzero((early < met) & (low + width < beyond))
            halves = (species, species), (early, met - early), (joined, extra - joined), (start, cut), (cut, end)
            species, met, extra, start, end, low = (
                np.append(a[left], b[right]) for a, b in (*halves, (low, low + width))
            )
        yield species, low, met + extra


def _share(start: Values, cut: Values, end: Values) -> Array:
    return np.where(end > start, np.minimum(np.divide(cut - start, end - start), 1), 1.0)


def _split_companions(companions: Array, early: Array, late: Array, rng: np.random.Generator) -> Array:
    """How many come with the ``early`` encounters. Every way to share them among geometric clumps is as likely."""
    result, both = np.where(late > 0, 0.0, companions), np.flatnonzero((early > 0) & (late > 0) & (companions > 0))
    result[both] = split_counts(companions[both], rng.beta(early[both], late[both]), rng)
    return result


def _deal_companions(companions: Array, species: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Each encounter's companions, and their running sum, when sorted ``species`` lists all the encounters left."""
    distinct, first, number = np.unique(species, return_index=True, return_counts=True)
    check_drawn(companions[distinct].sum(), "individuals")
    edges = np.append(0, np.cumsum(rng.standard_exponential(species.size)))
    low, high = (repeat(edges[i], companions[distinct].astype(np.int64)) for i in (first, first + number))
    extra = bincount(np.searchsorted(edges, rng.uniform(low, high), "right") - 1, minlength=species.size)
    running = np.cumsum(extra)
    return extra, running - repeat((running - extra)[first], number)
