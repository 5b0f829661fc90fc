"""Array types, and the conventions for passing arrays in and out."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
#: A float for scalar input or a single survey; otherwise an array.
Values: TypeAlias = float | Array

#: Entries that are worked on together; more than this fall out of the processor's cache.
BLOCK = 60_000


def unwrap(values: Any) -> Values:
    """A Python scalar for a zero-dimensional value; otherwise the array."""
    array = np.asarray(values)
    return array.item() if array.ndim == 0 else array


def read_only(values: Any, dtype: Any = None) -> Array:
    """A copy that cannot be written to, for the fields of frozen classes."""
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


# Counts are 64-bit on every platform, and positions are NumPy's ``intp``, which has 32 bits in a browser's Python.
# There NumPy refuses the one where it wants the other, and a default integer overflows at 2^31.


def repeat(values: Any, times: Any) -> Array:
    """``np.repeat``, for counts of any integer type."""
    return np.repeat(values, _positions(times))


def bincount(index: Any, weights: Any = None, minlength: int = 0) -> Array:
    """``np.bincount``, for an index of any integer type."""
    return np.bincount(_positions(index), weights, minlength)


def _positions(numbers: Any) -> Array:
    numbers = np.asarray(numbers)
    if numbers.dtype != np.intp and numbers.size and numbers.max() > np.iinfo(np.intp).max:
        raise MemoryError(f"an array of {numbers.max():,} entries is too large for this platform")
    return numbers.astype(np.intp, copy=False)


def offsets_of(owner: Array, groups: int) -> Array:
    """Where each group starts in a flat array sorted by ``owner``, with the total as a last entry."""
    if owner.size > 16 * groups:
        return np.searchsorted(owner, np.arange(groups + 1))
    return np.concatenate([[0], np.cumsum(bincount(owner, minlength=groups))])


def sum_groups(values: Array, offsets: Array) -> Array:
    """The sum of each group of a flat array, 0 for an empty one."""
    filled = offsets[1:] > offsets[:-1]
    sums = np.zeros(filled.size, dtype=values.dtype)
    sums[filled] = np.add.reduceat(values, offsets[:-1][filled])
    return sums


def ranks_within(owner: Array, groups: int) -> Array:
    """The position of each element in its group, for a flat array sorted by ``owner``."""
    return np.arange(owner.size) - offsets_of(owner, groups)[owner]


def gather_groups(offsets: Array, groups: Array) -> tuple[Array, Array]:
    """The new owner and the old position of every element of the chosen groups."""
    owner = np.repeat(np.arange(groups.size), offsets[groups + 1] - offsets[groups])
    return owner, offsets[groups][owner] + ranks_within(owner, groups.size)


def pad_groups(owner: Array, groups: int, values: Array, fill: float) -> Array:
    """A flat array sorted by ``owner``, laid out with one column per group."""
    rank = ranks_within(owner, groups)
    padded = np.full((rank.max(initial=-1) + 1, groups), fill, dtype=float)
    padded[rank, owner] = values
    return padded


def tally_rows(table: Array) -> tuple[Array, Array, Array]:
    """``(row, value, times)`` for the distinct positive whole numbers in each row, sorted by row and value."""
    width = table.shape[1] + 1
    step = max(1, min(len(table), BLOCK // width))
    # A zero in each row ends the run of equal values that would otherwise cross from the row above.
    padded = np.zeros((step, width), dtype=np.int32 if table.max(initial=0) < 2**31 else np.int64)
    cells = [np.zeros((3, 0), dtype=padded.dtype)]
    for start in range(0, len(table), step):
        block = padded[: len(table) - start]
        block[:, 1:] = table[start : start + step]
        block.sort(axis=1)
        flat: Array = block.ravel()
        ends = np.flatnonzero(np.append(flat[1:] != flat[:-1], True))
        value = flat[ends[1:]]
        kept = np.flatnonzero(value > 0)
        cells.append(np.array([ends[1:][kept] // width + start, value[kept], np.diff(ends)[kept]], dtype=padded.dtype))
    row, value, times = np.concatenate(cells, axis=1, dtype=np.int64)
    return row.astype(np.intp, copy=False), value, times


def merge_cells(row: Array, k: Array, n: Array) -> tuple[Array, Array, Array]:
    """Cells sorted by row and k, each listed once."""
    if row.size == 0:
        return row, k, n
    # One integer key sorts several times faster than two keys.
    if int(k.max()) < 2**32:
        order = np.argsort((row.astype(np.int64, copy=False) << 32) + k.astype(np.int64), kind="stable")
    else:
        order = np.lexsort((k, row))
    row, k, n = row[order], k[order], n[order]
    first = np.flatnonzero(np.append(True, (np.diff(row) != 0) | (np.diff(k) != 0)))
    return row[first], k[first], np.add.reduceat(n, first)
