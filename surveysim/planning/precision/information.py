"""Standard errors from expected Fisher information.

A design counts species in independent Poisson cells with means mⱼ, so its information is JᵀJ, where J holds the slopes
of 2√mⱼ. Working with J and not its square keeps the digits that a nearly singular family needs.
"""

from itertools import combinations

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.communities.family import Family
from surveysim.communities.fixed_rates import FixedRates
from surveysim.estimators.likelihood.quantity import BOUNDLESS
from surveysim.numerics.arrays import Array
from surveysim.planning.precision.working_model import Model
from surveysim.surveys.survey import Survey, check_survey
from surveysim.targets.base import RealisedTarget, Target, check_target
from surveysim.targets.standard import Hill, RealisedRichness, Richness

_STEP = 1e-4
#: Cutting a survey into more units than this adds next to no information, and takes long to compute.
_MOST_UNITS = 1000
#: Per species, a singular value of J below this is the noise of the differences.
_NO_INFORMATION = 2e-6


def standard_error(
    community: Community, survey: Survey, target: Target, *, family: str | Family | None = None
) -> float:
    """The large-sample error of the maximum likelihood estimate of ``target``, if ``survey`` is run on ``community``.

    Parameters
    ----------
    community : Community
        The community that is taken as true.
    survey : Survey
        The design. Any that defines ``cells`` will do.
    target : Target
        What is estimated. For a realised target the error is that of prediction.
    family : str or Family, optional
        The family that will be fitted, by default ``community.family``. That is "ldr1" for its special cases too, so
        pass "geometric" (say) if c will be taken as known. If the family does not hold the community, its closest
        member stands in, and the bias of the wrong model is not counted.

    Returns
    -------
    float
        Infinite if the target is, or is not identified. On a boundary of the family, such as c = 0, it is the root
        mean squared error of the constrained estimate.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.3)
    >>> round(ss.standard_error(birds, ss.RhoSurvey(duration=1, rho=4), ss.Richness()), 2)
    11.56
    """
    check_survey(survey)
    check_target(target)
    return error_of(Model.of(community, family, survey.duration), survey, as_surveyed(target, community))


def as_surveyed(target: Target, community: object) -> Target:
    """A fixed list has the same species in every survey, so its richness is a realised one."""
    return RealisedRichness() if isinstance(community, FixedRates) and target in (Richness(), Hill(0)) else target


def value_of(model: Model, target: Target) -> float:
    """The target in the model; infinite where the family only stands in for an infinite richness."""
    value = float(target.of(model.community))
    endless = isinstance(target, Richness | RealisedRichness | Hill) and value > BOUNDLESS * model.species
    return np.inf if endless else value


@attrs.frozen(eq=False)
class Stencil:
    """A model and two neighbours along each free coordinate, as one array-valued community."""

    communities: Community
    #: Which coordinates have both neighbours on one side, and which of those lie on a boundary.
    one_sided: Array
    on_boundary: Array

    @classmethod
    def around(cls, model: Model, steps: Array | float = _STEP) -> "Stencil":
        centre = np.append(0.0, model.theta)
        lower, upper = np.append(-np.inf, model.family.lower), np.append(np.inf, model.family.upper)
        # A face at 0 is an ordinary value, such as σ = 0. The others stand for limits, which no small step leaves.
        free = np.flatnonzero(((centre > lower) | (lower == 0)) & (centre < upper))
        direction = np.where(centre[free] + steps >= upper[free], -1.0, 1.0)
        one_sided = (direction < 0) | (centre[free] - steps <= lower[free])
        moves = np.eye(centre.size)[:, free] * steps * direction
        points = centre[:, None] + np.hstack([0 * moves[:, :1], moves, moves * np.where(one_sided, 2, -1)])
        return cls(model.at(points), one_sided, centre[free] <= lower[free])

    def differences(self, values: Array) -> tuple[Array, Array]:
        """The change from the centre to each first neighbour, and to each second."""
        first, second = np.split(values[..., 1:] - values[..., :1], 2, axis=-1)
        return first, second

    def slopes(self, values: Array) -> Array:
        """Derivatives along the last axis, in coordinates that are stretched to make all steps equal."""
        first, second = self.differences(values)
        return np.where(self.one_sided, 4 * first - second, first - second) / (2 * _STEP)

    def of(self, target: Target, duration: float) -> Array:
        """What has to be estimated, at each point: of a realised target, only the species still to come."""
        values = np.broadcast_to(target.of(self.communities), 2 * self.one_sided.size + 1)
        return values - self.communities.expected_species(duration) if isinstance(target, RealisedTarget) else values


