"""What a known export declares, and how the declaration is applied to a table."""

import re
from typing import NamedTuple

import attrs
import numpy as np

from surveysim.errors import DataError
from surveysim.files.tables.grid import joined
from surveysim.files.tables.table import Table, listed
from surveysim.files.tables.vocabulary import MISSING, key
from surveysim.numerics.arrays import Array


class Rule(NamedTuple):
    """The rows whose cell in ``column`` matches ``pattern``, whatever its case, and what to say of them."""

    column: str
    pattern: str
    reason: str


@attrs.frozen(kw_only=True)
class Export:
    """A format. Columns are named in lower case, without spaces, punctuation or a bracketed unit."""

    title: str
    #: Words that the header must satisfy: ``a|b`` is either column, ``a=pattern`` one that holds such a cell, and
    #: ``a==pattern`` one that holds no other.
    marks: str
    #: The column for each role: ``a|b`` takes b in the rows where a is empty, and ``a+b`` joins them.
    columns: dict[str, str]
    shape: str = "sightings"
    #: What a sampling unit is called. The effort is then their number, or their "minutes" if all have that role.
    noun: str = ""
    #: What a row is if there is no count.
    measure: str = "individuals"
    #: False if every name is a species by definition.
    taxa: bool = True
    leave_out: tuple[Rule, ...] = ()
    #: Rows that are read, but that the user may want to leave out.
    doubts: tuple[Rule, ...] = ()
    #: An identifier, then other columns: rows that agree in all of them are one record.
    copies: str = ""
    #: Whether rows are images, of which a burst is one detection.
    bursts: bool = False
    #: A column that must hold one value, since the rows of each value repeat the whole survey.
    single: str = ""
    #: The columns of counts in a wide table, as a pattern.
    values: str = ""
    remark: str = ""

    def fits(self, names: set[str]) -> bool:
        return all(names.intersection(mark.split("=")[0].split("|")) for mark in self.marks.split())

    def holds_marks(self, table: Table) -> bool:
        marks = re.findall(r"(\w+)(==?)(\S+)", self.marks)
        return all((np.any if sign == "=" else np.all)(_rows(table, Rule(name, x, ""))) for name, sign, x in marks)

    @property
    def needed(self) -> set[str]:
        """Every column that the declaration speaks of."""
        rules = [rule.column for rule in self.leave_out + self.doubts]
        return set(re.findall(r"\w+", " ".join([self.marks, self.copies, *self.columns.values(), *rules])))

    def apply(self, table: Table) -> dict[str, int]:
        """Filter the table, and find or make the column for each role."""
        if self.single and len(values := table.cells.labels(place := table.find(self.single))[0]) > 1:
            name = table.names[place]
            raise DataError(
                f"the file repeats the survey for each {name} ({listed(values)}); choose one, as with "
                f"--where {name}={values[0]} (where= in Python)"
            )
        roles = {role: _column(table, spec) for role, spec in self.columns.items()}
        found = {role: column for role, column in roles.items() if column is not None}
        for rule in self.leave_out:
            table.leave_out(_rows(table, rule), rule.reason, found.get("species", 0))
        for rule in self.doubts:
            if (rows := _rows(table, rule) & ~table.void).any():
                column = places(table)[rule.column]
                where = f"{table.names[column]}!={table.examples(rows, column)[0]}"
                table.guess(f'{rows.sum():,} row(s) are {rule.reason}; --where "{where}" leaves them out.')
        if self.remark:
            table.guess(self.remark)
        return found


def places(table: Table) -> dict[str, int]:
    """The first column of each plain name that the user has not set aside."""
    ignored = set(map(table.find, table.options.ignore_columns))
    return {key(name): i for i, name in reversed(list(enumerate(table.names))) if i not in ignored}


def _rows(table: Table, rule: Rule) -> Array:
    if (column := places(table).get(rule.column)) is None:
        return table.rows < 0
    return table.cells.test(column, re.compile(rule.pattern, re.IGNORECASE).fullmatch)


def _column(table: Table, spec: str) -> int | None:
    known, options = places(table), []
    for choice in (choice.split("+") for choice in spec.split("|")):
        if choice[0] not in known:
            continue
        columns = [known[name] for name in choice if name in known]
        filled = table.cells.test(columns[0], lambda cell: cell not in MISSING)
        options += [columns] * int(filled.any())
        if filled.all():
            break
    if len(flat := [i for columns in options for i in columns]) < 2:
        return flat[0] if flat else None
    between = "-" if spec.endswith("+month+day") else " "

    def first_filled(*cells: str) -> str:
        own = dict(zip(flat, cells, strict=True))
        filled = (columns for columns in options if own[columns[0]] not in MISSING)
        return between.join(own[i].zfill(2 * (between == "-")) for i in next(filled, ()) if own[i] not in MISSING)

    name = " or ".join(" + ".join(table.names[i] for i in columns) for columns in options)
    return table.add(name, joined(first_filled, *map(table.cells.labels, flat)))
