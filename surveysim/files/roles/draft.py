"""The roles found so far, and what the cells of each column look like."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property

import attrs
import numpy as np

from surveysim.files.columns.numbers import number_in
from surveysim.files.columns.timeline import holds_serial_dates
from surveysim.files.tables.grid import combinations, distinct
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import ABSENT, MISSING, is_mark, is_number, is_value, key, role_of
from surveysim.numerics.arrays import Array
from surveysim.wording.note import Note
from surveysim.wording.reading_roles import Why

#: Columns are compared in ten runs of this many rows.
_RUN = 2000
#: Of a very wide table, only so many columns at either end are studied one by one.
EDGE = 100


@attrs.define(eq=False, slots=False)
class Draft:
    """``draft[i]`` is the column at a place."""

    table: Table
    #: Those that may still be given a role, in the file's order.
    columns: list[int]
    roles: dict[str, int] = attrs.Factory(dict)
    #: The columns that together name a sampling unit.
    units: list[int] = attrs.Factory(list)
    _studied: dict[int, "Column"] = attrs.Factory(dict)

    def __getitem__(self, i: int) -> "Column":
        return self._studied.get(i) or self._studied.setdefault(i, Column(self, i, self.table.names[i]))

    def having(self, *roles: str) -> list["Column"]:
        """The columns with some roles, of which "unit" is one."""
        places = (i for role in roles for i in (self.units if role == "unit" else [self.roles.get(role)]))
        return [self[i] for i in dict.fromkeys(places) if i is not None]

    @property
    def places(self) -> list["Column"]:
        return self.having("site", "unit")

    @property
    def edges(self) -> list["Column"]:
        return [self[i] for i in dict.fromkeys(self.columns[:EDGE] + self.columns[-EDGE:])]

    @property
    def free(self) -> list["Column"]:
        taken = {*self.roles.values(), *self.units}
        return [x for x in self.edges if x.i not in taken]

    def give(self, role: str, column: "Column", why: Why, doubt: Note | None = None) -> None:
        """Give a column a role in place of any other. It is known, unless there is a ``doubt`` to put to the user."""
        self.drop(column, why)
        self.table.reasons[column.i] = ("guessed" if doubt else "known", why)
        if role == "unit":
            self.units.append(column.i)
        else:
            self.roles[role] = column.i
        if doubt:
            stated = self.places if role == "unit" else [column]
            self.table.doubt(doubt, *(word for x in stated for word in (f"--{role}-column", x.label)))

    def drop(self, column: "Column", why: Why) -> None:
        self.table.reasons[column.i] = ("known", why)
        self.units[:] = [i for i in self.units if i != column.i]
        for role in [role for role, i in self.roles.items() if i == column.i]:
            del self.roles[role]

    @cached_property
    def numbers(self) -> Array:
        """A few hundred rows as amounts: 0 for an empty cell, 1 for a tick, and NaN for other text."""
        codes, words = self.table.cells.codes[:: max(1, len(self.table.cells) // 200)], self.table.cells.words
        values = np.zeros(words.size)
        values[codes] = 1
        values[values > 0] = list(map(_amount, words[values > 0].tolist()))
        return values[codes]

    @cached_property
    def rows(self) -> Array:
        """The rows in which columns are compared."""
        every = np.arange(len(self.table.cells))
        return every[every % max(every.size // 10, _RUN) < _RUN]


@attrs.define(eq=False, slots=False)
class Column:
    draft: Draft
    i: int
    name: str

    def __attrs_post_init__(self) -> None:
        table = self.draft.table
        self.label, self.key, self.stated = table.label(self.i), key(self.name), self.i in table.stated
        #: The role that its name stands for.
        self.role = role_of(self.name)[0]
        self.numeric, self.countable = table.is_numeric(self.i), table.is_numeric(self.i, marks=True)

    @cached_property
    def values(self) -> Array:
        return self.draft.numbers[:, self.i]

    @cached_property
    def zeros(self) -> float:
        """The share of its cells that are 0 or empty."""
        return np.count_nonzero(self.values == 0) / max(self.values.size, 1)

    @cached_property
    def broken(self) -> bool:
        """Whether a quarter of its amounts are fractions, or below 0."""
        return 4 * int(np.count_nonzero((self.values % 1 > 0) | (self.values < 0))) > int(np.count_nonzero(self.values))

    @cached_property
    def dated(self) -> bool:
        return holds_moments(self.draft.table, self.i) or holds_serial_dates(self.draft.table, self.i)

    @property
    def text(self) -> bool:
        return not self.countable and not self.dated

    @property
    def could_count(self) -> bool:
        """Whether its numbers are whole, some are small, and unlike serial numbers they repeat."""
        whole = bool(np.all(self.values % 1 == 0) and np.any(self.values <= 2))
        return whole and not 8 <= size(self) == self.places.size

    @cached_property
    def places(self) -> Array:
        """The rows that are compared, numbered by their cells. Times count by their day."""
        names, places = self.draft.table.cells.part(np.s_[self.draft.rows, self.i, None]).labels(0)
        return distinct(re.sub(r"[ T]?\d\d?:\d\d.*", "", x) if ":" in x else x for x in names)[1][places]

    def share(self, test: Callable[[str], object]) -> float:
        return share(test, set(self.draft.table.sample(self.i)))

    def follows(self, *others: "Column") -> bool:
        """Whether other columns settle its value, as a species settles its family."""
        return size(self, *others) <= 1.05 * size(*others)


def size(*columns: Column) -> int:
    """How many different rows these columns have."""
    if len(columns) < 2:
        return int(columns[0].places.max(initial=-1)) + 1 if columns else 1
    return combinations(*(x.places for x in columns))[0].size


def unique(*columns: Column, part: float = 0.9) -> bool:
    """Whether these columns tell nearly all rows apart."""
    return bool(columns) and size(*columns) >= part * columns[0].places.size


def grouped(*columns: Column) -> bool:
    """Whether equal rows lie together in the file."""
    first, places = combinations(*(x.places for x in columns))
    return int(np.count_nonzero(np.diff(places))) < min(3 * first.size, 0.55 * places.size)


def look_counted(*columns: Column) -> bool:
    """Whether numbers fall off from 1 as counts of a species do, or have the long tail of reads."""
    found = np.concatenate([x.values[x.values > 0] for x in columns])
    if any(x.broken for x in columns) or found.size < 8 or found.max() < 2:
        return False
    ones, most = np.count_nonzero(found == 1), np.unique(found, return_counts=True)[1].max()
    return bool(ones >= max(0.6 * most, 0.15 * found.size) or found.mean() > 2 * np.median(found))


def share(test: Callable[[str], object], names: Iterable[str]) -> float:
    passed = [bool(test(name)) for name in names]
    return sum(passed) / max(len(passed), 1)


def holds_moments(table: Table, column: int) -> bool:
    dotted = re.compile(r"\d\d?\.\d\d?\.\d{2,4}").fullmatch
    return share(lambda x: dotted(x) or (is_value(x) and not is_number(x)), table.sample(column)[::3]) > 0.5


def _amount(cell: str) -> float:
    if cell in MISSING or cell.casefold() in ABSENT:
        return 0
    if cell.isdecimal() or cell[0].isalpha():
        return float(cell) if cell.isdecimal() else 1 if is_mark(cell) else np.nan
    values = (number_in(cell.removesuffix("%"), mark) for mark in ".,")
    return 1 if is_mark(cell) else next((x for x in values if x is not None and np.isfinite(x)), np.nan)
