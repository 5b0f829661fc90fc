"""The names of species and sites."""

import re
import unicodedata

import numpy as np

from surveysim.errors import DataError
from surveysim.files.options import option
from surveysim.files.tables.grid import distinct
from surveysim.files.tables.table import Table
from surveysim.numerics.arrays import Array

#: Distinct names, and each row's place among them.
Labels = tuple[list[str], Array]
_UNNAMED = ("", "NA", "N/A", "NaN", "NULL", "-")


def labels_in(table: Table, cells: Array, kind: str) -> Labels:
    """The distinct names, and each cell's place among them: −1 for a cell that names nothing."""
    spellings, places = distinct(cells)
    case = table.options.name_case
    names: dict[str, tuple[int, str]] = {}
    codes, merged = [], []
    for spelling in spellings:
        name = unicodedata.normalize("NFKC", " ".join(spelling.split()))
        if name in _UNNAMED:
            codes.append(-1)
            continue
        code, first = names.setdefault(name if case == "keep" else name.casefold(), (len(names), name))
        if first != name:
            if case is None:
                raise DataError(
                    f"the {kind} names {first!r} and {name!r} differ only in case; give {option('name_case', 'merge')} "
                    "if they are one, or --name-case keep if they are two"
                )
            merged.append(name)
        codes.append(code)
    if merged:
        table.notes.append(f"{len(merged):,} {kind} name(s), such as {merged[0]!r}, were merged with another case.")
    if case != "keep":
        _query_look_alikes(table, [name for _, name in names.values()], kind)
    return [name for _, name in names.values()], np.array(codes, dtype=np.int64)[places]


def _query_look_alikes(table: Table, names: list[str], kind: str) -> None:
    """A stray full stop or space makes a false singleton, and singletons drive every estimate."""
    seen: dict[str, str] = {}
    for name in names:
        # Marks between digits are kept: plots 1.12 and 11.2 are not look-alikes.
        if (first := seen.setdefault(re.sub(r"(?<!\d)[\W_]+|[\W_]+(?!\d)", "", name.casefold()), name)) != name:
            table.guess(f"The {kind} names {first!r} and {name!r} differ only in punctuation, and were read as two.")
            return
