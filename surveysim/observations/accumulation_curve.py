"""The record of a checkpoint survey."""

from typing import Any, Self

import attrs
import numpy as np
from scipy.special import xlogy

from surveysim.communities.base import Community
from surveysim.errors import DataError, ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.observations.base import Observation, count_array
from surveysim.observations.likelihood import IncrementLikelihood


def checkpoint_times(name: str, times: Any) -> Array:
    """Checked times: at least one, all positive, strictly increasing."""
    values = np.array(checks.array(name, times, positive=True))
    if values.ndim != 1 or values.size == 0:
        raise ParameterError(f"{name} must be a list of one or more times, such as [0.5, 1], not {checks.shown(times)}")
    if (stalls := np.flatnonzero(np.diff(values) <= 0)).size:
        i = stalls[0]
        raise ParameterError(f"{name} must increase, but entry {i + 2} is {values[i + 1]:g}, after {values[i]:g}")
    return values


@attrs.frozen(init=False, eq=False, repr=False, slots=False)
class AccumulationCurve(Observation):
    """The ``cumulative`` number of species at each of the ``times``. A table with a row per survey gives a batch."""

    duration: float
    replicates: int | None
    times: Array
    _cumulative: Array

    def __init__(self, *, times: Any, cumulative: Any) -> None:
        try:
            moments = checkpoint_times("times", times)
        except ParameterError as error:
            raise DataError(str(error)) from None
        counts = count_array("cumulative", cumulative)
        if counts.ndim not in (1, 2) or counts.shape[-1] != moments.size:
            raise DataError(f"cumulative must hold one number of species for each of the {moments.size} times")
        table = np.array(counts, ndmin=2)
        if (falls := np.argwhere(np.diff(table) < 0)).size:
            row, i = falls[0]
            raise DataError(
                f"cumulative falls from {table[row, i]} to {table[row, i + 1]} at entry {i + 2}; "
                "if these are new species per period, add them up first"
            )
        self._fill(moments, table, None if counts.ndim == 1 else len(table))

    def _fill(self, times: Array, table: Array, replicates: int | None) -> Self:
        return self._set(duration=float(times[-1]), replicates=replicates, times=times, _cumulative=table)

    @classmethod
    def _from_table(cls, times: Array, table: Array, replicates: int | None) -> Self:
        return object.__new__(cls)._fill(times, table, replicates)

    @property
    def cumulative(self) -> Array:
        """N₊ at each checkpoint; with one row per survey for a batch."""
        return self._cumulative[0] if self.replicates is None else self._cumulative

    def __repr__(self) -> str:
        return self._describe(f"checkpoints={self.times.size}, duration={self.duration:g}")

    @property
    def _species(self) -> Array:
        return self._cumulative[:, -1]

    @property
    def _new_species(self) -> Array:
        return np.ascontiguousarray(np.diff(self._cumulative, prepend=0).T, dtype=float)

    def _take(self, rows: Array, *, single: bool = False) -> Self:
        return self._from_table(self.times, self._cumulative[rows], None if single else rows.size)

    def _thinned(self, most: int) -> Self:
        """The same survey with at most ``most`` checkpoints, closer together early on, where the curve bends."""
        if self.times.size <= most:
            return self
        roots = np.sqrt(self.times)
        kept = np.unique(np.searchsorted(roots, np.linspace(roots[0], roots[-1], most), "right") - 1)
        return self._from_table(self.times[kept], self._cumulative[:, kept], self.replicates)

    def _log_likelihood(self, community: Community) -> Array:
        curve = community._expected_species(self.times[:, None])
        steps = np.maximum(np.diff(curve, axis=0, prepend=0), 0.0)
        return xlogy(self._new_species, steps).sum(axis=0) - curve[-1]

    def _likelihood(self) -> IncrementLikelihood:
        # Neighbouring periods without a new species are one period to the likelihood.
        new = self._new_species
        busy = new.sum(axis=1) > 0
        kept = busy | np.append(busy[1:], True)
        return IncrementLikelihood(self.duration, self._species.astype(float), self.times[kept], new[kept])

    def _found_by(self, t: float) -> tuple[Array, Array]:
        # Between two checkpoints the new species are taken to arrive evenly.
        i = int(np.searchsorted(self.times, t))
        start = self.times[i - 1] if i else 0.0
        late = (self.times[i] - t) / (self.times[i] - start)
        new = self._new_species[i]
        return self._cumulative[:, i] - new * late, new * late * (1 - late)
