"""From lists, arrays, dicts and DataFrames to cells, so that they are read as files are."""

import datetime
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from surveysim.errors import DataError
from surveysim.files.options import Options
from surveysim.files.tables.grid import Cells, Grid, Packer, check_size, pack
from surveysim.files.tables.vocabulary import is_number
from surveysim.numerics import checks
from surveysim.wording import reading as say


def cell_text(value: Any) -> str:
    """A typed value as text that can be read in only one way."""
    if isinstance(value, str):
        return value
    if isinstance(value, float | np.floating):
        if value != value:
            return ""
        text = repr(float(value)).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and text[-3:].isdigit() else text  # 1.234 could pass for 1234
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    text = "" if value is None else str(value)
    return "" if text in ("NaT", "<NA>") else text


def object_grid(source: Any, options: Options) -> Grid:
    """The cells of a Python object."""
    if hasattr(source, "columns") and hasattr(source, "index"):
        return _frame(source)
    if hasattr(source, "to_frame"):
        numeric = source.dtype.kind in "iuf"
        if numeric and _is_default(source.index):
            return object_grid(source.to_numpy(), options)
        return _frame(source.to_frame("count" if numeric else "species"))
    if isinstance(source, Mapping):
        return _mapping(source, options)
    if isinstance(source, np.ndarray) and source.dtype.names:
        return _columns(source.dtype.names, [source[name] for name in source.dtype.names])
    if (
        not isinstance(source, Iterable)
        or isinstance(source, set | frozenset)
        or getattr(source, "ndim", 1) not in (1, 2)
    ):
        raise DataError(f"cannot read {checks.shown(source)}; give a path, a list, an array, a dict or a DataFrame")
    check_size(getattr(source, "size", 0))
    if isinstance(source, np.ndarray) and source.ndim == 2 and source.dtype.kind in "iuf" and source.size:
        return Grid(*_lines_of(source).finish())
    items = source.tolist() if isinstance(source, np.ndarray) else list(source)
    if items and all(isinstance(item, Mapping) for item in items):
        names = list(dict.fromkeys(chain.from_iterable(items)))
        return _columns(names, [[item.get(name) for item in items] for name in names])
    if items and all(map(_is_list, items)):
        return Grid(*pack(list(map(cell_text, row)) for row in items))
    if any(map(_is_list, items)):
        raise DataError("the list mixes single values and rows; give one count per species, or rows of equal length")
    named = bool(items) and all(isinstance(item, str) and not is_number(item) for item in items)
    return _columns(["species" if named else "count"], [items])


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _is_default(index: Any) -> bool:
    return type(index).__name__ == "RangeIndex" and index.name is None


def _columns(names: Iterable[Any], columns: list[Any], notes: tuple[str, ...] = ()) -> Grid:
    if len({len(column) for column in columns}) > 1:
        raise DataError("the columns differ in length; for several sites, give a dict of {species: count} for each")
    rows = zip(*(map(cell_text, column) for column in columns), strict=True)
    return Grid(*pack(chain([list(map(cell_text, names))], rows)), header=True, first_row=0, guesses=notes)


def _frame(frame: Any) -> Grid:
    check_size(frame.size)
    index = frame.index
    levels = [] if _is_default(index) else [index.get_level_values(i) for i in range(index.nlevels)]
    columns = [*levels, *(column for _, column in frame.items())]
    names = [] if _is_default(frame.columns) and not levels else [*(level.name for level in levels), *frame.columns]
    # Column by column, and then turned: a column of numbers has few distinct ones to spell.
    cells = _lines_of(columns, names).finish()[0]
    cells = Cells(cells.codes.T, cells.words)
    return Grid(cells, np.full(len(cells), len(columns)), header=bool(names), first_row=int(not names))


def _lines_of(lines: Iterable[Any], names: Sequence[Any] = ()) -> Packer:
    """Arrays or pandas columns, each as a row that begins with its name if there are names."""
    packer = Packer()
    for i, line in enumerate(lines):
        if isinstance(line.dtype, np.dtype) and line.dtype.kind in "iuf":
            values, places = np.unique(np.asarray(line), return_inverse=True)
        else:
            values, places = line.astype(str) if line.dtype.kind == "M" else line, np.arange(len(line))
        heading = packer.encode(map(cell_text, names[i : i + 1]))
        codes = np.concatenate([heading, packer.encode(map(cell_text, values.tolist()))[places]])
        packer.add_codes(codes, np.array([codes.size]))
    return packer


def _mapping(source: Mapping[Any, Any], options: Options) -> Grid:
    values = list(source.values())
    if values and all(isinstance(value, Mapping) for value in values):
        rows = [(site, *pair) for site, counts in source.items() for pair in counts.items()]
        return _columns(["site", "species", "count"], list(zip(*rows, strict=True)))
    if values and all(map(_is_list, values)):
        return _columns(source, [list(value) for value in values])
    keys = list(source)
    if options.shape is not None:
        return Grid(*pack([cell_text(k), cell_text(n)] for k, n in source.items()), header=False)
    if not all(re.fullmatch(r"\d+\+?", cell_text(k)) for k in keys):
        return _columns(["species", "count"], [keys, values])
    if isinstance(source, Counter):
        raise DataError(
            "a Counter with numbers as keys may count species or frequencies; give shape='counts' or 'frequencies'"
        )
    return _columns(["k", "n_k"], [keys, values], (say.dict_of_frequencies(),))
