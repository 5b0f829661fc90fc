"""One reader for every file and Python object that holds a survey."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from surveysim.errors import DataError, ParameterError, unknown_name
from surveysim.files.options import SHAPES, Options, option
from surveysim.files.result import Reading
from surveysim.files.roles.account import Role
from surveysim.files.several import combined, sites_of
from surveysim.files.steps import reading_of, roles_in
from surveysim.files.writing import shape_of
from surveysim.surveys.observation import Observation
from surveysim.wording import reading_roles as ask

__all__ = [
    "DoubtError",
    "Reading",
    "Role",
    "combined",
    "read_observation",
    "read_survey",
    "read_units",
    "roles_in",
    "sites_of",
]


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

    reading: Reading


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
    reading = reading_of(source, options, any_amount=any_amount)
    if reading.doubts and not options.accept:
        error = DoubtError(f"{reading.question}\n\n{ask.accept_in_python()}")
        error.reading = reading
        raise error
    return reading
