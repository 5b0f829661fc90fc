"""How much the sites of a group differ: the standard deviation of their log richness, and how well that is known."""

from typing import Literal, NamedTuple

import numpy as np

from surveysim.analysis.comparison.between_sites import Residuals
from surveysim.numerics.arrays import Array

#: The spreads of the real studies in reports/comparing/spread.csv: how many, their quartiles, their root mean square
#: and their median coverage. They are close to half-normal with that scale.
STUDIES, _QUARTILES, _SCALE, _COVERAGE = 28, (0.15, 0.32, 0.42), 0.41, 0.87
_GRID, _POINTS = np.linspace(0, 1, 800)[1:] ** 2 * 3, 40


class Spread(NamedTuple):
    """Equally likely ``values``; and for the reader a middle value with a range."""

    values: Array
    source: Literal["given", "pilot", "corpus"]
    low: float
    middle: float
    high: float
    #: At which it holds. One that is given is of nearly complete lists.
    coverage: float = 0.99

    @classmethod
    def given(cls, spread: float) -> "Spread":
        return cls(np.array([spread]), "given", spread, spread, spread)

    @classmethod
    def of_real_studies(cls, scale: float = _SCALE) -> "Spread":
        """The range holds the middle half of them."""
        return cls(_quantiles(-((_GRID / scale) ** 2) / 2, _even()), "corpus", *_QUARTILES, _COVERAGE)

    @classmethod
    def of_pilot(cls, logs: Array, variances: Array, design: Array, coverage: float) -> "Spread":
        """The posterior, with its 90% interval.

        The prior is Jeffreys's, with which a plan keeps its power on average whatever the spread. It fades beyond
        twice that of real studies, which matters only for a pilot of two or three sites.
        """
        prior = np.log(_GRID / (_GRID**2 + variances.mean())) - (_GRID / (2 * _SCALE)) ** 2 / 2
        density = prior + Residuals.of(logs, variances, design).log_likelihood(_GRID**2)
        low, middle, high = _quantiles(density, np.array([0.05, 0.5, 0.95])).tolist()
        return cls(_quantiles(density, _even()), "pilot", low, middle, high, coverage)


def _even() -> Array:
    return (np.arange(_POINTS) + 0.5) / _POINTS


def _quantiles(log_density: Array, chances: Array) -> Array:
    masses = np.exp(log_density - log_density.max()) * np.gradient(_GRID)
    return np.interp(chances, (np.cumsum(masses) - masses / 2) / masses.sum(), _GRID)
