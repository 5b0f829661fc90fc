"""Splitting a large block of regular lines with arrays, which is several times faster than cell by cell."""

from collections.abc import Sequence

import numpy as np

from surveysim.files.tables.grid import Packer
from surveysim.numerics.arrays import Array, repeat

_QUOTE, _NEWLINE = ord('"'), ord("\n")
_MASKS = np.array([2 ** (8 * size) - 1 for size in range(9)], dtype=np.uint64)
_MIXER, _SLOTS, _LONGEST = np.uint64(0x9E3779B97F4A7C15), 16, 64


def split_block(packer: Packer, text: str, delimiter: str, columns: Sequence[int], width: int, *, plain: bool) -> int:
    """Add the lines of a block, if each has ``width`` cells and no quotes hide a delimiter; return their number, or 0.

    ``columns`` are those to keep, if not all. In ``plain`` text quotes never hide anything.
    """
    data = text.encode() + b"\n" + bytes(_LONGEST)
    codes = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero((codes == ord(delimiter)) | (newlines := codes == _NEWLINE))
    height = int(np.count_nonzero(newlines))
    if ends.size != height * width or not newlines[ends[width - 1 :: width]].all():
        return 0
    starts = np.r_[0, ends[:-1] + 1]
    if b'"' in data:
        quoted = (codes[starts] == _QUOTE) & (codes[ends - 1] == _QUOTE) & (ends - starts > 1)
        if not plain and data.count(b'"') != 2 * np.count_nonzero(quoted):
            return 0
        starts, ends = starts + quoted, ends - quoted
    if columns:
        starts, ends = (places.reshape(height, width)[:, columns].ravel() for places in (starts, ends))
    packer.add_codes(_encoded(packer, data, starts, ends), np.full(height, starts.size // height, np.int32))
    return height


def _encoded(packer: Packer, data: bytes, starts: Array, ends: Array) -> Array:
    """Cells are hashed into slots, as numbers of 8 bytes. Those that equal the holder of their slot take its code."""
    sizes, numbers = ends - starts, np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
    pieces, hashes = list[Array](), np.zeros(starts.size, dtype=np.uint64)
    while (done := 8 * len(pieces)) < _LONGEST and np.count_nonzero(sizes > done) > sizes.size / 25:
        pieces.append(numbers[starts + done] & _MASKS[np.clip(sizes - done, 0, 8)])
        hashes = (hashes ^ pieces[-1]) * _MIXER
    slots, cells = (hashes >> np.uint64(64 - _SLOTS)).view(np.int64), np.arange(starts.size)
    holders = np.empty(2**_SLOTS, dtype=np.int64)
    holders[slots] = cells
    holders = holders[slots]
    differs = (sizes > done) | (sizes != sizes[holders])
    for piece in pieces:
        differs |= piece != piece[holders]
    holders[differs] = cells[differs]
    own, codes = np.flatnonzero(holders == cells), np.empty(cells.size, dtype=np.int32)
    # Gathered with a line end after each, they are decoded and split at one go.
    lengths = sizes[own] + 1
    stops = lengths.cumsum()
    gathered = np.frombuffer(data, np.uint8)[repeat(starts[own] - stops + lengths, lengths) + np.arange(stops[-1])]
    gathered[stops - 1] = _NEWLINE
    codes[own] = packer.encode(gathered[:-1].tobytes().decode().split("\n"))
    return codes[holders]
