"""A table of text cells, and the running account of how it is being read."""

from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from surveysim.errors import DataError, unknown_name
from surveysim.files.options import Options
from surveysim.files.tables.grid import Cells, Labels
from surveysim.files.tables.vocabulary import MISSING, is_mark, is_number, key
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array

FORMAT_VERSION = 1


@attrs.define(eq=False)
class Table:
    """The rows of data, with notes on all that is skipped or assumed as they are read."""

    cells: Cells
    #: Each row's number in the source.
    rows: Array
    #: Empty strings if there is no header.
    names: list[str]
    options: Options
    delimiter: str | None
    notes: list[str]
    #: The notes that record a guess, which the user should check.
    guesses: list[str]
    #: What a file from ``write_observation`` says of itself, above its header.
    facts: dict[str, str]
    #: The rows that record no species, but still show that their unit was surveyed.
    void: Array = attrs.Factory(lambda self: np.zeros(len(self.rows), dtype=bool), takes_self=True)
    merged: dict[int, str] = attrs.Factory(dict)
    left_out: list[dict[str, Any]] = attrs.Factory(list)
    #: What the counts are: "individuals", a "minimum" of them, "detections", "records" or "presences".
    measure: str = "individuals"
    #: Whether only presence is asked for, so that any amount will do.
    any_amount: bool = False
    _kinds: tuple[Cells, Array] | None = None

    @property
    def width(self) -> int:
        return len(self.names)

    def guess(self, note: str) -> None:
        self.notes.append(note)
        self.guesses.append(note)

    def silent(self) -> "Table":
        """A copy whose notes go nowhere."""
        return attrs.evolve(self, notes=[], guesses=[])

    def title(self, column: int) -> str:
        return f"column {checks.shown(self.names[column]) if self.names[column] else column + 1}"

    def refuse(self, faulty: Array, columns: int | Sequence[int], problem: str, kind: type = DataError) -> None:
        """Raise an error that names the first faulty cell, if any. ``faulty`` is a mask of ``columns``, or rows."""
        if (places := np.flatnonzero(faulty) if faulty.dtype == bool else faulty).size:
            row, place = divmod(int(places[0]), np.size(columns))
            column = np.ravel(columns)[place]
            shown = checks.shown(self.cells[row, column]) if self.cells[row, column] else "an empty cell"
            raise kind(f"row {self.rows[row]}, {self.title(column)}: {shown} {problem}")

    def find(self, name: str | int) -> int:
        """A column by its name, or by its position from 1."""
        for same in (str, key):
            if len(found := [i for i, own in enumerate(self.names) if own and same(own) == same(str(name))]) == 1:
                return found[0]
        if str(name).isdecimal() and 1 <= int(name) <= self.width:
            return int(name) - 1
        choices = [own or str(i + 1) for i, own in enumerate(self.names[:20])]
        raise DataError(unknown_name("column", name, choices))

    def sample(self, column: int) -> list[str]:
        """Up to a few hundred filled cells, from all over a column."""
        cells = self.cells[:: max(1, len(self.cells) // 200), column].tolist()
        return [cell for cell in cells if cell not in MISSING]

    def is_numeric(self, column: int, *, marks: bool = False) -> bool:
        """Whether a column is meant to hold numbers, or with ``marks`` ticks; a stray word is reported later."""
        if self._kinds is None or self._kinds[0] is not self.cells:
            sample = self.cells.codes[:: max(1, len(self.cells) // 200)]
            kinds = np.zeros(self.cells.words.size, dtype=np.int8)
            kinds[sample] = 1
            words = self.cells.words[kinds > 0].tolist()
            kinds[kinds > 0] = [0 if x in MISSING else 1 if is_number(x) else 2 if is_mark(x) else 3 for x in words]
            self._kinds = self.cells, np.stack([(kinds[sample] == kind).sum(axis=0) for kind in (1, 2, 3)], axis=1)
        numbers, ticks, others = self._kinds[1][column].tolist()
        return numbers >= ticks + others or (marks and numbers + ticks >= 4 * others)

    def keep(self, rows: Array) -> None:
        if not rows.all():
            self.cells, self.rows, self.void = self.cells.part(rows), self.rows[rows], self.void[rows]

    def put(self, column: int, labels: Labels) -> None:
        self.cells = self.cells.with_column(column, labels)

    def fill(self, column: int, rows: Array, word: str) -> None:
        """Write one word in some rows of a column."""
        if rows.any():
            self.put(column, ([word], np.where(rows, 0, self.cells.codes[:, column] - self.cells.words.size)))

    def add(self, name: str, labels: Labels) -> int:
        """A new column, made from others."""
        self.put(self.width, labels)
        self.names.append(name)
        return self.width - 1

    def report(self, reason: str, number: int, examples: Iterable[str], what: str = "row") -> None:
        """Put on record that so many rows, or columns, were left out."""
        if number:
            examples = list(dict.fromkeys(filter(None, examples)))[:3]
            self.left_out.append({"reason": reason, "rows": int(number), "examples": examples})
            such = f", such as {listed(examples)}" if examples else ""
            self.notes.append(f"Left out {number:,} {what}{'s' * int(number > 1)}: {reason}{such}.")

    def leave_out(self, rows: Array, reason: str, column: int) -> None:
        """Make some rows void, and report them with examples from a column."""
        rows = rows & ~self.void
        self.report(reason, rows.sum(), self.examples(rows, column))
        self.void = self.void | rows

    def examples(self, rows: Array, column: int) -> list[str]:
        return self.cells[np.flatnonzero(rows)[:200], column].tolist()


def listed(items: Iterable[object], most: int = 5) -> str:
    """The first few items, for a message."""
    shown = [checks.shown(item) for item in items]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if len(shown) > most else "")
