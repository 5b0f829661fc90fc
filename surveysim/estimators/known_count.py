"""The species found by a time within the survey, which the record itself tells, with no model."""

import numpy as np
from scipy.special import ndtri

from surveysim.estimators.estimate import Estimate, assemble
from surveysim.surveys.observation import Observation
from surveysim.targets.base import RealisedTarget, Target
from surveysim.targets.standard import SpeciesAt


def is_known(target: Target, observation: Observation) -> bool:
    """Whether the target is the count of this survey at a time that has passed."""
    return isinstance(target, RealisedTarget) and target.horizon <= observation.duration


def estimate_within(observation: Observation, target: SpeciesAt, level: float | None) -> Estimate:
    """ψ(t) for a time within the survey, where each species counts by its chance of having been seen by then."""
    mean, variance = observation.found_by(target.t)
    half = ndtri(0.5 + (level or 0) / 2) * np.sqrt(mean - variance)
    interval = np.maximum(mean - half, 0), mean + half
    return assemble(observation, target, mean, method="rarefaction, normal interval", level=level, interval=interval)


def estimate_known_count(observation: Observation, target: Target, level: float | None) -> Estimate:
    """Its mean over the appearance times that were not recorded, with a normal interval."""
    assert isinstance(target, RealisedTarget)
    mean, variance = observation.found_by(target.horizon)
    half = ndtri(0.5 + (level or 0) / 2) * np.sqrt(variance)
    interval = np.maximum(mean - half, 0), np.minimum(mean + half, observation.row_species)
    return assemble(observation, target, mean, method="read from the record", level=level, interval=interval)
