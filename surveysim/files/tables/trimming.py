"""Finding the table in a grid: its header, and its rows without titles, comments and totals."""

import re
from collections import Counter
from itertools import accumulate, islice, pairwise
from typing import Any

import attrs
import numpy as np

from surveysim.errors import DataError
from surveysim.files.options import Options, option
from surveysim.files.tables.grid import Grid
from surveysim.files.tables.table import FORMAT_VERSION, Table
from surveysim.files.tables.vocabulary import MISSING, TOTAL, is_mark, is_number, is_value, role_of
from surveysim.numerics.arrays import Array
from surveysim.wording import reading as say
from surveysim.wording import reading_roles as ask

_ROW_NAMES = re.compile(r"|Unnamed: 0|\.\.\.1|X|#|row\.?names|index")
_UNIT = re.compile(
    r"|-|[(\[]\D*[)\]]|s|min|h|d|[mck]?m|k?g|%|(second|minute|hour|day|week|year|individual|unit)s|ind\.?"
    r"|[dmy/.-]{8,10}|ms|k?Hz|°[CF]?"
)
_TOP = 40


def table_of(grid: Grid, options: Options) -> Table:
    """The table that a grid holds."""
    filled = (grid.cells.words != "")[grid.cells.codes]
    sizes = filled.sum(axis=1)
    used = np.flatnonzero(sizes)
    notes = list(grid.guesses)
    comments = _comments(grid, used, sizes) if grid.header is None else used[:0]
    facts = _facts([" ".join(grid.cells[row].tolist()) for row in comments[:_TOP]])
    used = np.setdiff1d(used, comments, assume_unique=True)
    if not used.size:
        raise DataError("there is nothing to read: it is empty")
    known = (True if grid.every_name else options.header) if grid.header is None else grid.header
    top = [grid.cells[row].tolist() for row in used[:_TOP]]
    skip, headed = (0, known) if grid.header is not None else _locate(_narrowed(top), used, known)
    if skip:
        notes.append(say.text_skipped("above", [" ".join(filter(None, row)) for row in top[:skip]]))
    names, body = top[skip] if headed else [""] * filled.shape[1], used[skip + bool(headed) :]
    if grid.header is None:
        body = _without_footer(grid, body, sizes, notes)
    if headed and body.size > 1 and grid.header is None and _goes_on(grid, used[skip], body, filled):
        upper = accumulate(names, lambda before, name: name or before)
        names = [
            " ".join(dict.fromkeys(filter(None, x))) if x[1] else own
            for own, x in zip(names, zip(upper, top[skip + 1], strict=True), strict=True)
        ]
        notes.append(say.header_joined(names[-1]))
        body = body[1:]
    elif headed and body.size:
        names = _aligned(grid, names, int(grid.widths[used[skip]]), body, filled)
    columns = [i for i, holds in enumerate(filled[body].any(axis=0)) if holds or names[i]]
    whole = body.size and body[-1] - body[0] + 1 == body.size
    cells = grid.cells.part(np.s_[body[0] : body[-1] + 1] if whole else body)
    cells = cells if len(columns) == filled.shape[1] else cells.part(np.s_[:, columns])
    names, options = [names[i] for i in columns], _declared(facts, options)
    table = Table(cells, body + grid.first_row, names, options, grid.delimiter, notes, list(grid.guesses), facts)
    table.merged = grid.merged
    if headed:
        _tidy_header(table, int(used[skip]) + grid.first_row, certain=bool(known and not grid.every_name))
    if not options.keep_totals:
        _drop_totals(table)
    return table


def _comments(grid: Grid, used: Array, sizes: Array) -> Array:
    """The rows that are remarks. "#OTU ID" is a header, and "#12,3" a species."""
    marked = used[np.isin(grid.cells.words.astype("U1"), ["#", "`"])[grid.cells.codes[used, 0]]]

    def is_remark(row: int) -> bool:
        cells = grid.cells[row].tolist()
        if sizes[row] == 1:
            return not re.match(r"#(N/A|[A-Z/0]+[!?]|\d+)$", cells[0])
        return cells[0].startswith("# ") and not role_of(cells[0])[0] and not all(map(is_number, cells[1 : sizes[row]]))

    return np.array([row for row in marked if is_remark(row)], dtype=int)


