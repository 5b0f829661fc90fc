"""One draw of the whole process, which any number of survey designs can look at."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from surveysim.communities.base import Community, check_community
from surveysim.communities.fixed_rates import FixedRates
from surveysim.errors import IncompatibleError, LimitError, ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, merge_cells, offsets_of
from surveysim.numerics.sampling import order_statistics, poisson_process_at, split_counts
from surveysim.surveys.count_sampler import MAX_DRAWN, check_drawn, draw_counts
from surveysim.surveys.observation import Observation

if TYPE_CHECKING:
    from surveysim.surveys.full import FrequencyCounts
    from surveysim.surveys.survey import Survey

# Each stage has its own random stream, so that no view depends on which others were asked for.
_COUNTS, _SPLITS, _TIMES, _LATER = range(4)


class Realisation:
    """The sightings of a community up to time ``duration``; with ``replicates``, a batch of independent ones.

    ``source`` may also be observed ``FrequencyCounts``: the counts are then kept, and only the times are drawn.

    Only the counts are drawn at first; times are filled in as views need them. A full survey that ends before
    ``duration`` needs every time, unless its duration is among the ``stops``.

    Parameters
    ----------
    source : Community or FrequencyCounts
        What is surveyed.
    duration : float
        The longest survey that will look at it. Observed counts bring their own.
    rng : int or numpy.random.Generator, optional
        The seed.
    replicates : int, optional
        The size of a batch.
    stops : iterable of float
        The durations of shorter full surveys that will look at it.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
    >>> world = ss.Realisation(birds, duration=1, rng=1)
    >>> world.observe(ss.FullSurvey()).species, world.observe(ss.RhoSurvey(rho=2)).species, world.species_found_by(5)
    (71, 71, 82)
    """

    def __init__(
        self,
        source: "Community | FrequencyCounts",
        duration: float | None = None,
        *,
        rng: checks.Seed = None,
        replicates: int | None = None,
        stops: Iterable[float] = (),
    ) -> None:
        self._source = source
        self._replicates = check_replicates(replicates)
        if isinstance(source, Observation) and source.design.counts_all:
            self._check_observed(source, duration)
            self._replicates = source.replicates if replicates is None else self._replicates
            duration = source.duration
        else:
            check_community(source)
        self._duration = checks.number("duration", duration, above=0)
        moments = checks.array("stops", list(stops), positive=True)
        self._ends = np.unique(np.append(moments[moments < self._duration], self._duration))
        self.rows = 1 if self._replicates is None else self._replicates
        self._entropy = checks.generator(rng).integers(2**63, size=2).tolist()

    def _check_observed(self, source: "FrequencyCounts", duration: float | None) -> None:
        if source.censored_at is not None:
            raise IncompatibleError(f"times cannot be redrawn for censored counts ({source.censored_at} or more)")
        if duration is not None and checks.number("duration", duration, above=0) > source.duration:
            raise IncompatibleError(f"the observed survey lasted {source.duration:g}, so it cannot give {duration:g}")
        if source.replicates is not None and self._replicates not in (None, source.replicates):
            raise ParameterError("a batch is redrawn once per survey: leave replicates out, or pass a single survey")

    @property
    def duration(self) -> float:
        return self._duration

    @property
    def replicates(self) -> int | None:
        return self._replicates

    @property
    def richness(self) -> Values:
        """D, the number of species in this realisation, seen or not. It may be infinite."""
        return self.species_found_by(np.inf)

    def observe(self, survey: "Survey") -> Any:
        """The ``Observation`` that a design makes of these sightings."""
        if not hasattr(survey, "_observe"):
            raise ParameterError(f"survey must be a design, such as FullSurvey(duration=1), not {checks.shown(survey)}")
        if survey.duration > self.duration:
            raise IncompatibleError(f"{survey!r} lasts longer than the realisation, which ends at {self.duration:g}")
        with np.errstate(all="ignore"):
            return survey._observe(self)

    def species_found_by(self, t: float) -> Values:
        """N₊(t), for any ``t``: beyond ``duration`` the same survey goes on."""
        t = checks.number("t", t, least=0, infinite=True)
        with np.errstate(all="ignore"):
            if t < self.duration:
                found = self.curves(np.array([t]))[:, 0]
            else:
                found = np.bincount(self._cells[0], self._cells[2], self.rows) + self._found_later(t)
        found = found if np.isinf(found).any() else found.astype(np.int64)
        return found[0].item() if self.replicates is None else found

    def appearance_times(self) -> list[Any]:
        """One sorted array of times per recorded species, in order of discovery; for a batch, a list of such lists."""
        with np.errstate(all="ignore"):
            draws = [(np.empty(0, np.int64), np.empty(0))] + [(i, t) for i, _, t in self._sightings(np.inf, np.inf)]
        species, times = map(np.concatenate, zip(*draws, strict=True))
        order = np.argsort(species, kind="stable")
        each = np.split(times[order], offsets_of(species[order], self.species_row.size)[1:-1])
        bounds = offsets_of(self.species_row, self.rows)
        surveys = [sorted(each[bounds[i] : bounds[i + 1]], key=lambda x: x[0]) for i in range(self.rows)]
        return surveys[0] if self.replicates is None else surveys

    def __repr__(self) -> str:
        return f"Realisation({self._source!r}, duration={self.duration:g}, replicates={self.replicates})"

    def _stream(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self._entropy, spawn_key=key))

    def _first_times(self, part: FixedRates, index: int) -> Iterator[tuple[int, Array]]:
        """First appearances of a fixed list, in blocks of rows. They are drawn again when needed, to save memory."""
        rng, height = self._stream(_LATER, index), max(1, 2_000_000 // part.rates.size)
        for start in range(0, self.rows, height):
            yield start, rng.standard_exponential((min(height, self.rows - start), part.rates.size)) / part.rates

    @cached_property
    def _cells(self) -> tuple[Array, Array, Array]:
        """``(row, k, n)`` at the full duration."""
        if not isinstance(self._source, Community):
            copies = self._source.replicates is None
            row, k, n = self._source.take(np.zeros(self.rows, int) if copies else np.arange(self.rows)).cells()
            return row, k.astype(float), n
        drawn, size = [], 0
        for index, part in enumerate(self._source.pooled_parts()):
            rng = self._stream(_COUNTS, index)
            if not isinstance(part, FixedRates):
                drawn.append(draw_counts(part, self.duration, self.rows, rng))
                continue
            if part.rates.max() * self.duration > 1e18:
                raise LimitError("a species in a fixed list may be seen up to 1e18 times")
            for start, first in self._first_times(part, index):
                row, species = np.nonzero(first <= self.duration)
                count = 1.0 + rng.poisson(part.rates[species] * (self.duration - first[row, species]))
                drawn.append(merge_cells(row + start, count, np.ones(row.size, np.int64)))
                check_drawn(size := size + drawn[-1][0].size, "counts")
        return merge_cells(*map(np.concatenate, zip(*drawn, strict=True)))

    def _found_later(self, t: float) -> Array:
        total = np.zeros(self.rows)
        if t == self.duration:
            return total
        if not isinstance(self._source, Community):
            raise IncompatibleError(f"nothing is known after the observed survey's end at {self.duration:g}")
        for index, part in enumerate(self._source.pooled_parts()):
            if isinstance(part, FixedRates):
                for start, first in self._first_times(part, index):
                    total[start : start + len(first)] += np.sum((first > self.duration) & (first <= t), axis=1)
            else:
                mean = max(0.0, part.expected_species(t) - part.expected_species(self.duration))
                total += poisson_process_at(float(mean), self.rows, [*self._entropy, _LATER, index])
        return total

    @cached_property
    def species_row(self) -> Array:
        """The row of each recorded species."""
        check_drawn(self._cells[2].sum(dtype=float), "species")
        return np.repeat(self._cells[0], self._cells[2])

    @cached_property
    def _counts(self) -> list[Array]:
        """Each species' count in each period between stops."""
        check_drawn(float(self.species_row.size) * self._ends.size, "counts")
        left, rng, periods = np.repeat(*self._cells[1:]), self._stream(_SPLITS), []
        for start, end in zip(np.append(0, self._ends[:-2]), self._ends[:-1], strict=False):
            periods.append(split_counts(left, (end - start) / (self.duration - start), rng))
            left = left - periods[-1]
        return [*periods, left]

    def _sightings(self, first: float, until: float) -> Iterator[tuple[Array, Array, Array]]:
        """``(species, ordinal, time)`` in each species' order, for at least its ``first`` sightings up to ``until``."""
        before = np.zeros(self.species_row.size)
        for period, (start, end) in enumerate(zip(np.append(0, self._ends[:-1]), self._ends, strict=True)):
            if start >= until:
                return
            counts = self._counts[period]
            for species, rank, share in order_statistics(counts, first, self._stream(_TIMES, period), MAX_DRAWN):
                times = np.minimum(start + (end - start) * share, end)
                if until < end:
                    species, rank, times = species[times <= until], rank[times <= until], times[times <= until]
                yield species, before[species] + rank, times
            before = before + counts

    def first_sightings(self, rho: float, until: float) -> tuple[Array, Array]:
        """Each species' count by ``until``, exact below ``rho``, and the time of its ρ-th sighting (∞ if none)."""
        count, time = np.zeros(self.species_row.size), np.full(self.species_row.size, np.inf)
        for species, ordinal, times in self._sightings(rho, until):
            np.maximum.at(count, species, ordinal)
            time[species[ordinal == rho]] = times[ordinal == rho]
        return count, time

    def tabulate(self, count: Array) -> tuple[Array, Array, Array]:
        """``(row, k, n)`` from a number for each species."""
        seen = count > 0
        return merge_cells(self.species_row[seen], count[seen], np.ones(seen.sum(), np.int64))

    def counts_by(self, t: float) -> tuple[Array, Array, Array]:
        """``(row, k, n)`` at time ``t``."""
        if t == self.duration:
            return self._cells
        if t in self._ends:
            return self.tabulate(np.sum(self._counts[: int(np.sum(self._ends <= t))], axis=0))
        return self.tabulate(self.first_sightings(np.inf, t)[0])

    def curves(self, times: Array) -> Array:
        """The species found by each of the ``times``, with a row per replicate."""
        check_drawn(self.rows * times.size, "counts")
        period = np.searchsorted(times, self.first_sightings(1, times[-1])[1])
        new = np.bincount(self.species_row * (times.size + 1) + period, minlength=self.rows * (times.size + 1))
        return new.reshape(self.rows, -1)[:, :-1].cumsum(axis=1)


def check_replicates(replicates: int | None) -> int | None:
    if replicates is None:
        return None
    if checks.whole("replicates", replicates, least=1) > 1_000_000:
        raise LimitError(f"one batch may hold up to 1,000,000 replicates, not {replicates:,}; a Scenario runs more")
    return int(replicates)
