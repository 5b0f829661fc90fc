"""Fisher's α."""

from typing import ClassVar

import attrs
import numpy as np

from surveysim.estimators.classical.count_estimator import Answer, CountEstimator, normal_quantile
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target
from surveysim.targets.standard import Parameter
from surveysim.wording import estimates as words


@attrs.frozen
class FisherAlpha(CountEstimator):
    """The root of S = α log(1 + n/α), for the target ``Parameter("alpha")``: the log-series MLE.

    Examples
    --------
    >>> estimate = ss.FisherAlpha().fit(ss.datasets.load("bird")).estimate(ss.Parameter("alpha"))
    >>> np.round(estimate.numbers, 1).tolist()
    [20.8, 15.8, 27.3]
    """

    _targets: ClassVar[tuple[type[Target], ...]] = (Parameter,)
    _for_units: ClassVar[str] = 'MaximumLikelihood("log_series")'

    def obstacle(self, survey: Survey, target: Target | None = None) -> str | None:
        if target not in (None, Parameter("alpha")):
            return 'FisherAlpha estimates only Parameter("alpha"); for forecasts use MaximumLikelihood("log_series")'
        return super().obstacle(survey)

    def _answer(self, sample: Observation, target: Target, level: float | None, rng: np.random.Generator) -> Answer:
        counts = sample.to_counts()
        seen, mean = counts.row_species, counts.row_individuals / counts.row_species
        # With y = S/α, (eʸ − 1)/y is the mean count. Its logarithm is convex, so Newton's method falls to the root.
        y = 2 * np.log(mean)
        for _ in range(12):
            y = y - np.log(np.expm1(y) / (y * mean)) / np.maximum(-1 / np.expm1(-y) - 1 / y, 0.5)
        endless = mean == 1
        alpha = np.where(endless, np.inf, seen / y)
        notes = {words.alpha_infinite(): endless}
        if level is None:
            return Answer(alpha, notes=notes)
        error = np.where(endless, np.inf, np.sqrt(alpha / (y + np.expm1(-y))))
        factor = np.exp(normal_quantile(level) * error / alpha)
        interval = np.where(endless, 0, alpha / factor), np.where(endless, np.inf, alpha * factor)
        return Answer(alpha, interval, "log-scale interval from Fisher information", error, notes)
