"""A parametric family, as maximum likelihood sees it."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from surveysim.communities.base import Community
from surveysim.numerics.arrays import Array

#: The named families that are defined outside this package.
USER_FAMILIES: dict[str, type["Family"]] = {}


class Family(ABC):
    """Communities with a free scale, and a shape given by working coordinates θ in a box.

    A subclass sets ``name``, ``lower`` and ``upper``, and defines ``build``. Choose θ so that one unit is a large but
    not a wild change (a logarithm, usually), and so that each limit of the family is a face of the box.

    Defining a family makes its ``name`` known wherever a family is named, unless a built-in one has it. Analyses fit it
    only when asked to. ``testing.check_family`` checks it.

    Attributes
    ----------
    name : str
        In tables, scenario files and on the command line.
    lower, upper : tuple of float
        The box, with an entry for each coordinate.

    Examples
    --------
    >>> class Hyperbola(ss.Community):
    ...     def __init__(self, b):
    ...         self.b = b
    ...
    ...     def _expected_species(self, t):
    ...         return t / (t + self.b)
    ...
    ...     def _log_abs_derivative(self, k, t):
    ...         from scipy.special import gammaln
    ...
    ...         return np.log(self.b) + gammaln(k + 1) - (k + 1) * np.log(t + self.b)
    >>> class Hyperbolas(ss.Family):
    ...     name, lower, upper = "hyperbola", (-12.0,), (12.0,)
    ...
    ...     def build(self, theta, duration):
    ...         return Hyperbola(duration * np.exp(theta[0]))
    >>> round(ss.MaximumLikelihood(Hyperbolas()).fit(ss.datasets.load("bird")).community.richness)
    81
    """

    name: ClassVar[str]
    lower: ClassVar[tuple[float, ...]]
    upper: ClassVar[tuple[float, ...]]
    #: The parameters that are in proportion to the scale; the others describe the shape.
    scale_parameters: ClassVar[tuple[str, ...]] = ("a", "alpha", "gamma", "scale", "zero_rate")
    #: The shape parameters that may be negative.
    signed_parameters: ClassVar[tuple[str, ...]] = ("mu",)
    #: A special case that is fitted first, to give ``starts`` its θ.
    nested: ClassVar["Family | None"] = None
    #: A limit that lies far off in θ, which intervals must not miss.
    limit: ClassVar["Family | None"] = None
    #: If the likelihood has local optima: where to split the starts into groups. The best of each group is climbed.
    start_groups: ClassVar[tuple[int, ...]] = ()

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if isinstance(vars(cls).get("name"), str) and not cls.__module__.startswith("surveysim."):
            USER_FAMILIES[cls.name] = cls

    @abstractmethod
    def build(self, theta: Array, duration: float) -> Community:
        """The community with shape ``theta`` (coordinates first, then any array axes), at any convenient scale.

        Measure time in units of ``duration``, so that fits do not depend on the unit of effort.
        """

    def coordinates(self, community: Community, duration: float) -> Array | None:
        """The θ from which ``build`` gives the shape of ``community``; None if there is none, or none is known.

        This inverse is optional. It is exact where a search for θ could stall on a ridge.
        """
        return None

    def _holding(self, community: Community, duration: float, theta: list[Any], sure: Any = False) -> Array | None:
        """``theta`` moved into the box, if the community is of this family or has the same curve there."""
        point = np.clip(np.array(theta, dtype=float), self.lower, self.upper)
        if np.isnan(point).any():
            return None
        if sure or community.family == self.name:
            return point
        times = duration * np.array([1e-6, 1e-3, 0.1, 10, 1])
        ratio = self.build(point, duration).expected_species(times) / np.asarray(community.expected_species(times))
        return point if np.allclose(ratio, ratio[-1], 1e-7, 0) else None

    def starts(self, log_count: Array, nested: Array | None) -> Array:
        """Candidate starting points, (coordinates, candidates, rows or 1).

        ``log_count`` is roughly the mean log count of a recorded species in each row; ``nested`` is the nested fit's θ.
        """
        points = max(3, round(48 ** (1 / len(self.lower))))
        return grid(
            *(np.linspace(low, high, points + 2)[1:-1] for low, high in zip(self.lower, self.upper, strict=True))
        )

    def boundaries(self, theta: Array) -> dict[str, Array]:
        """What each boundary means, in words, with the rows that lie on it."""
        low, high = np.array([self.lower, self.upper])[:, :, None]
        return {"a shape parameter is at the end of its range": ((theta <= low) | (theta >= high)).any(axis=0)}

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        return f"<family {self.name}>"


def grid(*axes: Any) -> Array:
    """Every combination of the values, as starts that all rows share."""
    return np.stack(np.meshgrid(*axes, indexing="ij")).reshape(len(axes), -1, 1).astype(float)
