"""What a realisation is made of: the encounters with each species, each at a time and with some individuals."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from surveysim.errors import IncompatibleError
from surveysim.numerics.arrays import Array, merge_cells


class Met(NamedTuple):
    """Encounters. ``ordinal`` and ``total`` count the species' encounters and individuals so far, this one included."""

    species: Array
    time: Array
    ordinal: Array
    size: Array
    total: Array

    def until(self, t: float) -> "Met":
        kept = self.time <= t
        return Met(*(x[kept] for x in self))


class Sightings(ABC):
    duration: float
    rows: int

    @property
    @abstractmethod
    def species_row(self) -> Array:
        """The row of each recorded species, in order."""

    @abstractmethod
    def encounters(self, first: float, until: float) -> Iterator[Met]:
        """At least each species' ``first`` encounters up to ``until``, the earlier ones first."""

    @abstractmethod
    def by_unit(self, units: int, until: float) -> tuple[Array, Array, Array]:
        """``(species, unit, individuals)`` in equal parts of the time up to ``until``. A pair may be listed again."""

    def without_clumps(self) -> "Sightings":
        """The same encounters at the same times, for a view that ignores their sizes."""
        return self

    def found_by(self, t: float, at_least: int) -> Array:
        """The species met ``at_least`` so often by ``t``, per row."""
        if t > self.duration:
            raise IncompatibleError(f"nothing is known after the observed survey's end at {self.duration:g}")
        found = np.zeros(self.rows)
        for met in self.without_clumps().encounters(at_least, t):
            found += np.bincount(self.species_row[met.species[met.ordinal == at_least]], minlength=self.rows)
        return found

    def first_sightings(self, rho: float, until: float) -> tuple[Array, Array]:
        count, time = np.zeros(self.species_row.size), np.full(self.species_row.size, np.inf)
        for met in self.encounters(rho, until):
            np.maximum.at(count, met.species, met.total)
            reached = np.flatnonzero(met.total >= rho)
            reached = reached[met.total[reached] - met.size[reached] < rho]
            time[met.species[reached]] = met.time[reached]
        return count, time

    def tabulate(self, count: Array) -> tuple[Array, Array, Array]:
        seen = count > 0
        return merge_cells(self.species_row[seen], count[seen], np.ones(seen.sum(), np.int64))

    def counts_by(self, t: float) -> tuple[Array, Array, Array]:
        return self.tabulate(self.first_sightings(np.inf, t)[0])

    def unit_orders(self) -> Array:
        """The real units in the order of their visits, per row."""
        raise IncompatibleError("only a table of real units is visited in an order")

    def table_facts(self, units: int, until: float) -> dict[str, Any]:
        """The arguments of a ``UnitTable``, beside its counts."""
        return {"ordered": True}


def unit_of(time: Array, units: int, until: float) -> Array:
    return np.minimum(time * (units / until), units - 1).astype(np.intp)
