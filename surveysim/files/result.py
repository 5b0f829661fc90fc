"""A survey that has been read, with the account of how."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from surveysim.errors import DataError
from surveysim.files.options import LABELS, SHAPES
from surveysim.files.roles.account import UNUSED, Role, role_rows
from surveysim.files.shapes.samples import Samples
from surveysim.files.tables.table import Doubt
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.units import IncidenceCounts
from surveysim.surveys.observation import Observation
from surveysim.surveys.stages.joining import AnyStage
from surveysim.wording import reading as say
from surveysim.wording import reading_roles as ask
from surveysim.wording.note import as_note

_CAUTIONS = {
    x.code
    for x in (
        say.most_left_out,
        say.higher_taxa_counted,
        say.scaled_counts,
        say.bracken_threshold,
        say.unequal_effort,
        say.sites_not_matched,
    )
}


@attrs.frozen(eq=False, repr=False)
class SiteCounts(Mapping[str, FrequencyCounts]):
    """Each site's counts, made when they are asked for."""

    samples: Samples
    names: list[str]

    @classmethod
    def of(cls, samples: Samples | None) -> Mapping[str, FrequencyCounts]:
        return cls(samples, samples.sites.names) if samples and samples.sites else {}

    def __getitem__(self, name: str) -> FrequencyCounts:
        return self.samples.pooled_at(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return repr(dict(self))


@attrs.frozen(kw_only=True, repr=False)
class Reading:
    """A survey, with the account of how it was read.

    Attributes
    ----------
    observation : Observation
        The record, with all sites pooled.
    units : UnitTable, IncidenceCounts or None
        The same survey by sampling unit; None unless there are two units or more.
    record : Observation
        ``units`` if there are any, else ``observation``.
    species_counts : dict of str to int, or None
        Each species' total, if the species have names.
    source : str
        What messages call the file.
    shape : str
        What the table holds, by the names that ``read_survey`` takes.
    sites : mapping of str to FrequencyCounts
        Each site's own counts; empty if the file has no sites.
    time_unit : str or None
        The unit of the duration; None where the source names none.
    roles : tuple of Role
        What each column was taken for, and why.
    notes : tuple of Note
        What was skipped or assumed. The ``cautions`` among them come first, and should be read before any answer.
    stages : tuple
        The parts of a survey that has field sheets; see ``read_surveys``.

    Examples
    --------
    >>> reading = ss.read_survey({"north": {"wren": 3, "jay": 1}, "south": {"wren": 2}})
    >>> reading.units.frequencies, reading.site("south").species_counts
    ({1: 1, 2: 1}, {'wren': 2})
    """

    observation: Observation
    source: str
    shape: str
    sites: Mapping[str, FrequencyCounts] = attrs.Factory(dict)
    time_unit: str | None = None
    roles: tuple[Role, ...] = ()
    #: The guesses that would change the answer.
    doubts: tuple[Doubt, ...] = ()
    #: For a comparison: other columns that could name sites, the best first, and one that surely divides the sites.
    possible_site_columns: tuple[str, ...] = ()
    sites_within: str | None = None
    _notes: tuple[str, ...] = ()
    _guesses: tuple[str, ...] = ()
    #: What a field sheet holds, or the parts of a survey that was joined from several files.
    stages: tuple[AnyStage, ...] = attrs.field(default=(), eq=False)
    _samples: Samples | None = attrs.field(default=None, eq=False)
    #: The title of a known export, the column of each role, and the rows left out.
    _export: str | None = None
    _columns: Mapping[str, Any] = attrs.Factory(dict)
    _left_out: tuple[dict[str, Any], ...] = ()
    #: Whether the units are to be disregarded.
    _pool: bool = False

    @property
    def units(self) -> IncidenceCounts | None:
        if self.observation.design.unit_count:
            return self.observation.to_incidence()
        return self._samples.unit_table if self._samples and self._unit_count else None

    @property
    def cautions(self) -> tuple[str, ...]:
        return tuple(note for note in self._notes if as_note(note).code in _CAUTIONS)

    @property
    def notes(self) -> tuple[str, ...]:
        own, order, samples = self._notes, [], self._samples
        if samples and samples.units and samples.species is not None:
            own = tuple(note for note in own if as_note(note).code != say.order_of_units.code)
            by = (
                "none"
                if samples.ordered is False
                else "stated"
                if samples.ordered and samples.units.order == "file"
                else samples.units.order
            )
            order = [say.order_of_units(samples.units.noun, by)] * bool(self._unit_count)
        return tuple(dict.fromkeys([*self.cautions, *order, *own]))

    def role_rows(self) -> list[tuple[str, str, str]]:
        """The ``roles`` for a screen, as column, role and reason, with one row for a run of like columns."""
        return role_rows(self.roles)

    @property
    def question(self) -> str:
        """The table of roles and every doubt, as they are put to the user."""
        return ask.question(self.source, ask.table_of_roles(self.role_rows()), [x.note for x in self.doubts])

    @property
    def record(self) -> Observation:
        return self.units or self.observation

    @property
    def species_counts(self) -> dict[str, int] | None:
        return self._samples.species_counts() if self._samples else None

    def site(self, name: str) -> "Reading":
        """One site as a survey of its own, with the units that lie within it."""
        if self._samples is None:
            raise DataError(f"site {name!r} was asked for, but {self.source} has no sites")
        return self._part(name, self._samples.site(str(name)))

    def labelled_sites(self) -> list[tuple[str, dict[str, str], "Reading"]]:
        """Each site under each of its labels of group, block and trend. The site is "" if none is named."""
        parts = self._samples.by_labels() if self._samples else []
        return [(name, labels, self._part(name, own)) for name, labels, own in parts] or [("", {}, self)]

    @property
    def label_columns(self) -> dict[str, str]:
        """The columns of groups, blocks and trend that were given."""
        return {role: str(self._columns[role]) for role in LABELS if role in self._columns}

    @property
    def site_column(self) -> str | None:
        name = self._columns.get("label" if self.shape == "sites-in-rows" else "site")
        return None if name is None else str(name)

    def _part(self, name: str, own: Samples) -> "Reading":
        source = f"site {name!r} of {self.source}" if name else self.source
        return attrs.evolve(self, observation=own.pooled(), source=source, sites={}, samples=own)

    @property
    def _unit_count(self) -> int:
        samples = self._samples
        if self._pool or samples is None or samples.units is None or samples.species is None:
            return self.observation.design.unit_count
        return len(samples.units.names) if len(samples.units.names) > 1 else 0

    @property
    def description(self) -> str:
        """What was read, and from which columns."""
        seen, samples, contents = self.observation, self._samples, self.observation.contents
        places, layout = [(len(self.sites), "site")] * bool(self.sites), self._export or SHAPES[self.shape]
        if samples and samples.units and self._unit_count:
            units = (self._unit_count, samples.units.noun)
            layout = layout.replace("per site", f"per {samples.units.noun}")
            places = [units] if samples.sites and samples.sites.names == samples.units.names else [*places, units]
        if samples and samples.measure != "individuals":
            contents = say.species_and_amount(int(seen.species), int(samples.totals.sum()), samples.measure)
        used: dict[str, list[str]] = {role: [] for role in ("species", "count", "unit", UNUSED)}
        # There is no need to say that the species are in the column "species".
        if (
            any((x.column != x.role and not x.column.startswith("column ")) or x.role == UNUSED for x in self.roles)
            and self._columns.keys() & {"species", "label"}
        ) or self.shape.startswith("sites"):
            for x in self.roles:
                used.get(x.role if x.reason.facts["why"] != "filter" else "", []).append(x.column)
            used["unit"] = (
                used["unit"] if len(units_from := self._columns.get("unit", ())) < 2 else list(map(str, units_from))
            )
        return say.what_was_read(self.source, layout, places, contents, seen.duration, self.time_unit, *used.values())

    def to_dict(self) -> dict[str, Any]:
        """The echo as plain values. ``individuals`` is None where the record does not count them all."""
        seen, samples = self.observation, self._samples
        counted = samples is None or samples.measure == "individuals"
        return {
            "source": self.source,
            "shape": self.shape,
            "format": self._export,
            "columns": dict(self._columns),
            "roles": [role._asdict() for role in self.roles],
            "species": seen.species,
            "individuals": seen.individuals if counted else None,
            "duration": seen.duration,
            "time_unit": self.time_unit,
            "censored_at": seen.censored_at,
            "rho": seen.rho,
            "sites": len(self.sites) or None,
            "units": self._unit_count or None,
            "ordered": samples.ordered is not False if samples and self._unit_count else None,
            "left_out": [dict(entry) for entry in self._left_out],
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        return "\n".join([self.description, *self.notes])
