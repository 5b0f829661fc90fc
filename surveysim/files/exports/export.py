"""What a known export declares, and how the declaration is applied to a table."""

import re
from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np

from surveysim.errors import DataError
from surveysim.files.tables.grid import joined
from surveysim.files.tables.table import Table, listed
from surveysim.files.tables.vocabulary import MISSING, key
from surveysim.numerics.arrays import Array
from surveysim.wording import reading as say


class Rule(NamedTuple):
    """The rows whose cell in ``column`` matches ``pattern``, whatever its case, and what to say of them."""

    column: str
    pattern: str
    reason: str
    #: If this names a column, the rule holds only for those of its values that also have other rows.
    beside_others_in: str = ""


@attrs.frozen(kw_only=True)
class Export:
    """A format. Columns are named in lower case, without spaces, punctuation or a bracketed unit."""

    title: str
    #: Words that the header must satisfy: ``a|b`` is either column, ``!a|b`` is neither, ``a=pattern`` is one
    #: that holds such a cell, and ``a==pattern`` one that holds no other.
    marks: str
    #: The column for each role: ``a|b`` takes b in the rows where a is empty, and ``a+b`` joins them.
    columns: dict[str, str]
    shape: str = "sightings"
    #: What a sampling unit is called. The effort is then their number, or their "minutes" if all have that role.
    noun: str = ""
    #: What a row is if there is no count.
    measure: say.Measure = "individuals"
    #: False if every name is a species by definition.
    taxa: bool = True
    leave_out: tuple[Rule, ...] = ()
    #: Rows that are read, but that the user may want to leave out.
    queried: tuple[Rule, ...] = ()
    #: An identifier, then other columns: rows that agree in all of them are one record.
    copies: str = ""
    #: Whether rows are images, of which a burst is one detection.
    bursts: bool = False
    #: A column that must hold one value, since the rows of each value repeat the whole survey.
    single: str = ""
    #: The columns of counts in a wide table, as a pattern.
    values: str = ""
    #: Whether a file with no rows is a unit in which nothing was found.
    may_be_empty: bool = False
    #: What to say of a table, given the column of each role.
    remark: Callable[[Table, dict[str, int]], str | None] | None = None

    def fits(self, names: set[str]) -> bool:
        marks = [mark.split("=")[0] for mark in self.marks.split()]
        return all(names.isdisjoint(mark.lstrip("!").split("|")) == (mark[0] == "!") for mark in marks)

    def holds_marks(self, table: Table) -> bool:
        marks = re.findall(r"(\w+)(==?)(\S+)", self.marks)
        return all((np.any if sign == "=" else np.all)(_rows(table, Rule(name, x, ""))) for name, sign, x in marks)

    @property
    def filters(self) -> set[str]:
        return {rule.column for rule in self.leave_out + self.queried}

    @property
    def needed(self) -> set[str]:
        """Every column that the declaration speaks of."""
        return self.filters.union(re.findall(r"\w+", " ".join([self.marks, self.copies, *self.columns.values()])))

    def images(self, table: Table) -> Array:
        """Which rows are single images, and not events that sum them up."""
        return ~_rows(table, Rule("observationlevel", "event", ""))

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
        for rule in self.queried:
            if (rows := _rows(table, rule) & ~table.void).any():
                column = places(table)[rule.column]
                where = f"{table.names[column]}!={table.examples(rows, column)[0]}"
                table.guess(say.rows_in_question(int(rows.sum()), rule.reason, where))
        if self.remark and (note := self.remark(table, found)):
            table.guess(note)
        return found


def places(table: Table) -> dict[str, int]:
    """The first column of each plain name that the user has not set aside."""
    ignored = set(table.find_all(table.options.ignore_columns))
    return {key(name): i for i, name in reversed(list(enumerate(table.names))) if i not in ignored}


def _rows(table: Table, rule: Rule) -> Array:
    if (column := places(table).get(rule.column)) is None:
        return table.rows < 0
    rows = table.cells.test(column, re.compile(rule.pattern, re.IGNORECASE).fullmatch)
    if rule.beside_others_in:
        groups = table.cells.labels(places(table)[rule.beside_others_in])[1]
        rows &= np.isin(groups, groups[~rows & ~table.void])
    return rows


def _column(table: Table, spec: str) -> int | None:
    known, options = places(table), []
    for choice in (choice.split("+") for choice in spec.split("|")):
        if choice[0] not in known:
            continue
        columns = [known[name] for name in choice if name in known]
        filled = ~table.blank(columns[0])
        options += [columns] * int(filled.any() or not filled.size)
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
    return table.add(name, joined(first_filled, *map(table.cells.labels, flat)), flat)
