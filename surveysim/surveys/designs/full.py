"""The full survey, and its record."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, ClassVar, Self

import attrs
import numpy as np
from scipy.special import gammainc

from surveysim.communities.base import Community, check_community
from surveysim.errors import DataError
from surveysim.numerics import checks
from surveysim.numerics.arrays import (
    BLOCK,
    Array,
    Values,
    bincount,
    gather_groups,
    offsets_of,
    pad_groups,
    sum_groups,
    tally_rows,
)
from surveysim.numerics.compress import compress
from surveysim.surveys.cells import LEAST_EXPECTED, DesignCells, count_cells
from surveysim.surveys.likelihood import Cells, CountLikelihood
from surveysim.surveys.observation import COUNT_BINS, MAX_COUNT, FileForm, Observation, count_array, frequency_table
from surveysim.surveys.simulation.realisation import Realisation
from surveysim.surveys.survey import Survey

#: Counts up to this have a cell each in the compact likelihood; larger ones are compressed, octave by octave.
_HEAD = 16
_MOST_TESTED = 1000


@attrs.frozen
class FullSurvey(Survey):
    """Every individual is recorded. Yields ``FrequencyCounts``.

    Parameters
    ----------
    duration : float
        The effort, in the unit of time of the community's rates.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
    >>> ss.FullSurvey(duration=1).run(birds, rng=1)
    FrequencyCounts(species=71, individuals=1368, duration=1)
    """

    name: ClassVar[str] = "full"

    duration: float = checks.field(checks.number, above=0, default=1.0)

    @property
    def counts_below(self) -> float:
        return math.inf

    def expected_records(self, community: Community) -> Values:
        return self.duration * check_community(community).total_rate

    def cells(self, community: Community) -> DesignCells:
        return count_cells(community, self.duration)

    def _observe(self, realisation: Realisation) -> "FrequencyCounts":
        cells = realisation.counts_by(self.duration)
        return FrequencyCounts.from_cells(*cells, self.duration, realisation.replicates, MAX_COUNT)


@attrs.frozen(init=False, eq=False, repr=False, slots=False)
class FrequencyCounts(Observation):
    """Frequencies of frequencies: ``{k: n_k}`` says that n_k species were seen exactly k times.

    ``censored={25: 119}`` adds 119 species that were each seen at least 25 times.

    Parameters
    ----------
    frequencies : mapping
        ``{k: n_k}``.
    duration : float
        The effort, in the unit of time of the community's rates.
    censored : mapping, optional
        One cell of species whose counts are known only as a lower bound.

    Examples
    --------
    >>> seen = ss.FrequencyCounts({1: 11, 2: 6, 9: 1})
    >>> seen.species, seen.individuals, seen.frequency(2)
    (18, 32, 6)
    """

    shape: ClassVar[str] = "frequencies"

    duration: float
    replicates: int | None
    censored_at: int | None
    # One entry per non-empty cell, sorted by row and then by k.
    cell_row: Array
    cell_k: Array
    cell_n: Array
    row_censored: Array

    def __init__(
        self, frequencies: Mapping[int, int], duration: float = 1.0, *, censored: Mapping[int, int] | None = None
    ) -> None:
        k, n = frequency_table(frequencies)
        limit, above = frequency_table({} if censored is None else censored, censored=True)
        if limit.size > 1:
            raise DataError("censored takes one cell, as in {25: 119} for 119 species seen at least 25 times")
        if limit.size and k.size and k[-1] >= limit[0]:
            raise DataError(f"the censored cell ({limit[0]} or more) must lie above every exact count, such as {k[-1]}")
        self._set(
            duration=checks.number("duration", duration, above=0),
            replicates=None,
            censored_at=int(limit[0]) if limit.size else None,
            cell_row=np.zeros(k.size, dtype=np.int64),
            cell_k=k,
            cell_n=n,
            row_censored=np.array([above.sum()]),
        )

    @classmethod
    def from_counts(cls, counts: Any, duration: float = 1.0) -> Self:
        """From one count per species; zeros are ignored. A table with one row per survey gives a batch."""
        values = count_array("counts", list(counts.values()) if isinstance(counts, Mapping) else counts)
        if values.ndim not in (1, 2):
            raise DataError("counts must be a list with one count per species, or a table with one such row per survey")
        duration = checks.number("duration", duration, above=0)
        replicates = None if values.ndim == 1 else len(values)
        return cls.from_cells(*tally_rows(np.atleast_2d(values)), duration, replicates)

    @classmethod
    def from_cells(
        cls, row: Array, k: Array, n: Array, duration: float, replicates: int | None, censored_at: int | None = None
    ) -> Self:
        """From non-empty cells sorted by row and k. Those at or above ``censored_at`` are pooled."""
        censored = np.zeros(1 if replicates is None else replicates, dtype=np.int64)
        if censored_at is not None and (above := k >= censored_at).any():
            np.add.at(censored, row[above], n[above])
            row, k, n = row[~above], k[~above], n[~above]
        return object.__new__(cls)._set(
            duration=duration,
            replicates=replicates,
            censored_at=censored_at if censored.any() else None,
            cell_row=row,
            cell_k=k.astype(np.int64, copy=False),
            cell_n=n.astype(np.int64, copy=False),
            row_censored=censored,
        )

    @property
    def frequencies(self) -> dict[int, int]:
        """``{k: n_k}`` of a single survey, without the censored cell."""
        if self.replicates is not None:
            raise DataError("a batch has one table per survey: index it first, or use frequency(k)")
        return dict(zip(self.cell_k.tolist(), self.cell_n.tolist(), strict=True))

    def frequency(self, k: int) -> Values:
        """n_k, the number of species seen exactly ``k`` times."""
        k = checks.whole("k", k, least=1)
        if self.censored_at is not None and k >= self.censored_at:
            raise DataError(f"n_{k} is not known: counts of {self.censored_at} or more are censored")
        return self.shaped(self.head(k, k)[0].astype(np.int64))

    @property
    def censored(self) -> Values:
        """The number of species seen at least ``censored_at`` times."""
        return self.shaped(self.row_censored)

    @property
    def individuals(self) -> Values:
        """The number of individuals recorded; a lower bound if some counts are censored."""
        total = self.row_individuals
        return self.shaped(total.astype(np.int64) if total.max(initial=0) < 2**62 else total)

    @property
    def records(self) -> Values:
        """The number of sightings written down, which in a full survey is every individual."""
        return self.individuals

    def pooled_above(self, count: int) -> Self:
        limit = checks.whole("count", count, least=1) + 1
        if self.censored_at is not None and self.censored_at <= limit:
            return self
        return self.from_cells(*self.cells(), self.duration, self.replicates, limit)

    @property
    def design(self) -> FullSurvey:
        return FullSurvey(self.duration)

    def to_counts(self) -> Self:
        return self

    @property
    def contents(self) -> str:
        individuals = f"{self.individuals:,} individual{'s' * (self.individuals != 1)}"
        if self.censored_at is None:
            return f"{super().contents}, {individuals}"
        censored = f"{self.censored:,} of them seen at least {self.censored_at:,} times"
        return f"{super().contents} ({censored}), at least {individuals}"

    def file_form(self) -> FileForm:
        censored = [] if self.censored_at is None else [(f"{self.censored_at}+", self.censored)]
        return FileForm({"duration": self.duration}, ("k", "n_k"), [*self.frequencies.items(), *censored])

    def observed_and_expected(self, community: Community) -> tuple[Array, Array]:
        k = np.arange(1, min(self.censored_at or _MOST_TESTED, _MOST_TESTED))
        means = np.asarray(community.expected_fof(k, self.duration))
        means = means[: np.append(means < LEAST_EXPECTED, True).argmax()]
        head = self.head(means.size)[:, 0]
        return np.append(head, self.species - head.sum()), np.append(means, max(self.species - means.sum(), 0))

    def in_bins(self, starts: Array) -> Array:
        """The species with counts from each of ``starts`` up to the next, (bins, rows)."""
        row, k, n = self.cells()
        place = (np.searchsorted(starts, k, "right") - 1) * self.rows + row
        return bincount(place, n, starts.size * self.rows).reshape(-1, self.rows)

    def binned(self, rates: Array) -> tuple[Array, Array]:
        limit = self.censored_at or MAX_COUNT
        starts = np.unique(np.minimum(COUNT_BINS, np.int64(limit)))
        return -np.diff(gammainc(starts[:, None], rates * self.duration), axis=0, append=0), self.in_bins(starts)

    def __repr__(self) -> str:
        censored = "" if self.censored_at is None else f", censored_at={self.censored_at}"
        individuals = f"individuals={self.individuals}, " if self.replicates is None else ""
        return self._describe(f"{individuals}duration={self.duration:g}{censored}")

    def cells(self) -> tuple[Array, Array, Array]:
        """``(row, k, n)`` with the censored species entered at their lower bound."""
        if self.censored_at is None:
            return self.cell_row, self.cell_k, self.cell_n
        rows = np.flatnonzero(self.row_censored)
        row = np.concatenate([self.cell_row, rows])
        k = np.concatenate([self.cell_k, np.full(rows.size, self.censored_at)])
        order = np.argsort(row, kind="stable")
        return row[order], k[order], np.concatenate([self.cell_n, self.row_censored[rows]])[order]

    def total(self, term: Callable[[Array], Any]) -> Array:
        """Σ n_k term(k) per row, over the exact counts. ``k`` is passed as floats, in the order of ``cell_row``."""
        return sum_groups(self.cell_n * term(self.cell_k.astype(float)), self._offsets).astype(float)

    def head(self, last: int, first: int = 1) -> Array:
        """n_first … n_last as floats, with shape (counts, rows)."""
        if last <= _HEAD:
            return self._lowest[first - 1 : last]
        table = np.zeros((last - first + 1, self.rows))
        chosen = (self.cell_k >= first) & (self.cell_k <= last)
        table[self.cell_k[chosen] - first, self.cell_row[chosen]] = self.cell_n[chosen]
        return table

    @cached_property
    def _lowest(self) -> Array:
        """The head that most estimators read, laid out once."""
        table = np.zeros((_HEAD + 2, self.rows))
        for start in range(0, self.cell_k.size, BLOCK):
            part = slice(start, start + BLOCK)
            table.ravel()[self.cell_k[part].clip(0, _HEAD + 1) * self.rows + self.cell_row[part]] = self.cell_n[
                part
            ].astype(float)
        table.flags.writeable = False
        return table[1:-1]

    @cached_property
    def row_species(self) -> Array:
        total = sum_groups(self.cell_n, self._offsets) + self.row_censored
        total.flags.writeable = False
        return total

    @cached_property
    def row_individuals(self) -> Array:
        return self.total(lambda k: k) + self.row_censored * float(self.censored_at or 0)

    @cached_property
    def _offsets(self) -> Array:
        return offsets_of(self.cell_row, self.rows)

    def take(self, rows: Array, *, single: bool = False) -> Self:
        row, cell = gather_groups(self._offsets, rows)
        return object.__new__(type(self))._set(
            duration=self.duration,
            replicates=None if single else rows.size,
            censored_at=self.censored_at if self.row_censored[rows].any() else None,
            cell_row=row,
            cell_k=self.cell_k[cell],
            cell_n=self.cell_n[cell],
            row_censored=self.row_censored[rows],
        )

    def row_log_likelihood(self, community: Community) -> Array:
        duration = np.asarray(self.duration)
        seen = community.raw_species(duration)
        total = self.total(lambda k: community.select_rows(self.cell_row).raw_log_fof(k, duration)) - seen
        if self.censored_at is not None:
            tail = community.expected_tail(self.censored_at, self.duration, seen)
            total = total + np.where(self.row_censored > 0, self.row_censored * np.log(tail), 0.0)
        return total

    def likelihood(self) -> CountLikelihood:
        duration = np.full((1, 1), self.duration)
        # Below a low censoring point every cell is needed anyway, to find the mean of the censored one.
        complete = self.censored_at is not None and self.censored_at <= 8 * _HEAD
        last = self.censored_at - 1 if self.censored_at is not None and complete else _HEAD
        head = self.head(last)
        used = np.arange(last) if complete else np.flatnonzero(head.any(axis=1))
        large = self.cell_k > last
        k = self.cell_k[large].astype(float)
        row, k, n = compress(self.cell_row[large], np.ceil(np.log2(k)), k, self.cell_n[large].astype(float))
        blocks = (
            Cells(used[:, None] + 1.0, duration, head[used]),
            Cells(pad_groups(row, self.rows, k, last + 1.0), duration, pad_groups(row, self.rows, n, 0.0)),
        )
        censored = None if self.censored_at is None else self.row_censored.astype(float)
        return CountLikelihood(self.duration, self.row_species.astype(float), blocks, self.censored_at, censored)

    def found_by(self, t: float) -> tuple[Array, Array]:
        row, k, n = self.cells()
        missed = (1 - t / self.duration) ** k
        return self.row_species - bincount(row, n * missed, self.rows), bincount(
            row, n * missed * (1 - missed), self.rows
        )
