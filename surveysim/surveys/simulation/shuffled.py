"""Real units, visited in a random order. A species is met once in each unit that holds it, at a random moment."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from surveysim.numerics.arrays import Array
from surveysim.surveys.simulation.count_sampler import check_drawn
from surveysim.surveys.simulation.sightings import Met, Sightings, unit_of
from surveysim.surveys.simulation.streams import Stage, Streams

if TYPE_CHECKING:
    from surveysim.surveys.designs.unit_table import UnitTable


@attrs.frozen(eq=False, slots=False)
class Shuffled(Sightings):
    table: "UnitTable"
    rows: int
    streams: Streams

    @property
    def duration(self) -> float:  # type: ignore[override]
        return self.table.duration

    @cached_property
    def species_row(self) -> Array:
        check_drawn(self.rows * max(self.table.counts.nnz + self.table.counts.shape[1], self.table.units), "presences")
        return np.repeat(np.arange(self.rows), self.table.counts.shape[1])

    @cached_property
    def _places(self) -> Array:
        """When each unit is visited, per row."""
        return self.streams(Stage.UNITS).permuted(np.tile(np.arange(self.table.units), (self.rows, 1)), axis=1)

    def unit_orders(self) -> Array:
        return np.argsort(self._places, axis=1)

    def found_by(self, t: float, at_least: int) -> Array:
        if t != self.duration:
            return super().found_by(t, at_least)
        return np.full(self.rows, float(self.table.tally.total(lambda k: k >= at_least)[0]))

    @cached_property
    def _met(self) -> Met:
        counts, units = self.table.counts.tocsc(), self.table.units
        column = np.repeat(np.arange(counts.shape[1]), np.diff(counts.indptr))
        species = np.arange(self.species_row.size).reshape(self.rows, -1)[:, column]
        place = self._places[:, counts.indices]
        order = np.argsort(column.astype(np.int64) * units + place, axis=1)
        # The margin keeps an encounter in its unit when a survey's duration is rounded.
        moment = np.take_along_axis(place, order, 1) + self.streams(Stage.TIMES).uniform(0.002, 0.998, place.shape)
        size, first = counts.data[order].astype(float), counts.indptr[column]
        running = np.cumsum(size, axis=1)
        ordinal = np.broadcast_to(np.arange(1, column.size + 1) - first, place.shape)
        fields = species, moment * (self.duration / units), ordinal, size, running - (running - size)[:, first]
        return Met(*map(np.ravel, fields))

    def encounters(self, first: float, until: float) -> Iterator[Met]:
        yield self._met.until(until)

    def by_unit(self, units: int, until: float) -> tuple[Array, Array, Array]:
        met = self._met.until(until)
        return met.species, unit_of(met.time, units, until), met.size

    def table_facts(self, units: int, until: float) -> dict[str, Any]:
        same = round(until / self.duration * self.table.units) == units
        names = {"species_names": self.table.species_names, "noun": self.table.noun if same else "unit"}
        return names | {"counted": self.table.counted}
