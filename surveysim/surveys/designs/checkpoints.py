"""The checkpoint survey, and its record."""

from functools import cached_property
from operator import methodcaller
from typing import Any, ClassVar, Self

import attrs
import numpy as np
from scipy.special import xlogy

from surveysim.communities.base import Community, check_community
from surveysim.communities.fixed_rates import FixedRates
from surveysim.errors import DataError, LimitError, ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values
from surveysim.surveys.cells import DesignCells, joined
from surveysim.surveys.likelihood import TallyLikelihood
from surveysim.surveys.observation import PACES, FileForm, Observation, count_array
from surveysim.surveys.simulation.count_sampler import check_drawn
from surveysim.surveys.simulation.realisation import Realisation, check_replicates
from surveysim.surveys.survey import Survey

MAX_CHECKPOINTS = 100_000


def checkpoint_times(name: str, times: Any) -> Array:
    """Checked times: at least one, all positive, strictly increasing."""
    values = np.array(checks.array(name, times, positive=True))
    if values.ndim != 1 or values.size == 0:
        raise ParameterError(f"{name} must be a list of one or more times, such as [0.5, 1], not {checks.shown(times)}")
    if (stalls := np.flatnonzero(np.diff(values) <= 0)).size:
        i = stalls[0]
        raise ParameterError(f"{name} must increase, but entry {i + 2} is {values[i + 1]:g}, after {values[i]:g}")
    return values


def _times(name: str, times: Any) -> tuple[float, ...]:
    return tuple(checkpoint_times(name, times).tolist())


def _spaced(*, times: Any = None, count: Any = None, duration: Any = None) -> Any:
    if (times is None) == (count is None) or (times is not None and duration is not None):
        raise ParameterError("give either times, or the count of evenly spaced checkpoints and their duration")
    if times is not None:
        return times
    if checks.whole("the count of checkpoints", count, least=1) > MAX_CHECKPOINTS:
        raise LimitError(f"there may be up to {MAX_CHECKPOINTS:,} checkpoints, not {count:,}")
    return checks.number("duration", 1 if duration is None else duration, above=0) * (np.arange(1, count + 1) / count)


@attrs.frozen
class CheckpointSurvey(Survey):
    """Only the number of species so far is noted, at each of the ``times``. Yields an ``AccumulationCurve``.

    Parameters
    ----------
    times : sequence of float
        Increasing; the last is the duration.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
    >>> ss.CheckpointSurvey([0.25, 0.5, 1]).run(birds, rng=1).cumulative
    array([48, 59, 73])
    """

    name: ClassVar[str] = "checkpoints"
    cell_noun: ClassVar[str] = "checkpoint"

    times: tuple[float, ...] = checks.field(_times)

    @classmethod
    def from_settings(cls, **settings: Any) -> Self:
        return cls(checks.construct(_spaced, settings))

    @property
    def duration(self) -> float:  # type: ignore[override]
        return self.times[-1]

    @property
    def label(self) -> str:
        return f"{len(self.times)} checkpoints"

    @property
    def checkpoints(self) -> tuple[float, ...]:
        return self.times

    @property
    def cell_count(self) -> float:
        return len(self.times)

    def lasting(self, duration: float) -> Self:
        return type(self)((*(t * duration / self.duration for t in self.times[:-1]), duration))

    def run(self, community: Any, rng: checks.Seed = None, replicates: int | None = None) -> "AccumulationCurve":
        if not isinstance(community, Community) or any(isinstance(x, FixedRates) for x in community.pooled_parts()):
            return super().run(community, rng, replicates)
        # New species arrive as a Poisson process, so no single species need be drawn.
        replicates, times = check_replicates(replicates), np.array(self.times)
        check_drawn((replicates or 1) * times.size, "counts")
        curve = np.asarray(community.expected_species(times))
        if not curve[-1] < 1e15:
            raise LimitError(f"this survey would record about {curve[-1]:.3g} species; the limit is 1e15")
        new = checks.generator(rng).poisson(np.maximum(np.diff(curve, prepend=0), 0), (replicates or 1, times.size))
        return AccumulationCurve._from_table(times, new.cumsum(axis=1), replicates)

    def expected_records(self, community: Community) -> Values:
        """One record per species: a list of those already seen must be kept, to know that one is new."""
        return check_community(community).expected_species(self.duration)

    def charges(self, records: float) -> dict[str, float]:
        return {"per_effort": self.duration, "per_checkpoint": len(self.times)}

    def cells(self, community: Community) -> DesignCells:
        times = np.array([0.0, *self.times])
        curve = np.asarray(community.expected_species(times))
        kept = np.diff(curve) > 1e-9 * curve[-1]  # a smaller difference is mostly rounding
        return _Periods(times[:-1][kept], times[1:][kept])

    def _observe(self, realisation: Realisation) -> "AccumulationCurve":
        times = np.array(self.times)
        return AccumulationCurve._from_table(times, realisation.curves(times), realisation.replicates)


