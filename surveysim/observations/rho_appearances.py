"""The record of a ρ-appearance survey."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
from scipy.special import gammaln

from surveysim.communities.base import Community
from surveysim.errors import DataError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, gather_groups, offsets_of, pad_groups
from surveysim.numerics.compress import compress
from surveysim.observations.base import Observation, data_array
from surveysim.observations.frequency_counts import FrequencyCounts
from surveysim.observations.likelihood import Cells, CountLikelihood

#: The width, in log time, of the panels within which appearance times are compressed.
_PANEL = 1.5


@attrs.frozen(init=False, eq=False, repr=False, slots=False)
class RhoAppearances(Observation):
    """``times`` holds the time of the ρ-th sighting of each species that reached ρ; ``frequencies`` counts the others.

    With ``rho=1`` this is the whole empirical species accumulation curve.
    """

    duration: float
    replicates: int | None
    rho: int
    _rare: FrequencyCounts
    # One entry per species that reached rho, sorted by row and then by time.
    _row: Array
    _times: Array

    def __init__(
        self, *, rho: int, times: Any, frequencies: Mapping[int, int] | None = None, duration: float = 1.0
    ) -> None:
        rho = checks.whole("rho", rho, least=1)
        rare = FrequencyCounts({} if frequencies is None else frequencies, duration)
        if rare._k.size and rare._k[-1] >= rho:
            raise DataError(
                f"frequencies holds a count of {rare._k[-1]}, but with rho={rho} only counts below {rho} are kept; "
                "a species that reached rho belongs in times"
            )
        moments = data_array("times", times, positive=True)
        if moments.ndim != 1:
            raise DataError("times must be a flat list, with one time per species that reached rho")
        if moments.size and moments.max() > rare.duration:
            raise DataError(f"a time of {moments.max():g} lies after the end of the survey, duration={rare.duration:g}")
        self._fill(rho, rare, np.zeros(moments.size, dtype=np.int64), np.sort(moments))

    def _fill(self, rho: int, rare: FrequencyCounts, row: Array, times: Array) -> Self:
        return self._set(
            duration=rare.duration, replicates=rare.replicates, rho=rho, _rare=rare, _row=row, _times=times
        )

    @classmethod
    def _from_parts(cls, rho: int, rare: FrequencyCounts, row: Array, times: Array) -> Self:
        return object.__new__(cls)._fill(rho, rare, row, times)

    @property
    def times(self) -> Array:
        """The ρ-appearance times of a single survey, in order."""
        if self.replicates is not None:
            raise DataError("a batch has one list of times per survey: index it first")
        return self._times

    @property
    def frequencies(self) -> dict[int, int]:
        """``{k: n_k}`` for k < ρ, in a single survey."""
        return self._rare.frequencies

    def frequency(self, k: int) -> Values:
        """n_k, the number of species seen exactly ``k`` times, for k < ρ."""
        if checks.whole("k", k, least=1) >= self.rho:
            raise DataError(f"n_{k} is not known: with rho={self.rho} counting stops at {self.rho}")
        return self._rare.frequency(k)

    @property
    def records(self) -> Values:
        """The number of sightings written down: at most ρ per species."""
        return self._shaped(self._rare._individuals.astype(np.int64) + self.rho * self._reached)

    def to_counts(self) -> FrequencyCounts:
        """The frequency counts without the times: species that reached ρ form a censored cell."""
        rare = self._rare
        return object.__new__(FrequencyCounts)._set(
            duration=self.duration,
            replicates=self.replicates,
            censored_at=self.rho if self._times.size else None,
            _row=rare._row,
            _k=rare._k,
            _n=rare._n,
            _censored=self._reached,
        )

    def __repr__(self) -> str:
        return self._describe(f"rho={self.rho}, duration={self.duration:g}")

    @cached_property
    def _offsets(self) -> Array:
        return offsets_of(self._row, self._rows)

    @property
    def _reached(self) -> Array:
        return np.diff(self._offsets)

    @property
    def _species(self) -> Array:
        return self._rare._species + self._reached

    def _take(self, rows: Array, *, single: bool = False) -> Self:
        row, entry = gather_groups(self._offsets, rows)
        return self._from_parts(self.rho, self._rare._take(rows, single=single), row, self._times[entry])

    def _log_likelihood(self, community: Community) -> Array:
        # The paper states this likelihood in |ψ⁽ᵏ⁾|, which differs from E N_k by a factor that holds no parameter.
        rare = self._rare._log_likelihood(community)
        rare = rare + self._rare._total(lambda k: gammaln(k + 1) - k * np.log(self.duration))
        reached = community._select(self._row)._log_abs_derivative(np.asarray(float(self.rho)), self._times)
        return rare + np.bincount(self._row, reached, self._rows)

    def _likelihood(self) -> CountLikelihood:
        x = np.log(self._times / self.duration)
        row, x, weight = compress(self._row, np.ceil(x / _PANEL), x, np.ones(x.size))
        times = self.duration * np.exp(pad_groups(row, self._rows, x, 0.0))
        reached = Cells(np.full((1, 1), float(self.rho)), times, pad_groups(row, self._rows, weight, 0.0))
        return CountLikelihood(self.duration, self._species.astype(float), (*self._rare._likelihood().blocks, reached))

    def _found_by(self, t: float) -> tuple[Array, Array]:
        mean, variance = self._rare._found_by(t)
        # The ρ − 1 earlier sightings are uniform before the ρ-th.
        missed = np.where(self._times > t, (1 - t / np.maximum(self._times, t)) ** (self.rho - 1), 0.0)
        return (
            mean + np.bincount(self._row, 1 - missed, self._rows),
            variance + np.bincount(self._row, missed * (1 - missed), self._rows),
        )
