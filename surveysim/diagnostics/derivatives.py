"""Unbiased estimates of ψ's derivatives within the survey, and the diagnostic curves made from them."""

from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from surveysim.diagnostics.bands import Band, single_counts
from surveysim.errors import ParameterError
from surveysim.estimators.classical.count_estimator import normal_quantile
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, unwrap
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.observation import Observation

#: The transform that makes each family's curve straight, and its slope.
CHECKS: dict[str, tuple[Any, Any]] = {
    "poisson": (np.log, lambda y: 1 / y),
    "geometric": (lambda y: y**-0.5, lambda y: 0.5 * y**-1.5),
    "log_series": (lambda y: 1 / y, lambda y: y**-2),
    "power_law": (np.log, lambda y: 1 / y),
    "log_log": (np.log, lambda y: 1 / y),
}


def _times(counts: FrequencyCounts, t: Any) -> Array:
    if t is None:
        return counts.duration * np.linspace(0.01, 1, 100)
    times = np.atleast_1d(checks.array("t", t))
    if times.ndim != 1 or times.max(initial=0) > counts.duration:
        raise ParameterError(f"t must be a list of times within the survey, which ends at {counts.duration:g}")
    return times


def _terms(counts: FrequencyCounts, times: Array, order: int) -> Array:
    """What one species of each count adds to |ψ⁽ʲ⁾(t)|, (times, counts). NaN where censored counts would matter."""
    k, left = counts.cell_k.astype(float), 1 - times[:, None] / counts.duration

    def term(k: Any) -> Array:
        rest = np.maximum(k - order, 0)
        return (k >= order) * np.exp(gammaln(k + 1) - gammaln(rest + 1) + xlogy(rest, left)) / counts.duration**order

    terms = term(k)
    if counts.censored_at is not None:
        # The most that one censored species could add.
        worst = term(np.maximum(counts.censored_at, order / np.maximum(1 - left, 1e-9)))[:, 0]
        terms = np.where((counts.censored * worst > 0.01 * (terms @ counts.cell_n))[:, None], np.nan, terms)
    return terms


def _band(x: Array, value: Array, influence: Array, counts: FrequencyCounts, level: float) -> Band:
    """By the delta method: the n_k are independent and Poisson."""
    half = normal_quantile(checks.number("level", level, above=0, below=1)) * np.sqrt(influence**2 @ counts.cell_n)
    return Band(x, value, value - half, value + half)


def derivative(observation: Observation, t: Any = None, order: int = 1, *, level: float = 0.95) -> Band:
    """ψ̂⁽ʲ⁾(t) for j = ``order``, at times within the survey.

    Parameters
    ----------
    observation : Observation
        One survey.
    t : array_like, optional
        Times within the survey; by default 100 even ones.
    order : int
        Of the derivative.
    level : float
        Of the band.

    Returns
    -------
    Band
        The curve and its pointwise band.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> ss.diagnostics.derivative(bird, [1]).value
    array([11.])
    """
    order = checks.whole("order", order, least=1)
    counts = single_counts(observation, order)
    terms = _terms(counts, times := _times(counts, t), order) * (-1) ** (order + 1)
    return _band(times, terms @ counts.cell_n, terms, counts, level)


def interpolated_frequency(observation: Observation, k: int, t: Any) -> Values:
    """The expected number of species that had been seen exactly ``k`` times by an earlier time ``t``.

    Parameters
    ----------
    observation : Observation
        One survey.
    k : int
        The count.
    t : array_like
        Times within the survey.

    Returns
    -------
    float or ndarray
        One number per time.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> round(ss.diagnostics.interpolated_frequency(bird, 1, 0.5), 1)
    17.8
    """
    band = derivative(observation, t, k)
    return unwrap((np.abs(band.value) * np.exp(xlogy(k, band.x) - gammaln(k + 1))).reshape(np.shape(t)))


def derivative_ratio(observation: Observation, t: Any = None, order: int = 1, *, level: float = 0.95) -> Band:
    """The D1/D2 curve, or with ``order=2`` the D2/D3 curve. LDR1 makes the first straight, and LDR2 the second.

    Parameters
    ----------
    observation : Observation
        One survey.
    t : array_like, optional
        Times within the survey; by default 100 even ones.
    order : int
        Of the derivative above.
    level : float
        Of the band.

    Returns
    -------
    Band
        The curve and its pointwise band.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> ss.diagnostics.derivative_ratio(bird, [1]).value.round(3)
    array([0.458])
    """
    order = checks.whole("order", order, least=1)
    counts = single_counts(observation, order + 1)
    above, below = (_terms(counts, times := _times(counts, t), j) for j in (order, order + 1))
    with np.errstate(all="ignore"):
        ratio = (above @ counts.cell_n) / (below @ counts.cell_n)
        return _band(times, ratio, (above - ratio[:, None] * below) / (below @ counts.cell_n)[:, None], counts, level)


def family_check(observation: Observation, family: str, t: Any = None, *, level: float = 0.95) -> Band:
    """A curve that is straight under "poisson", "geometric", "log_series" or "power_law" (the log(D)-log plot).

    "log_log" is the traditional, and much less telling, check of a power law. For these last two ``x`` is log t.

    Parameters
    ----------
    observation : Observation
        One survey.
    family : str
        One of the names above.
    t : array_like, optional
        Times within the survey; by default 100 even ones.
    level : float
        Of the band.

    Returns
    -------
    Band
        The curve and its pointwise band.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> ss.diagnostics.family_check(bird, "log_series", [0.5, 1]).value.round(3)
    array([0.028, 0.091])
    """
    transform, slope = CHECKS[checks.choice("family", family, among=CHECKS)]
    counts = single_counts(observation, 1)
    times = _times(counts, t)
    terms = _terms(counts, times, 1)
    with np.errstate(all="ignore"):
        if family == "log_log":
            terms = 1 - (1 - times[:, None] / counts.duration) ** counts.cell_k + 0 * terms
        y = terms @ counts.cell_n + (family == "log_log") * counts.censored
        x = np.log(times) if family in ("power_law", "log_log") else times
        return _band(x, transform(y), slope(y)[:, None] * terms, counts, level)
