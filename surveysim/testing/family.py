"""What maximum likelihood and the planner expect of a family."""

import numpy as np

from surveysim.communities.base import Community
from surveysim.communities.catalogue import resolve_family
from surveysim.communities.family import Family
from surveysim.estimators.likelihood.maximum_likelihood import MaximumLikelihood
from surveysim.numerics.arrays import Array
from surveysim.surveys.designs.full import FullSurvey
from surveysim.testing.claims import agree, doing, require
from surveysim.testing.community import check_community

_TIMES = np.array([0.01, 0.3, 4.0])


def check_family(family: str | Family, *, tolerance: float = 1e-6) -> None:
    """Check a family's box, its members, its handling of arrays and of the unit of time, its inverse and its fit.

    The members are those around the one that best fits an ordinary survey.

    Parameters
    ----------
    family : Family or str
        An instance, a name, or ``"module:Name"``.
    tolerance : float
        The relative error allowed in an exact identity.

    Raises
    ------
    AssertionError
        With the first promise that is broken.

    Examples
    --------
    >>> ss.testing.check_family("log_series")
    """
    family = resolve_family(family)
    require(isinstance(getattr(family, "name", None), str), "the family needs a name")
    with doing("reading lower and upper"):
        lower, upper = np.array(family.lower, dtype=float), np.array(family.upper, dtype=float)
    box = lower.ndim == 1 and lower.shape == upper.shape and np.isfinite([lower, upper]).all() and all(lower < upper)
    require(box, "lower and upper must be tuples with a finite number for each coordinate, lower below upper")
    margin = np.minimum(0.5, (upper - lower) / 10)
    with doing("build with arrays of coordinates"):
        _arrays(family, np.stack([0.6 * lower + 0.4 * upper, (lower + upper) / 2], axis=1), tolerance)
    with doing("fitting an ordinary survey"):
        birds = Community.lognormal(gamma=300, mu=0.5, sigma=1.3)
        best = MaximumLikelihood(family).fit(FullSurvey().run(birds, rng=1)).optimum.x
    points = np.clip(best + margin[:, None] * [-1, 0, 1], (lower + margin)[:, None], (upper - margin)[:, None])
    with doing("build with arrays of coordinates"):
        _arrays(family, points, tolerance)
    with doing("boundaries"):
        masks = family.boundaries(points).values()
        require([np.shape(mask) == (3,) for mask in masks], "boundaries must give one True or False for each row")
    for theta in points.T:
        try:
            with doing("build"):
                check_community(family.build(theta, 1.0).with_floats(), tolerance=tolerance)
                _unit_of_time(family, theta, tolerance)
            with doing("coordinates"):
                _inverse(family, theta, tolerance)
            with doing("fitting its own member"):
                _fit(family, theta)
        except AssertionError as error:
            raise AssertionError(f"at θ = {theta.round(3).tolist()}, {error}") from error.__cause__


def _shape(family: Family, theta: Array, duration: float) -> Array:
    member = family.build(theta, duration)
    return np.divide(member.expected_species(_TIMES * duration), member.expected_species(duration))


def _arrays(family: Family, points: Array, tolerance: float) -> None:
    together, k = family.build(points[:, :, None], 1.0), np.array([1, 5])
    require(isinstance(together, Community), f"build must return a Community, not {type(together).__name__}")
    curves, means = together.expected_species(_TIMES[:, None, None]), together.expected_fof(k[:, None, None], 1)
    require(np.shape(curves) == (3, points.shape[1], 1), "build must give a community for each column of coordinates")
    for i, theta in enumerate(points.T):
        alone, fault = family.build(theta, 1.0), "build gives another community for arrays than for single coordinates"
        for found, expected in ((curves, alone.expected_species(_TIMES)), (means, alone.expected_fof(k, 1))):
            valid = ~np.isnan(expected)  # which is allowed far out in the box
            agree(fault, np.asarray(found)[valid, i, 0], np.asarray(expected)[valid], tolerance)


def _unit_of_time(family: Family, theta: Array, tolerance: float) -> None:
    fault = "the shape depends on the unit of time; build must measure time in units of duration"
    agree(fault, _shape(family, theta, 60.0), _shape(family, theta, 1.0), tolerance)


def _inverse(family: Family, theta: Array, tolerance: float) -> None:
    if (back := family.coordinates(family.build(theta, 3.0).with_floats(), 3.0)) is not None:
        fault = "coordinates is not the inverse of build; the curves differ"
        agree(fault, _shape(family, np.asarray(back), 3.0), _shape(family, theta, 3.0), tolerance)


def _fit(family: Family, theta: Array) -> None:
    truth = family.build(theta, 1.0).with_floats().scaled_to(species=3000)
    seen = FullSurvey().run(truth, rng=2)
    fitted = MaximumLikelihood(family).fit(seen).community
    short = seen.log_likelihood(truth.scaled_to(species=seen.species)) - seen.log_likelihood(fitted)
    require(short < 0.01, f"the fit stops {short:.3g} below the true member's log-likelihood; override starts")
