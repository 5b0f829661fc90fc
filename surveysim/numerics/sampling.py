"""Random draws that can be refined later without changing what was drawn before."""

import math
from collections.abc import Iterator

import numpy as np

from surveysim.errors import LimitError
from surveysim.numerics.arrays import Array, Values, ranks_within, repeat

#: Order statistics up to this rank are drawn one rank at a time, so that their cost does not depend on the counts.
_STEPWISE = 2000


def order_statistics(
    counts: Array, first: float, rng: np.random.Generator, limit: int
) -> Iterator[tuple[Array, Array, Array]]:
    """``(owner, rank, value)`` for at least the ``first`` smallest of ``counts[owner]`` uniform values, in order.

    Asking for more ranks, with the same generator state, leaves the earlier ones as they were.
    """
    if first > _STEPWISE and counts.sum() > limit:
        raise LimitError(
            f"this needs the times of {counts.sum():.3g} individuals, and the limit is {limit:,}; "
            "for a shorter full survey of a Realisation, list its duration in stops"
        )
    owner = np.arange(counts.size)
    value, left = np.zeros(counts.size), counts
    for rank in range(1, int(min(first, _STEPWISE)) + 1):
        owner, value, left = owner[left > 0], value[left > 0], left[left > 0]
        if owner.size == 0:
            return
        value = value - (1 - value) * np.expm1(-rng.standard_exponential(owner.size) / left)
        left = left - 1
        yield owner, np.full(owner.size, rank), value
    if first > _STEPWISE:
        index = repeat(np.arange(owner.size), left.astype(np.int64))
        rest = value[index] + (1 - value[index]) * rng.random(index.size)
        yield owner[index], _STEPWISE + 1 + ranks_within(index, owner.size), rest[np.lexsort((rest, index))]


def split_counts(counts: Array, share: Values, rng: np.random.Generator) -> Array:
    """Binomial(counts, share) as floats. Counts beyond any integer type get the limiting Poisson or normal law."""
    huge = counts > 2**62
    result = rng.binomial(np.where(huge, 0, counts).astype(np.int64), share).astype(float)
    if huge.any():
        share = np.broadcast_to(share, counts.shape)[huge]
        mean = counts[huge] * share
        normal = np.rint(rng.normal(mean, np.sqrt(mean * (1 - share))))
        result[huge] = np.where(mean < 1e9, rng.poisson(np.minimum(mean, 1e9)), normal)
    return result


def poisson_process_at(mean: float, rows: int, entropy: list[int]) -> Array:
    """N(mean) of ``rows`` unit-rate Poisson processes that ``entropy`` fixes, so that all calls see the same paths.

    The line is cut into octaves, and the one that holds ``mean`` is halved again and again; each cut has its own seed.
    """
    if math.isinf(mean):
        return np.full(rows, np.inf)
    if mean > 1e18:
        raise LimitError(f"about {mean:.3g} species would be found, and the limit is 1e18")

    def stream(*key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=key))

    total, start, width, octave = np.zeros(rows), 0.0, 1.0, 0
    inside = stream(octave).poisson(width, rows)
    while start + width <= mean:
        total, start, octave = total + inside, start + width, octave + 1
        width = start
        inside = stream(octave).poisson(width, rows)
    node = 1
    while inside.any() and start < mean and node < 2**120:
        early, width = stream(octave, node).binomial(inside, 0.5), width / 2
        if start + width <= mean:
            total, inside, start, node = total + early, inside - early, start + width, 2 * node + 1
        else:
            inside, node = early, 2 * node
    return total