def _facts(comments: list[str]) -> dict[str, str]:
    return {x[1].lower(): x[2] for line in comments if (x := re.match(r"#\s*([A-Za-z ]+):\s*(\{.*\}|\S+)", line))}


def _declared(facts: dict[str, str], options: Options) -> Options:
    """The options, with what the file says of itself."""
    if (version := facts.get("surveysim format")) is None:
        return options
    if version != str(FORMAT_VERSION):
        raise DataError(f"the file has format {version}, and this surveysim reads format {FORMAT_VERSION}; upgrade it")
    try:
        stated: dict[str, Any] = {x: float(facts[x].replace(",", ".")) for x in ("duration", "rho") if x in facts}
    except ValueError:
        raise DataError("the '# duration:' and '# rho:' lines must each hold a number") from None
    stated |= {"shape": facts.get("shape", "").lower() or None, "start": 0}
    return attrs.evolve(options, **{name: value for name, value in stated.items() if getattr(options, name) is None})


def _narrowed(top: list[list[str]]) -> list[list[str]]:
    """The first rows in no more columns than it takes to tell a header."""
    columns = list(islice((i for i, cells in enumerate(zip(*top, strict=True)) if any(cells)), 200))
    return [row[: columns[-1] + 1] for row in top]


def _locate(top: list[list[str]], numbers: Array, known: bool | None) -> tuple[int, bool]:
    """How many rows lie above the table, and whether it starts with a header."""
    if known is False:
        return 0, False
    rows = [[cell for cell in row if cell] for row in top]
    width = Counter(map(len, rows[::-1])).most_common(1)[0][0]
    if any(map(is_mark, {cell for row in rows for cell in row[1:]})):
        width = max(width, 2)  # most rows of a table of ticks may hold a name alone
    valued = [any(map(is_value, row)) for row in rows]
    for i, row in enumerate(rows):
        if all(map(is_value, row)) and len(row) >= width:
            break
        if not valued[i] and len(row) >= width - 1 and sum(bool(role_of(cell)[0]) for cell in row) >= min(2, width):
            return i, True
    start = 0
    for i, row in enumerate(rows[:-1]):
        apart = numbers[i + 1] > numbers[i] + 1 and not valued[i + 1] and valued[-1]
        lone = len(row) == 1 and (width > 1 or (not valued[i + 1] and valued[-1]))
        corner = not top[i][0] and bool(top[i + 1][0]) and valued[i + 1]
        # Headings that span several columns leave gaps, in the row above the real header.
        apart |= len(row) < width == len(rows[i + 1]) > 2 and not (valued[i] or valued[i + 1]) and valued[-1]
        if is_number(row[0]) or not (apart or (lone and not corner and not (valued[i + 1] and role_of(row[0])[0]))):
            break
        start = i + 1
    first, below = top[start], top[start + 1 :]
    lead = next(i for i in range(len(first)) if any(row[i] for row in top[start:]))
    labelled = any(
        role_of(x)[0] in ("species", "site") and all(row[i] != x for row in below)
        for i, x in enumerate(first[: lead + 6])
        if i == lead or len(first) > 6
    )
    # Samples may be headed by their numbers or dates.
    last = [x for x in first[lead + 1 :] if x][-6:]
    rising = len(last) > 4 and all(map(str.isdecimal, last)) and all(0 < int(b) - int(a) < 3 for a, b in pairwise(last))
    dated = len(last) > 2 and all(is_value(x) and not is_number(x) for x in last[-3:])
    labelled |= (rising or dated) and not is_value(first[lead]) and len(below) > 2
    named = [i for i, x in enumerate(first) if x not in MISSING and not is_value(x) and not is_mark(x)]
    labelled |= len(first) > 6 < len(below) and any(all(is_number(row[i]) for row in below) for i in named)
    corner = not first[lead] and len(rows[start]) > 1 and all(row[lead] for row in below)
    words = not valued[start] and not all(cell in MISSING for cell in first)
    ticked = (
        len(first) > 2 and not any(map(is_mark, first)) and any(map(is_mark, {x for row in below for x in row[1:]}))
    )
    if words and not any(valued[start:]) and not known:
        return start, ticked or any(role_of(cell)[0] for cell in first)
    return start, bool(known or words or labelled or corner)


