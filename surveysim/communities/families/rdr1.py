"""The rational derivative ratio community: 1/ξ(t) = c₁/(t + b₁) + c₂/(t + b₂)."""

import math
from typing import Any

import attrs
import numpy as np
from scipy.special import betaln, digamma, exprel, gammaln

from surveysim.communities.base import Community
from surveysim.communities.constructors import constructor
from surveysim.communities.families.ldr1 import LDR1, LDR1Family, c_of
from surveysim.communities.family import Family, grid
from surveysim.communities.parametric import Parametric, log_of_slope
from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values
from surveysim.numerics.gamma_sum import log_mixing_moment, log_moment_terms
from surveysim.numerics.quadrature import gauss_legendre, grouped
from surveysim.numerics.special import log_rising_ratio, slope_at

#: A shape this large is a constant rate to every digit, so the limit b₂ → ∞ needs no formulas of its own.
LIMIT_SHAPE = 1e20
#: And one this small is an absent term.
_NO_SHAPE = 1e-100


@attrs.frozen(repr=False)
class RDR1(Parametric):
    """An individual's rate is Gamma(c₁, b₁) + Gamma(c₂, b₂), with b₁ ≤ b₂. ``log_scale`` is log Λ if b₁ > 0."""

    b1: Values
    b2: Values
    c1: Values
    c2: Values

    family = "rdr1"

    def _parameters(self) -> dict[str, Values]:
        limit = self.c2 >= LIMIT_SHAPE
        return {
            "a": np.exp(self._log_slope(1.0)),
            "b1": self.b1,
            "b2": np.where(limit, np.inf, self.b2),
            "c1": self.c1,
            "c2": np.where(limit, np.inf, self.c2),
            "kappa": self.c2 / self.b2,
        }

    def _arguments(self) -> dict[str, Any]:
        left_out = "c2" if self.c2 >= LIMIT_SHAPE else "kappa"
        return {name: value for name, value in super()._arguments().items() if name != left_out}

    def _log_slope(self, t: Any) -> Array:
        return self.log_scale + _log_decay(t, self.b1, self.b2, self.c1, self.c2)

    def _expected_species(self, t: Array) -> Array:
        shape = np.broadcast(t, self.b1, self.b2, self.c1, self.c2).shape
        flat = (np.broadcast_to(x, shape).ravel() for x in (t, self.b1, self.b2, self.c1, self.c2))
        return np.exp(self.log_scale) * _integral(*flat).reshape(shape)

    def _log_expected_fof(self, k: Array, t: Array) -> Array:
        c1, c2 = np.maximum(self.c1, _NO_SHAPE), np.maximum(self.c2, _NO_SHAPE)
        return log_moment_terms(c1, self.b1 / t, c2, self.b2 / t, k - 1) + (self._log_slope(t) + np.log(t))

    def _log_moment(self, q: Array) -> Array:
        if np.all(q == 1) or np.all(q == 2):
            mean = np.divide(self.c1, self.b1) + self.c2 / self.b2
            return np.where(self.b1 == 0, np.inf, self.log_scale + np.where(q == 2, np.log(mean), 0.0))
        shape = self.c1 + self.c2
        moment = log_rising_ratio(shape, q - 1) + (q - 1) * (np.log(shape) - np.log(self.b1)) + self._log_mixing(q - 1)
        if np.any(self.b1 == 0):
            # Λ is infinite, but low moments can be finite: ∫ λ^(q−1) ν(dλ) = ∫ t^(−q) ψ′(t) dt / Γ(1 − q).
            first, second = 1 - q - self.c1, shape + q - 1
            low = first * np.log(self.b2) + betaln(first, second) - gammaln(1 - q)
            moment = np.where(self.b1 == 0, np.where((first > 0) & (second > 0), low, np.inf), moment)
        return self.log_scale + moment

    def _mean_log_rate(self) -> Array:
        return digamma(self.c1 + self.c2) - np.log(self.b1) + slope_at(self._log_mixing, 0.0)

    def _log_mixing(self, m: Array) -> Array:
        c1, c2 = np.maximum(self.c1, _NO_SHAPE), np.maximum(self.c2, _NO_SHAPE)
        return log_mixing_moment(c1, c2, self.b1 / self.b2, (self.b2 - self.b1) / self.b2, m)


def _log_decay(t: Any, b1: Values, b2: Values, c1: Values, c2: Values) -> Array:
    first = np.log1p(t / b1) if np.all(b1 > 0) else np.where(b1 > 0, np.log1p(np.divide(t, b1)), np.log(t))
    return -c1 * first - c2 * np.log1p(t / b2)


def _integral(t: Array, b1: Array, b2: Array, c1: Array, c2: Array) -> Array:
    """∫₀ᵗ ψ′ at unit scale. Over s = log(1 + t/b₁) the first factor is an exponential, and one rule often suffices."""
    span, total = np.log1p(t / b1), np.empty(t.size)
    rough = np.maximum(span / 4, np.maximum(c1 * span / 6, t * np.maximum(c2, 1) / b2 / 3))
    for size, part in grouped(np.where(rough <= 1, 12, np.where(rough <= 1.7, 22, 0))):
        if size == 0:
            total[part] = _integral_by_panels(t[part], b1[part], b2[part], c1[part], c2[part])
            continue
        x, w = gauss_legendre(size)
        s = x[:, None] * span[part]
        log_values = (1 - c1[part]) * s - c2[part] * np.log1p(np.expm1(s) * (b1[part] / b2[part]))
        total[part] = b1[part] * span[part] * (w @ np.exp(log_values))
    return total


