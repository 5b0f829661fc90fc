"""The top corner of a file, for the user to choose its columns from."""

from typing import Any

import attrs

from surveysim.errors import SurveysimError
from surveysim.files.exports.catalogue import needed_columns
from surveysim.files.exports.kraken import with_header
from surveysim.files.options import Options
from surveysim.files.tables.sources import grid_of
from surveysim.files.tables.trimming import table_of

_ROWS, _COLUMNS, _CHOICES, _LETTERS = 4, 30, 1000, 40
#: What decides the cells. The other options are left out, so that a wrong column still leaves a table to look at.
_FORM = ("header", "keep_totals", "sheet", "encoding", "delimiter")


def preview(given: dict[str, Any]) -> dict[str, Any] | None:
    """Of the first file among the ``given`` values of a command; None if it holds no table."""
    header: list[str] = []

    def wanted(names: list[str]) -> list[int]:  # most columns of a long export are never loaded, but can be chosen
        header.extend(names)
        return needed_columns(attrs.evolve(options, **{x: given[x] for x in given if x.endswith("_column")}), names)

    try:
        options = Options(**{name: given[name] for name in _FORM})
        table = table_of(with_header(grid_of(given["file"][0], options, wanted)), options)
    except (SurveysimError, MemoryError):
        return None
    names = [name or str(place) for place, name in enumerate(table.names, 1)]
    rows = [names[:_COLUMNS], *table.cells[:_ROWS, :_COLUMNS].tolist()]
    return {
        "rows": [[cell[:_LETTERS] + "…" * (len(cell) > _LETTERS) for cell in row] for row in rows],
        "names": (header if set(names) < set(header) else names)[:_CHOICES],
        "length": len(table.cells),
    }
