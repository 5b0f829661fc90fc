"""The named constructors of ``Community``. Each hands over to the module of its family, which checks the domain."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from surveysim.numerics import checks

if TYPE_CHECKING:
    from surveysim.communities.base import Community


class Constructors:
    """In every family ``a`` is ψ′(1), the slope of the positive-rate part of the accumulation curve at time 1."""

    @staticmethod
    def ldr1(
        *, a: float | None = None, b: float, c: float, zero_rate: float = 0.0, log_a: float | None = None
    ) -> Community:
        """The family with ξ(t) = b + ct, plus zero-rate species at rate ``zero_rate``.

        ``b`` ≥ 0 and ``c`` ≥ 0, with c > 1 if b = 0; ``c=inf`` has only zero-rate species. Richness is finite if c < 1.
        ``log_a`` may stand for an ``a`` that is too small for a float.
        """
        from surveysim.communities.ldr import make_ldr

        return make_ldr(a, log_a, b, c, zero_rate)

    @staticmethod
    def ldr2(*, a: float | None = None, b: float, c: float, zero_rate: float, log_a: float | None = None) -> Community:
        """LDR1 together with zero-rate species, which arrive at rate ``zero_rate``."""
        return Constructors.ldr1(a=a, b=b, c=c, zero_rate=zero_rate, log_a=log_a)

    @staticmethod
    def poisson(*, a: float, b: float) -> Community:
        """LDR1 with c = 0: every species has rate 1/b."""
        return Constructors.ldr1(a=a, b=checks.number("b", b, above=0), c=0)

    @staticmethod
    def geometric(*, a: float, b: float) -> Community:
        """LDR1 with c = ½: geometric abundances and a hyperbolic accumulation curve."""
        return Constructors.ldr1(a=a, b=checks.number("b", b, above=0), c=0.5)

    @staticmethod
    def log_series(*, a: float, b: float) -> Community:
        """LDR1 with c = 1: Fisher's log-series, with α = a(b + 1)."""
        return Constructors.ldr1(a=a, b=checks.number("b", b, above=0), c=1)

    @staticmethod
    def power_law(*, a: float, c: float) -> Community:
        """LDR1 with b = 0: ψ(t) grows as t^(1 − 1/c), for c > 1."""
        return Constructors.ldr1(a=a, b=0, c=checks.number("c", c, above=1, infinite=True))

    @staticmethod
    def zero_rate_only(*, rate: float) -> Community:
        """Every individual is a new species: ψ(t) = rate × t."""
        return Constructors.ldr1(a=checks.number("rate", rate, above=0), b=0, c=math.inf)

    @staticmethod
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
        """
        from surveysim.communities.rdr import make_rdr

        return make_rdr(a, log_a, b1, b2, c1, c2, kappa)

    @staticmethod
    def lognormal(*, gamma: float, mu: float, sigma: float) -> Community:
        """``gamma`` species on average, whose log rates are normal with mean ``mu`` and s.d. ``sigma``."""
        from surveysim.communities.lognormal import Lognormal

        gamma = checks.number("gamma", gamma, above=0)
        return Lognormal(math.log(gamma), checks.number("mu", mu), checks.number("sigma", sigma, least=0, below=100))

    @staticmethod
    def from_rates(rates: Any) -> Community:
        """Exactly these species, one per rate, in every realisation."""
        from surveysim.communities.fixed_rates import FixedRates, species_list

        return FixedRates(species_list("rates", rates))

    @staticmethod
    def from_abundances(abundances: Any, *, total_rate: float) -> Community:
        """Exactly these species, with rates in proportion to ``abundances`` (shares, or a census) and a given sum.

        Species with an abundance of zero are absent.
        """
        from surveysim.communities.fixed_rates import FixedRates, species_list

        shares = species_list("abundances", abundances, drop_zeros=True)
        return FixedRates(shares * (checks.number("total_rate", total_rate, above=0) / shares.sum()))

    @staticmethod
    def even(*, species: int, total_rate: float) -> Community:
        """Exactly ``species`` equally common species."""
        return Constructors.from_abundances(np.ones_like(_ranks(species)), total_rate=total_rate)

    @staticmethod
    def broken_stick(*, species: int, total_rate: float) -> Community:
        """Exactly ``species`` species, with the expected shares of a stick broken at random."""
        return Constructors.from_abundances(np.cumsum(1 / _ranks(species)[::-1])[::-1], total_rate=total_rate)

    @staticmethod
    def zipf(*, species: int, total_rate: float, exponent: float = 1.0) -> Community:
        """Exactly ``species`` species, with shares in proportion to rank^−exponent."""
        exponent = checks.number("exponent", exponent, least=0, below=30)
        return Constructors.from_abundances(_ranks(species) ** -exponent, total_rate=total_rate)

    @staticmethod
    def from_density(
        density: Callable[[Any], Any], *, support: tuple[float, float] = (0.0, math.inf), zero_rate: float = 0.0
    ) -> Community:
        """``density(λ)`` dλ species have their rate in dλ, on average. Its integral, the richness, may be infinite.

        ∫ min(1, λ) density(λ) dλ must be finite, or any survey would find infinitely many species. Where the
        function underflows to 0 there are no species; ``from_distribution`` works in logarithms, and goes further.
        """
        from surveysim.communities.density import from_density

        return _with_zero_rate(from_density(density, support), zero_rate)

    @staticmethod
    def from_distribution(distribution: Any, *, species: float, zero_rate: float = 0.0) -> Community:
        """``species`` species on average, whose rates follow a frozen, continuous ``scipy.stats`` distribution."""
        from surveysim.communities.density import from_distribution

        return _with_zero_rate(from_distribution(distribution, species), zero_rate)


def _ranks(species: int) -> Any:
    from surveysim.communities.fixed_rates import check_size

    return np.arange(1.0, check_size(checks.whole("species", species, least=1)) + 1)


def _with_zero_rate(community: Community, zero_rate: float) -> Community:
    rate = checks.number("zero_rate", zero_rate, least=0)
    return community + Constructors.zero_rate_only(rate=rate) if rate else community
