"""The cells of a source, as text, before anything is made of them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, count, islice

import attrs
import numpy as np

from surveysim.errors import LimitError
from surveysim.files.options import MAX_CELLS
from surveysim.numerics.arrays import Array

#: Packs a short cell into 16 bytes, where a Python string takes about 60.
TEXT = np.dtypes.StringDType()
_CHUNK = 500


@attrs.frozen(eq=False)
class Grid:
    """``cells`` is padded to a rectangle; ``widths`` holds each row's own length."""

    cells: Array
    widths: Array
    delimiter: str | None = None
    #: Whether the first row names the columns, where the source itself knows.
    header: bool | None = None
    #: The number that a message gives to the first row.
    first_row: int = 1
    guesses: tuple[str, ...] = ()


def pack(rows: Iterable[Sequence[str]]) -> tuple[Array, Array]:
    """The padded cells, stripped of spaces, and the row lengths. Small chunks spare memory and the collector."""
    remaining, parts, lengths, height, width = iter(rows), [], [], 0, 1
    while chunk := list(islice(remaining, _CHUNK)):
        lengths.append(np.fromiter(map(len, chunk), np.int32, len(chunk)))
        height, width = height + len(chunk), max(width, int(lengths[-1].max()))
        if height * width > MAX_CELLS:
            raise LimitError(f"the table has more than the limit of {MAX_CELLS:,} cells; total it by species first")
        parts.append(np.array(list(map(str.strip, chain.from_iterable(chunk))), dtype=TEXT))
    cells, row = np.empty((height, width), dtype=TEXT), 0
    for sizes in lengths:
        part, block = parts.pop(0), cells[row : row + sizes.size]
        if part.size == block.size:
            block[:] = part.reshape(block.shape)
        else:
            block[np.arange(width) < sizes[:, None]] = part
        row += sizes.size
    return cells, np.concatenate([np.zeros(0, np.int32), *lengths])


def each(cells: Array) -> Iterable[str]:
    """The cells of a column as Python strings, a few at a time."""
    return chain.from_iterable(cells[i : i + 20_000].tolist() for i in range(0, cells.size, 20_000))


def distinct(cells: Array) -> tuple[list[str], Array]:
    """The distinct cells in order of appearance, and each cell's place among them."""
    codes: dict[str, int] = defaultdict(count().__next__)
    places = np.fromiter(map(codes.__getitem__, each(cells)), np.int64, cells.size)
    return list(codes), places
