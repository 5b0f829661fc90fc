"""Numbers as people write them."""

import contextlib
import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from surveysim.errors import DataError, LimitError
from surveysim.files.options import option
from surveysim.files.tables.grid import distinct, each
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import ABSENT, COVER_CLASS, MISSING, PRESENT, UNSAVED, is_mark
from surveysim.numerics.arrays import Array, bincount
from surveysim.surveys.observation import MAX_COUNT
from surveysim.wording import reading as say
from surveysim.wording import reading_roles as ask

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
    words = _Words(table, [column])
    return words.by_code(_parse(words, words.spellings, whole=False))[table.cells.codes[:, column]]


def whole_numbers(table: Table, columns: Sequence[int], *, blank: str = "", summed: bool = True) -> Array:
    """Counts, with a column for each of ``columns``. A missing cell is 0, unless ``blank`` says why it cannot be.

    The limit is on their sum if they are to be ``summed``, and else on each.
    """
    words = _Words(table, columns)
    values = _whole(words, _filled(words, _parse(words, words.spellings, whole=True), blank), summed=summed)
    return values[table.cells.codes[:, columns]]


def amounts(table: Table, columns: Sequence[int], *, in_units: bool, unknown: int = 0, blank: bool = True) -> Array:
    """The individuals that each of the table's words stands for in these columns; a presence is 1.

    Only a table ``in_units`` can do without counts. A cell that gives no number is guessed to be ``unknown``, and an
    empty one is such a cell unless it may be ``blank`` for 0. ``table.measure`` is set to what was found.
    """
    words = _Words(table, columns)
    classes = np.array([COVER_CLASS.fullmatch(cell) is not None for cell in words.spellings], dtype=bool)
    ticks = np.array([cell.casefold() in PRESENT for cell in words.spellings], dtype=bool) | classes
    spellings = ["0" if x.casefold() in ABSENT else "1" if is_mark(x) else x for x in words.spellings]
    if ticks.any() and len(columns) > 1:
        spellings = [cell or "0" for cell in spellings]
    shares = in_units and any(cell.endswith("%") for cell in spellings)
    spellings = [cell.removesuffix("%").strip() for cell in spellings] if shares else spellings
    presence = table.options.presence or table.measure == "presences" or (in_units and (shares or classes.any()))
    graded = np.array([x not in MISSING and x[0].isalpha() and not is_mark(x) for x in words.spellings], dtype=bool)
    if in_units and _mark_presence(words, graded):  # such as DAFOR, whose A is no absence
        if not (presence or table.any_amount):
            table.doubt(ask.doubt_classes(list(compress(words.spellings, graded))), "--presence")
        presence, spellings = True, ["0" if x in (*MISSING, "0") else "1" for x in words.spellings]
    elif in_units:
        spellings = _mended(words, spellings, 1 if presence else unknown, blank=blank)
    values = _filled(words, _parse(words, spellings, whole=not presence), "" if blank else "gives no count")
    if (broken := values != np.floor(values)).any() and in_units and not presence:
        # A few fractions among counts may be slips, and a column that is called a count holds no cover.
        common = len(columns) > 1 and words.cells[broken].sum() >= max(3, words.cells[values > 0].sum() / 10)
        if not table.any_amount and ((proportions := _are_proportions(words, values)) or not common):
            table.doubt(ask.doubt_fractions(*table.place(words.where(broken), columns), proportions), "--presence")
        presence = True
    if presence or (in_units and ticks.any() and values.max() <= 1):
        table.measure = "presences" if presence or len(columns) > 1 else "records"
        table.guess(say.read_as_presences())
        values = np.minimum(np.ceil(values), 1)
    elif ticks.any():
        table.measure = "minimum"
        table.guess(say.present_not_counted(int(words.cells[ticks].sum())))
    counts = _whole(words, values)
    factor, found = int(np.gcd.reduce(counts)), int(words.cells[values > 0].sum())
    # By chance, all of so many counts would share the factor less than once in a million times.
    if factor > 1 and found * np.log10(factor) > 6 and found >= 8 and np.unique(values).size > 3:
        table.guess(say.scaled_counts(factor, presence := in_units and not table.options.count_column))
        table.measure, counts = ("presences", counts.clip(max=1)) if presence else (table.measure, counts)
    return counts


def _mark_presence(words: "_Words", worded: Array) -> bool:
    """Whether the ``worded`` spellings are no slips: they are common, or are all that some column holds."""
    if not worded.any():
        return False
    if words.cells[worded].sum() > max(2, 0.3 * words.cells[np.array(words.spellings) != ""].sum()):
        return True
    numbers, _, others = words.table.kinds[words.columns].T
    return len(words.columns) > 1 and bool(np.any((others > 1) & (numbers == 0) & words.where(worded).any(axis=0)))


def _mended(words: "_Words", spellings: list[str], unknown: int, *, blank: bool) -> list[str]:
    """The spellings, with a guess for cells such as "20+", "many" and "?"."""
    gaps = ("", "-", "–", "—", ".") * blank if len(words.columns) == 1 else MISSING

    def is_odd(cell: str) -> bool:
        if cell.isdecimal() or cell in gaps or cell.startswith("="):
            return False
        return not any((value := number_in(cell, mark)) is not None and value >= 0 for mark in ".,")

    if not (odd := np.array(list(map(is_odd, spellings)), dtype=bool)).any():
        return spellings
    place, cells = words.table.place(words.where(odd), words.columns)[0], list(compress(words.spellings, odd))
    words.table.doubt(ask.doubt_cells(place, cells, int(words.cells[odd].sum()), unknown))
    held = (re.match(r"[^\d-]{0,4}(\d+)(?![.,]?\d)", x) for x in spellings)
    return [(x[1] if x else str(unknown)) if bad else cell for cell, bad, x in zip(spellings, odd, held, strict=True)]


