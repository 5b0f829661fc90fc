"""The least effort at which something holds."""

import math
from collections.abc import Callable
from functools import cache

#: No search goes beyond this effort, or below its reciprocal.
ENDLESS = 1e100


def least(gap: Callable[[float], float], guess: float, *, most: float = ENDLESS, tolerance: float = 1e-10) -> float:
    """The least x ≤ ``most`` at which the rising function ``gap`` is at least 0; infinite if there is none."""
    from scipy.optimize import brentq

    @cache
    def at(log_x: float) -> float:
        return float(gap(math.exp(log_x)))

    floor, ceiling = -math.log(ENDLESS), math.log(most)
    low = high = min(math.log(guess), ceiling)
    step = 1.0
    while not at(high) >= 0:
        if high >= ceiling:
            return math.inf
        low, high, step = high, min(high + step, ceiling), 1.5 * step
    while at(low) >= 0:
        if low <= floor:
            return 0.0
        low, high, step = max(low - step, floor), low, 1.5 * step
    return math.exp(brentq(at, low, high, xtol=tolerance))
