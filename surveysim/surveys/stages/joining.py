"""A pilot and its follow-ups, matched by species and joined into one record."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from scipy.sparse import csr_array, vstack

from surveysim.numerics.arrays import Array
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.unit_table import UnitTable
from surveysim.surveys.observation import Observation
from surveysim.surveys.stages.record import Histories, StagedRecord, StagedSurvey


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
    def label(self) -> str:
        how = f"counted up to {self.rho}" if self.rho else "counted" if self.table.counted else "ticked"
        return f"{self.table.units:,} {self.table.noun}{'s' * (self.table.units > 1)} {how}" if self.in_units else how


def sightings(stages: Sequence[Stage]) -> dict[str, int]:
    """How often each species has been written down."""
    totals: dict[str, int] = defaultdict(int)
    for stage in stages:
        for name, count in zip(stage.table.species_names, stage.table.counts.sum(axis=0).tolist(), strict=True):
            totals[name] += count
    return {name: count for name, count in totals.items() if count}


def join(stages: Sequence[Stage]) -> Observation:
    """The plainest record that holds the stages: a table of units or frequency counts, if the design did not change."""
    places = {name: i for i, name in enumerate(sightings(stages))}
    tables = [_aligned(stage.table, places) for stage in stages]
    sizes = [stage.table.duration / stage.table.units for stage in stages]
    duration = math.fsum(stage.table.duration for stage in stages)
    alike = all(stage.in_units for stage in stages) and max(sizes) <= 1.001 * min(sizes)
    counted, caps = all(stage.table.counted for stage in stages), [stage.rho for stage in stages if stage.rho]
    if alike and not caps:
        return UnitTable(
            vstack(tables),
            unit_names=[name for stage in stages for name in stage.table.unit_names],
            species_names=list(places),
            counted=counted,
            ordered=all(stage.table.ordered for stage in stages),
            duration=duration,
            noun=stages[0].table.noun,
        )
    # Where individuals come in clumps, only presence tells of a species' rate, in every stage.
    independent = all(x.table.independent for x in stages if x.in_units and x.table.counted and not x.rho)
    counts = None
    if counted and independent:
        counts = FrequencyCounts.from_counts(sum(table.sum(axis=0) for table in tables), duration)
        if not caps:
            return counts
        counts = counts.pooled_above(min(caps) - 1) if min(caps) > 1 else None
    design = StagedSurvey(duration, tuple(stage.label for stage in stages), 0 if counts is None else min(caps))
    units = sum(stage.table.units for stage in stages) if alike else 0
    histories = _histories(stages, tables, places, independent)
    return StagedRecord(design, histories, counts, units, stages[0].table.noun, independent and counted)


def _aligned(table: UnitTable, places: Mapping[str, int]) -> csr_array:
    cells = table.counts.tocoo()
    columns = np.array([places.get(name, -1) for name in table.species_names], dtype=int)
    return csr_array((cells.data, (cells.row, columns[cells.col])), shape=(table.units, len(places)))


def _histories(stages: Sequence[Stage], tables: list[csr_array], places: Mapping[str, int], counts: bool) -> Histories:
    written, exact, watched = np.zeros((3, len(places)))
    periods: dict[tuple[int, float], Array] = defaultdict(lambda: np.zeros(len(places)))
    for stage, table in zip(stages, tables, strict=True):
        size, times = stage.table.duration / stage.table.units, np.full(len(places), np.nan)
        times[[places[name] for name in stage.times]] = list(stage.times.values())
        for unit in range(stage.table.units):
            seen, left = table[[unit]].toarray()[0], (stage.rho or np.inf) - written
            written += seen
            if not (counts and stage.table.counted):
                periods[1, size] += (left > 0) & (seen > 0)
                watched += size * ((left > 0) & (seen == 0))
                continue
            # Sightings beyond ρ are left out: they may not have been recorded in full.
            short, reached = seen < left, (left > 0) & (seen >= left)
            timed = reached & ~np.isnan(times)
            exact += np.where(short, seen, np.where(timed, left, 0))
            watched += np.where(short, size, np.where(timed, times, 0))
            for needed in np.unique(left[reached & ~timed]):
                periods[int(needed), size] += reached & ~timed & (left == needed)
    columns, species = np.unique(np.vstack([exact, watched, *periods.values()]), axis=1, return_counts=True)
    return Histories(species, columns[0], columns[1], tuple(periods), columns[2:])
