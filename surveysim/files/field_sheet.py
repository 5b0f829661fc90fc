"""The field sheet as it comes back: what was filled in, and the goal that it was made for."""

import re

import attrs
import numpy as np
from scipy.sparse import csr_array

from surveysim.errors import DataError
from surveysim.files.columns.names import names_in
from surveysim.files.columns.numbers import amounts, real_numbers, whole_numbers
from surveysim.files.columns.taxa import species_among
from surveysim.files.sheet_facts import LINES_MISSING, sheet_fact, stated_goal
from surveysim.files.sheet_writing import OWN
from surveysim.files.tables.grid import Labels, distinct
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import TOTAL, names_remarks
from surveysim.numerics.arrays import Array, bincount
from surveysim.surveys.designs.unit_table import UnitTable
from surveysim.surveys.stages.joining import Stage
from surveysim.wording import sheets as words

_NUMBERED = re.compile(r"(.+) (\d+)")


def read_field_sheet(table: Table) -> Stage:
    """What was filled in."""
    species, so_far = table.find("species"), table.find("so far")
    if "method" not in table.facts and "effort before" not in table.facts:
        table.facts |= _facts_from_header(table)
    in_units, ticks = "effort per column" in table.facts, table.facts.get("method") == "tick"
    rho = sheet_fact(table, "stop at") if "stop at" in table.facts else None
    if table.facts.get("method") not in ("tick", "count") or (rho is not None and (rho % 1 or ticks)):
        raise DataError("the '# method:' line must say tick or count, and '# stop at:' takes a whole count")
    columns = _surveyed(table) if in_units else [table.find("count")]
    if not columns or not (table.cells[:, columns[-1]] != "").any():
        raise DataError("the field sheet has not been filled in yet; if nothing was found, write one 0")
    quiet = attrs.evolve(table.silent(), doubts=table.doubts)  # blanks are the rule here, and need no note
    values = (
        amounts(quiet, columns, in_units=True)[table.cells.codes[:, columns]]
        if ticks
        else whole_numbers(quiet, columns)
    )
    names, places = names_in(table, species, "species")
    names, named = [name.removeprefix("'") for name in names], places >= 0
    table.refuse(~named & values.any(axis=1), species, "names no species, but its row has a record")
    before = whole_numbers(quiet, [so_far])[:, 0]
    names, places = _species(table, (names, places), before > 0, values.sum(axis=1) > 0)
    named = places >= 0

    def by_species(rows: Array) -> Array:
        totals = np.zeros((len(names), *rows.shape[1:]), dtype=np.int64)
        np.add.at(totals, places[named], rows[named])
        return totals

    effort = sheet_fact(table, "effort per column") * len(columns) if in_units else sheet_fact(table, "effort spent")
    earlier = by_species(before).tolist()
    if not in_units:
        table.notes.append(words.sheet_effort(effort))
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
        sheet_fact(table, "effort before", zero=True),
        {name: count for name, count in zip(names, earlier, strict=True) if count},
        stated_goal(table),
    )


def _species(table: Table, labels: Labels, known: Array, recorded: Array) -> Labels:
    """New names under the rules that the earlier ones were read with, judged together with those."""
    names, places = labels
    old, used = (bincount(places[rows & (places >= 0)], minlength=len(names)) for rows in (known, known | recorded))
    species, codes = species_among(attrs.evolve(table, notes=[], guesses=[], left_out=[]), names, used)
    earlier = {code: name for name, code, is_old in zip(names, codes.tolist(), old, strict=True) if is_old}
    kept = [
        name if is_old else "" if code < 0 else earlier.get(code, species[code])
        for name, code, is_old in zip(names, codes.tolist(), old, strict=True)
    ]
    dropped = [i for i, name in enumerate(kept) if not name]
    table.report("not a species", used[dropped].sum(), (names[i] for i in dropped))
    if merged := tuple(name for name, own in zip(names, kept, strict=True) if own not in ("", name) and own in names):
        table.notes.append(words.sheet_names_merged(merged))
    species, codes = distinct(["", *kept])
    return species[1:], codes[places + 1] - 1


def _facts_from_header(table: Table) -> dict[str, str]:
    """For a sheet that was typed up from paper. Its columns say where it goes on, if they are numbered units."""
    first = next((_NUMBERED.fullmatch(name) for name in table.names if name.casefold() not in OWN), None)
    wanted = set(table.cells[:, table.find("to record")].tolist()) - {""}
    if first is None or not int(first[2]) or wanted not in ({"tick"}, {"all"}):
        raise DataError(LINES_MISSING)
    table.guess(words.sheet_lost_its_lines(int(first[2]) - 1, first[1]))
    method = "tick" if wanted == {"tick"} else "count"
    return {"method": method, "effort before": str(int(first[2]) - 1), "effort per column": "1"}


def _surveyed(table: Table) -> list[int]:
    """The columns of units, up to the last that holds anything."""
    columns = [i for i, name in enumerate(table.names) if name.casefold() not in OWN and not names_remarks(name)]
    if totals := [i for i in columns if TOTAL.fullmatch(table.names[i]) or _adds_up(table, i, columns)]:
        table.notes.append(words.sheet_totals(tuple(table.names[i] or table.title(i) for i in totals)))
    columns = [i for i in columns if i not in totals]
    filled = np.array([(table.cells[:, i] != "").any() for i in columns], dtype=bool)
    count = np.flatnonzero(filled).max(initial=-1) + 1
    if empty := [table.names[columns[i]] for i in np.flatnonzero(~filled[:count])]:
        table.guess(words.sheet_blank_columns(tuple(empty)))
    if count < len(columns):
        table.notes.append(words.sheet_columns_to_come(int(len(columns) - count)))
    return columns[:count]


def _adds_up(table: Table, column: int, columns: list[int]) -> bool:
    """Whether a last column, with a name of the user's own, holds the sum or the number of the entries before it."""
    if column != columns[-1] or len(columns) < 3 or _NUMBERED.fullmatch(table.names[column]):
        return False
    rows = table.cells[:, columns].tolist()
    sums = [sum(int(x) if x.isdecimal() else bool(x) for x in row[:-1]) for row in rows]
    return max(sums, default=0) > 1 and sums == [int(x[-1]) if x[-1].isdecimal() else -bool(x[-1]) for x in rows]


def _times(table: Table, names: list[str], places: Array, counts: Array, effort: float) -> dict[str, float]:
    times = real_numbers(table, column := table.find("time"))
    table.refuse((times <= 0) | (times > effort), column, f"must be above 0 and at most the effort spent, {effort:g}")
    table.refuse(~np.isnan(times) & (counts == 0), column, "is a time without a count")
    return {names[places[i]]: float(times[i]) for i in np.flatnonzero(~np.isnan(times) & (places >= 0))}
