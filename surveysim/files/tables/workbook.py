"""From an xlsx workbook to the cells of one sheet."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from surveysim.errors import DataError, LimitError, SurveysimError, unknown_name
from surveysim.files.options import MAX_BYTES, MAX_SHEET_CELLS, Options, option
from surveysim.files.tables.grid import Grid, pack
from surveysim.files.tables.objects import cell_text


def workbook_grid(data: bytes, options: Options) -> Grid:
    """The cells of the chosen sheet, or of the only one that holds a table."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise LimitError(f"the workbook unpacks to more than the limit of {MAX_BYTES // 2**20:,} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            return _read(data, options)
    except SurveysimError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip and XML parsers
        raise DataError(f"this is not a readable xlsx workbook ({error}); save it as xlsx or CSV") from None


def _read(data: bytes, options: Options) -> Grid:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
    name, notes = _choose(book, options.sheet)
    rows = list(_values(book[name]))
    if any(isinstance(cell, str) and cell.startswith("=") for row in rows for cell in row):
        results = _values(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[name])
        # A formula with no saved result stays as text, and is refused where a number is needed.
        rows = [
            [cell if value is None else value for cell, value in zip(row, values + row[len(values) :], strict=True)]
            for row, values in zip(rows, results, strict=True)
        ]
    return Grid(*pack(list(map(cell_text, row)) for row in rows), guesses=notes)


def _choose(book: Any, wanted: str | int | None) -> tuple[str, tuple[str, ...]]:
    names = [sheet.title for sheet in book.worksheets]
    if wanted is not None:
        if str(wanted) in names:
            return str(wanted), ()
        if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
            return names[int(wanted) - 1], ()
        raise DataError(unknown_name("sheet", wanted, names))
    filled = [name for name in names if any(_values(book[name]))]
    if len(filled) > 1:
        # A sheet of remarks beside the data has no numbers, and no second column.
        tables = [name for name in filled if any(map(_is_record, _values(book[name])))]
        if len(tables) != 1:
            raise DataError(f"several sheets hold data ({', '.join(filled)}); choose one with {option('sheet')}")
        return tables[0], (f"Sheet {tables[0]!r} was read; the others hold only text.",)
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
