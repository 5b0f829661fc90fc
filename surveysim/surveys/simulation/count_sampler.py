"""Exact draws of frequency counts, at a cost that follows the distinct counts.

The N_k(t) are independent Poisson variables. Low counts are drawn one cell at a time. The rest are a Poisson process
over k, which is drawn by thinning a step function that lies above E N_k(t). No list of species is ever cut off.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from surveysim.communities.base import Community
from surveysim.communities.parametric import Parametric
from surveysim.errors import LimitError
from surveysim.numerics.arrays import Array, repeat

_HEAD = 48
#: Counts are followed as floats up to here; the few power-law species beyond are entered at this value.
_LARGEST = 1e150
#: Species, or cells, held in memory by one call.
MAX_DRAWN = 50_000_000


class _Envelope(NamedTuple):
    head: Array
    start: Array
    width: Array
    log_top: Array
    log_bottom: Array
    beyond: float


def check_drawn(size: float, what: str) -> None:
    if not size <= MAX_DRAWN:
        raise LimitError(
            f"this needs about {size:.3g} {what} in memory, and the limit is {MAX_DRAWN:,}; "
            "use a smaller community, a shorter survey, or fewer replicates at a time"
        )


def draw_counts(community: Community, t: float, rows: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Non-empty cells ``(row, k, n)``, with k as floats. They are not sorted, and a cell may be listed twice."""
    if own := getattr(community, "draw_counts", None):
        return own(t, rows, rng)
    # Only built-in communities are known to be hashable and never to change.
    envelope = (_cached_envelope if isinstance(community, Parametric) else _envelope)(community, t)
    means = np.append(np.exp(envelope.log_top) * envelope.width, envelope.beyond)
    check_drawn(rows * (means.sum() + np.minimum(envelope.head, 1).sum()), "counts")
    head = rng.poisson(envelope.head, (rows, _HEAD))
    head_row, column = np.nonzero(head)

    row = repeat(np.arange(rows), rng.poisson(means.sum(), rows))
    block = np.minimum(np.searchsorted(np.cumsum(means), rng.random(row.size) * means.sum()), means.size - 1)
    k, kept = np.full(row.size, _LARGEST), np.ones(row.size, dtype=bool)
    inside = np.flatnonzero(block < envelope.start.size)
    block = block[inside]
    k[inside] = envelope.start[block] + np.floor(rng.random(inside.size) * envelope.width[block])
    height = envelope.log_top[block] - rng.standard_exponential(inside.size)
    doubtful = height > envelope.log_bottom[block]
    distinct, back = np.unique(k[inside[doubtful]], return_inverse=True)
    if distinct.size:
        kept[inside[doubtful]] = height[doubtful] <= community.raw_log_fof(distinct, np.asarray(t))[back]
    return (
        np.concatenate([head_row, row[kept]]),
        np.concatenate([column + 1.0, k[kept]]),
        np.concatenate([head[head_row, column], np.ones(kept.sum(), dtype=np.int64)]),
    )


def _envelope(community: Community, t: float) -> _Envelope:
    """Blocks of counts on each of which E N_k(t) is monotone and, where it matters, nearly constant."""
    time = np.asarray(t)

    def log_means(k: Array) -> Array:
        return np.fmax(community.raw_log_fof(k, time), -1e300)

    seen = float(community.raw_species(time))
    if not seen < 1e15:
        raise LimitError(f"a survey of this community would record about {seen:.3g} species; the limit is 1e15")
    head = np.exp(log_means(np.arange(1.0, _HEAD + 1)))
    # A community that has only the derivative loses its digits at large k; its counts are followed to 1e10.
    largest = 1e10 if type(community)._log_expected_fof is Community._log_expected_fof else _LARGEST
    k = np.unique(np.floor(np.append(np.geomspace(_HEAD + 1, 1e10, 160), np.geomspace(1e10, largest, 300))))
    height = log_means(k)
    for _ in range(120):
        top, bottom, width = np.maximum(height[:-1], height[1:]), np.minimum(height[:-1], height[1:]), np.diff(k)
        summit = np.flatnonzero((height[1:] > height[:-1] + 1e-6) & (height[1:] >= np.append(height[2:], np.inf)))
        split = (np.exp(top) * width > 1e-5 * seen) & (top - bottom > 0.3)
        split[np.concatenate([[0], summit, summit + 1])] = True
        split &= width > np.maximum(1, 1e-14 * k[:-1])
        if not split.any():
            break
        middle = np.floor(k[:-1] + width / 2)[split]
        place = np.flatnonzero(split) + 1
        k, height = np.insert(k, place, middle), np.insert(height, place, log_means(middle))
    top, bottom, width = np.maximum(height[:-1], height[1:]), np.minimum(height[:-1], height[1:]), np.diff(k)
    # The margin covers a summit that is flat to within the 1e-6 above.
    top, bottom = np.where(width == 1, height[:-1], top + 1e-3), np.where(width == 1, height[:-1], bottom - 1e-3)
    # Whatever is left this far out is a power law.
    exponent = (height[-2] - height[-1]) / np.log(k[-1] / k[-2]) - 1
    beyond = float(np.exp(height[-1]) * k[-1] / exponent) if exponent > 0 else 0.0
    if head.sum() + np.exp(top) @ width + beyond < seen * (1 - 1e-6):
        raise LimitError(f"the counts of {community!r} at time {t:g} are too large or too sharply peaked to simulate")
    return _Envelope(head, k[:-1], width, top, bottom, beyond)


_cached_envelope = lru_cache(maxsize=64)(_envelope)
