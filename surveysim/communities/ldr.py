"""Linear derivative ratio communities: LDR1, with ξ(t) = b + ct, and LDR2, which adds zero-rate species."""

import math
from typing import Any, Self

import attrs
import numpy as np
from scipy.special import digamma

from surveysim.communities.parametric import Parametric, log_of_slope, slope_arguments
from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, unwrap
from surveysim.numerics.special import log_gamma_moment_term, log_rising_ratio

# The formulas are 0/0 at c = 0 and c = 1, and exact to the last digit this close to them.
_TINY = 1e-100


@attrs.frozen(repr=False)
class LDR1(Parametric):
    """An individual's rate is gamma distributed with shape 1/c and mean 1/b.

    ``log_scale`` is log Λ, or log a if b = 0. The limit with only zero-rate species is held as b = ∞.
    """

    b: Values
    c: Values

    @property
    def family(self) -> str:
        return "ldr1"

    @property
    def zero_rate(self) -> Values:
        with np.errstate(over="ignore"):
            return unwrap(np.where(np.isinf(self.b), np.exp(self.log_scale), 0.0))

    def _parameters(self) -> dict[str, Values]:
        linear = np.isinf(self.b)
        a = np.exp(self._log_slope(1.0))
        return {"a": a, "b": np.where(linear, 0.0, self.b), "c": np.where(linear, np.inf, self.c)}

    def file_recipe(self) -> tuple[str, dict[str, Any]]:
        with np.errstate(all="ignore"):
            return self.family, slope_arguments(self.parameters, float(self._log_slope(1.0)))

    def _decay(self, t: Any) -> Array:
        """log(Λ / ψ′(t)), or log(a / ψ′(t)) if b = 0."""
        c = np.maximum(self.c, _TINY)
        if np.all(self.b == 0):
            return np.log(t) / c
        decay = np.log1p(t * (c / np.minimum(self.b, 1 / _TINY))) / c
        return np.where(self.b == 0, np.log(t) / c, decay) if np.any(self.b == 0) else decay

    def _log_slope(self, t: Any) -> Array:
        return self.log_scale - self._decay(t)

    def _expected_species(self, t: Array) -> Array:
        if np.ndim(self.c) == 0 and self.c in (0.5, 1) and np.all(self.b > 0):  # the same, with fewer logarithms
            b = np.minimum(self.b, 1 / _TINY)
            return np.exp(self.log_scale) * b * (np.log1p(t / b) if self.c == 1 else t / (b + t / 2))
        excess = np.where(self.c == 1, _TINY, self.c - 1)
        growth, scale = excess * self._decay(t), np.exp(self.log_scale) / excess
        if np.all(self.b == 0):
            return np.exp(growth) * (scale * self.c)
        curve = np.expm1(growth) * (scale * np.minimum(self.b, 1 / _TINY))
        return np.where(self.b == 0, np.exp(growth) * (scale * self.c), curve) if np.any(self.b == 0) else curve

    def _log_expected_fof(self, k: Array, t: Array) -> Array:
        c = np.maximum(self.c, _TINY)
        result = log_gamma_moment_term(1 / c, self.b / c / t, k - 1)
        if np.any(np.isinf(self.b)):
            result = np.where(np.isinf(self.b), _power_of_zero(k - 1), result)
        return result + (self._log_slope(t) + np.log(t))

    def _log_moment(self, q: Array) -> Array:
        c = np.maximum(self.c, _TINY)
        spread = np.where(q == 0, -np.log1p(-np.minimum(c, 1)), log_rising_ratio(1 / c, q - 1))
        moment = np.where(np.isinf(self.b), _power_of_zero(q - 1), spread - (q - 1) * np.log(self.b))
        return np.where(self.b == 0, np.inf, self.log_scale + moment)

    def _mean_log_rate(self) -> Array:
        c = np.maximum(self.c, _TINY)
        return digamma(1 / c) + np.log(c) - np.log(self.b)

    def _highest_rate(self) -> Values:
        return np.where((self.c == 0) | np.isinf(self.b), np.divide(1, self.b), np.inf)


@attrs.frozen(repr=False)
class LDR2(Parametric):
    """LDR1 with zero-rate species, which arrive at rate exp(``log_extra``)."""

    b: Values
    c: Values
    log_extra: Values

    @property
    def _positive(self) -> LDR1:
        return LDR1(self.log_scale, self.b, self.c)

    @property
    def family(self) -> str:
        return "ldr2"

    @property
    def zero_rate(self) -> Values:
        return unwrap(self._positive.zero_rate + np.exp(self.log_extra))

    def _parameters(self) -> dict[str, Values]:
        return self._positive._parameters() | {"zero_rate": np.exp(self.log_extra)}

    def file_recipe(self) -> tuple[str, dict[str, Any]]:
        return self.family, self._positive.file_recipe()[1] | {"zero_rate": math.exp(self.log_extra)}

    def scaled_by_log(self, log_factor: Values) -> Self:
        return attrs.evolve(Parametric.scaled_by_log(self, log_factor), log_extra=unwrap(self.log_extra + log_factor))

    def _expected_species(self, t: Array) -> Array:
        return self._positive._expected_species(t) + np.exp(self.log_extra) * t

    def _log_expected_fof(self, k: Array, t: Array) -> Array:
        positive = self._positive._log_expected_fof(k, t)
        return positive if np.all(k > 1) else np.logaddexp(positive, self._log_zero_moment(k) + np.log(t))

    def _log_moment(self, q: Array) -> Array:
        return np.logaddexp(self._positive._log_moment(q), self._log_zero_moment(q))

    def _log_zero_moment(self, q: Array) -> Array:
        return np.where(self.log_extra == -np.inf, -np.inf, self.log_extra + _power_of_zero(q - 1))

    def _mean_log_rate(self) -> Array:
        return np.where(self.log_extra == -np.inf, self._positive._mean_log_rate(), -np.inf)

    def _highest_rate(self) -> Values:
        return self._positive._highest_rate()


def _power_of_zero(exponent: Array) -> Array:
    """log 0^exponent."""
    return np.where(exponent == 0, 0.0, np.where(exponent > 0, -np.inf, np.inf))


def make_ldr(a: float | None, log_a: float | None, b: float, c: float, zero_rate: float) -> LDR1 | LDR2:
    """A checked community from the paper's parameters."""
    log_slope = log_of_slope(a, log_a)
    b, c = checks.number("b", b, least=0), checks.number("c", c, least=0, infinite=True)
    zero_rate = checks.number("zero_rate", zero_rate, least=0)
    if b == 0 and c <= 1:
        raise ParameterError(f"c must be above 1 when b is 0, not {c:g}: any survey would find infinitely many species")
    if math.isinf(c):
        b, c = math.inf, 1.0
    log_scale = log_slope + float(LDR1(0.0, b, c)._decay(1.0))
    return LDR2(log_scale, b, c, math.log(zero_rate)) if zero_rate else LDR1(log_scale, b, c)
