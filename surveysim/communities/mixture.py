"""Communities whose species have one of a few rates. Any ν is close to one, and its means are matrix products."""

from collections.abc import Callable
from typing import Any, Self

import attrs
import numpy as np
from scipy.special import gammaln

from surveysim.communities.base import Community
from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, repeat, unwrap


@attrs.frozen(eq=False, repr=False)
class RateMixture(Community):
    """``masses[..., g]`` species have rate ``rates[g]``, on average. With a row per draw, methods return arrays.

    The first rate stands for 0. The next two are the lowest: if species are no fewer at the very lowest, they are taken
    to go on for ever, and richness is infinite.
    """

    rates: Array
    masses: Array

    def __len__(self) -> int:
        return len(np.atleast_2d(self.masses))

    def select(self, index: int) -> Self:
        """One draw, as an ordinary community."""
        if checks.whole("index", index) >= len(self):
            raise ParameterError(f"index must be below {len(self)}, not {index}")
        return self.select_rows(int(index))

    def select_rows(self, rows: Any) -> Self:
        return self if self.masses.ndim == 1 else attrs.evolve(self, masses=self.masses[rows])

    @property
    def zero_rate(self) -> Values:
        return unwrap(self.masses[..., 0] * self.rates[0])

    @property
    def endless(self) -> Array:
        return (self.masses[..., 0] > 0) | (self.masses[..., 1] > 0.98 * self.masses[..., 2] + 1e-9)

    def _total(self, kernel: Array) -> Array:
        """Σ masses × kernel, for a kernel with the rates along its last axis."""
        if self.masses.ndim == 1 or kernel.ndim == 1:
            return kernel @ self.masses.T
        return kernel[..., 0, :] @ self.masses.T if kernel.shape[-2] == 1 else np.sum(kernel * self.masses, axis=-1)

    def _log_total(self, log_kernel: Callable[..., Array], *arguments: Array) -> Array:
        logs = log_kernel(*(np.asarray(x)[..., None] for x in arguments))
        top = logs.max(axis=-1)
        return np.log(self._total(np.exp(logs - top[..., None]))) + top

    def _expected_species(self, t: Array) -> Array:
        return self._total(-np.expm1(-np.asarray(t)[..., None] * self.rates))

    def _log_expected_fof(self, k: Array, t: Array) -> Array:
        means = self._log_total(lambda k, t: k * np.log(self.rates * t) - self.rates * t - gammaln(k + 1), k, t)
        return np.where((k == 0) & self.endless, np.inf, means)

    def _log_moment(self, q: Array) -> Array:
        infinite = ((q == 0) & self.endless) | ((q < 1) & (self.masses[..., 0] > 0))
        return np.where(infinite, np.inf, self._log_total(lambda q: q * np.log(self.rates), q))

    def _mean_log_rate(self) -> Array:
        mean = self._total(self.rates * np.log(self.rates)) / self._total(self.rates)
        return np.where(self.masses[..., 0] > 0, -np.inf, mean)

    def _highest_rate(self) -> Values:
        return np.max(self.rates * (self.masses > 0), axis=-1)

    def scaled_by_log(self, log_factor: Values) -> Self:
        return attrs.evolve(self, masses=self.masses * np.exp(log_factor)[..., None])

    def draw_counts(self, t: float, rows: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
        """``(row, k, n)``, species by species: the first sighting's time, and then the later ones."""
        chance = -np.expm1(-self.rates * t)
        found = rng.poisson(self.masses * chance, (rows, self.rates.size))
        row, atom = np.divmod(repeat(np.arange(found.size), found.ravel()), self.rates.size)
        left = self.rates[atom] * t + np.log1p(-rng.random(atom.size) * chance[atom])
        return row, 1.0 + rng.poisson(np.clip(left, 0, 1e18)), np.ones(row.size, np.int64)

    def __repr__(self) -> str:
        if self.masses.ndim == 1:
            return f"<a plausible community of {self.richness:.4g} species>"
        return f"<{len(self)} plausible communities>"
