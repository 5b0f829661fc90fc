"""Diversity at a common sample size or coverage: the rarefaction and extrapolation curves of Chao and others (2014)."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import gammaln, xlogy

from surveysim.diagnostics.bands import single, single_counts
from surveysim.errors import DataError, ParameterError
from surveysim.estimators.classical import assemblage
from surveysim.estimators.classical.chao_jost import hill_number
from surveysim.estimators.classical.count_estimator import normal_quantile, unpack
from surveysim.estimators.classical.rarefaction import log_all_missed
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.numerics.special import log_rising_ratio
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
        One survey with every species' count, or with incidences in sampling units.
    q : int or sequence of int
        The orders, among 0, 1 and 2.
    sizes, coverages : sequence of float, optional
        The samples, by one or the other. A size is in individuals or in units; by default 21, up to twice the sample.
    level : float or None
        Of the intervals, which come from resamples of the estimated assemblage; None for none. Those of a
        ``UnitTable`` allow for how its units differ.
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

    sample, level = whole_sample(observation), checks.confidence(level)
    orders, n = [checks.choice("q", x, among=(0, 1, 2)) for x in np.atleast_1d(q).tolist()], size_of(sample)
    if sizes is not None and coverages is not None:
        raise ParameterError("give sizes or coverages, not both")
    rows = []
    with np.errstate(all="ignore"):
        if coverages is not None:
            points = np.array([size_for(sample, x) for x in np.atleast_1d(checks.array("coverages", coverages))])
        elif sizes is not None:
            points = np.atleast_1d(checks.array("sizes", sizes, least=1))
        else:
            points = np.unique(np.maximum(np.rint(n * np.append(np.linspace(0, 1, 13) ** 2, np.linspace(1, 2, 9))), 1))
        resamples = None if level is None else assemblage.resample(sample, checks.generator(rng))
        for order, size in ((order, size) for order in orders for size in points.tolist()):
            value, covered, half = hill_at(sample, order, size, n)[0], assemblage.coverage(sample, size / n)[0], np.nan
            if resamples is not None and level is not None:
                statistic = standardised(sample, order, size, by_coverage=coverages is not None)
                half = normal_quantile(level) * assemblage.error_of(statistic, sample, resamples)
            lower = np.maximum(value - half, min(value, 1))  # only a few units can average less than one species
            rows.append((order, size, covered, value, lower, value + half, method_of(size, n)))
    return pd.DataFrame(rows, columns=["q", "size", "coverage", "value", "lower", "upper", "method"])


def whole_sample(observation: Any) -> Observation:
    """One survey that has a curve: every species' count, or its incidences in two units or more."""
    if (units := single(observation).design.unit_count) == 1:
        raise DataError("one unit cannot show which species recur; at least 2 are needed, or pool the counts (--pool)")
    return observation if units else single_counts(observation, np.inf)


def size_of(sample: Observation) -> int:
    """The individuals or units of a survey. Here and below, a batch stands for its mean."""
    return round(unpack(sample)[1].mean())


def method_of(size: float, n: int) -> str:
    method = "observed" if size == n else "rarefied" if size < n else "extrapolated"
    return method + " beyond twice the sample" * (size > 2 * n)


def size_for(sample: Observation, wanted: float) -> float:
    """The least size, from 1 up, at which a survey has this coverage."""
    checks.number("each coverage", wanted, above=0, below=1)
    n = size_of(sample)

    def excess(log_size: float) -> tuple[float, float]:
        return log_size, assemblage.coverage(sample, np.exp(log_size) / n).mean() - wanted

    (low, short), (high, over) = excess(0), excess(80)
    if not short < 0 <= over:
        return float(np.exp(low if short >= 0 else high))
    for step in range(18):  # halving, until the curve is straight enough to interpolate
        point = excess(low + (high - low) * (0.5 if step < 14 else short / (short - over)))
        (low, short), (high, over) = (point, (high, over)) if point[1] < 0 else ((low, short), point)
    return float(np.exp(point[0]))


def standardised(sample: Observation, q: int, size: float, *, by_coverage: bool) -> assemblage.Statistic:
    """The Hill number of samples like this one, at this ``size`` or at the coverage that this one has there."""
    n = size_of(sample)
    if not by_coverage:
        return lambda batch: hill_at(batch, q, size, n)
    # Each sample moves along this one's curve to the same coverage.
    covered, further = assemblage.coverage(sample, size / n).mean(), 1.01 * size + 1
    rise = assemblage.coverage(sample, further / n).mean() - covered
    slope = np.mean(hill_at(sample, q, further, n) - hill_at(sample, q, size, n)) / rise if rise > 0 else 0
    return lambda batch: hill_at(batch, q, size, n) - slope * (assemblage.coverage(batch, size / n) - covered)


def hill_at(sample: Observation, q: int, size: float, n: int) -> Array:
    """Per row. A resample is thinned or extended by the same factor, size/n, as the sample of n itself."""
    whole, part = divmod(size, 1)
    if size < n and part:
        return (1 - part) * hill_at(sample, q, whole, n) + part * hill_at(sample, q, whole + 1, n)
    counts, own = unpack(sample)
    records = counts.row_individuals
    if q == 2:
        mass, pairs = records / own, counts.total(lambda k: k * (k - 1)) / np.maximum(own * (own - 1), 1)
        return mass / (1 / size + (1 - 1 / size) * pairs / mass)
    if size < n:
        k, back = np.unique(np.minimum(counts.cell_k, n).astype(float), return_inverse=True)
        if q == 0:
            return counts.total(lambda _: -np.expm1(log_all_missed(np.asarray(n), k, np.asarray(size)))[back])
        drawn = counts.total(lambda _: k[back]) * size / n
        return drawn * np.exp(-counts.total(lambda _: _mean_x_log_x(n, k, size)[back]) / drawn)
    if q == 0:
        now, pace = counts.row_species, assemblage.singleton_share(sample)
        limit = now + assemblage.unseen(sample)
    else:
        spread = counts.total(lambda k: k * np.log(k))
        lost = counts.total(lambda k: k * (k * np.log(k) - xlogy(k - 1, k - 1)))
        now, limit, fewer = records * np.exp(-spread / records), hill_number(sample, 1), records - records / own
        before = fewer * np.exp(-(spread - lost / own) / fewer)
        pace = np.clip(np.nan_to_num((now - before) / (limit - before)), 0, 1)
    return now + np.maximum(limit - now, 0) * (1 - (1 - pace) ** (own * (size / n - 1)))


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
