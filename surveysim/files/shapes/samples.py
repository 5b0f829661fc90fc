"""Counts by sample and species, from which come the pooled counts, each site's, and the table of units."""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal

import attrs
import numpy as np
from scipy.sparse import csr_array, vstack

from surveysim.errors import DataError, unknown_name
from surveysim.files.tables.grid import Labels, combinations, distinct
from surveysim.numerics.arrays import Array, bincount, repeat
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.unit_table import UnitTable
from surveysim.wording.reading import Measure


@attrs.frozen(eq=False)
class Groups:
    """Sites or units: their names, and the place among them of each sample."""

    names: list[str]
    places: Array
    noun: str = "site"
    #: What gave the names their order. The names themselves never do.
    order: Literal["file", "dates", "column"] = "file"

    @classmethod
    def in_order(cls, labels: Labels, noun: str, when: Array | None = None, *, stated: bool = False) -> "Groups":
        """Groups in their real order, if ``when`` (a day, or a ``stated`` rank) shows one; else as they come."""
        names, places = labels
        if when is not None:
            first, last = np.full(len(names), np.inf), np.full(len(names), -np.inf)
            np.fmin.at(first, places, when)
            np.fmax.at(last, places, when)
            known = np.isfinite(first)
            # Plots that are each visited all through the survey have no order in time.
            if (
                known.sum() > 0.9 * known.size
                and (span := np.ptp(first[known]))
                and (stated or np.median((last - first)[known]) <= span / 4)
            ):
                order = np.argsort(first, kind="stable")
                return cls([names[i] for i in order], np.argsort(order)[places], noun, "column" if stated else "dates")
        return cls(names, places, noun)

    def at(self, site: str, samples: Array) -> "Groups":
        """The groups of one site's samples."""
        used, places = np.unique(self.places[samples], return_inverse=True)
        names = [self.names[i].removeprefix(f"{site} / ") for i in used]
        return attrs.evolve(self, names=names, places=places)


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Samples:
    """``counts`` has a row for each sample: all that was recorded at one site in one unit."""

    counts: csr_array
    #: None if the species have no names.
    species: Sequence[str] | None
    duration: float
    measure: Measure
    #: Whether the order of the units is real. None if the user has not said, and it is then taken to be.
    ordered: bool | None = None
    #: Each sample's cell in the columns of groups, blocks and trend.
    labels: dict[str, Labels] = attrs.Factory(dict)
    sites: Groups | None = None
    #: The units within a site: those of a unit column, or else the days of a log.
    within: Groups | None = None
    #: Whether the sites serve as the units of the whole.
    by_site: bool = False
    #: The effort at each site, if it is known apart from the whole's.
    efforts: Array | None = None

    @property
    def units(self) -> Groups | None:
        return self.sites if self.by_site else self.within

    @cached_property
    def totals(self) -> Array:
        return self.counts.T @ np.ones(self.counts.shape[0], dtype=np.int64)

    def pooled(self) -> FrequencyCounts:
        return FrequencyCounts.from_counts(self.totals, self.duration)

    def species_counts(self) -> dict[str, int] | None:
        found = np.flatnonzero(self.totals)
        names = self.species
        return None if names is None else {names[i]: int(self.totals[i]) for i in found.tolist()}

    @cached_property
    def unit_table(self) -> UnitTable | None:
        if (units := self.units) is None or self.species is None:
            return None
        counts, found = regrouped(self.counts, units.places, len(units.names)), np.flatnonzero(self.totals)
        if found.size < self.totals.size:
            columns = (np.cumsum(self.totals > 0) - 1).astype(counts.indices.dtype)[counts.indices]
            counts = csr_array((counts.data, columns, counts.indptr), shape=(counts.shape[0], found.size))
        return UnitTable(
            counts,
            unit_names=units.names,
            species_names=[self.species[i] for i in found.tolist()],
            counted=self.measure in ("individuals", "detections") and counts.data.max(initial=0) > 1,
            ordered=self.ordered is not False,
            duration=self.duration,
            noun=units.noun,
        )

    @cached_property
    def _site_rows(self) -> dict[str, tuple[int, Array]]:
        if self.sites is None:
            return {}
        ends = bincount(self.sites.places, minlength=len(self.sites.names)).cumsum()
        parts = np.split(np.argsort(self.sites.places, kind="stable"), ends[:-1])
        return dict(zip(self.sites.names, enumerate(parts), strict=True))

    def pooled_at(self, name: str) -> FrequencyCounts:
        """As ``site(name).pooled()``, but cheap enough for thousands of sites."""
        (place, rows), ends = self._site_rows[name], self.counts.indptr
        entries = np.concatenate([rows[:0], *(np.arange(ends[row], ends[row + 1]) for row in rows.tolist())])
        totals = self.counts.data[entries]
        if rows.size > 1:
            totals = bincount(np.unique(self.counts.indices[entries], return_inverse=True)[1], totals)
        return FrequencyCounts.from_counts(totals, self._effort(place))

    def _effort(self, place: int) -> float:
        return self.duration if self.efforts is None else float(self.efforts[place])

    def site(self, name: str) -> "Samples":
        """One site's samples, with only the species found there."""
        if name not in self._site_rows:
            raise DataError(unknown_name("site", name, list(self._site_rows)[:30] or ["(there are no sites)"]))
        return self._part(name, self._site_rows[name][1])

    def by_labels(self) -> list[tuple[str, dict[str, str], "Samples"]]:
        """The samples of each site under each of its sets of labels. The site is "" if there are none."""
        sites = self.sites or Groups([""], np.zeros(self.counts.shape[0], dtype=np.int64))
        first, places = combinations(sites.places, *(places for _, places in self.labels.values()))
        parts = np.split(np.argsort(places, kind="stable"), bincount(places).cumsum()[:-1])
        labels = ({role: names[own[i]] for role, (names, own) in self.labels.items()} for i in first)
        return [
            (name := sites.names[sites.places[rows[0]]], x, self._part(name, rows))
            for x, rows in zip(labels, parts, strict=True)
        ]

    def _part(self, name: str, rows: Array) -> "Samples":
        part = self.counts[rows]
        found, columns = np.unique(part.indices, return_inverse=True)
        return Samples(
            counts=csr_array((part.data, columns, part.indptr), shape=(rows.size, found.size)),
            species=None if self.species is None else [self.species[i] for i in found.tolist()],
            duration=self._effort(self._site_rows[name][0]) if self.sites else self.duration,
            measure=self.measure,
            ordered=self.ordered,
            within=self.within and self.within.at(name, rows),
        )


