"""A pilot and its follow-ups, matched by species and joined into one record."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from scipy.sparse import csr_array, vstack

from surveysim.numerics.arrays import Array, repeat
from surveysim.surveys.designs.checkpoints import AccumulationCurve
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.unit_table import UnitTable
from surveysim.surveys.observation import Observation
from surveysim.surveys.stages.histories import Entries, Step, discoveries_of, histories_of
from surveysim.surveys.stages.record import StagedRecord, StagedSurvey


@attrs.frozen(eq=False)
class Stage:
    """A part of a survey that kept to one design."""

    #: A single row, unless the stage was made ``in_units``.
    table: UnitTable
    in_units: bool
    #: A species was no longer recorded once it had been seen this often, earlier stages included.
    rho: int | None = None
    #: When that happened, from the start of the stage, for the species where it was noted.
    times: Mapping[str, float] = attrs.Factory(dict)
    #: What its field sheet says of the earlier stages: their effort, and each species' sightings.
    after: float | None = None
    so_far: Mapping[str, int] | None = None
    #: The goal that its field sheet was made for, by the keywords of a plan.
    goal: Mapping[str, Any] = attrs.Factory(dict)

    @property
    def duration(self) -> float:
        return self.table.duration

    @property
    def units(self) -> int:
        return self.table.units if self.in_units else 0

    @property
    def label(self) -> str:
        how = f"counted up to {self.rho}" if self.rho else "counted" if self.table.counted else "ticked"
        return f"{self.table.units:,} {self.table.noun}{'s' * (self.table.units > 1)} {how}" if self.in_units else how


@attrs.frozen(eq=False)
class CheckpointStage:
    """A part in which only the number of new species was noted. They have no names, so such parts come last."""

    #: The species that no earlier stage had, by the effort since this one began.
    curve: AccumulationCurve
    #: The number of sampling units, or 0.
    units: int = 0
    #: What its field sheet says of the earlier stages: their effort, and their number of species.
    after: float | None = None
    species_before: int | None = None
    #: The goal that its field sheet was made for, by the keywords of a plan.
    goal: Mapping[str, Any] = attrs.Factory(dict)

    @property
    def duration(self) -> float:
        return self.curve.duration

    @property
    def label(self) -> str:
        return f"{self.curve.times.size:,} checkpoint{'s' * (self.curve.times.size > 1)}"


AnyStage = Stage | CheckpointStage


def sightings(stages: Sequence[AnyStage]) -> dict[str, int]:
    """How often each species with a name has been written down."""
    totals: dict[str, int] = defaultdict(int)
    for table in (stage.table for stage in stages if isinstance(stage, Stage)):
        for name, count in zip(table.species_names, table.counts.sum(axis=0).tolist(), strict=True):
            totals[name] += count
    return {name: count for name, count in totals.items() if count}


def species_in(stages: Sequence[AnyStage]) -> int:
    """With names or without."""
    return len(sightings(stages)) + sum(int(x.curve.species) for x in stages if isinstance(x, CheckpointStage))


def reached_rho(earlier: Sequence[AnyStage], stage: Stage) -> list[str]:
    """The species that reached ρ during a stage."""
    before, rho = sightings(earlier), stage.rho or math.inf
    return [name for name, count in sightings([stage]).items() if 0 < rho - before.get(name, 0) <= count]


def join(stages: Sequence[AnyStage]) -> Observation:
    """The plainest record that holds the stages: a table of units, counts or a curve, if the design did not change."""
    named = [stage for stage in stages if isinstance(stage, Stage)]
    curves = [stage.curve for stage in stages if isinstance(stage, CheckpointStage)]
    lengths = np.array([length for curve in curves for length in np.diff(curve.times, prepend=0)])
    new = np.array([count for curve in curves for count in np.diff(curve.cumulative, prepend=0)], dtype=int)
    if not named:
        return AccumulationCurve(times=[float(f"{t:.14g}") for t in lengths.cumsum()], cumulative=new.cumsum())
    places = {name: i for i, name in enumerate(sightings(named))}
    tables = [_aligned(stage.table, places) for stage in named]
    sizes = [stage.duration / max(stage.units, 1) for stage in stages]
    duration = math.fsum(stage.duration for stage in stages)
    alike = all(stage.units for stage in stages) and max(sizes) <= 1.001 * min(sizes)
    counted = all(stage.table.counted for stage in named)
    caps = [stage.rho for stage in named if stage.rho]
    if alike and not caps and not curves:
        return UnitTable(
            vstack(tables),
            unit_names=[name for stage in named for name in stage.table.unit_names],
            species_names=list(places),
            counted=counted,
            ordered=all(stage.table.ordered for stage in named),
            duration=duration,
            noun=named[0].table.noun,
        )
    # Where individuals come in clumps, only presence tells of a species' rate, in every stage.
    independent = all(x.table.independent for x in named if x.in_units and x.table.counted and not x.rho)
    counts = None
    if counted and independent and not curves:
        counts = FrequencyCounts.from_counts(sum(table.sum(axis=0) for table in tables), duration)
        if not caps:
            return counts
        counts = counts.pooled_above(min(caps) - 1) if min(caps) > 1 else None
    design = StagedSurvey(duration, tuple(stage.label for stage in stages), 0 if counts is None else min(caps))
    units = sum(stage.units for stage in stages) if alike else 0
    # Between checkpoints, a species is watched until it has been seen once.
    steps = (*_steps(named, independent), *(Step(length, 1, False) for length in lengths.tolist()))
    histories = histories_of(steps, _entries(named, tables, places, new), species_in(stages)).distinct()
    discoveries = discoveries_of(steps, _entries(named, tables, places, new), species_in(stages))
    noun, pilot = named[0].table.noun, named[0].table if alike else None
    return StagedRecord(design, histories, steps, discoveries, counts, units, noun, independent and counted, pilot)


def _aligned(table: UnitTable, places: Mapping[str, int]) -> csr_array:
    cells = table.counts.tocoo()
    columns = np.array([places.get(name, -1) for name in table.species_names], dtype=int)
    return csr_array((cells.data, (cells.row, columns[cells.col])), shape=(table.units, len(places)))


def _steps(stages: Sequence[Stage], independent: bool) -> Iterator[Step]:
    for i, stage in enumerate(stages):
        timed = len(stage.times) / max(len(reached_rho(stages[:i], stage)), 1) if stage.times else 0.0
        step = Step(stage.duration / stage.table.units, stage.rho or np.inf, independent and stage.table.counted, timed)
        yield from [step] * stage.table.units


def _entries(
    stages: Sequence[Stage], tables: list[csr_array], places: Mapping[str, int], new: Array
) -> Iterator[Entries]:
    """The named species come first. After them come those that were ``new`` at each checkpoint."""
    found_at = np.append(np.full(len(places), -1), repeat(np.arange(new.size), new))
    for stage, table in zip(stages, tables, strict=True):
        times = np.full(found_at.size, np.nan)
        times[[places[name] for name in stage.times]] = list(stage.times.values())
        for unit in range(stage.table.units):
            yield Entries(np.pad(table[[unit]].toarray()[0], (0, new.sum())), times)
    for checkpoint in range(new.size):
        yield Entries(found_at == checkpoint, np.full(found_at.size, np.nan))
