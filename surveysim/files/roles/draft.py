"""The roles found so far, and what the cells of each column look like."""

import re
from collections.abc import Callable
from functools import cached_property

import attrs
import numpy as np

from surveysim.files.columns.numbers import number_in
from surveysim.files.tables.grid import Labels, combinations, distinct
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import ABSENT, MISSING, is_mark, is_number, is_value
from surveysim.numerics.arrays import Array

#: How columns go together is judged in ten runs of this many rows.
_RUN = 2000


@attrs.define(eq=False, slots=False)
class Draft:
    table: Table
    #: Those that may still be given a role, in the file's order.
    columns: list[int]
    roles: dict[str, int] = attrs.Factory(dict)
    #: The columns that together name a sampling unit.
    units: list[int] = attrs.Factory(list)
    _labels: dict[int, Labels] = attrs.Factory(dict)

    @property
    def free(self) -> list[int]:
        taken = {*self.roles.values(), *self.units}
        return [i for i in self.columns if i not in taken]

    @property
    def places(self) -> list[int]:
        return list(dict.fromkeys([self.roles["site"], *self.units] if "site" in self.roles else self.units))

    @cached_property
    def numbers(self) -> Array:
        """A few hundred rows as amounts: 0 for an empty cell, 1 for a tick, and NaN for other text."""
        codes, words = self.table.cells.codes[:: max(1, len(self.table.cells) // 200)], self.table.cells.words
        values = np.zeros(words.size)
        values[codes] = 1
        values[values > 0] = list(map(_amount, words[values > 0].tolist()))
        return values[codes]

    @cached_property
    def zeros(self) -> Array:
        """For each column, the share of its cells that are 0 or empty."""
        return (self.numbers == 0).sum(axis=0) / max(len(self.numbers), 1)

    @cached_property
    def broken(self) -> Array:
        """For each column, whether a quarter of its amounts are fractions or below 0."""
        odd = sum(((row % 1 > 0) | (row < 0) for row in self.numbers), np.zeros(self.zeros.size))
        return odd > (1 - self.zeros) * len(self.numbers) / 4

    def share(self, column: int, test: Callable[[str], object]) -> float:
        """Of the distinct cells in a column's sample, the share that pass a test."""
        cells = set(self.table.sample(column))
        return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)

    def is_empty(self, column: int) -> bool:
        return bool(not self.table.kinds[column].any() and self.table.cells.test(column, MISSING.__contains__).all())

    def is_text(self, column: int) -> bool:
        return not self.table.is_numeric(column, marks=True) and not holds_moments(self.table, column)

    def looks_counted(self, *columns: int) -> bool:
        """Whether numbers fall off from 1 as counts of a species do, or have the long tail of reads."""
        found = (values := self.numbers[:, columns])[values > 0]
        if self.broken[list(columns)].any() or found.size < 8 or found.max() < 2:
            return False
        ones, most = np.count_nonzero(found == 1), np.unique(found, return_counts=True)[1].max()
        return bool(ones >= max(0.6 * most, 0.15 * found.size) or found.mean() > 2 * np.median(found))

    @cached_property
    def rows(self) -> Array:
        """The rows in which columns are compared."""
        every = np.arange(len(self.table.cells))
        return every[every % max(every.size // 10, _RUN) < _RUN]

    def labels(self, column: int) -> Labels:
        """A column's cells in those rows. Times count by their day."""
        if column not in self._labels:
            names, places = self.table.cells.part(np.s_[self.rows, column, None]).labels(0)
            names, days = distinct(re.sub(r"[ T]?\d\d?:\d\d.*", "", name) if ":" in name else name for name in names)
            self._labels[column] = names, days[places]
        return self._labels[column]

    def forget(self) -> None:
        """To be called when cells change."""
        self._labels.clear()

    def size(self, *columns: int) -> int:
        """How many different rows these columns have."""
        return combinations(*(self.labels(i)[1] for i in columns))[0].size if columns else 1

    def is_unique(self, *columns: int, share: float = 0.9) -> bool:
        """Whether these columns tell nearly all rows apart."""
        return self.size(*columns) > share * self.rows.size

    def follows(self, column: int, *others: int) -> bool:
        """Whether other columns settle a column's value, as a species settles its family."""
        return self.size(column, *others) <= 1.05 * self.size(*others)

    def is_grouped(self, *columns: int) -> bool:
        """Whether equal rows lie together in the file."""
        changes = np.count_nonzero(np.diff(combinations(*(self.labels(i)[1] for i in columns))[1]))
        return int(changes) < min(3 * self.size(*columns), 0.55 * self.rows.size)


def _amount(cell: str) -> float:
    if cell in MISSING or cell.casefold() in ABSENT:
        return 0
    cell = cell.removesuffix("%")
    value = number_in(cell, ".") if (value := number_in(cell, ",")) is None or "." in cell else value
    return 1 if is_mark(cell) else np.nan if value is None or np.isinf(value) else value


def holds_moments(table: Table, column: int) -> bool:
    cells = table.sample(column)
    dated = (re.fullmatch(r"\d\d?\.\d\d?\.\d{2,4}", x) or (is_value(x) and not is_number(x)) for x in cells)
    return 2 * sum(map(bool, dated)) > len(cells)


def could_count(table: Table, column: int) -> bool:
    """Whether a column could be counts: they are whole, some are small, and unlike serial numbers they repeat."""
    cells = [cell.removesuffix(".0") for cell in table.sample(column)]
    if not all(cell.isdecimal() or is_mark(cell) for cell in cells):
        return False
    names, places = table.cells.labels(column)
    return any(name.removesuffix(".0") in ("", "0", "1", "2") for name in names) and not 8 <= len(names) == places.size
