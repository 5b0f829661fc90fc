"""A target as a function of a family's shape and scale."""

import attrs
import numpy as np

from surveysim.estimators.likelihood.surface import Surface
from surveysim.numerics.arrays import Array
from surveysim.targets.base import Kind, RealisedTarget, Target
from surveysim.targets.standard import Hill, Parameter, Richness

#: A richness this many times the species recorded is a family's stand-in for an infinite limit that it cannot reach.
BOUNDLESS = 1e8


@attrs.frozen(eq=False)
class Quantity:
    target: Target
    surface: Surface

    @property
    def kind(self) -> Kind:
        if not isinstance(self.target, Parameter):
            return self.target.value_kind
        if self.target.name in self.surface.family.scale_parameters:
            return "count"
        return "real" if self.target.name in self.surface.family.signed_parameters else "positive"

    @property
    def range(self) -> tuple[float, float]:
        return -np.inf if self.kind == "real" else 0.0, 1.0 if self.kind == "share" else np.inf

    def per_species(self, theta: Array) -> Array:
        """The target where ψ(t₀) = 1."""
        values = self.target.of(self.surface.community(theta, np.ones(())))
        return np.broadcast_to(values, theta.shape[1:])

    def value(self, theta: Array, species: Array) -> Array:
        """The target where ψ(t₀) = ``species``."""
        unit = self.per_species(theta)
        if self.kind not in ("count", "realised"):
            return unit
        return species * self.capped(np.maximum(unit, 1) if self.kind == "realised" else unit)

    def capped(self, unit: Array) -> Array:
        """``unit``, with infinity for a number of species that is beyond all meaning."""
        target = self.target
        endless = isinstance(target, Richness | Hill) or target == Parameter("gamma")
        endless |= isinstance(target, RealisedTarget) and bool(np.isinf(target.horizon))
        return np.where(unit > BOUNDLESS, np.inf, unit) if endless else unit
