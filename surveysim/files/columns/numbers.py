"""Numbers as people write them."""

import contextlib
import re
from collections.abc import Sequence

import numpy as np

from surveysim.errors import LimitError
from surveysim.files.options import option
from surveysim.files.tables.grid import distinct, each
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import MISSING
from surveysim.numerics.arrays import Array
from surveysim.surveys.observation import MAX_COUNT

_PROPORTIONS = "is not a count: these look like proportions; give the numbers of individuals"
_FRACTION = "is not a whole number; counts of individuals are needed, and nothing is rounded"
_TOO_MANY = "takes the counts beyond the limit of 2^53 (about 9e15)"
#: Full-width characters and the minus sign.
_PLAIN = {0xFEE0 + code: code for code in range(33, 127)} | {0x2212: ord("-")}
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?[0-9])(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}'’\s][0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})"
        rf"(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}


def number_in(cell: str, decimal: str) -> float | None:
    """The value of a cell under one decimal mark; NaN if it is missing, None if it is not a number."""
    if cell in MISSING:
        return np.nan
    cell = cell if cell.isascii() else cell.translate(_PLAIN)
    if not _SPELLINGS[decimal].fullmatch(cell) or re.search(rf"[^-+0-9{decimal}].*[eE]", cell):
        return None
    try:
        return float(re.sub(rf"[^-+0-9eE{decimal}]", "", cell).replace(decimal, "."))
    except ValueError:
        return None


def real_numbers(table: Table, column: int) -> Array:
    """A column of numbers; NaN where a cell is missing."""
    cells = table.cells[:, column]
    # A long log has a different time in each row. Once some cells settle the decimal mark, the rest need no study.
    sample = table.sample(column)
    marks = [
        mark for mark in table.options.decimal or ".," if all(number_in(cell, mark) is not None for cell in sample)
    ]
    if cells.size > 1000 and (len(marks) == 1 or (marks and table.delimiter == ",")):
        plain = each(cells) if marks[0] == "." else (cell.replace(".", "?").replace(",", ".") for cell in each(cells))
        with contextlib.suppress(ValueError):
            values = np.fromiter(map(float, plain), float, cells.size)
            if np.isfinite(values).all():
                return values
    return _parse(table, [column], whole=False)[:, 0]


def whole_numbers(
    table: Table, columns: Sequence[int], *, blank: str = "", advice: str = "", summed: bool = True
) -> Array:
    """Counts, with a column for each of ``columns``. A missing cell is 0, unless ``blank`` says why it cannot be.

    The limit is on their sum if they are to be ``summed``, and else on each.
    """
    values = _parse(table, columns, whole=True, advice=advice)
    missing, lone = np.isnan(values), len(columns) == 1
    if missing.any():
        table.refuse(missing & bool(blank), columns, blank)
        unknown = missing & ~np.isin(table.cells[:, list(columns)], ["", "-", "–", "—", "."])
        table.refuse(unknown & lone, columns, "is not a count; write the number, or 0 if there were none")
        # Leaving zeros out is the habit in a wide table; anywhere else a gap may be a slip.
        report = table.guess if unknown.any() or lone else table.notes.append
        report(f"{missing.sum():,} empty or NA cell(s), from row {table.rows[missing.any(axis=1)][0]}, were read as 0.")
        values[missing] = 0
    table.refuse(values < 0, columns, "is negative, and a count cannot be")
    if (broken := values != np.floor(values)).any():
        sums = [values.sum(keepdims=True).ravel(), values.sum(axis=0), values.sum(axis=1)]
        if values.max() <= 1 or any(np.allclose(total, whole, rtol=0.02) for total in sums for whole in (1, 100)):
            table.refuse(broken, columns, _PROPORTIONS)
        grouped = re.search(r"[.,]\d{3}$", table.cells[:, list(columns)][broken][0])
        hint = f"; if it has a thousands separator, give {option('decimal')}" if grouped else ""
        table.refuse(broken, columns, _FRACTION + hint)
    if values.sum() >= MAX_COUNT if summed else values.max(initial=0) > MAX_COUNT:
        table.refuse(values == values.max(), columns, _TOO_MANY, LimitError)
    return values.astype(np.int64)


def _parse(table: Table, columns: Sequence[int], *, whole: bool, advice: str = "") -> Array:
    spellings, places = distinct(table.cells[:, list(columns)].ravel())
    places = places.reshape(-1, len(columns))
    marks = table.options.decimal or (".," if any("." in cell or "," in cell for cell in spellings) else ".")
    readings = {mark: [number_in(cell, mark) for cell in spellings] for mark in marks}
    valid = {mark: np.array(values, dtype=float) for mark, values in readings.items() if None not in values}
    if not valid:
        never = np.array([all(value is None for value in values) for values in zip(*readings.values(), strict=True)])
        if not never.any():
            best = min(readings.values(), key=lambda values: values.count(None))
            odd = np.array([value is None for value in best])
            table.refuse(odd[places], columns, "does not use the same decimal mark as the other numbers")
        cell = spellings[never.argmax()]
        if cell.startswith("="):
            advice = "; it is a formula with no saved result, so open the workbook and save it again"
        elif cell.endswith("%"):
            advice = "; percentages are proportions, and the numbers of individuals are needed"
        table.refuse(never[places], columns, f"is not a number{advice}")
    values = next(iter(valid.values()))
    if len(valid) == 2 and (differ := (valid["."] != valid[","]) & ~np.isnan(values)).any():
        example = spellings[differ.argmax()]
        mark = _likely_mark(table, example, values[~differ], whole=whole)
        if not mark:
            both = " or ".join(f"{reading[differ.argmax()]:g}" for reading in valid.values())
            table.refuse(differ[places], columns, f"may mean {both}; name the decimal mark with {option('decimal')}")
        values = valid[mark]
        if mark not in example or table.delimiter not in (",", None):
            table.guess(f"{example!r} was read as {values[differ.argmax()]:g}; if not, give {option('decimal')}.")
    table.refuse(np.isinf(values)[places], columns, "is too large")
    return values[places]


def _likely_mark(table: Table, example: str, others: Array, *, whole: bool) -> str:
    """The decimal mark, when every number that has a mark reads like 1,234; empty if it cannot be told."""
    usual = "," if table.delimiter == ";" else "."
    if usual in example:
        return "" if whole else usual
    # A thousands separator shows in all the large numbers and in none of the small ones.
    others = others[~np.isnan(others)]
    return usual if whole and others.size and others.max() < 1000 else ""
