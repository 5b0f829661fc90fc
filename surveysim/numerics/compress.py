"""Replace many weighted points by a few that give the same sums of smooth functions.

A likelihood's search uses these in place of large counts and appearance times. The one reported uses the exact data.
"""

import numpy as np

from surveysim.numerics.arrays import Array

NODES = 4


def compress(owner: Array, panel: Array, x: Array, weight: Array) -> tuple[Array, Array, Array]:
    """At most four points for each (owner, panel), with every moment up to degree seven unchanged.

    The new points are the Gauss rule of the old ones: their weights are positive, and they lie between the old
    extremes. A panel with four points or fewer keeps them. Points must be sorted by owner and then by panel; the result
    is ``(owner, x, weight)``, sorted by owner.
    """
    if x.size == 0:
        return owner, x, weight
    first = np.flatnonzero(np.concatenate([[True], (np.diff(owner) != 0) | (np.diff(panel) != 0)]))
    sizes = np.diff(first, append=x.size)
    crowded = sizes > NODES
    if not crowded.any():
        return owner, x, weight
    moved = np.repeat(crowded, sizes)
    nodes, weights = _gauss_rules(x[moved], weight[moved], sizes[crowded])
    owner = np.concatenate([owner[~moved], np.repeat(owner[first[crowded]], NODES)])
    order = np.argsort(owner, kind="stable")
    x, weight = np.concatenate([x[~moved], nodes.ravel()]), np.concatenate([weight[~moved], weights.ravel()])
    return owner[order], x[order], weight[order]


def _gauss_rules(x: Array, weight: Array, sizes: Array) -> tuple[Array, Array]:
    """Lanczos on each run of points, then the eigenvalues of its Jacobi matrix."""
    first = np.cumsum(sizes) - sizes
    low, high = np.minimum.reduceat(x, first), np.maximum.reduceat(x, first)
    span = np.where(high > low, high - low, 1.0)
    z = (x - np.repeat(low, sizes)) / np.repeat(span, sizes)
    total = np.add.reduceat(weight, first)
    current, previous = np.sqrt(weight / np.repeat(total, sizes)), np.zeros_like(z)
    jacobi, beta = np.zeros((sizes.size, NODES, NODES)), np.zeros(sizes.size)
    for j in range(NODES):
        jacobi[:, j, j] = alpha = np.add.reduceat(z * current**2, first)
        if j + 1 < NODES:
            residual = (z - np.repeat(alpha, sizes)) * current - np.repeat(beta, sizes) * previous
            beta = np.sqrt(np.add.reduceat(residual**2, first))
            beta[beta < 1e-7] = 0.0  # tied points: the rule is complete, and the other nodes get no weight
            jacobi[:, j + 1, j] = beta
            previous, current = current, residual / np.repeat(np.where(beta > 0, beta, np.inf), sizes)
    values, vectors = np.linalg.eigh(jacobi)
    return low[:, None] + span[:, None] * np.clip(values, 0, 1), total[:, None] * vectors[:, 0, :] ** 2