def error_of(model: Model, survey: Survey, target: Target) -> float:
    """``standard_error``, for a model whose coordinates are known."""
    if not np.isfinite(value := value_of(model, target)):
        return np.inf
    with np.errstate(all="ignore"):
        if survey.name == "units" and survey.unit_count > _MOST_UNITS:
            survey = survey.from_settings(duration=survey.duration, units=_MOST_UNITS)
        centre = model.community
        cells, seen = survey.cells(centre), centre.expected_species(survey.duration)
        if isinstance(target, RealisedTarget) and target.horizon <= survey.duration:
            unseen, means = cells.unseen_at(target.horizon), cells.means(centre)[:, 0]
            # Between checkpoints the count is read off a straight line, which lies below the curve.
            between = survey.checkpoints and target.horizon not in survey.checkpoints
            bias = value - means @ (1 - unseen) if between else 0.0
            return float(np.sqrt(means @ (unseen * (1 - unseen)) + bias**2))

        steps: Array | float = _STEP
        for _ in range(8):
            stencil = Stencil.around(model, steps)
            roots = 2 * np.sqrt(np.fmax(cells.means(stencil.communities), 0) / seen)
            # Where counts run to thousands, even this step would move the cells too far for a derivative.
            reach = np.linalg.norm(stencil.differences(roots)[0], axis=0) / _STEP
            if reach.max() < 30:
                break
            steps = steps / np.where(reach < 30, 1, reach / 5)

        values = stencil.of(target, survey.duration)
        first, second = stencil.differences(values)
        kinked = stencil.one_sided & (np.abs(second - 2 * first) > 0.3 * np.abs(first) + 1e-9 * (1 + abs(value)))
        if kinked.any() or not np.isfinite(values).all():
            return np.inf
        jacobian, gradient = stencil.slopes(roots), stencil.slopes(values)
        variance = _constrained_variance(jacobian, gradient, np.flatnonzero(stencil.on_boundary), abs(value)) / seen
        return float(np.sqrt(variance + (max(values[0], 0) if isinstance(target, RealisedTarget) else 0)))


def _constrained_variance(jacobian: Array, gradient: Array, bounded: Array, size: float) -> float:
    """A parameter on its boundary is estimated to be exactly there in half of all surveys, and then adds no error."""
    held = [chosen for count in range(bounded.size + 1) for chosen in combinations(bounded.tolist(), count)]
    kept = [np.setdiff1d(np.arange(gradient.size), chosen) for chosen in held]
    return float(np.mean([variance_of(jacobian[:, free], gradient[free], size) for free in kept]))


def variance_of(jacobian: Array, gradient: Array, size: float) -> Array:
    """gᵀ(JᵀJ)⁻¹g, for a stack of J too. Infinite if the target, of this ``size``, moves where the data do not."""
    padding = np.zeros((*jacobian.shape[:-2], gradient.size, gradient.size))  # so that every direction is returned
    _, strength, directions = np.linalg.svd(np.concatenate([jacobian, padding], axis=-2), full_matrices=False)
    along, blind = directions @ gradient, strength < _NO_INFORMATION
    lost = blind & (np.abs(along) > 1e-4 * max(size, float(np.abs(gradient).max())))
    return np.where(lost.any(axis=-1), np.inf, np.sum((along / np.where(blind, np.inf, strength)) ** 2, axis=-1))
