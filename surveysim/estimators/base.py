"""The estimator protocol, and the base classes of the built-in estimators."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from surveysim.errors import IncompatibleError
from surveysim.estimators.estimate import Estimate
from surveysim.numerics import checks
from surveysim.surveys.given import as_observation
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target
from surveysim.targets.names import as_target


class Estimator(ABC):
    """Turns an observation into a ``Fit``, and is left unchanged by it.

    A subclass implements ``_fit``, and overrides ``obstacle`` if some designs or targets are beyond it.

    Attributes
    ----------
    label : str
        Its name in tables.
    batched : bool
        Whether ``_fit`` takes a whole batch.

    Examples
    --------
    >>> ss.Chao1().obstacle(ss.RhoSurvey(rho=2))
    'Chao1 needs the counts up to 2, but rho=2 does not tell a count of 2 from a higher one'
    """

    #: Whether ``_fit`` takes a whole batch. If not, a study passes it one survey at a time.
    batched: ClassVar[bool] = False

    @property
    def label(self) -> str:
        """The name of the estimator in tables and reports."""
        return type(self).__name__

    def obstacle(self, survey: Survey, target: Target | None = None) -> str | None:
        """Why this estimator cannot work on a design (or for a target on it); None if it can."""
        return None

    def fit(self, observation: Any) -> "Fit":
        """Fit one survey, or a batch. Raises ``IncompatibleError`` if the design rules it out.

        A survey is an ``Observation``, a count for each species, or a table with a row for each sampling unit.
        """
        observation = as_observation(observation)
        if reason := self.obstacle(observation.design):
            raise IncompatibleError(reason)
        with np.errstate(all="ignore"):
            return self._fit(observation)

    @abstractmethod
    def _fit(self, observation: Observation) -> "Fit": ...


class Fit(ABC):
    """A fitted estimator. A subclass holds ``estimator`` and ``observation``, and implements ``_estimate``.

    Attributes
    ----------
    estimator : Estimator
        What was fitted.
    observation : Observation
        To what.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> fit = ss.Chao1().fit(bird)
    >>> round(fit.estimate(ss.Richness(), level=0.9).upper)
    88
    """

    estimator: Estimator
    observation: Observation

    def estimate(self, target: Target | str, level: float | None = 0.95, *, rng: checks.Seed = None) -> Estimate:
        """Estimate a target, with an interval unless ``level`` is None. ``rng`` seeds intervals that resample.

        A target may be given by its name, such as "richness" or "hill(2)".
        """
        target = as_target(target)
        if reason := self.estimator.obstacle(self.observation.design, target):
            raise IncompatibleError(reason)
        with np.errstate(all="ignore"):
            return self._estimate(target, checks.confidence(level), checks.generator(rng))

    @abstractmethod
    def _estimate(self, target: Target, level: float | None, rng: np.random.Generator) -> Estimate: ...