def _integral_by_panels(t: Array, b1: Array, b2: Array, c1: Array, c2: Array) -> Array:
    """A first stretch by series if b₁ is small, or else by one plain panel; then panels of equal width in log time."""
    plain = np.minimum(t, 0.3 * (b2 - b1) / np.maximum(c2 / 4, 1) - b1)
    total, small = np.empty(t.size), plain > 2 * b1
    total[small] = _integral_by_series(plain[small], b1[small], b2[small], c1[small], c2[small])
    if (rest := np.flatnonzero(~small)).size:
        terms = b1[rest], b2[rest], c1[rest], c2[rest]
        plain[rest] = np.minimum(np.minimum(t, b1), 2 / (c1 / b1 + c2 / b2))[rest]
        x, w = gauss_legendre(8)
        total[rest] = plain[rest] * (w @ np.exp(_log_decay(x[:, None] * plain[rest], *terms)))
    span = np.log(t / plain)
    x, w = gauss_legendre(10)
    for panels, part in grouped(np.fmin(np.ceil(span / 1.5), 500).astype(np.int64), cost=x.size):
        if panels:
            width = span[part] / panels
            log_time = np.log(plain[part]) + (np.arange(panels)[:, None] + x).reshape(-1, 1) * width
            values = np.exp(log_time + _log_decay(np.exp(log_time), b1[part], b2[part], c1[part], c2[part]))
            total[part] += width * (np.tile(w, panels) @ values)
    return total


def _integral_by_series(t: Array, b1: Array, b2: Array, c1: Array, c2: Array) -> Array:
    """The second factor as a power series in y = t + b₁, which must lie well within its radius b₂ − b₁."""
    y, gap = t + b1, b2 - b1
    log_ratio, powers = np.log(y / b1), np.arange(1.0, 31)[:, None] - c1
    # Term j integrates to (at_end − at_start) / power, which cancels if the power is near 0.
    at_end, at_start = y * np.exp(-c1 * np.where(b1 > 0, log_ratio, np.log(y))), b1.copy()
    total = np.zeros(t.size)
    for j, power in enumerate(powers):
        term = (at_end - at_start) / power
        if (close := np.flatnonzero(np.abs(power) * log_ratio < 0.01)).size:
            term[close] = at_start[close] * log_ratio[close] * exprel(power[close] * log_ratio[close])
        total += term
        factor = (c2 + j) / gap * (-1 / (j + 1))
        at_end *= factor * y
        at_start *= factor * b1
    return total * np.exp(c2 * np.log1p(b1 / gap))


@constructor
def rdr1(
    *,
    a: float | None = None,
    b1: float,
    b2: float = math.inf,
    c1: float,
    c2: float | None = None,
    kappa: float | None = None,
    log_a: float | None = None,
) -> Community:
    """The family with 1/ξ(t) = c1/(t + b1) + c2/(t + b2), for 0 ≤ b1 < b2, and c1 < 1 if b1 = 0.

    ``kappa`` = c2/b2 may stand for ``c2``. With ``b2=inf`` it gives the limit 1/ξ(t) = c1/(t + b1) + κ.

    Parameters
    ----------
    a : float
        ψ′(1), the rate at which new species (other than zero-rate ones) appear at time 1. It sets the scale.
    b1, c1 : float
        The rate and shape of the first of two gamma variables whose sum is an individual's rate.
    b2, c2 : float
        Those of the second.
    kappa : float, optional
        In place of ``c2``.
    log_a : float, optional
        In place of an ``a`` that is too small for a float.

    Returns
    -------
    Community

    Examples
    --------
    >>> round(ss.Community.rdr1(a=60, b1=0.05, b2=1.45, c1=0.07, c2=0.69).expected_species(1), 1)
    76.0
    """
    log_slope = log_of_slope(a, log_a)
    b1, c1 = checks.number("b1", b1, least=0), checks.number("c1", c1, above=0)
    b2 = checks.number("b2", b2, above=0, infinite=True)
    if b1 >= b2:
        raise ParameterError(f"b1 must be below b2, but b1={b1:g} and b2={b2:g}; swap the two terms")
    if b1 == 0 and c1 >= 1:
        raise ParameterError(
            f"c1 must be below 1 when b1 is 0, not {c1:g}: a survey would find infinitely many species"
        )
    if kappa is not None:
        kappa = checks.number("kappa", kappa, least=0)
        if c2 is not None and not math.isclose(checks.number("c2", c2, least=0, infinite=True), kappa * b2):
            raise ParameterError(f"kappa is c2/b2, so give one of kappa and c2, not kappa={kappa:g} and c2={c2:g}")
        if math.isinf(b2):
            b2, c2 = (LIMIT_SHAPE / kappa, LIMIT_SHAPE) if kappa else (b1 + 1, 0.0)
        else:
            c2 = kappa * b2
    elif c2 is None or math.isinf(b2):
        raise ParameterError("give b2 and c2, or kappa for the limit b2=inf in which c2/b2 tends to kappa")
    c2 = checks.number("c2", c2, least=0)
    with np.errstate(all="ignore"):
        return RDR1(log_slope - float(_log_decay(1.0, b1, b2, c1, c2)), b1, b2, c1, c2)


