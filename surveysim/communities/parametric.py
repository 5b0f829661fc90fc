"""What the built-in parametric communities share."""

import math
from typing import Any, Self

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.communities.constructors import CONSTRUCTORS
from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, unwrap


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

    def _log_slope(self, t: Any) -> Array:
        """log ψ′(t) of the positive-rate species, in a family that has the parameter ``a``."""
        raise NotImplementedError

    def _arguments(self) -> dict[str, Any]:
        """Those of the constructor, with ``log_a`` in place of an ``a`` that has underflowed."""
        arguments = self.parameters
        with np.errstate(all="ignore"):
            if "a" not in arguments or abs(log_a := float(self._log_slope(1.0))) < 600:
                return arguments
        return {"log_a": log_a} | {name: value for name, value in arguments.items() if name != "a"}

    def file_recipe(self) -> tuple[str, dict[str, Any]] | None:
        return (str(self.family), self._arguments()) if self.family in CONSTRUCTORS else None

    def __repr__(self) -> str:
        if shape := np.broadcast(*attrs.astuple(self, recurse=False)).shape:
            return f"<{math.prod(shape)} {self.family} communities>"
        return f"Community.{self.family}({', '.join(f'{name}={x:.6g}' for name, x in self._arguments().items())})"


def log_of_slope(a: float | None, log_a: float | None) -> float:
    """The checked logarithm of the scale parameter, from whichever of the two was given."""
    if (a is None) == (log_a is None):
        raise ParameterError(
            "give a, the slope of the accumulation curve at time 1 (or its logarithm, log_a; not both)"
        )
    return checks.number("log_a", log_a) if a is None else math.log(checks.number("a", a, above=0))
