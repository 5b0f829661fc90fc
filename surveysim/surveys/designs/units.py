"""The survey in sampling units, and its record.

A species of rate λ is in a unit of effort δ with chance 1 − exp(−λδ), however many individuals each encounter brings.
The Q_k are independent Poisson variables, and E Q_k = Σ_j E N_j × P(j encounters fall in exactly k of the units).
"""

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any, ClassVar

import attrs
import numpy as np
from scipy.special import betainc, gammaln, xlogy

from surveysim.communities.base import Community, check_community
from surveysim.errors import DataError, LimitError, ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, bincount, repeat, unwrap
from surveysim.numerics.occupancy import ball_grid, draw_occupancy, interpolation, log_occupancy
from surveysim.surveys.cells import DesignCells, joined
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.likelihood import TallyLikelihood
from surveysim.surveys.observation import COUNT_BINS, FileForm, Observation
from surveysim.surveys.simulation.realisation import Realisation
from surveysim.surveys.simulation.streams import Stage
from surveysim.surveys.survey import Survey

MAX_UNITS = 1_000_000
#: Smaller numbers are taken as 0, because their products would be slow to compute and of no weight.
_TINY = 1e-150


@attrs.frozen
class UnitSurvey(Survey):
    """Presence or absence in equal parts of the effort: plots, trap-nights, visits. Yields ``IncidenceCounts``.

    Parameters
    ----------
    duration : float
        The effort of all units together.
    units : int
        How many there are.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
    >>> ss.UnitSurvey(duration=1, units=20).run(birds, rng=1, replicates=100)
    IncidenceCounts(replicates=100, units=20, duration=1)
    """

    name: ClassVar[str] = "units"
    cell_noun: ClassVar[str] = "unit"

    duration: float = checks.field(checks.number, above=0, default=1.0)
    units: int = checks.field(checks.whole, least=1, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.units > MAX_UNITS:
            raise LimitError(f"there may be up to {MAX_UNITS:,} units, not {self.units:,}")

    @property
    def label(self) -> str:
        return f"{self.units:,} unit{'s' * (self.units > 1)}"

    @property
    def unit_count(self) -> int:
        return self.units

    @property
    def cell_count(self) -> float:
        return self.units

    def expected_records(self, community: Community) -> Values:
        """One record for each species in each unit."""
        return unwrap(self.units * check_community(community).expected_species(self.duration / self.units))

    def cells(self, community: Community) -> DesignCells:
        # Among many units, neighbouring cells differ by less than their spread, and one stands for several.
        k = [1]
        while k[-1] < self.units - 1:
            k.append(k[-1] + max(1, int(np.sqrt(k[-1] * (1 - k[-1] / self.units)) / 3)))
        chosen = np.array(k if self.units > 1 else [], dtype=float)
        return _UnitCells(Occupancy(self, chosen, self.units), np.gradient([0, *chosen, self.units])[1:-1])

    def run(self, community: Any, rng: checks.Seed = None, replicates: int | None = None) -> "IncidenceCounts":
        if not isinstance(community, Community):
            return super().run(community, rng, replicates)
        # No other design looks on, so no times need be drawn: a species' encounters fall in the units at random.
        world = Realisation(community, self.duration, rng=rng, replicates=replicates)
        with np.errstate(all="ignore"):
            count = repeat(*world.counts_by(self.duration)[1:]) if world.species_row.size else np.empty(0)
        hit = draw_occupancy(count, self.units, world.streams(Stage.UNITS, self.units))
        return self._record(world, world.tabulate(hit))

    def _observe(self, realisation: Realisation) -> "IncidenceCounts":
        return self._record(realisation, realisation.incidences(self))

    def _record(self, world: Realisation, cells: tuple[Array, Array, Array]) -> "IncidenceCounts":
        return IncidenceCounts(FrequencyCounts.from_cells(*cells, self.duration, world.replicates), units=self.units)


@attrs.frozen(eq=False, slots=False)
class Occupancy:
    """E Q_k for each of ``k``, and then, unless it is None, the species in ``tail`` units or more."""

    design: UnitSurvey
    k: Array
    tail: int | None

    @cached_property
    def _terms(self) -> tuple[Array, Array]:
        """The counts j, and each cell's weight on E N_j. The tail has two rows: its own, and that of the rest."""
        units = self.design.units
        j, weight = ball_grid(units)
        chances = np.exp(log_occupancy(self.k[:, None], j, units))
        if self.tail is not None:
            rest = (
                -np.expm1(log_occupancy(np.array(units), j, units))
                if self.tail == units
                else np.exp(log_occupancy(np.arange(1, self.tail)[:, None], j, units)).sum(axis=0)
            )
            chances = np.vstack([chances, np.where(j < self.tail, 0, np.maximum(1 - rest, 0)), rest])
        used = np.flatnonzero((chances > 1e-25).any(axis=0)).max(initial=0) + 1
        return j[:used], np.where(chances > _TINY, chances * weight, 0.0)[:, :used]

    @cached_property
    def _knots(self) -> tuple[Array, Any]:
        return interpolation(self._terms[0])

    def means(self, community: Community, *, smooth: bool = False) -> Array:
        """Along a new first axis. If log E N_j is ``smooth``, as a family's is, a few j stand for them all."""
        duration = np.asarray(self.design.duration)
        seen = np.asarray(community.raw_species(duration))
        j, spread = self._knots if smooth else (self._terms[0], None)
        logs = community.raw_log_fof(j.reshape(-1, *[1] * seen.ndim), duration) - np.log(seen)
        logs = logs.reshape(j.size, -1) if spread is None else spread @ logs.reshape(j.size, -1)
        shares = self._terms[1] @ np.exp(logs, out=np.zeros_like(logs), where=(logs > np.log(_TINY)) & (logs < 1))
        if self.tail is not None:
            # What remains of ψ holds the commonest species too, but is lost to rounding when it is small.
            remains, shares = 1 - shares[-1], shares[:-1]
            shares[-1] += np.clip(remains / 1e-4 - 1, 0, 1) * (remains - shares[-1])
        return shares.reshape(-1, *seen.shape) * seen


@attrs.frozen(eq=False)
class _UnitCells(DesignCells):
    occupancy: Occupancy
    width: Array

    def means(self, community: Community) -> Array:
        return self.occupancy.means(community).reshape(self.width.size + 1, -1) * np.append(self.width, 1)[:, None]

    def unseen_at(self, t: float) -> Array:
        design = self.occupancy.design
        return _missed(np.append(self.occupancy.k, design.units), design.units, design.units * t / design.duration)


@attrs.frozen(eq=False)
class _Incidences(TallyLikelihood):
    """Only the cells that hold species are listed, so they do not add up to ψ."""

    def log_shares(self, community: Community) -> Array:
        return np.log(self.means(community) / community.raw_species(np.asarray(self.duration)))


def _missed(k: Array, units: int, sampled: float) -> Array:
    """The chance that so many of the units hold none of a given k. Part of a unit is that share of its finds."""

    def whole(m: float) -> Array:
        rest = units - m - k
        log_chance = gammaln(units - k + 1) - gammaln(np.maximum(rest, 0) + 1) + gammaln(max(units - m, 0) + 1)
        return np.where(rest >= 0, np.exp(log_chance - gammaln(units + 1)), 0.0)

    done, part = divmod(round(sampled, 9), 1)
    return (1 - part) * whole(done) + part * whole(done + 1)


@attrs.frozen(init=False, eq=False, repr=False, slots=False)
class IncidenceCounts(Observation):
    """Incidence frequencies: ``{k: Q_k}`` says that Q_k species were found in exactly k of the ``units``.

    Parameters
    ----------
    frequencies : mapping
        ``{k: Q_k}``.
    units : int
        The number of sampling units, empty ones included.
    duration : float
        The effort of all units together; by default 1.

    Examples
    --------
    >>> seen = ss.IncidenceCounts({1: 11, 2: 6, 20: 1}, units=20)
    >>> seen.species, seen.incidences, seen.frequency(2)
    (18, 43, 6)
    """

    shape: ClassVar[str] = "incidence"

    duration: float
    replicates: int | None
    units: int
    #: The Q_k, held as if they were counts.
    tally: FrequencyCounts
    independent = False  # presences cannot show it

    def __init__(
        self, frequencies: Mapping[int, int] | FrequencyCounts, units: int, duration: float | None = None
    ) -> None:
        tally = frequencies
        if not isinstance(tally, FrequencyCounts):
            tally = FrequencyCounts(tally, 1.0 if duration is None else duration)
        elif duration not in (None, tally.duration):
            raise ParameterError(f"the frequencies have their own duration, {tally.duration:g}; leave duration out")
        units = UnitSurvey(tally.duration, units=units).units
        if (most := max(tally.cell_k.max(initial=0), tally.censored_at or 0)) > units:
            raise DataError(
                f"a species cannot be in {most:,} of {units:,} units; if these are counts of individuals, use "
                "FrequencyCounts, and otherwise give the full number of units"
            )
        self._set(duration=tally.duration, replicates=tally.replicates, units=units, tally=tally)
        self._set(censored_at=tally.censored_at)

    @classmethod
    def from_counts(cls, counts: Any, units: int, duration: float = 1.0) -> "IncidenceCounts":
        """From the number of units that hold each species. A table with one row per survey gives a batch."""
        return IncidenceCounts(FrequencyCounts.from_counts(counts, duration), units)

    @property
    def frequencies(self) -> dict[int, int]:
        """``{k: Q_k}`` of a single survey."""
        return self.tally.frequencies

    def frequency(self, k: int) -> Values:
        """Q_k, the number of species found in exactly ``k`` units."""
        return self.tally.frequency(k)

    @property
    def incidences(self) -> Values:
        """The number of species in each unit, added up."""
        return self.tally.individuals

    @property
    def records(self) -> Values:
        """The number of presences written down."""
        return self.incidences

    @property
    def design(self) -> UnitSurvey:
        return UnitSurvey(self.duration, units=self.units)

    def to_incidence(self) -> "IncidenceCounts":
        return self

    def pooled_above(self, count: int) -> Any:
        return self if count + 1 >= self.units else IncidenceCounts(self.tally.pooled_above(count), self.units)

    @property
    def contents(self) -> str:
        return f"{super().contents}, {self.incidences:,} presences in {self.design.label}"

    def file_form(self) -> FileForm:
        return FileForm({"units": self.units, "duration": self.duration}, ("k", "Q_k"), self.tally.file_form().rows)

    def observed_and_expected(self, community: Community) -> tuple[Array, Array]:
        tail = min(self.censored_at or self.units, 200)
        head = self.tally.head(tail - 1)[:, 0]
        means = Occupancy(self.design, np.arange(1.0, tail), tail).means(community)
        return joined(np.append(head, self.species - head.sum()), means)

    def __repr__(self) -> str:
        return self._describe(f"units={self.units}, duration={self.duration:g}")

    @property
    def row_species(self) -> Array:
        return self.tally.row_species

    def take(self, rows: Array, *, single: bool = False) -> Any:
        return IncidenceCounts(self.tally.take(rows, single=single), self.units)

    @cached_property
    def _occupied(self) -> tuple[Occupancy, Array]:
        """The cells that hold species in any row, and how many."""
        row, k, n = self.tally.cells()
        tail = self.censored_at or self.units
        used, cell = np.unique(k, return_inverse=True)
        species = np.zeros((used.size, self.rows))
        species[cell, row] = n
        return Occupancy(self.design, used[used < tail].astype(float), tail if tail in used else None), species

    def row_log_likelihood(self, community: Community) -> Array:
        cells, species = self._occupied
        seen = community.raw_species(np.asarray(self.duration))
        if not species.size:
            return np.zeros(self.rows) - seen
        return xlogy(species, cells.means(community).reshape(len(species), -1)).sum(axis=0) - seen

    def likelihood(self) -> TallyLikelihood:
        cells, species = self._occupied
        if not species.size:
            cells, species = Occupancy(self.design, np.empty(0), 1), np.zeros((1, self.rows))
        k = np.append(cells.k, cells.tail or [])
        log_counts = np.log(-self.units * np.log1p(-k / (self.units + 0.3)))
        return _Incidences(self.duration, species.sum(axis=0), partial(cells.means, smooth=True), species, log_counts)

    def binned(self, rates: Array) -> tuple[Array, Array]:
        # The bins narrow again towards the top, where each unit that a species misses tells its rate.
        top = self.units + 1 - np.array([1, 2, 4, 8, 16, 32])
        starts = np.union1d(COUNT_BINS, top[top > self.units / 2])
        starts = starts[starts <= (self.censored_at or self.units)]
        chance = -np.expm1(-rates * self.duration / self.units)
        least = betainc(starts[:, None], self.units + 1 - starts[:, None], chance)
        return -np.diff(least, axis=0, append=0), self.tally.in_bins(starts)

    def found_by(self, t: float) -> tuple[Array, Array]:
        row, k, n = self.tally.cells()
        missed = _missed(k, self.units, self.units * t / self.duration)
        lost, variance = (bincount(row, n * x, self.rows) for x in (missed, missed * (1 - missed)))
        return self.row_species - lost, variance
