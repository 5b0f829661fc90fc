"""Many one-dimensional integrals at once."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from surveysim.numerics.arrays import Array, bincount

#: Nodes × integrals evaluated together; more than this falls out of the processor's cache.
_BLOCK = 24_000
_MOST_NODES = 4096


@cache
def gauss_legendre(nodes: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]."""
    x, w = np.polynomial.legendre.leggauss(nodes)
    return (x + 1) / 2, w / 2


def grouped(sizes: Array, cost: int = 1) -> Iterator[tuple[int, Array]]:
    """Each distinct size with the positions that have it, in blocks that fit the cache."""
    for size in np.flatnonzero(bincount(sizes)).tolist():
        members = np.flatnonzero(sizes == size)
        width = max(1, _BLOCK // max(1, cost * size))
        for start in range(0, members.size, width):
            yield size, members[start : start + width]


def trapezoid(
    integrand: Callable[..., Array], low: Array, high: Array, step: Array, *arguments: Array
) -> tuple[Array, Array]:
    """Sums of ``integrand(x, *arguments)`` × spacing on even grids from ``low`` to ``high``, and the spacings.

    The spacing is at most ``step``. For an analytic integrand that has died away at both ends, the error falls
    exponentially with the spacing. Each integral gets its own number of nodes, whatever else is in the batch.
    """
    shape = np.broadcast(low, high, step, *arguments).shape
    low, high, step, *flat = (np.broadcast_to(x, shape).ravel() for x in (low, high, step, *arguments))
    needed = np.fmin(np.fmax((high - low) / step, 8), _MOST_NODES)
    grain = np.where(needed <= 48, 8, np.where(needed <= 128, 16, 64))
    intervals = (np.ceil(needed / grain) * grain).astype(np.int64)
    spacing, total = (high - low) / intervals, np.empty(low.size)
    for size, part in grouped(intervals):
        x = np.arange(size + 1.0)[:, None] * spacing[part]
        x += low[part]
        total[part] = integrand(x, *(argument[part] for argument in flat)).sum(axis=0)
    return (total * spacing).reshape(shape), spacing.reshape(shape)


def log_integrals(log_integrand: Callable[[Array, Array], Array], edges: Array, tolerance: float = 1e-11) -> Array:
    """log ∫ exp(log_integrand(x, i)) dx for each row i of ``edges``, by adaptive bisection from those panels."""
    count = len(edges)
    owner = np.repeat(np.arange(count), edges.shape[1] - 1)
    low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    owner, low, high = owner[high > low], low[high > low], high[high > low]
    # Lobatto nodes include a panel's ends, so a jump or a steep flank next to an end cannot go unnoticed.
    legendre = np.polynomial.legendre.Legendre.basis(8)
    nodes = np.concatenate([[-1 + 1e-13], legendre.deriv().roots(), [1 - 1e-13]])
    weights, nodes = 1 / (72 * legendre(nodes) ** 2), (nodes + 1) / 2

    def panels(low: Array, high: Array, owner: Array) -> Array:
        values = log_integrand(low + nodes[:, None] * (high - low), owner)
        top = np.maximum(values.max(axis=0, initial=-np.inf), -1e300)
        return top + np.log(weights @ np.exp(values - top) * (high - low))

    settled, coarse = np.full(count, -np.inf), panels(low, high, owner)
    for depth in range(45, -1, -1):
        middle = (low + high) / 2
        left, right = panels(low, middle, owner), panels(middle, high, owner)
        fine, total = np.logaddexp(left, right), settled.copy()
        np.logaddexp.at(total, owner, fine)
        error = np.abs(np.exp(fine - total[owner]) - np.exp(coarse - total[owner]))
        split = (error > tolerance * np.maximum(1, 1e-3 * np.abs(total[owner]))) & (depth > 0)
        split &= bincount(owner, split, count)[owner] < 2000  # noise, which no bisection would settle
        np.logaddexp.at(settled, owner[~split], fine[~split])
        if not split.any():
            break
        low, high = np.concatenate([low[split], middle[split]]), np.concatenate([middle[split], high[split]])
        owner, coarse = np.tile(owner[split], 2), np.concatenate([left[split], right[split]])
    return settled
