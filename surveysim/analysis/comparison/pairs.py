"""Intervals for single sites, and for the difference and ratio of each pair of them."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import stdtrit

from surveysim.numerics.arrays import Array

if TYPE_CHECKING:
    from pandas import DataFrame


def log_interval(value: Array, error: Array, quantile: Array) -> tuple[Array, Array]:
    """An interval on the log scale. Only a few units can average less than one species."""
    factor = np.exp(quantile * error / value)
    return np.maximum(value / factor, np.minimum(value, 1)), value * factor


def welch(variances: Array, freedoms: Array) -> Array:
    """The degrees of freedom of the difference of two sites, which lie along the first axis."""
    degrees = variances.sum(axis=0) ** 2 / (variances**2 / freedoms).sum(axis=0)
    return np.where(np.isfinite(degrees), degrees, freedoms.min(axis=0))


def critical_value(degrees: Array, level: float, pairs: int = 1) -> Array:
    """Student's quantile, with Bonferroni's allowance for the number of pairs."""
    return stdtrit(degrees, 1 - (1 - level) / (2 * pairs))


def site_pairs(rows: "DataFrame", level: float) -> "DataFrame":
    """Intervals built from each site's own ends, so that a ratio's excludes 1 just when the difference's excludes 0."""
    import pandas as pd

    pair = np.array(np.triu_indices(len(rows), 1))
    name, value, error, freedom = (rows[x].to_numpy()[pair] for x in ("site", "value", "standard_error", "freedom"))
    lower, upper = log_interval(value, error, critical_value(welch(error**2, freedom), level, max(pair.shape[1], 1)))
    down, up = value - lower, upper - value
    # Row 0 is the least that the first site can have over the second, and row 1 the reverse.
    least = value - value[::-1] - np.hypot(down, up[::-1])
    product, own, other = value[0] * value[1], value**2 - down**2, (value**2 - up**2)[::-1]
    least_ratio = own / (product + np.sqrt(np.maximum(product**2 - own * other, 0)))
    return pd.DataFrame(
        {
            "first": name[0],
            "second": name[1],
            "q": rows["q"].iloc[0],
            "difference": value[0] - value[1],
            "lower": least[0],
            "upper": -least[1],
            "ratio": value[0] / value[1],
            "ratio_lower": least_ratio[0],
            "ratio_upper": 1 / least_ratio[1],
            "clear": (least > 1e-9 * value).any(axis=0),
        }
    )
