"""A user's own density of rates, integrated numerically over x = log λ."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from scipy.special import gammaln

from surveysim.communities.base import Community
from surveysim.communities.constructors import constructor
from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values
from surveysim.numerics.quadrature import log_integrals
from surveysim.numerics.special import log_poisson_peak

#: Beyond rates of exp(±70) the density is continued as the power law that it follows there.
_EDGE = 70.0
_AROUND = np.array([-40, -16, -8, -4, -2, 0, 2, 4, 8.0])


@attrs.frozen(repr=False, slots=False)
class Density(Community):
    """exp(``log_density``(λ)) dλ species have their rate in dλ."""

    log_density: Callable[[Array], Array]
    support: tuple[float, float]
    description: str
    #: Rates near which the density is known to have its mass.
    landmarks: tuple[float, ...] = ()

    def _log_species(self, x: Array) -> Array:
        """The log density of species over log rates."""
        inner = np.clip(x, *self._range)
        values = np.fmax(self.log_density(np.exp(inner)), -np.inf)
        # An integrable pole at an end of the support is infinite only at that one point.
        values = np.where(values == np.inf, -np.inf, values) + inner
        if np.any(inner != x):
            values = values + np.where(inner != x, np.where(x < inner, *self._slopes) * (x - inner), 0.0)
        return values

    @cached_property
    def _range(self) -> tuple[float, float]:
        low, high = self.support
        return math.log(low) if low else -_EDGE, math.log(high) if math.isfinite(high) else _EDGE

    @cached_property
    def _slopes(self) -> tuple[float, float]:
        """The slopes of ``_log_species`` beyond its range; infinite where there are no more species."""
        low, high = self._range
        a, b, c, d = self._log_species(np.array([low, min(low + 1, high), max(high - 1, low), high]))
        return (
            float(b - a) if self.support[0] == 0 and a > -np.inf else np.inf,
            float(d - c) if math.isinf(self.support[1]) and d > -np.inf else -np.inf,
        )

    @cached_property
    def _edges(self) -> Array:
        """Panels that start from a fine scan, so that a narrow mode is not stepped over."""
        x = np.linspace(*self._range, 28_001)
        height = self._log_species(x)
        peaks = np.flatnonzero((height[1:-1] > height[:-2] + 1e-9) & (height[1:-1] >= height[2:])) + 1
        peaks = peaks[np.argsort(-height[peaks])[:20]]
        around = x[peaks, None] + (x[1] - x[0]) * np.array([-64, -8, -1, 0, 1, 8, 64])
        points = [np.linspace(*self._range, 15), around.ravel(), np.log(self.landmarks)]
        return np.unique(np.clip(np.concatenate(points), *self._range))

    def _integrate(self, log_kernel: Callable[[Array, Array], Array], near: Array, left: Any, right: Any) -> Array:
        """log ∫ kernel × species, with extra edges ``near``; ``left`` and ``right`` are the kernel's far slopes."""
        low, high = self._range
        results = [np.empty(0)]
        for start in range(0, len(near), 500):
            rows = np.arange(start, min(start + 500, len(near)))
            edges = np.sort(np.hstack([np.tile(self._edges, (rows.size, 1)), np.clip(near[rows], low, high)]), axis=1)
            results.append(log_integrals(lambda x, i, rows=rows: log_kernel(x, rows[i]) + self._log_species(x), edges))  # type: ignore[misc]
        total = np.concatenate(results)
        for end, slope, decay in (
            (low, self._slopes[0], self._slopes[0] + left),
            (high, self._slopes[1], -self._slopes[1] - right),
        ):
            if math.isfinite(slope):
                x = np.full(len(near), end)
                beyond = log_kernel(x, np.arange(len(near))) + self._log_species(x) - np.log(decay)
                total = np.logaddexp(total, np.where(decay > 1e-9, beyond, np.inf))
        return total

    def _expected_species(self, t: Array) -> Array:
        log_t = np.log(t).ravel()
        total = self._integrate(
            lambda x, i: np.log(-np.expm1(-np.exp(x + log_t[i]))), _AROUND / 2 - log_t[:, None], 1.0, 0.0
        )
        return np.exp(total).reshape(np.shape(t))

    def _log_expected_fof(self, k: Array, t: Array) -> Array:
        k, t = np.broadcast_arrays(k, t)
        # Above this the Poisson kernel is too narrow to integrate, and too narrow to matter.
        sharp = k > 1e11
        result = np.empty(k.shape)
        result[sharp] = self._log_species(np.log(k[sharp] / t[sharp])) - np.log(k[sharp])
        k, t = k[~sharp], t[~sharp]
        size = np.maximum(k, 1)
        centre, top = np.log(size / t), np.where(k >= 1, log_poisson_peak(size), -1 - gammaln(k + 1))

        def log_kernel(x: Array, i: Array) -> Array:
            return k[i] * (x - centre[i]) - size[i] * np.expm1(x - centre[i])

        result[~sharp] = top + self._integrate(
            log_kernel, centre[:, None] + _AROUND / np.sqrt(size)[:, None], k, -1e300
        )
        return result

    def _log_moment(self, q: Array) -> Array:
        flat = np.ravel(q)
        return self._integrate(lambda x, i: flat[i] * x, np.empty((flat.size, 0)), flat, flat).reshape(np.shape(q))

    def _mean_log_rate(self) -> Array:
        # The positive and negative parts of log λ are integrated apart, as the integrator works in logarithms.
        sign = np.array([1.0, -1.0])
        parts = self._integrate(lambda x, i: x + np.log(np.maximum(sign[i] * x, 0)), np.zeros((2, 1)), 1.0, 1.0)
        return np.exp(parts - self._log_moment(np.asarray(1.0))) @ sign

    def _highest_rate(self) -> Values:
        return self.support[1]

    def __repr__(self) -> str:
        return self.description


