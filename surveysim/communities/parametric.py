"""What the built-in parametric communities share."""

import math
from typing import Any, Self

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Values, unwrap


@attrs.frozen(repr=False)
class Parametric(Community):
    """Fields are floats, or arrays that hold one community per replicate. The constructors check them."""

    #: A logarithm, because the natural scale parameters under- and overflow in ordinary communities.
    log_scale: Values

    @property
    def parameters(self) -> dict[str, Values]:
        with np.errstate(all="ignore"):
            named = self._parameters()
        return dict(zip(named, map(unwrap, np.broadcast_arrays(*named.values())), strict=True))

    def _parameters(self) -> dict[str, Values]:
        raise NotImplementedError

    def scaled_to(self, *, species: float, at: float = 1.0) -> Community:
        # ψ itself may be beyond a float at the scale that the community was given.
        finite = np.all(np.isfinite(self.expected_species(checks.number("at", at, above=0))))
        return Community.scaled_to(self if finite else self.scaled_by_log(-self.log_scale), species=species, at=at)

    def scaled_by_log(self, log_factor: Values) -> Self:
        return attrs.evolve(self, log_scale=unwrap(self.log_scale + log_factor))

    def select_rows(self, rows: Any) -> Self:
        fields = attrs.astuple(self, recurse=False)
        return type(self)(*(unwrap(x[..., rows] if np.ndim(x) else x) for x in fields))

    def with_floats(self) -> Self:
        return type(self)(*map(unwrap, attrs.astuple(self, recurse=False)))

    def file_recipe(self) -> tuple[str, dict[str, Any]] | None:
        return str(self.family), self.parameters

    def __repr__(self) -> str:
        parameters = self.parameters
        if shape := np.shape(next(iter(parameters.values()))):
            return f"<{math.prod(shape)} {self.family} communities>"
        _, arguments = self.file_recipe() or (None, parameters)
        return f"Community.{self.family}({', '.join(f'{name}={value:.6g}' for name, value in arguments.items())})"


def log_of_slope(a: float | None, log_a: float | None) -> float:
    """The checked logarithm of the scale parameter, from whichever of the two was given."""
    if (a is None) == (log_a is None):
        raise ParameterError(
            "give a, the slope of the accumulation curve at time 1 (or its logarithm, log_a; not both)"
        )
    return checks.number("log_a", log_a) if a is None else math.log(checks.number("a", a, above=0))


def slope_arguments(parameters: dict[str, Any], log_a: float) -> dict[str, Any]:
    """Constructor arguments, with ``log_a`` in place of an ``a`` that has underflowed."""
    if abs(log_a) < 600:
        return parameters
    return {"log_a": float(log_a)} | {name: value for name, value in parameters.items() if name != "a"}
