"""One reader for every file and Python object that holds a survey."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import attrs

from surveysim.errors import DataError, LimitError, ParameterError, SurveysimError, unknown_name
from surveysim.files.columns.names import skeleton
from surveysim.files.exports.catalogue import needed_columns
from surveysim.files.exports.kraken import with_header
from surveysim.files.field_sheet import read_field_sheet
from surveysim.files.options import LABELS, SECONDS, SHAPES, Options, option
from surveysim.files.roles.account import UNUSED, Role, check_stated, role_rows, roles_of
from surveysim.files.roles.assignment import layout_of
from surveysim.files.shapes.counts import read_counts, read_frequencies, read_incidence
from surveysim.files.shapes.samples import Samples, side_by_side
from surveysim.files.shapes.tally import read_tally
from surveysim.files.shapes.timed import read_appearances, read_curve, read_sightings
from surveysim.files.shapes.wide import read_wide
from surveysim.files.sheet_cells import sheet_table
from surveysim.files.tables.filtering import keep_where
from surveysim.files.tables.sources import grid_of, name_of
from surveysim.files.tables.table import Doubt, Table, listed
from surveysim.files.tables.trimming import table_of
from surveysim.files.writing import shape_of
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.units import IncidenceCounts
from surveysim.surveys.observation import Observation
from surveysim.surveys.stages.joining import Stage, join
from surveysim.wording import reading as say
from surveysim.wording import reading_roles as ask
from surveysim.wording.note import as_note

_READERS = {
    "frequencies": read_frequencies,
    "counts": read_counts,
    "sites-in-rows": read_wide,
    "sites-in-columns": read_wide,
    "sightings": read_sightings,
    "curve": read_curve,
    "new-species": read_curve,
    "appearances": read_appearances,
    "incidence": read_incidence,
    "tally": read_tally,
}
#: The shapes that an option has a meaning for. Elsewhere it is refused, not ignored.
_APPLIES = {
    "rho": ("sightings", "appearances"),
    "checkpoints": ("sightings",),
    "start": ("sightings", "appearances", "curve", "new-species"),
    "site": ("frequencies", "counts", "sightings", "sites-in-rows", "sites-in-columns"),
    "unit_column": ("counts", "sightings", "sites-in-rows", "sites-in-columns"),
    **dict.fromkeys(("species_columns", *(f"{x}_column" for x in LABELS)), ("counts", "sightings", "sites-in-rows")),
    "presence": ("counts", "sightings", "sites-in-rows", "sites-in-columns"),
}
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


class DoubtError(DataError):
    """A file that can be read only by guessing. The message shows every column's role, and each guess.

    Attributes
    ----------
    reading : Reading
        The survey as it is read if the guesses are accepted.

    Examples
    --------
    >>> ss.read_survey(b",wren,jay\\nnorth,1,2\\nsouth,3,4")
    Traceback (most recent call last):
    surveysim.files.reading.DoubtError: the data: 1 guess would change the answer, ...
    """

    reading: "Reading"


@attrs.frozen(eq=False, repr=False)
class _Sites(Mapping[str, FrequencyCounts]):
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
    stages: tuple[Stage, ...] = attrs.field(default=(), eq=False)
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


def read_survey(
    source: Any,
    *,
    shape: str | None = None,
    duration: float | None = None,
    start: Any = None,
    time_unit: str | None = None,
    rho: int | None = None,
    checkpoints: int | Sequence[float] | None = None,
    site: str | None = None,
    species_column: str | int | None = None,
    species_columns: str | Sequence[str | int] = (),
    count_column: str | int | Sequence[str | int] | None = None,
    time_column: str | int | None = None,
    site_column: str | int | None = None,
    unit_column: str | int | Sequence[str | int] = (),
    group_column: str | int | None = None,
    block_column: str | int | None = None,
    trend_column: str | int | None = None,
    accept: bool = False,
    ordered: bool | None = None,
    where: str | Sequence[str] | Mapping[str, Any] = (),
    ignore_columns: Sequence[str | int] = (),
    header: bool | None = None,
    keep_totals: bool = False,
    keep_names: bool = False,
    presence: bool = False,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    name_case: str | None = None,
) -> Reading:
    """Read a survey from a file or a Python object, and say how it was read.

    No option is needed where the source is clear. Where a guess would change the answer, a ``DoubtError`` shows the
    role of every column, each guess, and the options that settle them.

    Parameters
    ----------
    source : path, open file, "-", list, array, dict or DataFrame
        A file is CSV, TSV, text or xlsx, perhaps in gzip or zip; "-" is standard input.
    shape : str, optional
        "frequencies", "counts", "sites-in-rows", "sites-in-columns", "sightings", "curve", "new-species",
        "appearances" or "incidence".
    duration, start, time_unit : optional
        The survey's length, its beginning (written like the file's times), and their unit. Times are converted to
        "seconds" ... "years"; any other word, such as "trap-nights", only names the unit.
    rho : int, optional
        Turns a log of sightings into ρ-appearance records.
    checkpoints : int or sequence of float, optional
        Turns a log into a species curve, at so many even times or at these.
    site : str, optional
        Keeps this site alone.
    species_column, count_column, time_column, site_column, ignore_columns : optional
        Columns by name, or by position from 1. Several columns of counts are added up.
    species_columns : str or sequence, optional
        The columns that are each a species, as "FIRST:LAST" or a list. No other column is then taken for one.
    unit_column : str, int or a sequence of them, optional
        The columns that together name a sampling unit; or, with species in rows, the columns of counts ("FIRST:LAST").
    group_column, block_column, trend_column : str or int, optional
        Columns that label the sites, for a comparison.
    accept : bool
        Accepts the guesses, which are then among the notes.
    ordered : bool, optional
        Whether the units follow one another in time or space. They are taken to, by their dates or else in the order
        of the file. Give False for units that were placed at random.
    where : dict, str or sequence of str, optional
        Keeps some rows, as in ``{"year": [2023, 2024]}`` or ``"confidence>=0.8"``.
    header : bool, optional
        Whether the first row names the columns.
    keep_totals : bool
        Reads what looks like a total as data.
    keep_names : bool
        Counts every name as a species: subspecies, genera, hybrids and labels such as "Vehicle".
    presence : bool
        Reads every amount above 0, such as cover, as a presence.
    sheet, encoding, delimiter, decimal : optional
        The file's form. A sheet is given by name or by position from 1; in a zip archive it names a file.
    date_order : {"dmy", "mdy", "ymd"}, optional
        Settles dates such as 01/02/2024.
    name_case : {"merge", "keep"}, optional
        Settles names that differ only in case.

    Returns
    -------
    Reading
        The observation, each site's counts, and notes on what was skipped or assumed.

    Examples
    --------
    >>> ss.read_survey({"wren": 3, "jay": 1})
    Read the data as counts per species: 2 species, 4 individuals.
    """
    given = locals()
    options = Options(**{name: given[name] for name in attrs.fields_dict(Options)})
    return _read(source, options)


def read_observation(source: Any, **options: Any) -> Observation:
    """Read the observation alone. Anything that had to be guessed is a warning.

    Parameters
    ----------
    source, **options
        As for ``read_survey``.

    Returns
    -------
    Observation
        The record, with all sites pooled.

    Examples
    --------
    >>> ss.read_observation([31, 18, 2, 1, 1]).frequencies
    {1: 2, 2: 1, 18: 1, 31: 1}
    """
    return _with_warnings(source, options).observation


def read_units(source: Any, **options: Any) -> Any:
    """Read a survey by its sampling units: plots, trap-nights, visits. Anything that had to be guessed is a warning.

    The units are those of ``unit_column`` or of a column with a name such as "unit" or "visit"; else the sites; else
    the days of a log. Ticks, 0 and 1, and amounts that are not whole numbers are read as presences.

    Parameters
    ----------
    source, **options
        As for ``read_survey``.

    Returns
    -------
    UnitTable
        Units by species, empty units included. A file that holds only incidence frequencies gives ``IncidenceCounts``.

    Examples
    --------
    >>> rows = {"plot": ["A", "A", "B", "C"], "species": ["oak", "ash", "oak", ""], "count": [3, 1, 2, 0]}
    >>> table = ss.read_units(rows)
    >>> table.unit_names, table.frequencies
    (('A', 'B', 'C'), {1: 1, 2: 1})
    """
    reading = _with_warnings(source, options, any_amount=True)
    if (units := reading._samples.unit_table if reading._samples else reading.units) is None:
        raise DataError(
            f"{reading.source} holds {SHAPES[reading.shape]}, and does not say which species were in which sampling "
            f"unit; if a column names the units, give {option('unit_column')}"
        )
    return units


def combined(readings: Sequence[Reading]) -> Reading:
    """Several files as one survey, of which each is a site. Their species are matched by name."""
    if len(readings) == 1:
        return readings[0]
    named, first, parts = sites_of(readings), readings[0], {}
    for name, reading in named.items():
        if reading._samples is None or reading._samples.species is None:
            raise DataError(
                f"{reading.source} does not give counts of named species, so it cannot be pooled with others"
            )
        if reading.time_unit != first.time_unit:
            raise DataError(
                f"the effort of {first.source} is in {first.time_unit or 'whole surveys'} and that of {reading.source} "
                f"in {reading.time_unit or 'whole surveys'}; give each file the same, as with {option('duration')}"
            )
        parts[name] = reading._samples
    samples, guesses = side_by_side(parts), list[str]()
    spellings: dict[str, str] = {}
    for name in samples.species or ():
        if (other := spellings.setdefault(skeleton(name), name)) != name:
            guesses = [say.names_look_alike("species", other, name)]
    sources: dict[str, list[str]] = {}
    for reading in readings:
        for note in reading._notes:
            sources.setdefault(note, []).append(reading.source)
    notes = [
        x if len(names) == len(readings) else as_note(x).reworded(f"{listed(names, 2)}: {x}")
        for x, names in sources.items()
    ]
    return attrs.evolve(
        first,
        observation=samples.pooled(),
        source=f"{len(readings)} files",
        sites=_Sites.of(samples),
        notes=(*guesses, *notes),
        guesses=(*guesses, *(guess for reading in readings for guess in reading._guesses)),
        samples=samples,
        left_out=tuple(entry | {"source": reading.source} for reading in readings for entry in reading._left_out),
    )


def sites_of(readings: Sequence[Reading]) -> dict[str, Reading]:
    """The sites to be compared: each of several files, or the sites within one. A file without sites is one site."""
    if len(readings) == 1 and readings[0].sites:
        return {name: readings[0].site(name) for name in readings[0].sites}
    sources = [reading.source for reading in readings]
    for names in ([Path(source.removesuffix(".gz")).stem for source in sources], sources):
        if len(set(names)) == len(names):
            return dict(zip(names, readings, strict=True))
    raise DataError(f"{max(sources, key=sources.count)} is given twice")


def _with_warnings(source: Any, options: dict[str, Any], *, any_amount: bool = False) -> Reading:
    for name in options.keys() - attrs.fields_dict(Options).keys():
        raise ParameterError(unknown_name("option", name, attrs.fields_dict(Options)))
    reading = _read(source, Options(**options), any_amount=any_amount)
    for guess in reading._guesses:
        warnings.warn(f"{reading.source}: {guess}", stacklevel=3)
    return reading


def _read(source: Any, options: Options, *, any_amount: bool = False) -> Reading:
    if isinstance(source, Observation | Reading):
        if attrs.evolve(options, accept=False) != Options():
            raise ParameterError("the survey is already read, so it takes no reading options")
        if isinstance(source, Reading):
            return source
        return Reading(observation=source, source="the data", shape=shape_of(source))
    name, table, layout = name_of(source), None, None
    try:
        grid = with_header(grid_of(source, options, partial(needed_columns, options)))
        if (sheet := sheet_table(grid, options)) is not None:  # the other options describe its pilot
            return _settled(_from_sheet(sheet, name), options)
        table, every_name = table_of(grid, options), grid.every_name
        units = table_of(grid.units, Options(header=True)) if grid.units else None
        del grid
        table.any_amount = any_amount
        keep_where(table)
        layout = layout_of(table, units)
        for setting, shapes in _APPLIES.items():
            if getattr(options, setting) != getattr(Options(), setting) and layout.shape not in shapes:
                raise DataError(f"{setting} has no meaning for {SHAPES[layout.shape]}; leave it out")
        contents = _READERS[layout.shape](table, layout)
        check_stated(table, layout)
        if options.time_unit and contents.time_unit not in (None, options.time_unit):
            raise DataError(
                f"its times are in {contents.time_unit}, which cannot be turned into {options.time_unit}; leave the "
                f"unit out, or choose from: {', '.join(SECONDS)}"
            )
    except DoubtError:
        raise
    except SurveysimError as error:
        refusal = type(error)(f"{name}: {error}")
        if table is not None and layout is not None:
            vars(refusal)["roles"] = roles_of(table, layout)
        raise refusal from None
    except MemoryError:
        raise LimitError(f"{name}: there is not enough memory to read it; total it by species first") from None
    columns: dict[str, Any] = {role: table.names[i] or int(i) + 1 for role, i in layout.columns.items()}
    doubts = tuple({x.note: x for x in table.doubts or ()}.values())
    reading = Reading(
        observation=contents.observation,
        source=name if options.site is None else f"site {options.site!r} of {name}",
        shape=layout.shape,
        sites=_Sites.of(contents.samples),
        time_unit=contents.time_unit or options.time_unit,
        roles=roles_of(table, layout, every_name),
        doubts=doubts,
        possible_site_columns=tuple(map(table.label, layout.possible_sites)),
        sites_within=None if layout.sites_within is None else table.label(layout.sites_within),
        notes=(*(x.note for x in doubts), *table.notes),
        guesses=tuple(dict.fromkeys(table.guesses)),
        samples=contents.samples,
        export=layout.export.title if layout.export else None,
        columns=columns | ({"unit": [table.names[i] or i + 1 for i in layout.units]} if layout.units else {}),
        left_out=tuple(table.left_out),
    )
    return _settled(reading, options)


def roles_in(error: SurveysimError) -> tuple[Role, ...]:
    """The roles that had been found when a file was refused."""
    return vars(error).get("roles", ())


def _settled(reading: Reading, options: Options) -> Reading:
    if reading.doubts and not options.accept:
        error = DoubtError(f"{reading.question}\n\n{ask.accept_in_python()}")
        error.reading = reading
        raise error
    return reading


def _from_sheet(table: Table, name: str) -> Reading:
    stage = read_field_sheet(table)
    alone = [say.sheet_alone()] * bool(stage.after)
    return Reading(
        observation=join([stage]),
        source=name,
        shape="field-sheet",
        notes=tuple(table.notes),
        guesses=(*table.guesses, *alone),
        doubts=tuple(table.doubts or ()),
        left_out=tuple(table.left_out),
        stages=(stage,),
    )
