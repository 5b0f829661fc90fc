"""The species found by a time within the survey, which the record itself tells, with no model."""

import numpy as np
from scipy.special import betainc, ndtri

from surveysim.errors import IncompatibleError
from surveysim.estimators.estimate import Estimate, assemble
from surveysim.numerics.arrays import Array
from surveysim.surveys.observation import Observation
from surveysim.targets.base import RealisedTarget, Target
from surveysim.targets.standard import SpeciesAt, times_seen


def is_known(target: Target, observation: Observation) -> bool:
    """Whether the target is the count of this survey at a time that has passed."""
    return (
        isinstance(target, RealisedTarget) and target.horizon <= observation.duration and observation.ignored_below == 1
    )


def estimate_within(observation: Observation, target: SpeciesAt, level: float | None) -> Estimate:
    """ψ(t) for a time within the survey, where each species counts by its chance of having been seen by then."""
    mean, variance = observation.found_by(target.t)
    half = ndtri(0.5 + (level or 0) / 2) * np.sqrt(mean - variance)
    interval = np.maximum(mean - half, 0), mean + half
    return assemble(observation, target, mean, method="rarefaction, normal interval", level=level, interval=interval)


def estimate_known_count(observation: Observation, target: Target, level: float | None) -> Estimate:
    """Its mean over the appearance times that were not recorded, with a normal interval."""
    assert isinstance(target, RealisedTarget)
    t, stops = target.horizon, np.array([0, *observation.design.checkpoints])
    mean, variance = observation.found_by(t) if times_seen(target) == 1 else _seen_often(observation, target)
    floor, ceiling = np.zeros(1), observation.row_species
    if stops.size > 1:
        before, after = stops[stops <= t][-1], stops[stops >= t][0]
        floor, ceiling = (observation.found_by(x)[0] if x else floor for x in (before, after))
    half = ndtri(0.5 + (level or 0) / 2) * np.sqrt(variance)
    interval = np.maximum(mean - half, floor), np.minimum(mean + half, ceiling)
    return assemble(observation, target, mean, method="read from the record", level=level, interval=interval)


def _seen_often(observation: Observation, target: RealisedTarget) -> tuple[Array, Array]:
    counts, times, share = observation.to_counts(), times_seen(target), target.horizon / observation.duration
    row, k, n = counts.cells()
    chance = np.where(k >= times, betainc(times, np.maximum(k - times + 1, 1), share), 0.0)
    if np.any((k == counts.censored_at) & (chance < 0.99)):
        raise IncompatibleError(f"counts of {counts.censored_at} or more are censored, and {target.label} needs them")
    return np.bincount(row, n * chance, counts.rows), np.bincount(row, n * chance * (1 - chance), counts.rows)
