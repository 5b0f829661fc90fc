"""One draw of the whole process, which any number of survey designs can look at."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from surveysim.errors import IncompatibleError, LimitError, ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, offsets_of, repeat
from surveysim.surveys.observation import MAX_COUNT, Observation
from surveysim.surveys.simulation import sources
from surveysim.surveys.simulation.clock import Clock, PatchyClock
from surveysim.surveys.simulation.count_sampler import check_drawn
from surveysim.surveys.simulation.encounters import Counts, Encounters
from surveysim.surveys.simulation.scattered import Scattered
from surveysim.surveys.simulation.shuffled import Shuffled
from surveysim.surveys.simulation.sightings import Sightings
from surveysim.surveys.simulation.streams import Stage, Streams

if TYPE_CHECKING:
    from surveysim.surveys.survey import Survey


class Realisation:
    """The sightings of a community up to time ``duration``; with ``replicates``, a batch of independent ones.

    ``source`` may also be observed. ``FrequencyCounts`` keep their counts, and only the times are drawn. The units of a
    ``UnitTable`` are visited in a random order, so that a shorter survey is a random subset of them; a species'
    individuals in one unit are then one encounter.

    Only the counts are drawn at first; times are filled in as views need them. A full survey that ends before
    ``duration`` needs every time, unless its duration is among the ``stops``.

    Parameters
    ----------
    source : Community, Patchy, FrequencyCounts or UnitTable
        What is surveyed.
    duration : float
        The longest survey that will look at it. Observed data bring their own.
    rng : int or numpy.random.Generator, optional
        The seed.
    replicates : int, optional
        The size of a batch.
    stops : iterable of float
        The durations of shorter surveys that will look at it.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
    >>> world = ss.Realisation(birds, duration=1, rng=1)
    >>> world.observe(ss.FullSurvey()).species, world.observe(ss.RhoSurvey(rho=2)).species, world.species_found_by(5)
    (71, 71, 82)
    """

    def __init__(
        self,
        source: sources.Source,
        duration: float | None = None,
        *,
        rng: checks.Seed = None,
        replicates: int | None = None,
        stops: Iterable[float] = (),
    ) -> None:
        self._source = sources.check_source(source)
        self._replicates = check_replicates(replicates)
        if isinstance(source, Observation):
            self._check_observed(source, duration)
            self._replicates = source.replicates if replicates is None else self._replicates
            duration = source.duration
        self._duration = checks.number("duration", duration, above=0)
        moments = checks.array("stops", list(stops), positive=True)
        ends = np.unique(np.append(moments[moments < self._duration], self._duration))
        self.rows = 1 if self._replicates is None else self._replicates
        self.streams = Streams(checks.generator(rng).integers(2**63, size=2).tolist())
        self._field = _sightings(source, ends, self.rows, self.streams)

    def _check_observed(self, source: Observation, duration: float | None) -> None:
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
        self._check(survey)
        with np.errstate(all="ignore"):
            return survey._observe(self)

    def species_found_by(self, t: float, at_least: int = 1) -> Values:
        """N₊(t), for any ``t``: beyond ``duration`` the same survey goes on.

        Parameters
        ----------
        t : float
            The effort, counted from the start.
        at_least : int
            Count only the species met so many times. A clump is met once, and so is a species in a real unit.

        Returns
        -------
        int or ndarray
            Beyond ``duration`` each answer has its exact law given the sightings. With ``at_least`` above 1 or uneven
            units, the answers for two later times rise and fall together more than those of one long survey would.
        """
        at_least = checks.whole("at_least", at_least, least=1)
        t = checks.number("t", t, least=0, infinite=at_least == 1)
        if at_least > 1000:
            raise LimitError(f"at_least may be up to 1,000, not {at_least:,}")
        with np.errstate(all="ignore"):
            found = self._field.found_by(t, at_least)
        found = found if np.isinf(found).any() else found.astype(np.int64)
        return found[0].item() if self.replicates is None else found

    def unit_table(self, units: int, duration: float | None = None) -> Any:
        """The individuals of each species in each of so many equal parts of the effort, in order.

        Parameters
        ----------
        units : int
            How many parts.
        duration : float, optional
            Their effort together; by default all of it.

        Returns
        -------
        UnitTable, or a list of them for a batch
            Its ``incidence()`` is what the same ``UnitSurvey`` observes. It has a column for every species of the
            realisation, so that a shorter table may have empty ones.

        Examples
        --------
        >>> flocks = ss.Patchy(ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3), clump_size=3)
        >>> world = ss.Realisation(flocks, 1, rng=1)
        >>> world.unit_table(20).pooled() == world.observe(ss.FullSurvey())
        True
        """
        from surveysim.surveys.designs.unit_table import UnitTable
        from surveysim.surveys.designs.units import UnitSurvey

        survey = self._check(UnitSurvey(self.duration if duration is None else duration, units=units))
        counts, bounds = _by_unit(self._field, survey), offsets_of(self.species_row, self.rows)
        facts = self._field.table_facts(survey.unit_count, survey.duration)
        if counts.sum(axis=1).max(initial=0) >= MAX_COUNT:
            raise LimitError("a table holds counts below 2^53 (about 9e15); a UnitSurvey has no such limit")
        counts = counts.astype(np.int64)
        each = (counts[bounds[i] : bounds[i + 1]].T for i in range(self.rows))
        tables = [UnitTable(part, duration=survey.duration, **facts) for part in each]
        return tables[0] if self.replicates is None else tables

    def appearance_times(self) -> list[Any]:
        """One sorted array of times per recorded species, in order of discovery; for a batch, a list of such lists."""
        with np.errstate(all="ignore"):
            draws = [(x.species, x.time, x.size) for x in self._field.encounters(np.inf, np.inf)]
        species, times, size = map(np.concatenate, zip((np.empty(0, np.int64), [], []), *draws, strict=True))
        check_drawn(size.sum(), "times")
        order = np.argsort(species, kind="stable")
        order = repeat(order, size[order].astype(np.int64))
        each = np.split(times[order], offsets_of(species[order], self.species_row.size)[1:-1])
        bounds = offsets_of(self.species_row, self.rows)
        surveys = [sorted(filter(len, each[bounds[i] : bounds[i + 1]]), key=lambda x: x[0]) for i in range(self.rows)]
        return surveys[0] if self.replicates is None else surveys

    def __repr__(self) -> str:
        return f"Realisation({self._source!r}, duration={self.duration:g}, replicates={self.replicates})"

    def _check(self, survey: "Survey") -> "Survey":
        if not hasattr(survey, "_observe"):
            raise ParameterError(f"survey must be a design, such as FullSurvey(duration=1), not {checks.shown(survey)}")
        if survey.duration > self.duration:
            raise IncompatibleError(f"{survey!r} lasts longer than the realisation, which ends at {self.duration:g}")
        if reason := sources.obstacle(self._source, survey):
            raise IncompatibleError(reason)
        return survey

    # What follows serves the built-in designs.

    @property
    def species_row(self) -> Array:
        """The row of each recorded species."""
        return self._field.species_row

    def first_sightings(self, rho: float, until: float) -> tuple[Array, Array]:
        """Each species' count by ``until``, exact below ``rho``, and the time of its ρ-th sighting (∞ if none)."""
        return self._field.first_sightings(rho, until)

    def unit_orders(self) -> Array:
        """The units of a real table in the order of their visits, with a row per replicate."""
        return self._field.unit_orders()

    def tabulate(self, count: Array) -> tuple[Array, Array, Array]:
        """``(row, k, n)`` from a number for each species."""
        return self._field.tabulate(count)

    def counts_by(self, t: float) -> tuple[Array, Array, Array]:
        """``(row, k, n)`` at time ``t``."""
        return self._field.counts_by(t)

    def incidences(self, survey: "Survey") -> tuple[Array, Array, Array]:
        """``(row, k, Q_k)`` in the units of a survey."""
        return self.tabulate(np.diff(_by_unit(self._field.without_clumps(), survey).indptr))

    def curves(self, times: Array) -> Array:
        """The species found by each of the ``times``, with a row per replicate."""
        check_drawn(self.rows * times.size, "counts")
        period = np.searchsorted(times, self._field.without_clumps().first_sightings(1, times[-1])[1])
        new = np.bincount(self.species_row * (times.size + 1) + period, minlength=self.rows * (times.size + 1))
        return new.reshape(self.rows, -1)[:, :-1].cumsum(axis=1)


