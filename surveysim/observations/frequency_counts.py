"""The record of a full survey."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.errors import DataError
from surveysim.numerics import checks
from surveysim.numerics.arrays import (
    BLOCK,
    Array,
    Values,
    gather_groups,
    offsets_of,
    pad_groups,
    sum_groups,
    tally_rows,
)
from surveysim.numerics.compress import compress
from surveysim.observations.base import Observation, count_array, frequency_table
from surveysim.observations.likelihood import Cells, CountLikelihood

#: Counts up to this have a cell each in the compact likelihood; larger ones are compressed, octave by octave.
_HEAD = 16


@attrs.frozen(init=False, eq=False, repr=False, slots=False)
class FrequencyCounts(Observation):
    """Frequencies of frequencies: ``{k: n_k}`` says that n_k species were seen exactly k times.

    ``censored={25: 119}`` adds 119 species that were each seen at least 25 times.
    """

    duration: float
    replicates: int | None
    #: The count from which species are known only to have been seen "at least this often"; None if there is none.
    censored_at: int | None
    # One entry per non-empty cell, sorted by row and then by k.
    _row: Array
    _k: Array
    _n: Array
    _censored: Array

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
            _row=np.zeros(k.size, dtype=np.int64),
            _k=k,
            _n=n,
            _censored=np.array([above.sum()]),
        )

    @classmethod
    def from_counts(cls, counts: Any, duration: float = 1.0) -> Self:
        """From one count per species; zeros are ignored. A table with one row per survey gives a batch."""
        values = count_array("counts", list(counts.values()) if isinstance(counts, Mapping) else counts)
        if values.ndim not in (1, 2):
            raise DataError("counts must be a list with one count per species, or a table with one such row per survey")
        duration = checks.number("duration", duration, above=0)
        replicates = None if values.ndim == 1 else len(values)
        return cls._from_cells(*tally_rows(np.atleast_2d(values)), duration, replicates)

    @classmethod
    def _from_cells(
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
            _row=row,
            _k=k.astype(np.int64, copy=False),
            _n=n.astype(np.int64, copy=False),
            _censored=censored,
        )

    @property
    def frequencies(self) -> dict[int, int]:
        """``{k: n_k}`` of a single survey, without the censored cell."""
        if self.replicates is not None:
            raise DataError("a batch has one table per survey: index it first, or use frequency(k)")
        return dict(zip(self._k.tolist(), self._n.tolist(), strict=True))

    def frequency(self, k: int) -> Values:
        """n_k, the number of species seen exactly ``k`` times."""
        k = checks.whole("k", k, least=1)
        if self.censored_at is not None and k >= self.censored_at:
            raise DataError(f"n_{k} is not known: counts of {self.censored_at} or more are censored")
        return self._shaped(self._head(k, k)[0].astype(np.int64))

    @property
    def censored(self) -> Values:
        """The number of species seen at least ``censored_at`` times."""
        return self._shaped(self._censored)

    @property
    def individuals(self) -> Values:
        """The number of individuals recorded; a lower bound if some counts are censored."""
        total = self._individuals
        return self._shaped(total.astype(np.int64) if total.max(initial=0) < 2**62 else total)

    @property
    def records(self) -> Values:
        """The number of sightings written down, which in a full survey is every individual."""
        return self.individuals

    def pooled_above(self, count: int) -> Self:
        """The same survey with every count above ``count`` in one censored cell."""
        limit = checks.whole("count", count, least=1) + 1
        if self.censored_at is not None and self.censored_at <= limit:
            return self
        return self._from_cells(*self._cells(), self.duration, self.replicates, limit)

    def __repr__(self) -> str:
        censored = "" if self.censored_at is None else f", censored_at={self.censored_at}"
        individuals = f"individuals={self.individuals}, " if self.replicates is None else ""
        return self._describe(f"{individuals}duration={self.duration:g}{censored}")

    def _cells(self) -> tuple[Array, Array, Array]:
        """``(row, k, n)`` with the censored species entered at their lower bound."""
        if self.censored_at is None:
            return self._row, self._k, self._n
        rows = np.flatnonzero(self._censored)
        row = np.concatenate([self._row, rows])
        k = np.concatenate([self._k, np.full(rows.size, self.censored_at)])
        order = np.argsort(row, kind="stable")
        return row[order], k[order], np.concatenate([self._n, self._censored[rows]])[order]

    def _total(self, term: Callable[[Array], Any]) -> Array:
        """Σ n_k term(k) per row, over the exact counts. ``k`` is passed as floats, in the order of ``_row``."""
        return sum_groups(self._n * term(self._k.astype(float)), self._offsets).astype(float)

    def _head(self, last: int, first: int = 1) -> Array:
        """n_first … n_last as floats, with shape (counts, rows)."""
        if last <= _HEAD:
            return self._lowest[first - 1 : last]
        table = np.zeros((last - first + 1, self._rows))
        chosen = (self._k >= first) & (self._k <= last)
        table[self._k[chosen] - first, self._row[chosen]] = self._n[chosen]
        return table

    @cached_property
    def _lowest(self) -> Array:
        """The head that most estimators read, laid out once."""
        table = np.zeros((_HEAD + 2, self._rows))
        for start in range(0, self._k.size, BLOCK):
            part = slice(start, start + BLOCK)
            table.ravel()[self._k[part].clip(0, _HEAD + 1) * self._rows + self._row[part]] = self._n[part].astype(float)
        table.flags.writeable = False
        return table[1:-1]

    @cached_property
    def _species(self) -> Array:
        total = sum_groups(self._n, self._offsets) + self._censored
        total.flags.writeable = False
        return total

    @cached_property
    def _individuals(self) -> Array:
        return self._total(lambda k: k) + self._censored * float(self.censored_at or 0)

    @cached_property
    def _offsets(self) -> Array:
        return offsets_of(self._row, self._rows)

    def _take(self, rows: Array, *, single: bool = False) -> Self:
        row, cell = gather_groups(self._offsets, rows)
        return object.__new__(type(self))._set(
            duration=self.duration,
            replicates=None if single else rows.size,
            censored_at=self.censored_at if self._censored[rows].any() else None,
            _row=row,
            _k=self._k[cell],
            _n=self._n[cell],
            _censored=self._censored[rows],
        )

    def _log_likelihood(self, community: Community) -> Array:
        duration = np.asarray(self.duration)
        seen = community._expected_species(duration)
        total = self._total(lambda k: community._select(self._row)._log_expected_fof(k, duration)) - seen
        if self.censored_at is not None:
            tail = community._expected_tail(self.censored_at, self.duration, seen)
            total = total + np.where(self._censored > 0, self._censored * np.log(tail), 0.0)
        return total

    def _likelihood(self) -> CountLikelihood:
        duration = np.full((1, 1), self.duration)
        # Below a low censoring point every cell is needed anyway, to find the mean of the censored one.
        complete = self.censored_at is not None and self.censored_at <= 8 * _HEAD
        last = self.censored_at - 1 if self.censored_at is not None and complete else _HEAD
        head = self._head(last)
        used = np.arange(last) if complete else np.flatnonzero(head.any(axis=1))
        large = self._k > last
        k = self._k[large].astype(float)
        row, k, n = compress(self._row[large], np.ceil(np.log2(k)), k, self._n[large].astype(float))
        blocks = (
            Cells(used[:, None] + 1.0, duration, head[used]),
            Cells(pad_groups(row, self._rows, k, last + 1.0), duration, pad_groups(row, self._rows, n, 0.0)),
        )
        censored = None if self.censored_at is None else self._censored.astype(float)
        return CountLikelihood(self.duration, self._species.astype(float), blocks, self.censored_at, censored)

    def _found_by(self, t: float) -> tuple[Array, Array]:
        row, k, n = self._cells()
        missed = (1 - t / self.duration) ** k
        return self._species - np.bincount(row, n * missed, self._rows), np.bincount(
            row, n * missed * (1 - missed), self._rows
        )