def _without_footer(grid: Grid, body: Array, sizes: Array, notes: list[str]) -> Array:
    """Without lone remarks that stand apart, below a table of several columns or of numbers."""
    gaps = np.flatnonzero(np.diff(body) > 1)
    for gap in gaps[gaps >= body.size - 11]:
        tail = body[gap + 1 :]
        texts = ["".join(grid.cells[row].tolist()) for row in tail]
        tabular = sizes[body[gap]] > 1 or is_number("".join(grid.cells[body[gap]].tolist()))
        if tabular and (sizes[tail] == 1).all() and not any(map(is_value, texts)):
            notes.append(say.text_skipped("below", texts))
            return body[: gap + 1]
    return body


def _goes_on(grid: Grid, header: int, body: Array, filled: Array) -> bool:
    """Whether the row below the header is its second line: headings span its cells, and it has no label of its own."""
    upper, lower = grid.cells.codes[[header, body[0]]]
    lead = int(filled[header].argmax())
    unlabelled = (not filled[body[0], lead] and filled[body[1:], lead].mean() > 0.9) or upper[lead] == lower[
        lead
    ] in grid.merged
    return bool(unlabelled and (filled[body[0], lead:] & ~filled[header, lead:]).any())


def _aligned(grid: Grid, names: list[str], length: int, body: Array, filled: Array) -> list[str]:
    """The header over its columns. R's write.table gives the column of row names no header cell."""
    beyond = filled[body, length:].any(axis=1)
    if not beyond.any() or grid.delimiter is None:
        return names
    shifted = (grid.widths[body] == length + 1).all() and beyond.all()
    shifted &= role_of(names[0])[0] != "species" or is_number(grid.cells[body[0], 0])
    if shifted and len(set(grid.cells[body, 0].tolist())) == body.size:
        return ["", *names[:-1]]
    row = body[beyond.argmax()]
    raise DataError(
        f"row {row + grid.first_row} has {grid.widths[row]} cells, but the header has {length}; "
        f"put quotes around a name or number that holds {grid.delimiter!r}, or give {option('delimiter')}"
    )


def _tidy_header(table: Table, row: int, *, certain: bool) -> None:
    repeated = np.flatnonzero(table.cells[:, -1] == table.names[-1]) if table.names[-1] else np.zeros(0, dtype=int)
    repeated = repeated[(table.cells[repeated] == np.array(table.names, dtype=table.cells.words.dtype)).all(axis=1)]
    if repeated.size:
        table.notes.append(say.rows_skipped(table.rows[repeated].tolist(), "the header again"))
        table.keep(~np.isin(np.arange(len(table.cells)), repeated))
    if not certain and len(table.cells) > 1 and table.width > 1 and all(map(_UNIT.fullmatch, table.cells[0].tolist())):
        table.notes.append(say.rows_skipped(table.rows[:1].tolist(), "units of measurement"))
        table.keep(np.arange(len(table.cells)) > 0)
    if table.width > 1 and _ROW_NAMES.fullmatch(table.names[0]):
        table.names[0] = ""  # an option may still call it by its name in the header
    if not certain and table.width < 3 and not any(role_of(name)[0] or name in ("x", "V1") for name in table.names):
        table.guess(say.header_guessed(row, table.names))


def _drop_totals(table: Table) -> None:
    """Drop the totals rows at either end. One among the data may be a subtotal or a species."""
    marked, words = np.zeros(len(table.cells), dtype=bool), table.cells.words
    totals = np.isin(words.astype("U2"), ["Σ", "To", "to", "TO", "Su", "su", "SU", "Gr", "gr", "GR", "Ge", "GE"])
    totals[totals] = [TOTAL.fullmatch(word) is not None for word in words[totals].tolist()]
    for column in range(min(table.width, 3)):
        marked |= totals[table.cells.codes[:, column]]
    if not marked.any():
        return
    data = np.flatnonzero(~marked)
    if data.size and (inner := np.flatnonzero(marked[data[0] : data[-1]])).size:
        table.doubt(ask.doubt_total(f"row {table.rows[data[0] + inner[0]]}", summed=False))
    table.notes.append(say.rows_skipped(table.rows[marked].tolist(), "totals"))
    table.keep(~marked)
