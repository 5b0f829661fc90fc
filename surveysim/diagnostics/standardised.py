"""Diversity at a common sample size or coverage: the rarefaction and extrapolation curves of Chao and others (2014)."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import gammaln, xlogy

from surveysim.diagnostics.bands import single_counts
from surveysim.errors import ParameterError
from surveysim.estimators.classical import assemblage
from surveysim.estimators.classical.chao_jost import hill_number
from surveysim.estimators.classical.count_estimator import normal_quantile
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.numerics.special import log_rising_ratio
from surveysim.surveys.full import FrequencyCounts
from surveysim.surveys.observation import Observation

if TYPE_CHECKING:
    import pandas as pd


def diversity_curve(
    observation: Observation,
    q: Any = (0, 1, 2),
    *,
    sizes: Any = None,
    coverages: Any = None,
    level: float | None = 0.95,
    rng: checks.Seed = 0,
) -> "pd.DataFrame":
    """Hill numbers of smaller and larger samples, as iNEXT gives them.

    Parameters
    ----------
    observation : Observation
        One survey with every species' count.
    q : int or sequence of int
        The orders, among 0, 1 and 2.
    sizes, coverages : sequence of float, optional
        The samples, by one or the other. The default is 21 sizes up to twice the sample.
    level : float or None
        Of the intervals, which come from resamples of the estimated assemblage; None for none.
    rng : int or numpy.random.Generator
        Seeds the resamples.

    Returns
    -------
    pandas.DataFrame
        Columns ``q``, ``size``, ``coverage``, ``value``, ``lower``, ``upper`` and ``method``.

    Examples
    --------
    >>> curve = ss.diagnostics.diversity_curve(ss.datasets.load("bird"), 0, sizes=[100, 645, 1290])
    >>> curve["value"].round(1).tolist()
    [39.5, 72.0, 76.5]
    """
    import pandas as pd

    counts, level = single_counts(observation, np.inf), checks.confidence(level)
    orders, n = [checks.choice("q", x, among=(0, 1, 2)) for x in np.atleast_1d(q).tolist()], int(counts.individuals)
    if sizes is not None and coverages is not None:
        raise ParameterError("give sizes or coverages, not both")
    rows = []
    with np.errstate(all="ignore"):
        if coverages is not None:
            points = np.array([_size_for(counts, x) for x in np.atleast_1d(checks.array("coverages", coverages))])
        elif sizes is not None:
            points = np.atleast_1d(checks.array("sizes", sizes, least=1))
        else:
            points = np.unique(np.maximum(np.rint(n * np.append(np.linspace(0, 1, 13) ** 2, np.linspace(1, 2, 9))), 1))
        resamples = None if level is None else assemblage.resample(counts, checks.generator(rng))
        for order, size in ((order, size) for order in orders for size in points.tolist()):
            value, covered, half = (
                _diversity(counts, order, size, n)[0],
                assemblage.coverage(counts, size / n)[0],
                np.nan,
            )
            if resamples is not None and level is not None:
                draws = _diversity(resamples, order, size, n)
                if coverages is not None:  # each resample moves along the curve to the same coverage
                    rise = assemblage.coverage(counts, (1.01 * size + 1) / n)[0] - covered
                    slope = (_diversity(counts, order, 1.01 * size + 1, n)[0] - value) / rise if rise > 0 else 0
                    draws = draws - slope * (assemblage.coverage(resamples, size / n) - covered)
                half = normal_quantile(level) * float(assemblage.standard_error(draws, resamples))
            method = "observed" if size == n else "rarefied" if size < n else "extrapolated"
            method += " beyond twice the sample" * (size > 2 * n)
            rows.append((order, size, covered, value, np.maximum(value - half, 0), value + half, method))
    return pd.DataFrame(rows, columns=["q", "size", "coverage", "value", "lower", "upper", "method"])


def _size_for(counts: FrequencyCounts, wanted: float) -> float:
    checks.number("each coverage", wanted, above=0, below=1)
    low, high, n = 0.0, 80.0, counts.individuals
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if assemblage.coverage(counts, np.exp(middle) / n)[0] < wanted else (low, middle)
    return float(np.exp(high))


def _diversity(counts: FrequencyCounts, q: int, size: float, n: int) -> Array:
    """Per row. A resample is thinned or extended by the same factor, size/n, as the sample of n itself."""
    total = counts.row_individuals
    if q == 2:
        return 1 / (
            1 / size + (1 - 1 / size) * counts.total(lambda k: k * (k - 1)) / np.maximum(total * (total - 1), 1)
        )
    if size < n:
        whole, part = divmod(size, 1)
        if part:
            return (1 - part) * _diversity(counts, q, whole, n) + part * _diversity(counts, q, whole + 1, n)
        k, back = np.unique(np.minimum(counts.cell_k, n).astype(float), return_inverse=True)
        if q == 0:
            return counts.total(
                lambda _: -np.expm1(assemblage.log_all_missed(np.asarray(n), k, np.asarray(size)))[back]
            )
        drawn = counts.total(lambda _: k[back]) * size / n
        return drawn * np.exp(-counts.total(lambda _: _mean_x_log_x(n, k, size)[back]) / drawn)
    if q == 0:
        now, limit, pace = (
            counts.row_species,
            counts.row_species + assemblage.unseen(counts),
            assemblage.singleton_share(counts),
        )
    else:
        spread, lost = (
            counts.total(lambda k: k * np.log(k)),
            counts.total(lambda k: k * (k * np.log(k) - xlogy(k - 1, k - 1))),
        )
        now, limit = total * np.exp(-spread / total), hill_number(counts, 1)
        before = (total - 1) * np.exp(-(spread - lost / total) / (total - 1))
        pace = np.clip(np.nan_to_num((now - before) / (limit - before)), 0, 1)
    return now + np.maximum(limit - now, 0) * (1 - (1 - pace) ** (total * (size / n - 1)))


def _mean_x_log_x(n: int, k: Array, m: float) -> Array:
    """E[X log X], where X is how many of a species' k individuals are among m drawn from n."""
    p, mean = m / n, k * m / n
    variance = mean * (1 - p) * (n - k) / (n - 1)
    third = variance * (1 - 2 * p) * (n - 2 * k) / max(n - 2, 1)
    result = mean * np.log(mean) + variance / (2 * mean) - third / (6 * mean**2) + variance**2 / (4 * mean**3)

    def log_falling(x: Any, j: Any) -> Array:
        first = np.maximum(x - j, 0) + 1.0
        return np.where(x >= j, log_rising_ratio(first, j) + j * np.log(first), -np.inf)

    # The expansion is good to a part in a million from here on; smaller means are summed exactly.
    small, j = mean < 60, np.arange(2.0, 130)[:, None]
    rest = np.maximum(k[small] - j, 0)
    log_chance = (
        log_falling(k[small], j)
        - gammaln(j + 1)
        + log_falling(m, j)
        + log_falling(n - m, rest)
        - log_falling(n, k[small])
    )
    result[small] = np.sum(np.exp(log_chance) * j * np.log(j), axis=0)
    return result
