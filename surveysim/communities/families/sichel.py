"""Sichel's community, a member of the model average: a power law of rates that fades out at both ends."""

import attrs
import numpy as np
from scipy.special import gammaln, kve

from surveysim.communities.parametric import Parametric
from surveysim.numerics.arrays import Array, Values
from surveysim.numerics.quadrature import trapezoid


@attrs.frozen(repr=False)
class Sichel(Parametric):
    """exp(``log_scale``) species, with a density of rates in proportion to λ^(power − 1) exp(−λ/high − low/λ)."""

    power: Values
    low: Values
    high: Values

    family = "sichel"

    def _parameters(self) -> dict[str, Values]:
        return {"gamma": np.exp(self.log_scale), "power": self.power, "low": self.low, "high": self.high}

    def _log_integral(self, k: Values, t: Values) -> Array:
        order, decay = self.power + k, t + 1 / self.high
        return np.log(2) + order / 2 * np.log(self.low / decay) + _log_bessel_k(order, 2 * np.sqrt(self.low * decay))

    def _log_expected_fof(self, k: Array, t: Array) -> Array:
        means = self._log_integral(k, t) - self._log_integral(0, 0) + k * np.log(t) - gammaln(k + 1)
        # Far above the highest rates the terms cancel to noise, and the true value is below any float.
        return np.where(k > 1e4 * (1 + t * self.high + t * self.low), -np.inf, self.log_scale + means)

    def _log_moment(self, q: Array) -> Array:
        return self.log_scale + self._log_integral(q, 0) - self._log_integral(0, 0)

    def _expected_species(self, t: Array) -> Array:
        # The closed form is a difference that cancels when few species are seen, so the integral is taken instead.
        tension = 2 * np.sqrt(self.low / self.high)
        reach = np.arccosh(1 + (32 + 4 * np.abs(self.power)) / tension)
        step = 0.85 / np.sqrt(tension + np.abs(self.power) + 5)
        centre = np.sqrt(self.low * self.high)
        area, _ = trapezoid(_seen_density, -reach, reach, step, np.asarray(self.power), tension, centre * t)
        return np.exp(self.log_scale) * area / (2 * kve(self.power, tension))


def _seen_density(x: Array, power: Array, tension: Array, count: Array) -> Array:
    rate = np.exp(x)
    return -np.expm1(-count * rate) * np.exp(power * x - tension * (rate - 1) ** 2 / (2 * rate))


def _log_bessel_k(order: Values, x: Array) -> Array:
    direct = np.log(kve(order, x)) - x
    if np.all(np.isfinite(direct)):
        return direct
    # It overflows only at high orders, where Debye's expansion holds.
    order = np.abs(order)
    root = np.hypot(order, x)
    correction = np.log1p(-(3 - 5 * (order / root) ** 2) / (24 * root))
    debye = 0.5 * np.log(np.pi / (2 * root)) - root + order * np.log((order + root) / x) + correction
    return np.where(np.isfinite(direct), direct, debye)
