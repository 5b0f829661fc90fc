"""The table of roles as the page shows it: each column with its role, the reason, and a few of its cells."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from surveysim.errors import SurveysimError
from surveysim.files.exports.catalogue import needed_columns
from surveysim.files.exports.kraken import with_header
from surveysim.files.options import Options
from surveysim.files.roles.account import UNUSED, Role
from surveysim.files.tables.sources import grid_of
from surveysim.files.tables.trimming import table_of

_CELLS, _LETTERS, _SAMPLED = 3, 24, 2000
#: What decides the cells. The other options are left out, so that a wrong column still leaves a table to look at.
_FORM = ("header", "keep_totals", "sheet", "encoding", "delimiter")


def preview(given: dict[str, Any], roles: Sequence[Role]) -> list[dict[str, Any]]:
    """Of the first file among the ``given`` values of a command. There are no ``roles`` if none could be found."""
    try:
        options = Options(**{name: given[name] for name in _FORM})
        table = table_of(with_header(grid_of(given["file"][0], options, partial(needed_columns, options))), options)
    except (SurveysimError, MemoryError):
        return []
    places = {label: i for i, label in enumerate(table.labels)}

    def cells(column: str) -> dict[str, Any]:
        if (i := places.get(column)) is None:  # most columns of a long export are never loaded
            return {"cells": [], "numeric": False}
        some = list(dict.fromkeys(table.sample(i)))[:_CELLS] if i < _SAMPLED else []
        some = [cell[:_LETTERS] + "…" * (len(cell) > _LETTERS) for cell in some]
        return {"cells": some, "numeric": table.is_numeric(i, marks=True)}

    rows = [x._asdict() for x in roles] or [{"column": x, "role": UNUSED, "reason": ""} for x in table.labels]
    return [row | cells(row["column"]) for row in rows]
