"""A community as a point in the family that will be fitted to it."""

from typing import Any

import attrs
import numpy as np

from surveysim.communities.base import Community, check_community
from surveysim.communities.catalogue import FAMILIES, resolve_family
from surveysim.communities.families.ldr1 import LDR1
from surveysim.communities.families.ldr2 import LDR2
from surveysim.communities.families.lognormal import Lognormal
from surveysim.communities.families.rdr1 import LIMIT_SHAPE, RDR1
from surveysim.communities.family import Family
from surveysim.errors import IncompatibleError, ParameterError
from surveysim.estimators.likelihood.maximum_likelihood import LikelihoodFit
from surveysim.estimators.likelihood.surface import Surface
from surveysim.numerics.arrays import Array
from surveysim.surveys.cells import count_cells
from surveysim.surveys.likelihood import Cells, CountLikelihood
from surveysim.surveys.observation import MAX_COUNT


@attrs.frozen(eq=False)
class Model:
    """The member of ``family`` with shape ``theta`` in which a survey of ``duration`` finds ``species``."""

    family: Family
    theta: Array
    duration: float
    species: float

    @classmethod
    def of(cls, community: Community, family: str | Family | None, duration: float) -> "Model":
        """The community itself if the family holds it; otherwise the member that a very large survey would fit."""
        check_single(community)
        if family is None and (family := community.family) not in FAMILIES:
            raise IncompatibleError(
                f"{community!r} belongs to no family that can be fitted; say which will be fitted to the survey, "
                f"with family= one of: {', '.join(FAMILIES)}"
            )
        family, species = resolve_family(family), float(community.expected_species(duration))
        if not 0 < species < np.inf:
            raise ParameterError(f"an effort of {duration:g} finds {species:g} species here; check the unit of effort")
        with np.errstate(all="ignore"):
            theta = _coordinates(community, family, duration)
            if theta is None:
                theta = Surface(family, expected_likelihood(community, duration)).maximum.x[:, 0]
        return cls(family, theta, duration, species)

    @classmethod
    def fitted(cls, fit: LikelihoodFit) -> "Model":
        seen = fit.observation
        return cls(fit.surface.family, fit.optimum.x[:, 0], seen.duration, float(seen.species))

    @property
    def community(self) -> Community:
        with np.errstate(all="ignore"):
            return self.at(np.append(0.0, self.theta)).with_floats()

    def at(self, points: Array) -> Community:
        """The communities whose coordinates are the log of a change in scale, and then θ."""
        shape = self.family.build(points[1:], self.duration)
        return shape.scaled_by_log(points[0] + np.log(self.species / shape.raw_species(np.asarray(self.duration))))


def check_single(community: Any) -> None:
    if np.ndim(check_community(community).expected_species(1.0)):
        raise ParameterError(f"one community is needed, not {community!r}")


def expected_likelihood(community: Community, duration: float) -> CountLikelihood:
    """The likelihood of a full survey of a million species whose counts all equal their expectations."""
    cells = count_cells(community, duration)
    weight = cells.means(community)
    weight *= 1e6 / weight.sum()
    # Not even such a survey would see the far end of the tail, which a lighter family could only call impossible.
    kept = np.count_nonzero(np.cumsum(weight[::-1]) > 0.1)
    block = Cells(cells.k[:kept, None], np.full((1, 1), duration), weight[: min(kept, cells.k.size)])
    overflow = (MAX_COUNT, weight[-1]) if kept > cells.k.size else ()
    return CountLikelihood(duration, weight[:kept].sum(axis=0), (block,), *overflow)


def _coordinates(community: Community, family: Family, duration: float) -> Array | None:
    """θ by inverting ``family.build``, which is exact where a search could stall on a ridge. None if there is none."""
    if family not in FAMILIES.values():
        return None
    theta: list[Any]
    if isinstance(community, Lognormal) and family.name == "lognormal":
        theta = _lognormal_coordinates(community, duration)
    elif isinstance(community, RDR1) and family.name == "rdr1":
        theta = _rdr_coordinates(community, duration)
    elif isinstance(community, LDR1) and family.name == "rdr1":
        b, c = np.divide(community.b, duration), community.c
        theta = [-np.log(b + c), np.log(b / c), 0.0, 1.0]
    elif isinstance(community, LDR1 | LDR2) and family.name not in ("lognormal", "rdr1"):
        extra = np.exp(community.log_extra) * duration if isinstance(community, LDR2) else 0.0
        share = extra / community.expected_species(duration)
        theta = [np.log(np.divide(community.b, duration)), np.log1p(4 * community.c), -np.log1p(-share)]
        if family.name == "power_law":
            theta = [0.0 if np.isinf(community.b) else np.log1p(-np.divide(1, community.c))]
    else:
        return None
    point = np.clip(np.array(theta[: len(family.lower)], dtype=float), family.lower, family.upper)
    if np.isnan(point).any():
        return None
    if family.name == community.family or (family.name == "rdr1" and point[1] == family.lower[1]):
        return point
    member = Model(family, point, duration, float(community.expected_species(duration))).community
    times = duration * np.array([1e-6, 1e-3, 0.1, 10])
    return point if np.allclose(member.expected_species(times), community.expected_species(times), 1e-7, 0) else None


def _lognormal_coordinates(community: Lognormal, duration: float) -> list[Any]:
    mean, variance = community.mu + np.log(duration), community.sigma**2
    x = mean
    for _ in range(60):  # Newton's method, which on this concave function climbs to the root from below
        x -= (x - variance * np.logaddexp(0, -x) - mean) / (1 + variance / (1 + np.exp(x)))
    return [x, np.log1p(variance)]


def _rdr_coordinates(community: RDR1, duration: float) -> list[Any]:
    b = np.array([community.b1, community.b2]) / duration
    x = 1 / (1 + b)
    r = np.array([community.c1, community.c2]) * x
    mean_x = r @ x / r.sum()
    mean_b = r @ (b * x) / (r @ x)
    apart = 0.0 if community.c2 >= LIMIT_SHAPE else -np.log1p(-x[1] / mean_x)
    return [np.log(r.sum()), np.log(mean_b), np.log(mean_b / b[0]), apart]
