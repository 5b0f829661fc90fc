"""The ρ-appearance survey, and its record."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Self

import attrs
import numpy as np
from scipy.special import gammainc, gammaln

from surveysim.communities.base import Community, check_community
from surveysim.errors import DataError, LimitError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, bincount, gather_groups, offsets_of, pad_groups, unwrap
from surveysim.numerics.compress import compress
from surveysim.surveys.cells import DesignCells, count_cells, joined
from surveysim.surveys.designs.checkpoints import AccumulationCurve
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.likelihood import Cells, CountLikelihood
from surveysim.surveys.observation import COUNT_BINS, PACES, FileForm, Observation, data_array
from surveysim.surveys.simulation.realisation import Realisation
from surveysim.surveys.survey import Survey

#: The width, in log time, of the panels within which appearance times are compressed.
_PANEL = 1.5
MAX_RHO = 1_000_000


@attrs.frozen
class RhoSurvey(Survey):
    """A species is no longer recorded once it has been seen ``rho`` times. Yields ``RhoAppearances``.

    Parameters
    ----------
    duration : float
        The effort, in the unit of time of the community's rates.
    rho : int
        The sighting at which a species stops being recorded.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
    >>> ss.RhoSurvey(duration=1, rho=4).run(birds, rng=1)
    RhoAppearances(species=71, rho=4, duration=1)
    """

    name: ClassVar[str] = "rho"

    duration: float = checks.field(checks.number, above=0, default=1.0)
    rho: int = checks.field(checks.whole, least=1, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.rho > MAX_RHO:
            raise LimitError(f"rho may be up to {MAX_RHO:,}, not {self.rho:,}; FullSurvey records everything")

    @property
    def label(self) -> str:
        return f"ρ = {self.rho}"

    @property
    def counts_below(self) -> float:
        return self.rho

    @property
    def sightings_timed(self) -> int:
        return self.rho

    def expected_records(self, community: Community) -> Values:
        seen = np.asarray(check_community(community).expected_species(self.duration))
        k = np.arange(1.0, self.rho).reshape(-1, *[1] * seen.ndim)
        return unwrap(self.rho * seen - np.sum((self.rho - k) * community.expected_fof(k, self.duration), axis=0))

    def cells(self, community: Community) -> DesignCells:
        return count_cells(community, self.duration, self.rho)

    def _observe(self, realisation: Realisation) -> "RhoAppearances":
        count, time = realisation.first_sightings(self.rho, self.duration)
        row = realisation.species_row[count >= self.rho]
        times = np.sort(pad_groups(row, realisation.rows, time[count >= self.rho], np.inf).T, axis=1)
        cells = realisation.tabulate(np.where(count < self.rho, count, 0))
        rare = FrequencyCounts.from_cells(*cells, self.duration, realisation.replicates)
        return RhoAppearances._from_parts(self.rho, rare, row, times[np.isfinite(times)])


@attrs.frozen(init=False, eq=False, repr=False, slots=False)
class RhoAppearances(Observation):
    """``times`` holds the time of the ρ-th sighting of each species that reached ρ; ``frequencies`` counts the others.

    With ``rho=1`` this is the whole empirical species accumulation curve.

    Parameters
    ----------
    rho : int
        The sighting at which counting stopped.
    times : array_like
        One time per species that reached ρ.
    frequencies : mapping, optional
        ``{k: n_k}`` for k < ρ.
    duration : float
        The effort, in the unit of time of the community's rates.

    Examples
    --------
    >>> seen = ss.RhoAppearances(rho=3, times=[0.2, 0.7], frequencies={1: 4, 2: 1})
    >>> seen.species, seen.records
    (7, 12)
    """

    shape: ClassVar[str] = "appearances"

    duration: float
    replicates: int | None
    rho: int
    _rare: FrequencyCounts
    # One entry per species that reached rho, sorted by row and then by time.
    cell_row: Array
    reached_at: Array

    def __init__(
        self, *, rho: int, times: Any, frequencies: Mapping[int, int] | None = None, duration: float = 1.0
    ) -> None:
        rho = checks.whole("rho", rho, least=1)
        rare = FrequencyCounts({} if frequencies is None else frequencies, duration)
        if rare.cell_k.size and rare.cell_k[-1] >= rho:
            raise DataError(
                f"frequencies holds a count of {rare.cell_k[-1]}, but with rho={rho} only counts below {rho} are kept; "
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
            duration=rare.duration, replicates=rare.replicates, rho=rho, _rare=rare, cell_row=row, reached_at=times
        )

    @classmethod
    def _from_parts(cls, rho: int, rare: FrequencyCounts, row: Array, times: Array) -> Self:
        return object.__new__(cls)._fill(rho, rare, row, times)

    @property
    def times(self) -> Array:
        """The ρ-appearance times of a single survey, in order."""
        if self.replicates is not None:
            raise DataError("a batch has one list of times per survey: index it first")
        return self.reached_at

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
        return self.shaped(self._rare.row_individuals.astype(np.int64) + self.rho * self._reached)

    def to_counts(self) -> FrequencyCounts:
        """The frequency counts without the times: species that reached ρ form a censored cell."""
        rare = self._rare
        return object.__new__(FrequencyCounts)._set(
            duration=self.duration,
            replicates=self.replicates,
            censored_at=self.rho if self.reached_at.size else None,
            cell_row=rare.cell_row,
            cell_k=rare.cell_k,
            cell_n=rare.cell_n,
            row_censored=self._reached,
        )

    def to_curve(self) -> AccumulationCurve:
        if self.rho > 1:
            return super().to_curve()
        times = np.unique(np.append(self.times, self.duration))
        return AccumulationCurve(times=times, cumulative=np.searchsorted(self.times, times, side="right"))

    @property
    def design(self) -> RhoSurvey:
        return RhoSurvey(self.duration, rho=self.rho)

    def coarsened(self, count: int) -> Observation:
        return self.to_counts().pooled_above(count) if self.rho > count else self

    @property
    def contents(self) -> str:
        return f"{super().contents}, {self.records:,} records with ρ = {self.rho}"

    def file_form(self) -> FileForm:
        rows = [*((k, n, None) for k, n in self.frequencies.items()), *((self.rho, 1, t) for t in self.times.tolist())]
        return FileForm({"duration": self.duration, "rho": self.rho}, ("k", "n_k", "time"), rows)

    def observed_and_expected(self, community: Community) -> tuple[Array, Array]:
        edges = self.duration * np.array([1 / 256, 1 / 64, 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1])
        k = np.arange(1, self.rho)
        rare = np.asarray(community.expected_fof(k[:, None], edges)) if k.size else np.zeros((0, edges.size))
        reached = community.expected_species(edges) - rare.sum(axis=0)
        arrived = np.diff(np.searchsorted(self.times, edges, "right"), prepend=0)
        observed = np.append(self._rare.head(k.size)[:, 0], arrived)
        return joined(observed, np.append(rare[:, -1], np.diff(reached, prepend=0)))

    def binned(self, rates: Array) -> tuple[Array, Array]:
        starts = np.append(COUNT_BINS[self.rho > COUNT_BINS], self.rho)
        rare = -np.diff(gammainc(starts[:, None], rates * self.duration), axis=0)
        # A species that reached ρ early is as common as one with a large count.
        ends = self.duration * np.append(self.rho / PACES[self.rho < PACES], 1.0)
        place = np.searchsorted(ends, self.reached_at) * self.rows + self.cell_row
        reached = bincount(place, minlength=ends.size * self.rows).reshape(-1, self.rows)
        chances = np.diff(gammainc(self.rho, rates * ends[:, None]), axis=0, prepend=0)
        return np.vstack([rare, chances]), np.vstack([self._rare.in_bins(starts)[:-1], reached])

    def __repr__(self) -> str:
        return self._describe(f"rho={self.rho}, duration={self.duration:g}")

    @cached_property
    def _offsets(self) -> Array:
        return offsets_of(self.cell_row, self.rows)

    @property
    def _reached(self) -> Array:
        return np.diff(self._offsets)

    @property
    def row_species(self) -> Array:
        return self._rare.row_species + self._reached

    def take(self, rows: Array, *, single: bool = False) -> Self:
        row, entry = gather_groups(self._offsets, rows)
        return self._from_parts(self.rho, self._rare.take(rows, single=single), row, self.reached_at[entry])

    def row_log_likelihood(self, community: Community) -> Array:
        # The paper states this likelihood in |ψ⁽ᵏ⁾|, which differs from E N_k by a factor that holds no parameter.
        rare = self._rare.row_log_likelihood(community)
        rare = rare + self._rare.total(lambda k: gammaln(k + 1) - k * np.log(self.duration))
        reached = community.select_rows(self.cell_row).raw_log_derivative(np.asarray(float(self.rho)), self.reached_at)
        return rare + bincount(self.cell_row, reached, self.rows)

    def likelihood(self) -> CountLikelihood:
        x = np.log(self.reached_at / self.duration)
        row, x, weight = compress(self.cell_row, np.ceil(x / _PANEL), x, np.ones(x.size))
        times = self.duration * np.exp(pad_groups(row, self.rows, x, 0.0))
        reached = Cells(np.full((1, 1), float(self.rho)), times, pad_groups(row, self.rows, weight, 0.0))
        return CountLikelihood(
            self.duration, self.row_species.astype(float), (*self._rare.likelihood().blocks, reached)
        )

    def found_by(self, t: float) -> tuple[Array, Array]:
        mean, variance = self._rare.found_by(t)
        # The ρ − 1 earlier sightings are uniform before the ρ-th.
        missed = np.where(self.reached_at > t, (1 - t / np.maximum(self.reached_at, t)) ** (self.rho - 1), 0.0)
        return (
            mean + bincount(self.cell_row, 1 - missed, self.rows),
            variance + bincount(self.cell_row, missed * (1 - missed), self.rows),
        )
