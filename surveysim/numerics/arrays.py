"""Array types, and the conventions for passing arrays in and out."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
#: A float for scalar input or a single survey; otherwise an array.
Values: TypeAlias = Any


def unwrap(values: Any) -> Values:
    """A Python scalar for a zero-dimensional value; otherwise the array."""
    array = np.asarray(values)
    return array.item() if array.ndim == 0 else array


def read_only(values: Any, dtype: Any = None) -> Array:
    """A copy that cannot be written to, for the fields of frozen classes."""
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def offsets_of(owner: Array, groups: int) -> Array:
    """Where each group starts in a flat array sorted by ``owner``, with the total as a last entry."""
    return np.concatenate([[0], np.cumsum(np.bincount(owner, minlength=groups))])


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
