"""Communities made from other communities."""

from functools import reduce
from typing import Any

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.numerics.arrays import Array, Values, unwrap


@attrs.frozen(repr=False)
class Pooled(Community):
    """Communities with no species in common, surveyed together: their measures add."""

    parts: tuple[Community, ...]

    @property
    def zero_rate(self) -> Values:
        return sum(part.zero_rate for part in self.parts)

    @property
    def richness(self) -> Values:
        return sum(part.richness for part in self.parts)

    def _expected_species(self, t: Array) -> Array:
        return reduce(np.add, (part._expected_species(t) for part in self.parts))

    def _log_expected_fof(self, k: Array, t: Array) -> Array:
        return reduce(np.logaddexp, (part._log_expected_fof(k, t) for part in self.parts))

    def _log_moment(self, q: Array) -> Array:
        return reduce(np.logaddexp, (part._log_moment(q) for part in self.parts))

    def _mean_log_rate(self) -> Array:
        return np.divide(sum(part.total_rate * part._mean_log_rate() for part in self.parts), self.total_rate)

    def _highest_rate(self) -> Values:
        return reduce(np.maximum, (part._highest_rate() for part in self.parts))

    def scaled_by_log(self, log_factor: Values) -> Community:
        return Pooled(tuple(part.scaled_by_log(log_factor) for part in self.parts))

    def pooled_parts(self) -> tuple[Community, ...]:
        return self.parts

    def file_recipe(self) -> tuple[str, dict[str, Any]]:
        return "pooled", {"parts": list(self.parts)}

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts))


@attrs.frozen(repr=False)
class Scaled(Community):
    """A community that has no scale parameter of its own, with exp(``log_factor``) times as many species."""

    shape: Community
    log_factor: Values

    @property
    def family(self) -> str | None:
        return self.shape.family

    @property
    def parameters(self) -> dict[str, Values]:
        return self.shape.parameters | {"scale": unwrap(np.exp(self.log_factor))}

    @property
    def zero_rate(self) -> Values:
        return unwrap(self.shape.zero_rate * np.exp(self.log_factor))

    def _expected_species(self, t: Array) -> Array:
        return self.shape._expected_species(t) * np.exp(self.log_factor)

    def _log_expected_fof(self, k: Array, t: Array) -> Array:
        return self.shape._log_expected_fof(k, t) + self.log_factor

    def _log_moment(self, q: Array) -> Array:
        return self.shape._log_moment(q) + self.log_factor

    def _mean_log_rate(self) -> Array:
        return self.shape._mean_log_rate()

    def _highest_rate(self) -> Values:
        return self.shape._highest_rate()

    def scaled_by_log(self, log_factor: Values) -> Community:
        return Scaled(self.shape, self.log_factor + log_factor)

    def __repr__(self) -> str:
        return f"{self.shape!r}.scaled({np.exp(self.log_factor)})"
