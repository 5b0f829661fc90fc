"""LDR2: LDR1 together with species that are never seen twice."""

import math
from typing import Any, Self

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.communities.constructors import constructor
from surveysim.communities.families.ldr1 import LDR1, ONLY_ZERO_RATE, LDR1Family, ldr1, power_of_zero
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, unwrap


@attrs.frozen(repr=False)
class LDR2(LDR1):
    """LDR1 with zero-rate species, which arrive at rate exp(``log_extra``)."""

    log_extra: Values

    family = "ldr2"

    @property
    def zero_rate(self) -> Values:
        return unwrap(super().zero_rate + np.exp(self.log_extra))

    def _parameters(self) -> dict[str, Values]:
        return super()._parameters() | {"zero_rate": np.exp(self.log_extra)}

    def scaled_by_log(self, log_factor: Values) -> Self:
        return attrs.evolve(super().scaled_by_log(log_factor), log_extra=unwrap(self.log_extra + log_factor))

    def _expected_species(self, t: Array) -> Array:
        return super()._expected_species(t) + np.exp(self.log_extra) * t

    def _log_expected_fof(self, k: Array, t: Array) -> Array:
        positive = super()._log_expected_fof(k, t)
        return positive if np.all(k > 1) else np.logaddexp(positive, self._log_zero_moment(k) + np.log(t))

    def _log_moment(self, q: Array) -> Array:
        return np.logaddexp(super()._log_moment(q), self._log_zero_moment(q))

    def _log_zero_moment(self, q: Array) -> Array:
        return np.where(self.log_extra == -np.inf, -np.inf, self.log_extra + power_of_zero(q - 1))

    def _mean_log_rate(self) -> Array:
        return np.where(self.log_extra == -np.inf, super()._mean_log_rate(), -np.inf)


@constructor
def ldr2(*, a: float | None = None, b: float, c: float, zero_rate: float, log_a: float | None = None) -> Community:
    """LDR1 together with zero-rate species, which arrive at rate ``zero_rate``.

    Parameters
    ----------
    a, b, c, log_a : float
        As in ``ldr1``.
    zero_rate : float
        The rate at which species appear that will never be seen again.

    Returns
    -------
    Community

    Examples
    --------
    >>> round(ss.Community.ldr2(a=20, b=0.1, c=0.5, zero_rate=15).expected_species(1), 1)
    135.0
    """
    part: Any = ldr1(a=a, b=b, c=c, log_a=log_a)
    rate = checks.number("zero_rate", zero_rate, least=0)
    return LDR2(part.log_scale, part.b, part.c, math.log(rate)) if rate else part


class LDR2Family(LDR1Family):
    """θ is that of LDR1, and −log of the share of ψ(duration) that positive-rate species make up."""

    name, lower, upper = "ldr2", (*LDR1Family.lower, 0.0), (*LDR1Family.upper, 14.0)
    nested, start_groups = LDR1Family(), (1,)

    def build(self, theta: Array, duration: float) -> LDR2:
        part = super().build(theta, duration)
        extra = np.expm1(theta[2]) * part._expected_species(np.asarray(duration)) / duration
        return LDR2(0.0, part.b, part.c, np.log(extra))

    def _theta(self, community: LDR1, duration: float) -> list[Values]:
        extra = np.exp(community.log_extra) * duration if isinstance(community, LDR2) else 0.0
        return [*super()._theta(community, duration), -np.log1p(-extra / community.expected_species(duration))]

    def starts(self, log_count: Array, nested: Array | None) -> Array:
        assert nested is not None
        offset, c, extra = np.array([(-0.5, 0.3, 0.2), (-0.5, 0.3, 1), (0, 0.7, 0.1), (-1.5, 0.8, 0.5), (0, 1, 2)]).T
        centre = np.clip(nested[0], -log_count - 3, 1)
        spread = np.stack(np.broadcast_arrays(offset[:, None] + centre, np.log1p(4 * c)[:, None], extra[:, None]))
        return np.concatenate([np.vstack([nested, np.zeros_like(log_count)])[:, None], spread], axis=1)

    def boundaries(self, theta: Array) -> dict[str, Array]:
        found = super().boundaries(theta)
        return found | {"there are no zero-rate species (the LDR1 limit)": (theta[2] <= 0) & ~found[ONLY_ZERO_RATE]}
