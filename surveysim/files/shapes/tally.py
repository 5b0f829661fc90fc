"""The record of a user's ``TallySurvey``, as ``write_observation`` writes it."""

import json

import numpy as np

from surveysim.errors import DataError
from surveysim.files.columns.numbers import whole_numbers
from surveysim.files.shapes.layout import Contents, Layout
from surveysim.files.tables.table import Table
from surveysim.surveys.registry import design_named


def read_tally(table: Table, layout: Layout) -> Contents:
    """A row per cell of the design that the file names."""
    try:
        make, settings = design_named(table.facts.get("design")), dict(json.loads(table.facts.get("settings", "{}")))
        record = make.from_settings(**settings).record  # type: ignore[attr-defined]
    except (ValueError, TypeError, AttributeError) as error:
        raise DataError(
            f"the '# design:' and '# settings:' lines must describe a TallySurvey that is defined or imported: {error}"
        ) from None
    cells, species = whole_numbers(table, [table.find("cell"), table.find("species")], blank="is not a number").T
    table.refuse(cells != np.arange(cells.size) + 1, table.find("cell"), "is out of turn: the cells run 1, 2, 3, ...")
    return Contents(record(species))
