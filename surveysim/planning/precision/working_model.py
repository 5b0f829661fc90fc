"""A community as a point in the family that will be fitted to it."""

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.communities.catalogue import FAMILIES, resolve_family
from surveysim.communities.family import Family
from surveysim.errors import IncompatibleError, ParameterError
from surveysim.estimators.likelihood.maximum_likelihood import LikelihoodFit
from surveysim.estimators.likelihood.surface import Surface
from surveysim.numerics.arrays import Array
from surveysim.planning.effort.outlook import check_single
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
            theta = family.coordinates(community, duration)
            if theta is None:
                theta = Surface(family, expected_likelihood(community, duration)).maximum.x[:, 0]
        return cls(family, theta, duration, species)

    @classmethod
    def fitted(cls, fit: LikelihoodFit) -> "Model":
        seen = fit.observation
        return cls(
            fit.surface.family,
            fit.optimum.x[:, 0],
            seen.duration,
            float(fit.community.expected_species(seen.duration) if fit.used.ignored_below > 1 else seen.species),
        )

    @property
    def community(self) -> Community:
        with np.errstate(all="ignore"):
            return self.at(np.append(0.0, self.theta)).with_floats()

    def at(self, points: Array) -> Community:
        """The communities whose coordinates are the log of a change in scale, and then θ."""
        shape = self.family.build(points[1:], self.duration)
        return shape.scaled_by_log(points[0] + np.log(self.species / shape.raw_species(np.asarray(self.duration))))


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
