"""The names of species and sites."""

import re
import unicodedata

import numpy as np

from surveysim.errors import DataError
from surveysim.files.tables.grid import Labels
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import UNSAVED
from surveysim.wording import reading as say
from surveysim.wording import reading_roles as ask

_UNNAMED = ("", "NA", "N/A", "NaN", "NULL", "-")
_MARKS = re.compile(r"(?<!\d)[\W_]+|[\W_]+(?!\d)")
_SPREADSHEET_FAULT = re.compile(r"#(N/A|NV|NAME\?|[A-Z/0]+!)$|Err:\d+$|=[\w$('\"\[]")


def names_in(table: Table, column: int, kind: str) -> Labels:
    """The distinct names in a column, and each row's place among them: −1 for a cell that names nothing."""
    return tidied(table, table.cells.labels(column), kind, column)


def tidied(table: Table, labels: Labels, kind: str, column: int | None = None) -> Labels:
    """Labels with one name for all its spellings. Without a ``column`` they are those of the header."""
    spellings, places = labels
    for i, spelling in enumerate(spellings):
        if _SPREADSHEET_FAULT.match(spelling) and (spelling[0] != "=" or table.delimiter is None):
            problem = f"is {UNSAVED}" if spelling[0] == "=" else f"is a spreadsheet's error, not a {kind}; correct it"
            if column is None:
                raise DataError(f"in the header, {spelling!r} {problem}")
            table.refuse(places == i, column, problem)
    # Whether two species are one changes every estimate, so only that is left to the user.
    case = table.options.name_case or (None if kind == "species" else "merge")
    unnamed = set(_UNNAMED)
    if kind == "species" and "NA" in spellings and 2 * sum(map(_is_short_code, spellings)) > len(spellings) + 1:
        table.guess(say.na_is_a_species())
        unnamed.remove("NA")
    names: dict[str, tuple[int, str]] = {}
    codes, merged = [], []
    for spelling in spellings:
        name = unicodedata.normalize("NFKC", " ".join(spelling.split()))
        if name in unnamed:
            codes.append(-1)
            continue
        code, first = names.setdefault(name if case == "keep" else name.casefold(), (len(names), name))
        if first != name:
            # Codes and words may differ by their capitals alone, but names of two words do not.
            if case is None and " " not in name:
                table.doubt(ask.doubt_case(first, name), "--name-case", "merge")
                case = "merge"
            merged.append(name)
        codes.append(code)
    if merged:
        table.notes.append(say.cases_merged(kind, merged))
    if case != "keep":
        _query_look_alikes(table, [name for _, name in names.values()], kind)
    return [name for _, name in names.values()], np.array(codes, dtype=np.int64)[places]


def _is_short_code(name: str) -> bool:
    return len(name) == 2 and name.isupper()


def skeleton(name: str) -> str:
    """A name without case and punctuation. Marks between digits stay: plots 1.12 and 11.2 are not look-alikes."""
    return name.casefold() if name.isalnum() else _MARKS.sub("", name.casefold())


def _query_look_alikes(table: Table, names: list[str], kind: str) -> None:
    """A stray full stop or space makes a false singleton, and singletons drive every estimate."""
    seen: dict[str, str] = {}
    for name in names:
        if (first := seen.setdefault(skeleton(name), name)) != name:
            table.guess(say.names_look_alike(kind, first, name))
            return
