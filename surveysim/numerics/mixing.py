"""The best weights of a mixture on a fixed grid, for many samples at once.

The problem is concave, so a primal-dual interior-point method finds its one maximum. Each step solves a system the
size of the number of cells, however fine the grid is.
"""

import numpy as np

from surveysim.numerics.arrays import BLOCK, Array

_ITERATIONS = 150


def mixing_weights(counts: Array, chances: Array, cost: Array, free: Array, *, tolerance: float) -> tuple[Array, Array]:
    """The weights w, (rows, grid), that add up to 1 and maximise Σ counts · log(chances @ w), less a penalty.

    ``counts`` is (rows, cells) and ``chances`` (cells, grid). The penalty is (θ − free)²/(2 free) wherever
    θ = cost @ w is above the row's ``free``. Also returns whether each row came within ``tolerance`` of its maximum.
    """
    # The last column is the slack between θ and what the penalty pays for.
    table = np.zeros((len(chances) + 2, cost.size + 1))
    table[:-2, :-1], table[-2], table[-1, :-1] = -chances, np.append(cost, 1), 1
    weights, settled = np.empty((len(counts), cost.size)), np.empty(len(counts), dtype=bool)
    step = max(1, BLOCK // cost.size)
    for start in range(0, len(counts), step):
        rows = slice(start, start + step)
        weights[rows], settled[rows] = _solve(counts[rows], table, free[rows], tolerance)
    return weights, settled


def _solve(counts: Array, table: Array, free: Array, tolerance: float) -> tuple[Array, Array]:
    """The duals y are counts/chance for each cell, the slope of the penalty, and the price of a unit of weight."""
    (size, points), total = table.shape, counts.sum(axis=1)
    shares, rows, diagonal = counts / total[:, None], np.arange(len(counts)), np.arange(size)
    first, second = np.triu_indices(size)
    pairs, place = (table[first] * table[second]).T, np.empty((size, size), dtype=np.intp)
    place[first, second] = place[second, first] = np.arange(first.size)
    w = np.tile(np.append((start := 1 / (1 + table[-2, :-1])) / start.sum(), 1.0), (rows.size, 1))
    y = np.column_stack([np.ones_like(shares), 1 / total, np.full(rows.size, 2.0)])
    found, settled, length = np.empty_like(w), np.zeros(rows.size, dtype=bool), np.full(rows.size, 0.6)
    goal = np.maximum(tolerance / total, 1e-9)
    for iteration in range(_ITERATIONS):
        z, made = y @ table, w @ table.T
        gap, v, slope = np.einsum("ij,ij->i", w, z), y[:, :-2], y[:, -2]
        paid = free * (1 + total * slope)
        error = np.abs(shares + v * made[:, :-2]).sum(axis=1) + np.abs(made[:, -1] - 1)
        done = (gap < goal) & (error < 10 * goal) & (np.abs(made[:, -2] / paid - 1) < 1e-5)
        if (leaving := done | (iteration == _ITERATIONS - 1) | ~(z.min(axis=1) > 0)).any():
            found[rows[leaving]], settled[rows[done]] = w[leaving], True
            state = rows, shares, total, free, goal, w, y, z, made, gap, paid, length
            rows, shares, total, free, goal, w, y, z, made, gap, paid, length = (x[~leaving] for x in state)
            if not rows.size:
                break
            v = y[:, :-2]
        # A long step shows that the path is near, so the next one may aim further along it.
        barrier = np.maximum(gap * np.clip(1.05 - length, 0.1, 0.8), 0.3 * goal)[:, None] / points
        ratio, centred = w / z, barrier / z
        system = (ratio @ pairs)[:, place]
        system[:, diagonal[:-2], diagonal[:-2]] -= made[:, :-2] / v
        system[:, -2, -2] += free * total
        wanted = centred @ table.T + np.column_stack([(shares + barrier) / v, -paid, -np.ones(rows.size)])
        dy = np.linalg.solve(system, wanted[..., None])[..., 0]
        dz = dy @ table
        dw = centred - w - ratio * dz
        steepest = np.minimum(np.minimum((dw / w).min(axis=1), (dz / z).min(axis=1)), (dy[:, :-2] / v).min(axis=1))
        length = 0.98 / np.maximum(-steepest, 0.98)
        w, y = w + length[:, None] * dw, y + length[:, None] * dy
    return found[:, :-1], settled
