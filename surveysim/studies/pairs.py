"""Two estimators, or two surveys, compared replicate by replicate. What they share cancels out of the errors."""

import math
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from surveysim.errors import ScenarioError, unknown_name
from surveysim.numerics.arrays import Array
from surveysim.studies import scores
from surveysim.studies.factors import split

if TYPE_CHECKING:
    import pandas as pd

_NONE = math.nan, math.nan


class Outcome(NamedTuple):
    """One combination, with its replicates along the last axis."""

    estimates: Array
    failures: Array
    truth: Array
    records: Array


def rivals(names: list[str], known: Mapping[str, Collection[str]]) -> tuple[str, list[str]]:
    """The first of the ``known`` kinds that has all the names, and the names as it has them."""
    spellings = {kind: {_spoken(x): x for x in labels} | {x: x for x in labels} for kind, labels in known.items()}
    for kind, labels in spellings.items():
        if all(name in list(labels) for name in names):
            return kind, [labels[name] for name in names]
    choices = "; ".join(f"{kind}s: {', '.join(labels)}" for kind, labels in known.items())
    for name in names:
        if not any(name in list(labels) for labels in spellings.values()):
            unknown = unknown_name("estimator or survey", name, [x for labels in known.values() for x in labels])
            raise ScenarioError(f"{unknown.rpartition('; choose from')[0]}; choose from the {choices}")
    raise ScenarioError(f"{' and '.join(names)} are not of one kind; give two estimators or two surveys ({choices})")


def _spoken(name: str) -> str:
    """``rho[rho=2]`` may also be called ``rho 2``."""
    stem, keys = split(name)
    return " ".join([stem, *map(str, keys.values())])


def compared(first: Outcome, second: Outcome, level: float | None) -> dict[str, float]:
    """Differences and ratios. Scores are of the replicates where neither failed, and records are of them all."""
    row = scores.paired(first.estimates, second.estimates, first.truth, level)
    both = ~np.isnan(first.estimates[0]) & ~np.isnan(second.estimates[0])
    one, other, truth = first.estimates[:, both], second.estimates[:, both], first.truth[both]
    with np.errstate(all="ignore"):
        squared, error = ratio_of_means(*(scores.errors(x[0], truth)[1] ** 2 for x in (one, other)))
        ratios = {"rmsre": (math.sqrt(squared), error / (2 * np.sqrt(squared)))}
        ratios |= dict.fromkeys(("ci_width", "interval_score", "bounded_score"), _NONE)
        if level is not None and not np.isnan([one[1], other[1]]).any():
            ratios["ci_width"] = median_ratio(*(np.where(x[1] == np.inf, np.inf, x[2] - x[1]) for x in (one, other)))
            for name, scale in (("interval_score", np.asarray), ("bounded_score", scores.bounded)):
                each = (scores.interval_scores(scale(x[1]), scale(x[2]), scale(truth), level) for x in (one, other))
                ratios[name] = ratio_of_means(*each)
        ratios["records"] = median_ratio(first.records, second.records)
    for name, (ratio, error) in ratios.items():
        row |= {f"{name}_ratio": ratio, f"{name}_ratio_mcse": error}
    return row


def ratio_of_means(first: Array, second: Array) -> tuple[float, float]:
    """With the delta method's error. One infinite mean gives ∞ or 0, two give NaN, and neither has an error."""
    below = scores.mean(second)[0]
    ratio = float(np.divide(scores.mean(first)[0], below))
    return ratio, scores.mean((first - ratio * second) / below)[1]


def median_ratio(first: Array, second: Array) -> tuple[float, float]:
    """The ratio in a typical pair. Pairs such as ∞/∞ have none; they are left out, unless they are half or more."""
    logs = np.log(first) - np.log(second)
    known = logs[~np.isnan(logs)]
    if 2 * known.size <= logs.size:
        return _NONE
    centre, error = scores.median(known)
    error = (error + scores.median(-known)[1]) / 2  # so that it does not depend on which of the two comes first
    ratio = float(np.exp(centre))
    return ratio, ratio * error if math.isfinite(centre) else math.nan


def usable_score(pairs: "pd.DataFrame") -> str:
    """The column by which these rows can all be judged, so that no hard case drops out for being infinite."""
    bounded = pairs.dropna(subset="bounded_score_ratio")
    if bounded.empty:
        return "rmsre_ratio"
    finite = bounded["interval_score_ratio"].between(0, np.inf, inclusive="neither").all()
    return "interval_score_ratio" if finite else "bounded_score_ratio"