def regrouped(counts: csr_array, places: Array, size: int) -> csr_array:
    """The rows added up by their place among ``size`` groups; a place of −1 is left out."""
    if np.array_equal(places, np.arange(size)):
        return counts
    rows = np.flatnonzero(places >= 0)
    index = counts.indices.dtype  # a wider one would have the whole table copied
    entries = (np.ones(rows.size, dtype=np.int64), (places[rows].astype(index), rows.astype(index)))
    return csr_array(entries, shape=(size, counts.shape[0])) @ counts


def side_by_side(parts: dict[str, Samples]) -> Samples:
    """Several surveys as the sites of one. Their species are matched by name."""
    species, columns = distinct(name for part in parts.values() for name in part.species or ())
    tables, units, names, start = [], [], list[str](), 0
    for name, part in parts.items():
        own, counts = columns[start : (start := start + part.counts.shape[1])], part.counts
        tables.append(csr_array((counts.data, own[counts.indices], counts.indptr), (counts.shape[0], len(species))))
        if part.units is not None:
            units.append(part.units.places + len(names))
            names += [f"{name} / {unit}" for unit in part.units.names]
    nouns = {part.units and part.units.noun for part in parts.values()}
    alike = len(nouns) == 1 and None not in nouns
    measures = {part.measure for part in parts.values()}
    efforts = np.array([part.duration for part in parts.values()])
    return Samples(
        counts=vstack(tables, format="csr"),
        species=species,
        duration=float(efforts.sum()),
        measure=measures.pop() if len(measures) == 1 else "minimum",
        ordered=next(iter(parts.values())).ordered,
        sites=Groups(list(parts), repeat(np.arange(len(parts)), [table.shape[0] for table in tables]), "file"),
        within=Groups(names, np.concatenate(units), str(nouns.pop())) if alike else None,
        by_site=not alike,
        efforts=efforts,
    )