class RDR1Family(Family):
    """Coordinates in which the ridges are straight and the limit b₂ → ∞ is an ordinary point.

    In units of the duration, put xᵢ = 1/(1 + bᵢ) and rᵢ = cᵢxᵢ. The data fix ξ and its slope at the end of the survey
    well, and these depend only on r₁ + r₂ and on the mean x̄ of the xᵢ weighted by the rᵢ. θ is log(r₁ + r₂) and
    log b̄, where x̄ = 1/(1 + b̄); then how far each term lies from that mean: log(b̄/b₁), and −log(1 − x₂/x̄).
    """

    name, lower, upper = "rdr1", (-25.0, -60.0, 0.0, 0.0), (25.0, 12.0, 40.0, 25.0)
    nested, start_groups = LDR1Family(), (6, 14)

    def build(self, theta: Array, duration: float) -> RDR1:
        rate, mean_b = np.exp(theta[0]), np.exp(theta[1])
        b1, apart = mean_b * np.exp(-theta[2]), np.exp(-theta[3])
        above = -mean_b * np.expm1(-theta[2]) / (1 + b1)
        c1, second = rate * apart / (above + apart) * (1 + b1), rate * above / (above + apart)
        b2 = (mean_b + apart) / -np.expm1(-theta[3])
        limit = (theta[3] <= 0) & (second > 0)
        c2 = np.where(limit, LIMIT_SHAPE, np.where(second > 0, second * (1 + b2), 0.0))
        b2 = np.where(limit, LIMIT_SHAPE / second, np.minimum(b2, LIMIT_SHAPE))
        return RDR1(0.0, b1 * duration, b2 * duration, c1, c2)

    def coordinates(self, community: Community, duration: float) -> Array | None:
        if type(community) is LDR1:
            b, c = np.divide(community.b, duration), community.c
            # A power law lies beyond the box, but as close to its face as makes no difference.
            beyond = np.log(b / c) <= self.lower[1]
            return self._holding(community, duration, [-np.log(b + c), np.log(b / c), 0.0, 1.0], sure=beyond)
        if not isinstance(community, RDR1):
            return None
        b = np.array([community.b1, community.b2]) / duration
        x = 1 / (1 + b)
        r = np.array([community.c1, community.c2]) * x
        mean_b = r @ (b * x) / (r @ x)
        apart = 0.0 if community.c2 >= LIMIT_SHAPE else -np.log1p(-x[1] / (r @ x / r.sum()))
        return self._holding(community, duration, [np.log(r.sum()), np.log(mean_b), np.log(mean_b / b[0]), apart])

    def starts(self, log_count: Array, nested: Array | None) -> Array:
        assert nested is not None
        b, c = np.exp(np.clip(nested[0], -55, 20)), np.maximum(c_of(nested[1]), 1e-5 * np.exp(nested[0]))
        centre = np.stack([-np.log(b + c), np.log(b / c)])[:, None]
        # Two comparable terms; a light first term; LDR1 itself, or with a trace of very common species added.
        groups = grid([0.3, 1, 3], [0.02, 0.6]), grid([0.7, 2, 5, 20], [1.5, 3]), grid([0, 2, 3.5, 7, 25], [3.5, 5, 7])
        starts = np.concatenate(np.broadcast_arrays(centre, np.concatenate(groups, axis=1)))
        starts[1, :14] = np.clip(starts[1, :14], -log_count - 6, 2)
        starts[3, 14:] -= np.clip(starts[1, 14:], -12, 0)
        # If LDR1 finds all species equally common, that trace is a first term beside a constant rate.
        beside = np.broadcast_to(grid(0, [3, 4.5, 6], [5, 9, 30], 0), (4, 9, log_count.size)).copy()
        beside[0] = centre[0]
        return np.concatenate([starts, beside], axis=1)

    def boundaries(self, theta: Array) -> dict[str, Array]:
        linear = theta[0] <= self.lower[0]
        single = ((theta[2] <= 0) | (theta[3] >= self.upper[3]) | (theta[1] <= self.lower[1])) & ~linear
        other = ~linear & ~single
        return {
            "no species tends to recur, so the rates are too low to measure": linear,
            "one term is enough (the LDR1 limit)": single,
            "b2 is infinite, with c2/b2 = kappa": (theta[3] <= 0) & other,
            "b1 is 0 in effect, so that the total rate has no bound": (theta[2] >= self.upper[2]) & other,
            "the first term is a constant rate in effect": (theta[1] >= self.upper[1]) & other,
        }