def _sightings(source: Any, ends: Array, rows: int, streams: Streams) -> Sightings:
    if sources.is_table(source):
        return Shuffled(source, rows, streams)
    if isinstance(source, Observation):
        counts: Any = source.take(np.zeros(rows, int) if source.replicates is None else np.arange(rows))
        row, k, n = counts.cells()
        return Scattered(Counts.steady(row, k.astype(float), n), ends, rows, streams)
    patchy, duration = sources.as_patchy(source), float(ends[-1])
    calendar = patchy.calendar
    clock = Clock() if calendar.steady else PatchyClock(calendar, duration, rows, streams.seed(Stage.FACTORS))
    encounters = Encounters(patchy.community, clock, duration, rows, streams)
    return Scattered(encounters, ends, rows, streams, clock, patchy.clump_size)


def _by_unit(field: Sightings, survey: "Survey") -> Any:
    """The individuals, species by unit."""
    from scipy.sparse import csr_array

    with np.errstate(all="ignore"):
        species, unit, individuals = field.by_unit(survey.unit_count, survey.duration)
    return csr_array((individuals, (species, unit)), (field.species_row.size, survey.unit_count))


def check_replicates(replicates: int | None) -> int | None:
    if replicates is None:
        return None
    if checks.whole("replicates", replicates, least=1) > 1_000_000:
        raise LimitError(f"one batch may hold up to 1,000,000 replicates, not {replicates:,}; a Scenario runs more")
    return int(replicates)
