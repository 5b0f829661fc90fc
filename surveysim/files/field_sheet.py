"""The field sheet: the species so far and what is still to be recorded of each, to be filled in and read back."""

import csv
import io
from collections.abc import Mapping

import attrs
import numpy as np
from scipy.sparse import csr_array

from surveysim.errors import DataError
from surveysim.files.columns.names import names_in
from surveysim.files.columns.numbers import amounts, real_numbers, whole_numbers
from surveysim.files.tables.table import FORMAT_VERSION, Table, listed
from surveysim.files.tables.vocabulary import names_remarks
from surveysim.numerics.arrays import Array
from surveysim.surveys.designs.unit_table import UnitTable
from surveysim.surveys.stages.joining import Stage

SHAPE = "field-sheet"
#: A sheet has no more columns than this for sampling units; more can be added by hand.
_MOST_COLUMNS = 1000
_OWN = ("species", "so far", "to record")


@attrs.frozen(kw_only=True)
class FieldSheet:
    so_far: Mapping[str, int]
    #: The effort before the sheet, and the effort planned for it.
    after: float
    effort: float
    #: The count at which a species needs no more recording.
    rho: int | None = None
    ticks: bool = False
    #: The effort of one sampling unit, and what it is called, if the survey is made in units.
    size: float | None = None
    noun: str | None = None

    @property
    def columns(self) -> list[str]:
        """Those to fill in."""
        if not self.size:
            return ["count", "time"] if self.rho else ["count"]
        first, count = round(self.after / self.size) + 1, min(round(self.effort / self.size), _MOST_COLUMNS)
        return [f"{self.noun} {i}" for i in range(first, first + count)]

    @property
    def header(self) -> list[str]:
        return [*_OWN, *self.columns]

    @property
    def rows(self) -> list[tuple[str, int, str]]:
        """By name, with the species that need no more recording last."""
        rows = [(name, self.so_far[name], self.wanted(self.so_far[name])) for name in self.so_far]
        return sorted(rows, key=lambda row: (row[2] == "done", row[0].casefold()))

    def wanted(self, count: int) -> str:
        if self.rho is None:
            return "tick" if self.ticks else "all"
        return f"{self.rho - count} more" if count < self.rho else "done"

    @property
    def instructions(self) -> list[str]:
        where = f" in each {self.noun}" if self.size else ""
        lines = [f"Mark with x every species found{where}." if self.ticks else f"Count every individual{where}."]
        if self.rho:
            lines = [f"Count each species{where} until it has {self.rho} sightings in all. Those marked done have."]
        if self.rho and not self.size:
            lines.append("Under time put the effort spent on this sheet when a species got there (if you know it).")
        lines.append("Add a row for each new species.")
        if self.size:
            return [*lines, f"Fill the columns in order. If there was nothing to record in a {self.noun} write one 0."]
        return [*lines, "If you spend more or less effort than planned then correct the effort spent."]

    def to_csv(self) -> str:
        facts = {
            "surveysim format": FORMAT_VERSION,
            "shape": SHAPE,
            "method": "tick" if self.ticks else "count",
            "stop at": self.rho,
            "effort before": f"{self.after:.15g}",
            **({"effort per column": f"{self.size:.15g}"} if self.size else {"effort spent": f"{self.effort:.15g}"}),
        }
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows([f"# {name}: {value}"] for name, value in facts.items() if value is not None)
        writer.writerows([f"# {line}"] for line in self.instructions)
        writer.writerow(self.header)
        # A spreadsheet would run some names as formulas, and the reader would take others for remarks.
        blank = [""] * len(self.columns)
        writer.writerows(["'" * (name[0] in "=+-@#`'") + name, *rest, *blank] for name, *rest in self.rows)
        return "\ufeff" + text.getvalue()  # without the mark, Excel garbles accents


def read_field_sheet(table: Table) -> Stage:
    """What was filled in."""
    species, so_far = table.find("species"), table.find("so far")
    in_units, ticks = "effort per column" in table.facts, table.facts.get("method") == "tick"
    rho = _fact(table, "stop at") if "stop at" in table.facts else None
    if table.facts.get("method") not in ("tick", "count") or (rho is not None and (rho % 1 or ticks)):
        raise DataError("the '# method:' line must say tick or count, and '# stop at:' takes a whole count")
    columns = _surveyed(table) if in_units else [table.find("count")]
    if not columns or not (table.cells[:, columns[-1]] != "").any():
        raise DataError("the field sheet has not been filled in yet; if nothing was found, write one 0")
    quiet = table.silent()  # blanks are the rule here
    values = (
        amounts(quiet, columns, in_units=True)[table.cells.codes[:, columns]]
        if ticks
        else whole_numbers(quiet, columns)
    )
    names, places = names_in(table, species, "species")
    names, named = [name.removeprefix("'") for name in names], places >= 0
    table.refuse(~named & values.any(axis=1), species, "names no species, but its row has a record")

    def by_species(rows: Array) -> Array:
        totals = np.zeros((len(names), *rows.shape[1:]), dtype=np.int64)
        np.add.at(totals, places[named], rows[named])
        return totals

    effort = _fact(table, "effort per column") * len(columns) if in_units else _fact(table, "effort spent")
    earlier = by_species(whole_numbers(quiet, [so_far])[:, 0]).tolist()
    if not in_units:
        table.notes.append(f"The field sheet's effort is {effort:g}, as its '# effort spent:' line says.")
    return Stage(
        UnitTable(
            csr_array(by_species(values).T),
            unit_names=[table.names[i] for i in columns],
            species_names=names,
            counted=not ticks,
            ordered=True,
            duration=effort,
            noun=table.names[columns[0]].rpartition(" ")[0] or "unit",
        ),
        in_units,
        None if rho is None else int(rho),
        _times(table, names, places, values[:, 0], effort) if rho and not in_units and "time" in table.names else {},
        _fact(table, "effort before", zero=True),
        {name: count for name, count in zip(names, earlier, strict=True) if count},
    )


def _fact(table: Table, name: str, *, zero: bool = False) -> float:
    try:
        value = float(table.facts[name].replace(",", "."))
    except (KeyError, ValueError):
        value = np.nan
    if not (0 < value < 1e100 or (zero and value == 0)):
        raise DataError(f"a field sheet needs a line '# {name}: NUMBER' above its table, with a number above 0")
    return value


def _surveyed(table: Table) -> list[int]:
    """The columns of units, up to the last that holds anything."""
    columns = [i for i, name in enumerate(table.names) if name.casefold() not in _OWN and not names_remarks(name)]
    filled = np.array([(table.cells[:, i] != "").any() for i in columns], dtype=bool)
    count = np.flatnonzero(filled).max(initial=-1) + 1
    if empty := [table.names[columns[i]] for i in np.flatnonzero(~filled[:count])]:
        table.guess(f"The blank column(s) {listed(empty)} were taken as surveyed; delete any that were not.")
    if count < len(columns):
        table.notes.append(f"The last {len(columns) - count:,} column(s) are blank, and taken as not yet surveyed.")
    return columns[:count]


def _times(table: Table, names: list[str], places: Array, counts: Array, effort: float) -> dict[str, float]:
    times = real_numbers(table, column := table.find("time"))
    table.refuse((times <= 0) | (times > effort), column, f"must be above 0 and at most the effort spent, {effort:g}")
    table.refuse(~np.isnan(times) & (counts == 0), column, "is a time without a count")
    return {names[places[i]]: float(times[i]) for i in np.flatnonzero(~np.isnan(times))}
