"""The lines above the table of a field sheet: its numbers, and its goal."""

from typing import Any

import numpy as np

from surveysim.errors import DataError
from surveysim.files.tables.table import Table

LINES_MISSING = (
    "this is a field sheet, but the lines above its table that begin with '#' are missing; copy them from the "
    "field-sheet.csv that the plan wrote"
)
#: What a sheet may say of its goal, and the type of each. A word is never a module's name, so no sheet runs code.
_GOAL = {
    **dict.fromkeys(("new_species", "species_in_all", "units", "ignore_below"), int),
    **dict.fromkeys(("coverage", "share_of_species", "discovery_rate", "rarity", "assurance"), float),
    **dict.fromkeys(("effort", "out_of", "relative_error", "interval_width", "level"), float),
    **dict.fromkeys(("target", "family"), str),
}


def sheet_fact(table: Table, name: str, *, zero: bool = False) -> float:
    try:
        value = float(table.facts[name].replace(",", "."))
    except (KeyError, ValueError):
        value = np.nan
    if not (0 < value < 1e100 or (zero and value == 0)):
        raise DataError(f"a field sheet needs a line '# {name}: NUMBER' above its table, with a number above 0")
    return value


def stated_goal(table: Table) -> dict[str, Any]:
    goal: dict[str, Any] = {}
    for line, text in table.facts.items():
        if not line.startswith("goal "):
            continue
        if (kind := _GOAL.get(name := line.removeprefix("goal ").replace(" ", "_"))) is None:
            raise DataError(f"'# {line}:' is no goal that a field sheet can hold; correct the line, or delete it")
        if (kind is int and sheet_fact(table, line) % 1) or (kind is str and ":" in text):
            raise DataError(f"'# {line}:' cannot be {text!r}; correct the line, or delete it")
        goal[name] = text if kind is str else kind(sheet_fact(table, line))
    return goal
