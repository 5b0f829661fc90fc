"""A regression on estimates: each site's value is its group's, plus the site's own departure, plus sampling error.

This is the random-effects model of meta-analysis, fitted by restricted maximum likelihood, with the standard errors of
Knapp and Hartung. Those make the test Student's own when the sites are sampled alike, so it holds with very few sites.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, fdtrc

from surveysim.numerics.arrays import Array

#: Sites that agree better than sampling allows, at this chance, have done so by luck.
_LUCK = 0.005
#: Steps of a trend are pooled with the sites only if their departures from the line are as likely as this by chance.
_POOLING = 0.25


class Residuals(NamedTuple):
    """The data without their fitted means: independent normal values with these ``variances`` from sampling."""

    squares: Array
    variances: Array

    @classmethod
    def of(cls, values: Array, variances: Array, design: Array) -> "Residuals":
        free = np.linalg.qr(design, mode="complete")[0][:, design.shape[1] :]
        own, axes = np.linalg.eigh(free.T * variances @ free)
        return cls((axes.T @ free.T @ values) ** 2, np.maximum(own, variances.min()))

    def log_likelihood(self, between: Array) -> Array:
        """The restricted likelihood of each variance between sites."""
        total = between[:, None] + self.variances
        return -np.sum(np.log(total) + self.squares / total, axis=1) / 2

    def likeliest(self) -> float:
        """By ever finer grids, since the likelihood may have two peaks."""
        grid = np.append(0, np.geomspace(1e-12, 1, 120)) * self.squares.max()
        for _ in range(7):
            best = int(self.log_likelihood(grid).argmax())
            found, grid = grid[best], np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)], 21)
        return float(found)


class Regression(NamedTuple):
    coefficients: Array
    covariance: Array
    freedom: int
    #: The variance between sites.
    between: float
    #: Whether the ``freedom`` is that of the steps of a trend, and not of the sites.
    by_steps: bool = False


def regress(values: Array, variances: Array, design: Array, steps: Array | None = None) -> Regression:
    """``steps`` has a column for each year of a trend. If a year's sites stray together, years are the replicates."""
    between = Residuals.of(values, variances, design).likeliest()
    root = (between + variances) ** -0.5
    inverse = np.linalg.pinv(design * root[:, None])
    coefficients = inverse @ (values * root)
    squares, freedom = np.sum(((values - design @ coefficients) * root) ** 2), len(values) - design.shape[1]
    by_steps = False
    if steps is not None:
        wider = np.hstack([design, steps]) * root[:, None]
        fitted, _, rank, _ = np.linalg.lstsq(wider, values * root, rcond=1e-10)
        within, left = np.sum((values * root - wider @ fitted) ** 2), len(values) - int(rank)
        astray, count = squares - within, freedom - left
        if by_steps := bool(count > 1 and left > 0 and fdtrc(count, left, astray * left / (within * count)) < _POOLING):
            squares, freedom = astray, count
    scale = max(squares, chdtri(freedom, 1 - _LUCK)) / freedom
    return Regression(coefficients, scale * inverse @ inverse.T, freedom, between, by_steps)


def log_variances(value: Array, error: Array, size: Array) -> Array:
    """The sampling variance of each log estimate: the sites' mean, shared out in inverse proportion to their efforts.

    A site's own error rests on its few rare species, and is low just when they were missed. As weights, such errors
    gave false differences in up to 12% of runs on real sites.
    """
    own = (error / value) ** 2
    known = np.isfinite(own)
    if not known.any():
        return size.min() / size
    return max(own[known].mean(), 1e-8) / np.mean(1 / size[known]) / size
