"""A table of text cells, and the running account of how it is being read."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from surveysim.errors import DataError, unknown_name
from surveysim.files.options import Options
from surveysim.files.tables.grid import Cells, Labels
from surveysim.files.tables.vocabulary import MISSING, is_mark, is_number, key
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.wording import reading as say
from surveysim.wording.note import Note
from surveysim.wording.reading_roles import Basis, Why

FORMAT_VERSION = 1


class Doubt(NamedTuple):
    """A guess that would change the answer, and the words of a command that state it, if there are any."""

    note: Note
    flags: tuple[str, ...]


@attrs.define(eq=False, slots=False)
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
    #: None if nobody can be asked, so that a doubt is an error.
    doubts: list[Doubt] | None = attrs.Factory(list)
    #: The names of the source's own columns. ``names`` goes on with those that were made from them, of these ``parts``.
    header: list[str] = attrs.Factory(lambda self: list(self.names), takes_self=True)
    parts: dict[int, Sequence[int]] = attrs.Factory(dict)
    #: Why a column has its role, where its name or an option does not say.
    reasons: dict[int, tuple[Basis, Why]] = attrs.Factory(dict)
    #: The rows that record no species, but still show that their unit was surveyed.
    void: Array = attrs.Factory(lambda self: np.zeros(len(self.rows), dtype=bool), takes_self=True)
    merged: dict[int, str] = attrs.Factory(dict)
    left_out: list[dict[str, Any]] = attrs.Factory(list)
    measure: say.Measure = "individuals"
    #: Whether only presence is asked for, so that any amount will do.
    any_amount: bool = False
    _kinds: tuple[Cells, Array] | None = None

    @property
    def width(self) -> int:
        return len(self.names)

    def guess(self, note: str) -> None:
        self.notes.append(note)
        self.guesses.append(note)

    def doubt(self, note: Note, *flags: str) -> None:
        """Go on with a guess, which the user is asked about before any answer."""
        if self.doubts is None:
            raise DataError(note)
        self.doubts.append(Doubt(note, flags))

    def silent(self) -> "Table":
        """A copy whose notes go nowhere, and that makes no doubtful guess."""
        return attrs.evolve(self, notes=[], guesses=[], doubts=None)

    @cached_property
    def labels(self) -> list[str]:
        """What an option can call each of the source's columns."""
        uses = Counter(self.header)
        return [name if name and uses[name] == 1 else f"column {i}" for i, name in enumerate(self.header, 1)]

    def label(self, column: int) -> str:
        return self.labels[self.parts.get(column, [column])[-1]]

    def title(self, column: int) -> str:
        return f"column {checks.shown(self.names[column]) if self.names[column] else column + 1}"

    def place(self, faulty: Array, columns: int | Sequence[int]) -> tuple[str, str]:
        """Where the first faulty cell is, and its text. ``faulty`` is a mask of ``columns``, or rows."""
        row, place = divmod(int(faulty.argmax() if faulty.dtype == bool else faulty[0]), np.size(columns))
        column = np.ravel(columns)[place]
        return f"row {self.rows[row]}, {self.title(column)}", self.cells[row, column]

    def refuse(self, faulty: Array, columns: int | Sequence[int], problem: str, kind: type = DataError) -> None:
        """Raise an error that names the first faulty cell, if any."""
        if faulty.any() if faulty.dtype == bool else faulty.size:
            place, cell = self.place(faulty, columns)
            raise kind(f"{place}: {checks.shown(cell) if cell else 'an empty cell'} {problem}")

    @cached_property
    def _places(self) -> dict[str, int]:
        return {label: i for i, label in enumerate(self.labels)}

    def find(self, name: str | int) -> int:
        """A column by its name, or by its position from 1."""
        if (text := str(name)) in self._places:
            return self._places[text]
        if text.isdecimal() and 1 <= int(text) <= len(self.header):
            return int(text) - 1
        if len(found := [i for i, own in enumerate(self.header) if own and key(own) == key(text)]) == 1:
            return found[0]
        raise DataError(unknown_name("column", name, self.labels[:20]))

    def find_all(self, names: Iterable[str]) -> list[int]:
        """Columns, each entry being one, a run of them as FIRST:LAST, or several of either between commas."""
        found: list[int] = []
        for name in names:
            colons = [i for i, mark in enumerate(name) if mark == ":"]
            whole = [i for i in colons if {name[:i].strip(), name[i + 1 :].strip()} <= self._places.keys()]
            if name in self._places or not (colons or "," in name):
                found.append(self.find(name))
            elif "," in name and not whole:
                found += self.find_all(part.strip() for part in name.split(","))
            else:
                cut = (whole or colons)[0]
                ends = (
                    self.find(name[:cut].strip() or self.labels[0]),
                    self.find(name[cut + 1 :].strip() or self.labels[-1]),
                )
                found += range(min(ends), max(ends) + 1)
        return list(dict.fromkeys(found))

    @cached_property
    def stated(self) -> set[int]:
        """The columns that an option gives a role."""
        return set(self.find_all(self.options.named_columns))

    def sample(self, column: int) -> list[str]:
        """Up to a few hundred filled cells, from all over a column."""
        cells = self.cells[:: max(1, len(self.cells) // 200), column].tolist()
        return [cell for cell in cells if cell not in MISSING]

    def blank(self, column: int) -> Array:
        """Which rows have nothing in a column."""
        return self.cells.test(column, MISSING.__contains__)

    def is_numeric(self, column: int, *, marks: bool = False) -> bool:
        """Whether a column is meant to hold numbers, or with ``marks`` ticks; a stray word is reported later."""
        numbers, ticks, others = self.kinds[column].tolist()
        return numbers >= ticks + others or (marks and numbers + ticks >= 4 * others)

    @property
    def kinds(self) -> Array:
        """For each column, how many cells of its sample are numbers, marks and other text."""
        if self._kinds is None or self._kinds[0] is not self.cells:
            sample = self.cells.codes[:: max(1, len(self.cells) // 200)]
            kinds = np.zeros(self.cells.words.size, dtype=np.int8)
            kinds[sample] = 1
            words = self.cells.words[kinds > 0].tolist()
            kinds[kinds > 0] = [0 if x in MISSING else 1 if is_number(x) else 2 if is_mark(x) else 3 for x in words]
            self._kinds = self.cells, np.stack([(kinds[sample] == kind).sum(axis=0) for kind in (1, 2, 3)], axis=1)
        return self._kinds[1]

    def keep(self, rows: Array) -> None:
        if not rows.all():
            self.cells, self.rows, self.void = self.cells.part(rows), self.rows[rows], self.void[rows]

    def put(self, column: int, labels: Labels) -> None:
        self.cells = self.cells.with_column(column, labels)

    def fill(self, column: int, rows: Array, word: str) -> None:
        """Write one word in some rows of a column."""
        if rows.any():
            self.put(column, ([word], np.where(rows, 0, self.cells.codes[:, column] - self.cells.words.size)))

    def add(self, name: str, labels: Labels, parts: Sequence[int]) -> int:
        """A new column, made from others."""
        self.put(self.width, labels)
        self.names.append(name)
        self.parts[self.width - 1] = parts
        return self.width - 1

    def report(self, reason: str, number: int, examples: Iterable[str], what: str = "row", hint: bool = False) -> None:
        """Put on record that so many rows, or columns, were left out."""
        if number:
            examples = list(dict.fromkeys(filter(None, examples)))[:3]
            self.left_out.append({"reason": reason, "rows": int(number), "examples": examples})
            self.notes.append(say.left_out(int(number), what, reason, examples, hint))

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
