"""Identities that every community must obey, each checked by a route that the code does not take."""

import numpy as np
from scipy import integrate

from surveysim.communities import base
from surveysim.communities.base import Community
from surveysim.communities.fixed_rates import FixedRates
from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.surveys.designs.full import FullSurvey
from surveysim.testing.claims import agree, agree_on_average, doing, require


def check_community(community: Community, *, duration: float = 1.0, tolerance: float = 1e-6) -> None:
    """Check that a community's curve, derivatives, richness, Hill numbers and simulation agree with each other.

    Parameters
    ----------
    community : Community
        One community, not an array of them.
    duration : float
        A typical effort. The checks look at times from a twentieth of it to three times it.
    tolerance : float
        The relative error allowed in an exact identity.

    Raises
    ------
    AssertionError
        With the first identity that fails, and its two sides.

    Examples
    --------
    >>> class Wrong(ss.Community):
    ...     def _expected_species(self, t):
    ...         return 50 * (1 - np.exp(-2 * t))
    ...
    ...     def _log_abs_derivative(self, k, t):
    ...         return np.log(50) - 2 * t + 0 * k  # the factor 2^k is missing
    >>> ss.testing.check_community(Wrong())
    Traceback (most recent call last):
    AssertionError: the first derivative disagrees with ψ: its integral from 0.05 to 3 is not ψ's rise: 22.55896665 against 45.11793329
    """  # noqa: E501
    base.check_community(community)
    duration, tolerance = checks.number("duration", duration, above=0), checks.number("tolerance", tolerance, above=0)
    with doing("expected_species"):
        seen = community.expected_species(duration)
    if np.ndim(seen):
        raise ParameterError(f"one community is needed, not {community!r}")
    require(0 < seen < np.inf, f"ψ({duration:g}) must be positive and finite, not {seen:g}")
    for task, check in _CHECKS.items():
        with doing(task):
            check(community, duration, tolerance)


def _broadcasting(community: Community, duration: float, tolerance: float) -> None:
    k, t = np.array([1, 3, 90])[:, None], duration * np.array([0.0, 0.1, 2.0])
    for method in (community.expected_fof, community.log_abs_derivative):
        each = np.array([[method(i, x) for x in t] for i in k[:, 0]])
        require(each.shape == (3, 3), f"{method.__name__} must give one number for one k and one t")
        require(~np.isnan(each), f"{method.__name__} gives NaN; where the integral diverges it should give +∞")
        require(np.shape(method(k, t)) == (3, 3), f"{method.__name__} must broadcast k against t")
        fault, floor = f"{method.__name__} differs between arrays and single numbers", 1e-13
        agree(fault, method(k, t), each, tolerance / 1e4, floor)
    each = np.array([community.expected_species(x) for x in t])
    agree("ψ differs between arrays and single numbers", community.expected_species(t), each, tolerance)


def _derivatives(community: Community, duration: float, tolerance: float) -> None:
    start, end = 0.05 * duration, 3 * duration
    area = integrate.quad(lambda x: community.derivative(1, np.exp(x)) * np.exp(x), np.log(start), np.log(end))[0]
    first, last = community.expected_species(start), community.expected_species(end)
    fault = f"the first derivative disagrees with ψ: its integral from {start:g} to {end:g} is not ψ's rise"
    agree(fault, area, last - first, tolerance, 1e-12 * last)
    t, h = 0.8 * duration, 1e-5 * duration
    for k in (1, 2, 7, 70):
        if community.expected_fof(k, t) > 0:
            slope = (community.log_abs_derivative(k, t - h) - community.log_abs_derivative(k, t + h)) / (2 * h)
            fault = f"derivative {k + 1} is not the slope of derivative {k}; their ratio at time {t:g}"
            agree(fault, 1 / np.float64(community.derivative_ratio(t, k)), slope, max(tolerance, 1e-5), 1e-9 / t)


def _frequencies(community: Community, duration: float, tolerance: float) -> None:
    k, t = np.arange(1, 200), 2 * duration
    means, seen = community.expected_fof(k, t), community.expected_species(t)
    for s in (-0.5, 0.0, 0.7):
        fault = f"the frequencies E N_k disagree with ψ: the generating function at s = {s:g}"
        agree(fault, np.sum(means * s**k) / seen, community.pgf(s, t), 0, tolerance / 10)
    thinned = np.sum(means * k * 0.25 * 0.75 ** (k - 1))
    fault = "the singletons of a quarter of a survey are not a random quarter of its sightings"
    agree(fault, community.expected_fof(1, t / 4), thinned, tolerance, 1e-20 * seen)


def _limits(community: Community, duration: float, tolerance: float) -> None:
    whole = community.expected_fof(0, duration) + community.expected_species(duration)
    agree("the unseen (k = 0) and the seen do not add up to the richness", whole, community.richness, tolerance)
    agree("ψ′(0) is not the total rate", community.derivative(1, 0), community.total_rate, tolerance / 10)
    missed = community.good_turing(0, duration)
    agree("coverage disagrees with the singletons", community.coverage(duration), 1 - missed, 0, tolerance / 100)
    total = np.sum(community.good_turing(np.arange(50), duration / 2))
    require(total <= 1 + tolerance / 10, f"the chances of the next individual's species add up to {total:g}, above 1")


def _hill_numbers(community: Community, duration: float, tolerance: float) -> None:
    profile = np.asarray(community.hill([0, 0.3, 0.9, 1 - 1e-9, 1, 1 + 1e-9, 1.1, 2, 5, np.inf]))
    require(~np.isnan(profile), "a Hill number is NaN: the derivative must hold at t = 0, for every real k ≥ 0")
    agree("the Hill number of order 0 is not the richness", profile[0], community.richness, tolerance / 10)
    require(profile[1:] <= profile[:-1] * (1 + tolerance), f"Hill numbers must fall with their order, not {profile}")
    if 0 < profile[2] < np.inf:
        agree("the Hill numbers jump at order 1", profile[3], profile[5], 10 * tolerance)
        between = np.sqrt(np.prod(community.hill([0.999, 1.001])))
        agree("the Hill number of order 1 is not the limit of its neighbours", profile[4], between, 1e3 * tolerance)
    if np.isfinite(community.total_rate):
        simpson = np.square(community.total_rate) / np.abs(community.derivative(2, 0))
        agree("the Hill number of order 2 is not ψ′(0)² / |ψ″(0)|", profile[7], simpson, tolerance)


def _simulation(community: Community, duration: float, tolerance: float) -> None:
    if any(isinstance(part, FixedRates) for part in community.pooled_parts()):
        return  # a list cannot be scaled, and its simulation does not go through its formulas
    scaled, k = community.scaled_to(species=200, at=duration), [1, 2, 9]
    agree("scaled_to misses its number of species", scaled.expected_species(duration), 200, tolerance / 1e4)
    agree("scaling changes the shape", scaled.sad(k, duration), community.sad(k, duration), tolerance / 100, 1e-300)
    seen = FullSurvey(duration).run(scaled, rng=1, replicates=400)
    agree_on_average("the species simulated from the derivatives disagree with ψ", seen.species, 200)


_CHECKS = {
    "evaluating arrays": _broadcasting,
    "differentiating": _derivatives,
    "adding up the frequencies": _frequencies,
    "evaluating k = 0 and t = 0": _limits,
    "finding the Hill numbers": _hill_numbers,
    "simulating": _simulation,
}
