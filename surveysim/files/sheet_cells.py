"""Finding the table of a field sheet, however a spreadsheet program or a typist has left it."""

import re
from itertools import zip_longest

import numpy as np

from surveysim.errors import DataError
from surveysim.files.options import Options
from surveysim.files.sheet_writing import CHECKPOINTS, FURTHER, OWN, SHAPE, SHEET_FORMAT, TALLY
from surveysim.files.tables.grid import Grid, pack
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import TOTAL
from surveysim.wording import sheets as words

_TOP = 40
_FACT = re.compile(r"#\s*([A-Za-z ]+):\s*(.*?)[\s,;]*")
_HEADER = re.compile(r'"?species ?[,;] ?so far ?[,;] ?to record\b', re.IGNORECASE)
_CHECKPOINTS = re.compile(rf'"?{FURTHER}\s.*[,;] ?{TALLY}\b', re.IGNORECASE)
#: A whole line of the sheet in one cell. The name may hold commas, and has lost its quotes.
_LINE = re.compile(r'"?(.*?)"?,(\d*),(tick|all|done|\d+ more|)(?:,(.*))?')


def sheet_table(grid: Grid, options: Options) -> Table | None:
    """None if the grid is no field sheet. One is known by its '# shape:' line, by its header, or by the options."""
    top = [",".join(row) for row in grid.cells[:_TOP, :4].tolist()]
    header = next((i for i, line in enumerate(top) if _is_header(line.lstrip(","))), None)
    facts = {x[1].strip().lower(): x[2] for line in top[:header] if (x := _FACT.fullmatch(line.lstrip(",")))}
    declared = SHAPE in (facts.get("shape", "").lower(), options.shape)
    if not declared and (header is None or options.shape is not None):
        return None
    if (version := facts.get("surveysim format", "1")) not in map(str, range(1, SHEET_FORMAT + 1)):
        raise DataError(
            f"the field sheet has format {version}, and this surveysim reads up to {SHEET_FORMAT}; upgrade it"
        )
    if header is None:  # its columns were moved, and are then found by name
        header = next((i for i, line in enumerate(top) if line.strip(",") and not line.startswith("#")), len(top))
    rows, notes = grid.cells[header:].tolist(), [*grid.guesses]
    if not rows:
        raise DataError("the field sheet has no table; its header should be: species, so far, to record, ...")
    numbers = np.arange(len(rows)) + header + grid.first_row
    if grid.delimiter == "," and re.search(r"[;\t]", _last(rows[0])):
        rows = [
            re.split(r"[;\t]", ",".join(row[:width])) for row, width in zip(rows, grid.widths[header:], strict=True)
        ]
    if _CHECKPOINTS.match(",".join(rows[0]).lstrip(",")):
        facts["method"] = CHECKPOINTS
    by_checkpoint = facts.get("method") == CHECKPOINTS
    if _is_header(rows[0][0]):
        rows = [rows[0][0].split(","), *map(_unsplit_checkpoint if by_checkpoint else _unsplit, rows[1:])]
        notes.append(words.sheet_was_unsplit())
    cells, _ = pack(rows)
    filled = (cells.words != "")[cells.codes]
    cells = cells.part(np.s_[:, filled.any(axis=0)])
    table = Table(cells, numbers, cells[0].tolist(), options, grid.delimiter, notes, [*grid.guesses], facts)
    if by_checkpoint:
        table.keep(np.array([i > 0 and not row[0].startswith("# ") for i, row in enumerate(rows)]))
        return table
    names, wanted = (cells[:, table.find(name)].tolist() for name in (OWN[0], OWN[2] if OWN[2] in table.names else 1))
    totals = [bool(TOTAL.fullmatch(name)) and (not x or x == name) for name, x in zip(names, wanted, strict=True)]
    remarks = [name.startswith("# ") or name.casefold() == OWN[0] for name in names]
    if any(totals):
        table.notes.append(words.sheet_totals(tuple(x for x, total in zip(names, totals, strict=True) if total)))
    table.keep(filled.any(axis=1) & ~np.array(totals) & ~np.array(remarks) & (np.arange(len(names)) > 0))
    return table


def _is_header(line: str) -> bool:
    return bool(_HEADER.match(line) or _CHECKPOINTS.match(line))


def _last(row: list[str]) -> str:
    return next((cell for cell in reversed(row) if cell), "")


def _unsplit(row: list[str]) -> list[str]:
    """Where lists are separated by semicolons, each line opens in one cell, and people fill the cells to its right."""
    line = _LINE.fullmatch(row[0])
    name, so_far, wanted, inside = line.groups("") if line else (row[0], "", "", "")
    return [name, so_far, wanted, *(a or b for a, b in zip_longest(inside.split(","), row[1:], fillvalue=""))]


def _unsplit_checkpoint(row: list[str]) -> list[str]:
    effort, _, inside = row[0].partition(",")
    return [effort, inside or "".join(row[1:2])]
