"""Scores over replicates, each with its Monte Carlo standard error."""

import math

import numpy as np

from surveysim.numerics.arrays import Array

_NONE = math.nan, math.nan


def errors(value: Array, truth: Array) -> tuple[Array, Array]:
    """Plain and relative errors. ∞ for ∞ is exact, and a finite estimate of an infinite truth is off by 100%."""
    if truth.size and truth.min() > 0 and truth.max() < np.inf:  # as nearly always
        return (error := value - truth), error / truth
    error = np.where(value == truth, 0.0, value - truth)
    relative = np.where(np.isinf(truth), np.sign(error), error / np.abs(truth))
    return error, np.where(error == 0, 0.0, relative)


def covers(lower: Array, upper: Array, truth: Array) -> Array:
    """A failed replicate, whose ends are NaN, does not cover."""
    return (lower <= truth) & (truth <= upper)


def interval_scores(lower: Array, upper: Array, truth: Array, level: float) -> Array:
    """Winkler's score: the width, plus 2/(1 − level) times the distance by which the truth is missed."""
    missed = np.where(truth < lower, lower - truth, np.where(truth > upper, truth - upper, 0))
    return np.where(lower == upper, 0, upper - lower) + 2 / (1 - level) * missed


def bounded(x: Array, size: Array | float = 1.0) -> Array:
    """x/(|x| + size), on which ∞ is 1. The interval score is proper on any rising scale, and is finite on this one."""
    return np.where(np.isinf(x), np.sign(x), x / np.maximum(np.abs(x) + size, 1e-300))


def mean(x: Array) -> tuple[float, float]:
    if x.size == 0:
        return _NONE
    gaps = x - (centre := float(x.sum()) / x.size)
    return centre, math.sqrt(np.square(gaps, out=gaps).sum() / (x.size * (x.size - 1))) if x.size > 1 else math.nan


def root_mean(squares: Array) -> tuple[float, float]:
    """√mean, with the delta method's error."""
    centre, error = mean(squares)
    return math.sqrt(centre), error / (2 * math.sqrt(centre)) if centre else 0.0


def median(x: Array) -> tuple[float, float]:
    """The error is a quarter of the gap between the order statistics two standard errors of rank to either side."""
    if x.size == 0:
        return _NONE
    ordered, middle, reach = np.sort(x), (x.size - 1) // 2, math.ceil(math.sqrt(x.size))
    low, high = ordered[max(middle - reach, 0)], ordered[min(middle + reach, x.size - 1)]
    return float(ordered[middle] + ordered[x.size // 2]) / 2, 0.0 if low == high else float(high - low) / 4


def share(happened: Array) -> tuple[float, float]:
    p = np.count_nonzero(happened) / happened.size
    return p, math.sqrt(p * (1 - p) / happened.size)


def score(estimates: Array, failed: Array, truth: Array, level: float | None) -> dict[str, float]:
    """The summary of one cell, from its (1 or 3, replicates) estimates."""
    with np.errstate(all="ignore"):
        kept = ~failed if failed.any() else slice(None)
        value = estimates[0, kept]
        error, relative = errors(value, truth[kept])
        spread = _NONE
        if value.size > 1:
            squares = (value - value.mean()) ** 2 * (value.size / (value.size - 1))
            spread = root_mean(squares) if np.isfinite(value).all() else (math.inf, math.nan)
        scores = {
            "mean": mean(value),
            "sd": spread,
            "median": median(value),
            "bias": mean(error),
            "rmsre": root_mean(relative**2),
            "median_relative_error": median(np.abs(relative)),
            "ci_coverage": _NONE,
            "ci_width": _NONE,
            "share_infinite": share(np.isinf(estimates[0])),
            "share_infinite_ends": _NONE,
            "share_failed": share(failed),
            "interval_score": _NONE,
        }
        if level is not None and (bounded := ~np.isnan(estimates[1])).any():
            _, lower, upper = estimates
            endless = np.isinf(lower) | np.isinf(upper)
            scores["ci_coverage"] = share(covers(lower, upper, truth))
            scores["ci_width"] = median(np.where(endless, np.inf, upper - lower)[bounded])
            scores["share_infinite_ends"] = share(endless)
            scores["interval_score"] = mean(interval_scores(lower, upper, truth, level)[bounded])
    return {name + suffix: x for name, pair in scores.items() for suffix, x in zip(("", "_mcse"), pair, strict=True)}


def records(made: Array, endless: bool) -> dict[str, float]:
    """If the law of the records has no finite mean, their average only grows with the replicates, so ∞ is given."""
    average, error = (math.inf, math.nan) if endless else mean(made)
    middle, middle_error = median(made)
    return {"records": average, "records_mcse": error, "median_records": middle, "median_records_mcse": middle_error}


def paired(first: Array, second: Array, truth: Array, level: float | None = None) -> dict[str, float]:
    """First minus second, on the replicates where neither failed. Shared data cancel out of the errors."""
    both = ~np.isnan(first[0]) & ~np.isnan(second[0])
    first, second, truth = first[:, both], second[:, both], truth[both]
    with np.errstate(all="ignore"):
        squares = [errors(x[0], truth)[1] ** 2 for x in (first, second)]
        one, other = (np.float64(root_mean(x)[0]) for x in squares)
        influence = [x / (2 * root) if root else x for x, root in zip(squares, (one, other), strict=True)]
        coverage = score = _NONE
        if level is not None and not np.isnan([first[1], second[1]]).any():
            coverage = mean(covers(first[1], first[2], truth).astype(float) - covers(second[1], second[2], truth))
            score = mean(np.subtract(*(interval_scores(x[1], x[2], truth, level) for x in (first, second))))
        return {
            "pairs": int(both.sum()),
            "rmsre_difference": float(one - other),
            "rmsre_difference_mcse": mean(influence[0] - influence[1])[1],
            "ci_coverage_difference": coverage[0],
            "ci_coverage_difference_mcse": coverage[1],
            "interval_score_difference": score[0],
            "interval_score_difference_mcse": score[1],
        }
