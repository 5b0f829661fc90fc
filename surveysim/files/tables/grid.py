"""The cells of a source, as text, before anything is made of them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, count, islice
from typing import Any

import attrs
import numpy as np

from surveysim.errors import LimitError
from surveysim.files.options import MAX_CELLS
from surveysim.numerics.arrays import Array

#: Packs a short word into 16 bytes, where a Python string takes about 60.
TEXT = np.dtypes.StringDType()
#: Distinct names, and each row's place among them.
Labels = tuple[list[str], Array]
#: Small chunks spare the garbage collector, and a small dictionary stays in the processor's cache.
_CHUNK, _DICTIONARY, _BLOCK = 4000, 200_000, 2**21


@attrs.frozen(eq=False)
class Cells:
    """A rectangle of text, held as codes into ``words``: most cells repeat others, and are studied only once.

    A word may have several codes. Indexing gives text.
    """

    codes: Array
    words: Array

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, index: Any) -> Any:
        return self.words[self.codes[index]]

    def part(self, index: Any) -> "Cells":
        return Cells(self.codes[index], self.words)

    def labels(self, column: int) -> Labels:
        """The distinct cells of a column in order of appearance, and each row's place among them."""
        codes = np.ascontiguousarray(self.codes[:, column])
        first, places = _by_appearance(codes, self.words.size)
        names, merged = distinct(each(self.words[codes[first]]))
        return names, merged[places]

    def test(self, column: int, holds: Callable[[str], Any]) -> Array:
        """Which rows have a cell in this column for which a test holds."""
        names, places = self.labels(column)
        return np.array([bool(holds(name)) for name in names], dtype=bool)[places]

    def blocks(self, columns: Sequence[int], *, turned: bool = False) -> Iterator[Array]:
        """The codes of some columns, a few rows at a time; or, ``turned``, with a few of the columns as rows."""
        chosen = np.asarray(columns)
        if turned:
            step = _BLOCK // max(len(self), 1) + 1
            return (self.codes.take(chosen[i : i + step], axis=1).T for i in range(0, chosen.size, step))
        step = _BLOCK // chosen.size + 1
        return (self.codes[i : i + step].take(chosen, axis=1) for i in range(0, len(self), step))

    def with_column(self, column: int, labels: Labels) -> "Cells":
        """The cells with one column replaced, or added after the last."""
        codes = np.pad(self.codes, ((0, 0), (0, int(column == self.codes.shape[1]))))
        codes[:, column] = labels[1] + self.words.size
        return Cells(codes, np.concatenate([self.words, np.array(labels[0], dtype=TEXT)]))


@attrs.frozen(eq=False)
class Grid:
    """``cells`` is padded to a rectangle; ``widths`` holds each row's own length."""

    cells: Cells
    widths: Array
    delimiter: str | None = None
    #: Whether the first row names the columns, where the source itself knows.
    header: bool | None = None
    #: The number that a message gives to the first row.
    first_row: int = 1
    guesses: tuple[str, ...] = ()
    #: The code that each range of merged cells has to itself, and the range's name.
    merged: dict[int, str] = attrs.Factory(dict)
    #: The whole header of an export, if only some columns were loaded.
    every_name: Sequence[str] = ()
    #: An archive's own table of its sampling units.
    units: "Grid | None" = None


def check_size(cells: float) -> None:
    if cells > MAX_CELLS:
        raise LimitError(f"the table has more than the limit of {MAX_CELLS:,} cells; total it by species first")


class Packer:
    """Gathers rows into padded cells, stripped of spaces."""

    def __init__(self) -> None:
        self.words, self.parts, self.lengths = [np.array([""], dtype=TEXT)], list[Array](), list[Array]()
        self.codes: dict[str, int] = defaultdict(count(1).__next__)
        self.height, self.width = 0, 1

    def encode(self, cells: Iterable[str]) -> Array:
        return np.fromiter(map(self.codes.__getitem__, cells), np.int32)

    def add_codes(self, codes: Array, lengths: Array) -> None:
        self.height, self.width = self.height + lengths.size, max(self.width, int(lengths.max()))
        check_size(self.height * self.width)
        self.parts.append(codes)
        self.lengths.append(lengths)
        if len(self.codes) > _DICTIONARY:
            self._store()

    def add_rows(self, rows: Iterable[Sequence[str]]) -> None:
        for chunk in _chunks(rows):
            self.add_codes(self.encode(chain.from_iterable(chunk)), np.fromiter(map(len, chunk), np.int32))

    def _store(self) -> None:
        self.words.append(np.array(list(map(str.strip, self.codes)), dtype=TEXT))
        self.codes.clear()

    def finish(self) -> tuple[Cells, Array]:
        """The cells, and the row lengths."""
        self._store()
        cells, row = np.zeros((self.height, self.width), dtype=np.int32), self.height
        for sizes in reversed(self.lengths):
            part, block = self.parts.pop(), cells[row - sizes.size : row]
            if part.size == block.size:
                block[:] = part.reshape(block.shape)
            else:
                block[np.arange(self.width) < sizes[:, None]] = part
            row -= sizes.size
        words, self.words = np.concatenate(self.words), []
        return Cells(cells, words), np.concatenate([np.zeros(0, np.int32), *self.lengths])


def pack(rows: Iterable[Sequence[str]]) -> tuple[Cells, Array]:
    packer = Packer()
    packer.add_rows(rows)
    return packer.finish()


def _chunks(rows: Iterable[Sequence[str]]) -> Iterator[list[Sequence[str]]]:
    remaining, size = iter(rows), 1
    while chunk := list(islice(remaining, size)):
        yield chunk
        size = min(2 * size, _CHUNK // (len(chunk[-1]) + 4) + 1)


def each(cells: Array) -> Iterable[str]:
    """The cells of a column as Python strings, a few at a time."""
    return chain.from_iterable(cells[i : i + 20_000].tolist() for i in range(0, cells.size, 20_000))


def distinct(names: Iterable[str]) -> Labels:
    """The distinct names in order of appearance, and each one's place among them."""
    codes: dict[str, int] = defaultdict(count().__next__)
    places = np.fromiter(map(codes.__getitem__, names), np.int64)
    return list(codes), places


def combinations(*columns: Array) -> tuple[Array, Array]:
    """Of the distinct rows of some columns of places, in order of appearance: the first row, and each row's place."""
    places = columns[0]
    for column in columns[1:]:
        places = np.unique(places * (int(column.max(initial=0)) + 1) + column, return_inverse=True)[1]
    return _by_appearance(places, int(places.max(initial=0)) + 1)


def _by_appearance(codes: Array, size: int) -> tuple[Array, Array]:
    """Where each of some codes below ``size`` first appears, in that order, and each code's place among those."""
    places = np.full(size, -1, dtype=np.int32)
    places[codes[::-1]] = np.arange(codes.size, dtype=np.int32)[::-1]
    first = np.sort(places[places >= 0])
    places[codes[first]] = np.arange(first.size)
    return first, places[codes].astype(np.int64)


def joined(join: Callable[..., str], *columns: Labels) -> Labels:
    """The labels that ``join`` makes of each row's labels in several columns."""
    first, places = combinations(*(places for _, places in columns))
    names, merged = distinct(map(join, *(map(names.__getitem__, own[first].tolist()) for names, own in columns)))
    return names, merged[places]