@attrs.frozen
class _LogOf:
    density: Callable[[Any], Any]
    vectorised: bool

    def __call__(self, rates: Array) -> Array:
        values = self.density(rates) if self.vectorised else np.vectorize(self._one, otypes=[float])(rates)
        return np.log(np.broadcast_to(values, rates.shape))

    def _one(self, rate: float) -> float:
        try:
            return self.density(rate)
        except OverflowError:
            return math.nan


@attrs.frozen
class _LogPdf:
    distribution: Any
    log_species: float

    def __call__(self, rates: Array) -> Array:
        return self.distribution.logpdf(rates) + self.log_species


@constructor
def from_density(
    density: Callable[[Any], Any], *, support: tuple[float, float] = (0.0, math.inf), zero_rate: float = 0.0
) -> Community:
    """``density(λ)`` dλ species have their rate in dλ, on average. Its integral, the richness, may be infinite.

    ∫ min(1, λ) density(λ) dλ must be finite, or any survey would find infinitely many species. Where the
    function underflows to 0 there are no species; ``from_distribution`` works in logarithms, and goes further.

    Parameters
    ----------
    density : callable
        Of the rate. It is faster if it takes arrays.
    support : (float, float)
        The lowest and the highest rate.
    zero_rate : float
        The rate at which species appear that will never be seen again.

    Returns
    -------
    Community

    Examples
    --------
    >>> round(ss.Community.from_density(lambda rate: 90 * np.exp(-rate)).expected_species(1), 1)
    45.0
    """
    if not callable(density):
        raise ParameterError(f"density must be a function of the rate, not {checks.shown(density)}")
    ends = checks.array("support", support, infinite=True)
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise ParameterError(f"support must be (lowest rate, highest rate), not {checks.shown(support)}")
    probe = np.geomspace(max(ends[0], 1e-12 * min(ends[1], 1)), min(ends[1], 1e12 * max(ends[0], 1)), 2001)[1:-1]
    with np.errstate(all="ignore"):
        try:
            values, vectorised = np.broadcast_to(density(probe), probe.shape), True
        except (TypeError, ValueError):
            values, vectorised = np.array([_LogOf(density, False)._one(rate) for rate in probe.tolist()]), False
    # NaN far out is an overflow in a formula whose value is 0 there; at ordinary rates it is a fault.
    if (bad := (values < 0) | (np.isnan(values) & (np.abs(np.log(probe)) < 3))).any():
        raise ParameterError(
            f"density must be a number of at least 0, but is {values[bad][0]:g} at rate {probe[bad][0]:g}; "
            "if it holds only over some rates, give them as support"
        )
    name = getattr(density, "__name__", type(density).__name__)
    description = f"Community.from_density({name})"
    return _checked(Density(_LogOf(density, vectorised), (ends[0], ends[1]), description), zero_rate)


@constructor
def from_distribution(distribution: Any, *, species: float, zero_rate: float = 0.0) -> Community:
    """``species`` species on average, whose rates follow a frozen, continuous ``scipy.stats`` distribution.

    Parameters
    ----------
    distribution : scipy.stats distribution
        Of a species' rate.
    species : float
        The richness.
    zero_rate : float
        The rate at which species appear that will never be seen again.

    Returns
    -------
    Community

    Examples
    --------
    >>> from scipy import stats
    >>> round(ss.Community.from_distribution(stats.expon(), species=90).expected_species(1), 1)
    45.0
    """
    species = checks.number("species", species, above=0)
    quantile = getattr(distribution, "ppf", None) or getattr(distribution, "icdf", None)
    if not hasattr(distribution, "logpdf") or quantile is None or callable(distribution):
        raise ParameterError(
            "distribution must be a frozen, continuous scipy.stats distribution, such as scipy.stats.gamma(2), "
            f"not {checks.shown(distribution)}"
        )
    low, high = map(float, distribution.support())
    if not low >= 0:
        raise ParameterError(f"rates cannot be negative, but the distribution's support starts at {low:g}")
    marks = quantile(np.array([1e-12, 1e-6, 1e-3, 0.1, 0.5, 0.9, 1 - 1e-3, 1 - 1e-6, 1 - 1e-12]))
    name = getattr(getattr(distribution, "dist", None), "name", type(distribution).__name__)
    description = f"Community.from_distribution({name}, species={species:g})"
    landmarks = tuple(marks[(marks > 0) & np.isfinite(marks)])
    return _checked(Density(_LogPdf(distribution, math.log(species)), (low, high), description, landmarks), zero_rate)


def _checked(community: Density, zero_rate: float) -> Community:
    seen = community.expected_species(1.0)
    if not seen > 0:
        raise ParameterError("the density is 0 at every rate tried; if it is very narrow, give its support")
    if math.isinf(seen):
        end = "grows as fast as 1/rate² near 0" if community._slopes[0] <= -1 + 1e-9 else "falls no faster than 1/rate"
        raise ParameterError(
            f"the density {end}, so any survey would find infinitely many species; "
            "the integral of min(1, rate) × density must be finite"
        )
    rate = checks.number("zero_rate", zero_rate, least=0)
    return community + Community.zero_rate_only(rate=rate) if rate else community