class _Words:
    """The distinct cells of some columns. ``cells`` says how often each occurs."""

    def __init__(self, table: Table, columns: Sequence[int]) -> None:
        self.table, self.columns, size = table, list(columns), table.cells.words.size
        tally = np.zeros(size, dtype=np.int64)
        for block in table.cells.blocks(columns):
            tally += bincount(block.ravel(), minlength=size)
        self.codes = np.flatnonzero(tally)
        self.spellings, self.places = distinct(each(table.cells.words[self.codes]))
        self.cells = bincount(self.places, tally[self.codes]).astype(np.int64)
        if merged := [span for code, span in table.merged.items() if tally[code]]:
            raise DataError(f"the cells {merged[0]} are merged, and a number is needed in each; unmerge them")

    def by_code(self, values: Array) -> Array:
        spread = np.zeros(self.table.cells.words.size, dtype=values.dtype)
        spread[self.codes] = values[self.places]
        return spread

    def where(self, chosen: Array) -> Array:
        """The mask of the cells that have the chosen spellings."""
        return self.by_code(chosen)[self.table.cells.codes].take(self.columns, axis=1)

    def refuse(self, faulty: Array, problem: str, kind: type = DataError) -> None:
        if faulty.any():
            self.table.refuse(self.where(faulty), self.columns, problem, kind)


def _filled(words: _Words, values: Array, blank: str) -> Array:
    missing, lone, table = np.isnan(values), len(words.columns) == 1, words.table
    if missing.any():
        words.refuse(missing & bool(blank), blank)
        unknown = missing & [cell not in ("", "-", "–", "—", ".") for cell in words.spellings]
        words.refuse(unknown & lone, "is not a count; write the number, or 0 if there were none")
        # Leaving zeros out is the habit in a wide table; anywhere else a gap may be a slip.
        report = table.guess if unknown.any() or lone else table.notes.append
        first = table.rows[words.where(missing).any(axis=1)][0]
        report(say.blanks_are_zeros(int(words.cells[missing].sum()), int(first)))
    words.refuse(values < 0, "is negative, and a count cannot be")
    return np.where(missing, 0, values)


def _whole(words: _Words, values: Array, *, summed: bool = True) -> Array:
    """The checked counts, by code."""
    if (broken := values != np.floor(values)).any():
        if values.max() <= 1 or _are_proportions(words, values):
            words.refuse(broken, _PROPORTIONS)
        grouped = re.search(r"[.,]\d{3}$", words.spellings[broken.argmax()])
        hint = f"; if it has a thousands separator, give {option('decimal')}" * bool(grouped)
        words.refuse(broken, _FRACTION + hint)
    if values @ words.cells >= MAX_COUNT if summed else values.max(initial=0) > MAX_COUNT:
        words.refuse(values == values.max(), _TOO_MANY, LimitError)
    return words.by_code(values.astype(np.int64))


def _are_proportions(words: _Words, values: Array) -> bool:
    by_code, across, down = words.by_code(values), [], np.zeros(len(words.columns))
    for block in words.table.cells.blocks(words.columns):
        across.append(by_code[block].sum(axis=1))
        down += by_code[block].sum(axis=0)
    sums = (down.sum(), down, np.concatenate(across))
    return any(np.allclose(total, whole, rtol=0.02) for total in sums for whole in (1, 100))


def _parse(words: _Words, spellings: list[str], *, whole: bool) -> Array:
    """The value of each spelling; NaN if it is missing."""
    table = words.table
    marks = table.options.decimal or (".," if any("." in cell or "," in cell for cell in spellings) else ".")
    readings = {mark: [number_in(cell, mark) for cell in spellings] for mark in marks}
    valid = {mark: np.array(values, dtype=float) for mark, values in readings.items() if None not in values}
    if not valid:
        never = np.array([all(value is None for value in values) for values in zip(*readings.values(), strict=True)])
        if not never.any():
            best = min(readings.values(), key=lambda values: values.count(None))
            words.refuse(np.array([x is None for x in best]), "does not use the same decimal mark as the other numbers")
        cell, advice = spellings[never.argmax()], ""
        if cell.startswith("="):
            advice = f"; it is {UNSAVED}"
        elif cell.endswith("%"):
            advice = "; percentages are proportions, and the numbers of individuals are needed"
        words.refuse(never, f"is not a number{advice}")
    values = next(iter(valid.values()))
    if len(valid) == 2 and (differ := (valid["."] != valid[","]) & ~np.isnan(values)).any():
        example = spellings[differ.argmax()]
        mark = _likely_mark(table, example, values[~differ], whole=whole)
        if not mark:
            both = " or ".join(f"{reading[differ.argmax()]:g}" for reading in valid.values())
            words.refuse(differ, f"may mean {both}; name the decimal mark with {option('decimal')}")
        values = valid[mark]
        if mark not in example or table.delimiter not in (",", None):
            table.guess(say.decimal_guessed(example, float(values[differ.argmax()])))
    words.refuse(np.isinf(values), "is too large")
    return values


def _likely_mark(table: Table, example: str, others: Array, *, whole: bool) -> str:
    """The decimal mark, when every number that has a mark reads like 1,234; empty if it cannot be told."""
    usual = "," if table.delimiter == ";" else "."
    if usual in example:
        return "" if whole else usual
    # A thousands separator shows in all the large numbers and in none of the small ones.
    others = others[~np.isnan(others)]
    return usual if whole and others.size and others.max() < 1000 else ""
