"""From an xlsx workbook to the cells of one sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from surveysim.errors import DataError, LimitError, SurveysimError, unknown_name
from surveysim.files.options import MAX_SHEET_CELLS, check_bytes, option
from surveysim.files.tables.grid import Cells, Grid, pack
from surveysim.files.tables.objects import cell_text
from surveysim.wording import reading as say

#: A formula whose saved result is empty text, which openpyxl does not tell from one that has none.
_EMPTY_RESULT = re.compile(rb'\br="([A-Z]+)(\d+)"[^>]*t="str"[^>]*><f[^>]*>(?:[^<]*</f>)?<v(?:/>|></v>)')


def workbook_grid(data: bytes, sheet: str | int | None) -> Grid:
    """The cells of the chosen sheet, or of the only visible one that holds a table."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_bytes(sum(entry.file_size for entry in archive.infolist()))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            return _read(data, sheet)
    except (SurveysimError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip and XML parsers
        raise DataError(f"this is not a readable xlsx workbook ({error}); save it as xlsx or CSV") from None


def _read(data: bytes, sheet: str | int | None) -> Grid:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
    name, notes = _choose(book, sheet)
    rows = [list(map(_formula_text, row)) for row in _values(book[name])]
    with book[name]._get_source() as source:  # the fast reader offers neither merged ranges nor kinds of formula
        xml = source.read()
    if re.search(rb"<(\w+:)?f[ >/]", xml):
        results = _values(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[name])
        # A formula with no saved result stays as text, and is refused where a name or a number is needed.
        rows = [
            [cell if value is None else value for cell, value in zip(row, values + row[len(values) :], strict=True)]
            for row, values in zip(rows, results, strict=True)
        ]
        for column, row in _EMPTY_RESULT.findall(xml):
            rows[int(row) - 1][openpyxl.utils.column_index_from_string(column.decode()) - 1] = ""
    while rows and not rows[-1]:  # formatting may reach to the sheet's last row
        rows.pop()
    cells, widths = pack(list(map(cell_text, row)) for row in rows)
    ranges = [x.decode() for x in re.findall(rb"""<(?:\w+:)?mergeCell +ref=["']([A-Z]+\d+:[A-Z]+\d+)""", xml)]
    merged, copies = dict[int, str](), []
    for span in ranges:
        left, top, _, bottom = openpyxl.utils.range_boundaries(span)
        first = cells.codes[top - 1, left - 1] if top <= len(cells) and left <= cells.codes.shape[1] else 0
        if first < cells.words.size and cells.words[first]:
            # Down its rows only: a title that spans the columns is still a lone cell.
            copies.append(first)
            cells.codes[top - 1 : bottom, left - 1] = code = cells.words.size + len(merged)
            merged[code] = span
    cells = Cells(cells.codes, np.concatenate([cells.words, cells.words[copies]]))
    return Grid(cells, widths, guesses=notes, merged=merged)


def _formula_text(cell: Any) -> Any:
    """Array formulas and data tables come as objects, and other formulas as their text."""
    return getattr(cell, "text", None) or "=TABLE()" if hasattr(cell, "ref") else cell


def _choose(book: Any, wanted: str | int | None) -> tuple[str, tuple[str, ...]]:
    names = [sheet.title for sheet in book.worksheets]
    visible = [name for name in names if book[name].sheet_state == "visible"]
    if wanted is not None:
        if str(wanted) in names:
            return str(wanted), ()
        if str(wanted).isdecimal() and 1 <= int(wanted) <= len(visible):
            return visible[int(wanted) - 1], ()
        raise DataError(unknown_name("sheet", wanted, names))
    filled = [name for name in visible if any(_values(book[name]))]
    if not filled and (hidden := [name for name in names if name not in visible]):
        raise DataError(f"no visible sheet holds data; read a hidden one ({', '.join(hidden)}) with {option('sheet')}")
    if len(filled) > 1:
        # A sheet of remarks beside the data has no numbers, and no second column.
        tables = [name for name in filled if any(map(_is_record, _values(book[name])))]
        if len(tables) != 1:
            raise DataError(f"several sheets hold data ({', '.join(filled)}); choose one with {option('sheet')}")
        return tables[0], (say.part_chosen(tables[0], archive=False),)
    return (filled or names)[0], ()


def _is_record(row: list[Any]) -> bool:
    return len(row) > 1 or any(not isinstance(cell, str) for cell in row)


def _values(sheet: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # some programs declare a wrong size, which would cut the table short
    cells = 0
    for values in sheet.iter_rows(values_only=True):
        row = list(values)
        if (cells := cells + max(len(row), 1)) > MAX_SHEET_CELLS:
            raise LimitError(f"the sheet has more than the limit of {MAX_SHEET_CELLS:,} cells; save it as CSV")
        while row and row[-1] is None:
            row.pop()
        yield row
