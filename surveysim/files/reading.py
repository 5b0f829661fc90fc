"""One reader for every file and Python object that holds a survey."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from surveysim.errors import DataError, ParameterError, SurveysimError, unknown_name
from surveysim.files.abundances import read_counts, read_frequencies, read_wide
from surveysim.files.histories import read_appearances, read_curve, read_sightings
from surveysim.files.layout import layout_of
from surveysim.files.options import SHAPES, Options
from surveysim.files.sources import grid_of, name_of
from surveysim.files.table import table_of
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

    ``observation`` pools all sites, and ``sites`` holds each one's own counts. ``notes`` says what was skipped or
    assumed. ``time_unit`` is None where the source names none.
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
    """Read a survey from CSV, TSV, text or xlsx (a path, an open file, or "-"), or a list, array, dict or DataFrame.

    No option is needed where the source is clear. Where it is not, the error names the option that settles it.

    ``shape`` is "frequencies", "counts", "sites-in-rows", "sites-in-columns", "sightings", "curve", "new-species" or
    "appearances". ``start`` and ``duration`` (in ``time_unit``) bound the survey. ``rho``, or ``checkpoints`` (a number
    of even ones, or their times), turns a log of sightings into that record. ``site`` keeps one site. Columns and the
    ``sheet`` are given by name, or by position from 1. ``keep_totals`` reads what looks like a total as data.
    ``date_order`` is "dmy", "mdy" or "ymd"; ``name_case`` is "merge" or "keep", for names that differ only in case.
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
        return _read(source, name, options)
    except SurveysimError as error:
        raise type(error)(f"{name}: {error}") from None


def read_observation(source: Any, **options: Any) -> Observation:
    """The observation alone, with the options of ``read_survey``. Anything that had to be guessed is a warning."""
    for name in options.keys() - attrs.fields_dict(Options).keys():
        raise ParameterError(unknown_name("option", name, attrs.fields_dict(Options)))
    reading = read_survey(source, **options)
    for guess in reading._guesses:
        warnings.warn(f"{reading.source}: {guess}", stacklevel=2)
    return reading.observation


def _read(source: Any, name: str, options: Options) -> Reading:
    table = table_of(grid_of(source, options), options)
    if not len(table.cells) and table.options.shape is None:
        raise DataError("there is a header or a title, but no rows of data")
    layout = layout_of(table)
    for setting, shapes in _APPLIES.items():
        if getattr(options, setting) is not None and layout.shape not in shapes:
            raise DataError(f"{setting} has no meaning for {SHAPES[layout.shape]}; leave it out")
    contents = _READERS[layout.shape](table, layout)
    return Reading(
        observation=contents.observation,
        source=name if options.site is None else f"site {options.site!r} of {name}",
        shape=layout.shape,
        sites=contents.sites,
        time_unit=contents.time_unit or options.time_unit,
        notes=tuple(dict.fromkeys(table.notes)),
        guesses=tuple(table.guesses),
    )
