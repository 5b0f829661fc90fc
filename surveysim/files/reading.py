"""One reader for every file and Python object that holds a survey."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from surveysim.errors import DataError, ParameterError, SurveysimError, unknown_name
from surveysim.files.options import SHAPES, Options
from surveysim.files.shapes.counts import read_counts, read_frequencies, read_wide
from surveysim.files.shapes.layout import layout_of
from surveysim.files.shapes.tally import read_tally
from surveysim.files.shapes.timed import read_appearances, read_curve, read_sightings
from surveysim.files.tables.sources import grid_of, name_of
from surveysim.files.tables.table import table_of
from surveysim.files.writing import shape_of
from surveysim.surveys.full import FrequencyCounts
from surveysim.surveys.observation import Observation

_READERS = {
    "frequencies": read_frequencies,
    "counts": read_counts,
    "sites-in-rows": read_wide,
    "sites-in-columns": read_wide,
    "sightings": read_sightings,
    "curve": read_curve,
    "new-species": read_curve,
    "appearances": read_appearances,
    "tally": read_tally,
}
#: The shapes that an option has a meaning for. Elsewhere it is refused, not ignored.
_APPLIES = {
    "rho": ("sightings", "appearances"),
    "checkpoints": ("sightings",),
    "start": ("sightings", "appearances", "curve", "new-species"),
    "site": ("counts", "sightings", "sites-in-rows", "sites-in-columns"),
}


@attrs.frozen(kw_only=True, repr=False)
class Reading:
    """A survey, with the account of how it was read.

    Attributes
    ----------
    observation : Observation
        The record, with all sites pooled.
    source : str
        What messages call the file.
    shape : str
        What the table holds, by the names that ``read_survey`` takes.
    sites : mapping of str to FrequencyCounts
        Each site's own counts; empty if the file has no sites.
    time_unit : str or None
        The unit of the duration; None where the source names none.
    notes : tuple of str
        What was skipped or assumed.

    Examples
    --------
    >>> reading = ss.read_survey({"north": {"wren": 3, "jay": 1}, "south": {"wren": 2}})
    >>> reading.observation.species, reading.sites["south"].individuals
    (2, 2)
    """

    observation: Observation
    source: str
    shape: str
    sites: Mapping[str, FrequencyCounts] = attrs.Factory(dict)
    time_unit: str | None = None
    notes: tuple[str, ...] = ()
    _guesses: tuple[str, ...] = ()

    @property
    def description(self) -> str:
        """What was read, in one line."""
        seen = self.observation
        parts = [f"{len(self.sites):,} site{'s' * (len(self.sites) > 1)}"] if self.sites else []
        parts.append(seen.contents)
        parts.append(f"duration {seen.duration:.6g} {self.time_unit or ''}".strip())
        return f"Read {self.source} as {SHAPES[self.shape]}: {', '.join(parts)}."

    def to_dict(self) -> dict[str, Any]:
        """The echo as plain values. ``individuals`` is None where the record does not count them."""
        seen = self.observation
        return {
            "source": self.source,
            "shape": self.shape,
            "species": seen.species,
            "individuals": getattr(seen, "individuals", None),
            "duration": seen.duration,
            "time_unit": self.time_unit,
            "censored_at": getattr(seen, "censored_at", None),
            "rho": getattr(seen, "rho", None),
            "sites": len(self.sites) or None,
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
    count_column: str | int | None = None,
    time_column: str | int | None = None,
    site_column: str | int | None = None,
    ignore_columns: Sequence[str | int] = (),
    header: bool | None = None,
    keep_totals: bool = False,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    name_case: str | None = None,
) -> Reading:
    """Read a survey from a file or a Python object, and say how it was read.

    No option is needed where the source is clear. Where it is not, the error names the option that settles it.

    Parameters
    ----------
    source : path, open file, "-", list, array, dict or DataFrame
        A file is CSV, TSV, text or xlsx; "-" is standard input.
    shape : str, optional
        "frequencies", "counts", "sites-in-rows", "sites-in-columns", "sightings", "curve", "new-species" or
        "appearances".
    duration, start, time_unit : optional
        The survey's length, its beginning (written like the file's times), and their unit, "seconds" to "years".
    rho : int, optional
        Turns a log of sightings into ρ-appearance records.
    checkpoints : int or sequence of float, optional
        Turns a log into a species curve, at so many even times or at these.
    site : str, optional
        Keeps this site alone.
    species_column, count_column, time_column, site_column, ignore_columns : optional
        Columns by name, or by position from 1.
    header : bool, optional
        Whether the first row names the columns.
    keep_totals : bool
        Reads what looks like a total as data.
    sheet, encoding, delimiter, decimal : optional
        The file's form. A sheet is given by name, or by position from 1.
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
    Read the data as counts per species: 2 species, 4 individuals, duration 1.
    """
    given = locals()
    options = Options(**{name: given[name] for name in attrs.fields_dict(Options)})
    if isinstance(source, Observation | Reading):
        if options != Options():
            raise ParameterError("the survey is already read, so it takes no reading options")
        if isinstance(source, Reading):
            return source
        return Reading(observation=source, source="the data", shape=shape_of(source))
    name = name_of(source)
    try:
        table = table_of(grid_of(source, options), options)
        layout = layout_of(table)
        for setting, shapes in _APPLIES.items():
            if getattr(options, setting) is not None and layout.shape not in shapes:
                raise DataError(f"{setting} has no meaning for {SHAPES[layout.shape]}; leave it out")
        contents = _READERS[layout.shape](table, layout)
    except SurveysimError as error:
        raise type(error)(f"{name}: {error}") from None
    return Reading(
        observation=contents.observation,
        source=name if options.site is None else f"site {options.site!r} of {name}",
        shape=layout.shape,
        sites=contents.sites,
        time_unit=contents.time_unit or options.time_unit,
        notes=tuple(dict.fromkeys(table.notes)),
        guesses=tuple(table.guesses),
    )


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
    for name in options.keys() - attrs.fields_dict(Options).keys():
        raise ParameterError(unknown_name("option", name, attrs.fields_dict(Options)))
    reading = read_survey(source, **options)
    for guess in reading._guesses:
        warnings.warn(f"{reading.source}: {guess}", stacklevel=2)
    return reading.observation
