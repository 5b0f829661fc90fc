"""A curve with its band, and two that need no derivatives."""

from typing import Any, NamedTuple

import numpy as np

from surveysim.errors import DataError, IncompatibleError
from surveysim.estimators.base import Fit
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.observation import Observation
from surveysim.targets.standard import Hill


class Band(NamedTuple):
    """``value`` at each ``x``, between ``lower`` and ``upper``. NaN marks a point where it is undefined.

    Attributes
    ----------
    x, value, lower, upper : ndarray
        Of equal length.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> ss.diagnostics.derivative(bird, [0.5, 1]).value.round(1)
    array([35.5, 11. ])
    """

    x: Array
    value: Array
    lower: Array
    upper: Array


def single(observation: Any) -> Observation:
    """The argument, if it is one survey that recorded something."""
    if not isinstance(observation, Observation) or observation.replicates is not None:
        raise DataError(f"a single survey's Observation is needed, not {checks.shown(observation)}")
    if observation.species == 0:
        raise DataError("no species were recorded")
    return observation


def single_counts(observation: Any, highest: float = 0) -> FrequencyCounts:
    """One survey's frequency counts, which must be exact up to ``highest``."""
    counts = single(observation).to_counts()
    if counts.censored_at is not None and counts.censored_at <= highest:
        raise IncompatibleError(f"counts of {counts.censored_at} or more are censored, and this needs them")
    return counts


def dkw_band(observation: Observation, *, level: float = 0.95) -> Band:
    """ψ(t)/ψ(t₀) from an accumulation curve or first appearances, with a band that holds at all times at once.

    Parameters
    ----------
    observation : Observation
        One survey.
    level : float
        Of the band.

    Returns
    -------
    Band
        The share of the species found by each time.

    Examples
    --------
    >>> seen = ss.AccumulationCurve(times=[1, 2], cumulative=[30, 40])
    >>> ss.diagnostics.dkw_band(seen).lower.round(2)
    array([0.54, 0.79])
    """
    seen = single(observation).to_curve()
    half = np.sqrt(np.log(2 / (1 - checks.number("level", level, above=0, below=1))) / (2 * seen.species))
    share = seen.cumulative / seen.species
    return Band(seen.times, share, np.maximum(share - half, 0), np.minimum(share + half, 1))


def estimates_along(fit: Fit, x: Array, target: Any, level: float | None, rng: checks.Seed) -> Band:
    """The estimates of ``target(x)``. Every point gets the same random numbers, which keeps the band smooth."""
    single(checks.instance("fit", fit, Fit, "a fit, such as ModelAverage().fit(observation)").observation)
    seed = checks.generator(rng).integers(2**63)
    estimates = [fit.estimate(target(float(point)), level, rng=int(seed)) for point in x]
    return Band(x, *np.array([(e.value, e.lower, e.upper) for e in estimates], dtype=float).T)


def hill_profile(fit: Fit, q: Any = None, *, level: float | None = 0.95, rng: checks.Seed = 0) -> Band:
    """A fit's Hill numbers over the orders ``q``; by default 0 to 3 in steps of ¼.

    Parameters
    ----------
    fit : Fit
        Of one survey.
    q : array_like, optional
        The orders.
    level : float
        Of the band.
    rng : seed or Generator
        For intervals that resample.

    Returns
    -------
    Band
        The curve and its pointwise band.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> ss.diagnostics.hill_profile(ss.ChaoJost().fit(bird), [1, 2]).value.round(1)
    array([41.9, 27.6])
    """
    orders = np.arange(13) / 4 if q is None else np.atleast_1d(checks.array("q", q))
    return estimates_along(fit, orders, Hill, level, rng)
