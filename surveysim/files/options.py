"""The options that settle how a file is read, and the limits on what is read."""

import codecs
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import attrs

from surveysim.errors import LimitError, ParameterError
from surveysim.numerics import checks

MAX_BYTES = 2**30
MAX_CELLS = 100_000_000
MAX_SHEET_CELLS = 10_000_000

SHAPES = {
    "frequencies": "frequency counts",
    "counts": "counts per species",
    "sites-in-rows": "a table with a row per site",
    "sites-in-columns": "a table with a column per site",
    "sightings": "a log of sightings",
    "curve": "a cumulative species curve",
    "new-species": "new species per period",
    "appearances": "ρ-appearance records",
    "incidence": "incidence frequencies",
    "tally": "the cells of a design",
    "field-sheet": "a field sheet",
}
SECONDS = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86400.0, "weeks": 604800.0, "years": 31557600.0}
#: The roles of columns that put sites into groups.
LABELS = ("group", "block", "trend")
DATE_ORDERS = ("dmy", "mdy", "ymd")
NAME_CASES = ("merge", "keep")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise LimitError(f"the data take more than the limit of {MAX_BYTES // 2**20:,} MB; total them by species first")


def option(name: str, value: str | None = None) -> str:
    """An option as a message names it, for the command line and for Python."""
    flag = "--" + name.replace("_", "-").removesuffix("s" if name == "ignore_columns" else "")
    return f"{flag} ({name}= in Python)" if value is None else f"{flag} {value} ({name}={value!r} in Python)"


def flag(name: str) -> str:
    """An option that takes no value, as a message names it."""
    return option(name).replace("= in", "=True in")


def _one_of(choices: Any) -> Any:
    return checks.field(checks.choice, among=choices, default=None)


def _delimiter(text: Any) -> str | None:
    return _DELIMITERS.get(text, text)


def _time_unit(word: Any) -> str | None:
    if word is not None and not (isinstance(word, str) and word.strip()):
        raise ParameterError(f"time_unit must be a word, such as 'hours' or 'trap-nights', not {checks.shown(word)}")
    return next((unit for unit in SECONDS if word and word.lower() in (unit, unit[:-1])), word)


def _names(names: Any) -> tuple[str, ...]:
    if names is None:
        return ()
    return tuple(map(str, names if isinstance(names, Iterable) and not isinstance(names, str) else [names]))


class Condition(NamedTuple):
    column: str
    sign: str
    value: str


def _conditions(given: Any) -> tuple[Condition, ...]:
    if isinstance(given, Mapping):
        return tuple(Condition(str(name), "=", value) for name, values in given.items() for value in _names(values))
    conditions = []
    for text in given if isinstance(given, list | tuple) else _names(given):
        if not isinstance(text, Condition):
            if (parts := re.fullmatch(r"\s*(.+?)\s*(!=|>=|<=|==?|>|<)\s*(.*?)\s*", str(text))) is None:
                raise ParameterError(f"where takes NAME=VALUE, or one of != > >= < <= for =, not {checks.shown(text)}")
            text = Condition(parts[1], parts[2].replace("==", "="), parts[3])
        conditions.append(text)
    return tuple(conditions)


@attrs.frozen(kw_only=True)
class Options:
    """The arguments of ``read_survey``, checked. None leaves a matter to the file."""

    shape: str | None = _one_of(SHAPES)
    duration: float | None = checks.field(checks.number, above=0, default=None)
    start: Any = None
    time_unit: str | None = attrs.field(default=None, converter=_time_unit)
    rho: int | None = checks.field(checks.whole, least=1, default=None)
    checkpoints: Any = None
    site: str | None = attrs.field(default=None, converter=attrs.converters.optional(str))
    species_column: str | int | None = None
    species_columns: tuple[str, ...] = attrs.field(default=(), converter=_names)
    count_column: tuple[str, ...] = attrs.field(default=(), converter=_names)
    time_column: str | int | None = None
    site_column: str | int | None = None
    unit_column: tuple[str, ...] = attrs.field(default=(), converter=_names)
    group_column: str | int | None = None
    block_column: str | int | None = None
    trend_column: str | int | None = None
    accept: bool = False
    ordered: bool | None = None
    where: tuple[Condition, ...] = attrs.field(default=(), converter=_conditions)
    ignore_columns: tuple[str, ...] = attrs.field(default=(), converter=_names)
    header: bool | None = None
    keep_totals: bool = False
    keep_names: bool = False
    presence: bool = False
    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = attrs.field(default=None, converter=_delimiter)
    decimal: str | None = _one_of((".", ","))
    date_order: str | None = _one_of(DATE_ORDERS)
    name_case: str | None = _one_of(NAME_CASES)

    @property
    def clock_unit(self) -> str | None:
        """The unit of effort, if times can be converted to it."""
        return self.time_unit if self.time_unit in SECONDS else None

    @property
    def roles_stated(self) -> dict[str, str | int]:
        """The roles that an option gives to one column."""
        given = {role: getattr(self, f"{role}_column") for role in ("species", "time", "site", *LABELS)}
        return {role: name for role, name in given.items() if name is not None}

    @property
    def named_columns(self) -> list[str]:
        """Every column that an option gives a role."""
        several = (*self.species_columns, *self.count_column, *self.unit_column, *self.ignore_columns)
        return [*map(str, self.roles_stated.values()), *several]

    def __attrs_post_init__(self) -> None:
        if self.rho is not None and self.checkpoints is not None:
            raise ParameterError("rho and checkpoints ask for two different records of the survey; give one of them")
        if self.species_column is not None and self.species_columns:
            raise ParameterError("species_column is a column of names, and species_columns hold counts; give only one")
        for name in ("header", "ordered", "accept"):
            if getattr(self, name) not in (None, True, False):
                raise ParameterError(f"{name} must be True or False, not {checks.shown(getattr(self, name))}")
        if self.delimiter is not None and (len(str(self.delimiter)) != 1 or self.delimiter in '"\r\n'):
            raise ParameterError(f"delimiter must be one character, 'tab' or 'space', not {self.delimiter!r}")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError):
                raise ParameterError(f"unknown encoding {self.encoding!r}; try utf-8, utf-16 or cp1252") from None
