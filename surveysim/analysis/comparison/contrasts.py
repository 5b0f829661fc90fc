"""Differences between groups, or along a trend, with the sites as replicates."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from surveysim.analysis.comparison import tukey
from surveysim.analysis.comparison.between_sites import Regression, regress
from surveysim.analysis.comparison.layout import Layout, indicators
from surveysim.numerics.arrays import Array

if TYPE_CHECKING:
    from pandas import DataFrame

CONTRAST = ["first", "second", "q", "difference", "lower", "upper", "p_value", "ratio", "ratio_lower", "ratio_upper"]
TYPICAL = ["group", "q", "sites", "value", "lower", "upper"]
VARIATION = ["q", "spread", "sampling_error", "between_share", "freedom", "replicates"]
#: The points at which the line of a trend is given.
_POINTS = 21


class GroupTables(NamedTuple):
    """As the attributes of ``Comparison``."""

    contrasts: "DataFrame"
    typical: "DataFrame"
    variation: "DataFrame"


def group_tables(estimates: "DataFrame", layout: Layout, level: float) -> GroupTables:
    """The ``estimates`` are those of the layout's sites, in its order."""
    import pandas as pd

    contrasts, typical, variation = [], [], []
    for q, rows in estimates.groupby("q"):
        logs, variances = np.log(rows["value"].to_numpy()), rows["log_variance"].to_numpy()
        fit = fitted(logs, variances, layout)
        contrasts += [{"q": q} | row for row in _contrasts(fit, layout, level)]
        typical.append(pd.DataFrame(_typical(fit, layout, level)).assign(q=q)[TYPICAL])
        parts = fit.between**0.5, variances.mean() ** 0.5, fit.between / (fit.between + variances.mean())
        variation.append((q, *parts, fit.freedom, "steps" if fit.by_steps else "sites"))
    table = pd.DataFrame(contrasts)
    table = table[[*CONTRAST, *(name for name in table if name not in CONTRAST)]]
    return GroupTables(table, pd.concat(typical, ignore_index=True), pd.DataFrame(variation, columns=VARIATION))


def fitted(logs: Array, variances: Array, layout: Layout) -> Regression:
    return regress(logs, variances, layout.design(), indicators([*layout.trend.values()]) if layout.trend else None)


def _contrasts(fit: Regression, layout: Layout, level: float) -> Iterator[dict[str, Any]]:
    levels = layout.levels
    critical = tukey.critical_t(fit.freedom, level, len(levels))
    for pair in map(list, zip(*np.triu_indices(len(levels), 1), strict=True)):
        logs, covariance = fit.coefficients[pair], fit.covariance[np.ix_(pair, pair)]
        gap, error = logs[0] - logs[1], np.sqrt(covariance.trace() - 2 * covariance[0, 1])
        gaps = gap + np.array([0, -critical, critical]) * error
        row = {
            "first": levels[pair[0]],
            "second": levels[pair[1]],
            "difference": np.exp(logs[0]) - np.exp(logs[1]),
            "lower": _least_difference(logs, covariance, critical),
            "upper": -_least_difference(logs[::-1], covariance[::-1, ::-1], critical),
            "p_value": float(tukey.p_value(gap / error, fit.freedom, len(levels))),
            **dict(zip(("ratio", "ratio_lower", "ratio_upper"), np.exp(gaps), strict=True)),
            "clear": bool(abs(gap) > critical * error),
        }
        if layout.trend:
            row |= dict(zip(("slope", "slope_lower", "slope_upper"), gaps / (levels[0] - levels[1]), strict=True))
        yield row


def _least_difference(logs: Array, covariance: Array, critical: float) -> float:
    """The lower end for exp(first) − exp(second), which is above 0 just when that of the ratio is above 1.

    A difference is 2 G sinh(g/2), for the gap g between the logs and the geometric mean G. Each is tested by the gap
    that it implies, with the error of G allowed for; at 0 that is the test of the ratio itself.
    """
    gap = logs[0] - logs[1]

    def rejected(implied: float) -> bool:
        weights = np.array([1, -1]) + np.tanh(implied / 2)
        return bool(gap - implied > critical * np.sqrt(weights @ covariance @ weights))

    far = gap - 2 * critical * np.sqrt(covariance.diagonal()).sum()
    low, high = (0.0, gap) if rejected(0) else (min(far, 0), min(gap, 0))
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if rejected(middle) else (low, middle)
    return float(2 * np.exp(logs.mean()) * np.sinh((low + high) / 4))


def _typical(fit: Regression, layout: Layout, level: float) -> dict[str, Any]:
    """The geometric mean of each group, or the line of the trend."""
    levels = layout.levels
    if layout.trend:
        way = np.linspace(0, 1, _POINTS)
        weights, labels = np.column_stack([way, 1 - way]), {"group": np.linspace(levels[1], levels[0], _POINTS)}
        sites: Any = len(layout.trend)
    else:
        weights, labels = np.eye(len(levels)), {"group": np.array(levels)}
        sites = indicators([*layout.groups.values()]).sum(axis=0).astype(int)
    logs = weights @ fit.coefficients[: len(levels)]
    errors = np.sqrt(np.sum(weights @ fit.covariance[: len(levels), : len(levels)] * weights, axis=1))
    half = tukey.critical_t(fit.freedom, level, 2) * errors
    return labels | {"sites": sites, "value": np.exp(logs), "lower": np.exp(logs - half), "upper": np.exp(logs + half)}