@attrs.frozen(eq=False)
class _Periods(DesignCells):
    """The new species of each period between checkpoints."""

    starts: Array
    ends: Array

    def means(self, community: Community) -> Array:
        return np.diff(community.expected_species(np.stack([self.starts, self.ends])[:, :, None]), axis=0)[0]

    def unseen_at(self, t: float) -> Array:
        return np.clip((self.ends - t) / (self.ends - self.starts), 0, 1)


@attrs.frozen(eq=False)
class _Increments(TallyLikelihood):
    """Here ``means`` is the curve itself, whose last point is the sum of its steps."""

    def log_shares(self, community: Community) -> Array:
        curve = self.means(community)
        steps = np.empty_like(curve)
        steps[0] = curve[0]
        np.subtract(curve[1:], curve[:-1], out=steps[1:])
        steps /= np.where(curve[-1] > 0, curve[-1], np.nan)
        return np.log(np.maximum(steps, 0.0, out=steps), out=steps)


@attrs.frozen(init=False, eq=False, repr=False, slots=False)
class AccumulationCurve(Observation):
    """The ``cumulative`` number of species at each of the ``times``. A table with a row per survey gives a batch.

    Parameters
    ----------
    times : array_like
        Increasing; the last is the duration.
    cumulative : array_like
        The species found by each time.

    Examples
    --------
    >>> ss.AccumulationCurve(times=[1, 2, 4], cumulative=[10, 14, 17])
    AccumulationCurve(species=17, checkpoints=3, duration=4)
    """

    shape: ClassVar[str] = "curve"

    duration: float
    replicates: int | None
    times: Array
    row_cumulative: Array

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
        return self._set(duration=float(times[-1]), replicates=replicates, times=times, row_cumulative=table)

    @classmethod
    def _from_table(cls, times: Array, table: Array, replicates: int | None) -> Self:
        return object.__new__(cls)._fill(times, table, replicates)

    @property
    def records(self) -> Values:
        """One for each species, in the list of those already seen."""
        return self.species

    @property
    def cumulative(self) -> Array:
        """N₊ at each checkpoint; with one row per survey for a batch."""
        return self.row_cumulative[0] if self.replicates is None else self.row_cumulative

    @cached_property
    def design(self) -> CheckpointSurvey:
        return CheckpointSurvey(self.times)  # type: ignore[arg-type]

    def to_curve(self) -> Self:
        return self

    @property
    def contents(self) -> str:
        return f"{super().contents}, {self.times.size:,} checkpoints"

    def file_form(self) -> FileForm:
        return FileForm(
            {}, ("time", "cumulative"), list(zip(self.times.tolist(), self.cumulative.tolist(), strict=True))
        )

    def observed_and_expected(self, community: Community) -> tuple[Array, Array]:
        return joined(self._new_species[:, 0], np.diff(community.expected_species(self.times), prepend=0))

    def binned(self, rates: Array) -> tuple[Array, Array]:
        curve = self.coarsened(0)
        return np.diff(-np.expm1(-curve.times[:, None] * rates), axis=0, prepend=0), curve._new_species

    def __repr__(self) -> str:
        return self._describe(f"checkpoints={self.times.size}, duration={self.duration:g}")

    @property
    def row_species(self) -> Array:
        return self.row_cumulative[:, -1]

    @property
    def _new_species(self) -> Array:
        return np.ascontiguousarray(np.diff(self.row_cumulative, prepend=0).T, dtype=float)

    def take(self, rows: Array, *, single: bool = False) -> Self:
        return self._from_table(self.times, self.row_cumulative[rows], None if single else rows.size)

    def coarsened(self, count: int) -> Self:
        """A long curve keeps the checkpoints that bin first appearances. More tell little, and cost in proportion."""
        if self.times.size <= PACES.size + 1:
            return self
        kept = np.unique(np.searchsorted(self.times, self.duration / np.append(PACES, 1)))
        return self._from_table(self.times[kept], self.row_cumulative[:, kept], self.replicates)

    def row_log_likelihood(self, community: Community) -> Array:
        curve = community.raw_species(self.times[:, None])
        steps = np.maximum(np.diff(curve, axis=0, prepend=0), 0.0)
        return xlogy(self._new_species, steps).sum(axis=0) - curve[-1]

    def likelihood(self) -> TallyLikelihood:
        # Neighbouring periods without a new species are one period to the likelihood.
        new = self._new_species
        busy = new.sum(axis=1) > 0
        kept = busy | np.append(busy[1:], True)
        times = self.times[kept]
        log_counts = np.log(0.6 * self.duration / (times - np.diff(times, prepend=0) / 2))
        curve = methodcaller("raw_species", times[:, None, None])
        return _Increments(self.duration, self.row_species.astype(float), curve, new[kept], log_counts)

    def found_by(self, t: float) -> tuple[Array, Array]:
        # Between two checkpoints the new species are taken to arrive evenly.
        i = int(np.searchsorted(self.times, t))
        start = self.times[i - 1] if i else 0.0
        late = (self.times[i] - t) / (self.times[i] - start)
        new = self._new_species[i]
        return self.row_cumulative[:, i] - new * late, new * late * (1 - late)
