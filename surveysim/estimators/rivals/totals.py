"""What the published totals in closed form share."""

from collections.abc import Callable
from typing import Any

import attrs

from surveysim.estimators.classical.count_estimator import Answer, richness_answer
from surveysim.numerics.arrays import Array
from surveysim.surveys.observation import Observation


def total(
    sample: Observation, unseen: Array, variance: Callable[[], Array], level: float | None, **said: Any
) -> Answer:
    """Chao's log-normal interval, without the note that it is of a lower bound, which these estimators are not."""
    said.setdefault("notes", {})
    return attrs.evolve(richness_answer(sample, unseen, variance, level, {}), **said)
