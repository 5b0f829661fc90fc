"""The penalised nonparametric maximum likelihood estimator of richness."""

from functools import cache
from typing import ClassVar

import attrs
import numpy as np
from scipy.special import gammaln

from surveysim.estimators.classical.count_estimator import Answer, CountEstimator
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.numerics.mixing import mixing_weights
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target
from surveysim.wording import rivals as words

#: Rates on the grid, and the log-likelihood that may be left to gain: for the estimate, and for a resample.
_FINE, _COARSE = (400, 1e-5), (48, 1e-2)
_RESAMPLES = 199


@cache
def _grid(cutoff: int, size: int) -> tuple[Array, Array]:
    """At each rate, the chances of the counts 1 … cutoff given that a species is seen, and its odds of being missed."""
    # Even steps in log(e^√λ − 1): a mixture needs its small rates to a share, and its large ones to a standard error.
    low, high = np.log(np.expm1(1.5 * np.sqrt([2e-3, cutoff])))
    rates = (np.log1p(np.exp(np.linspace(low, high, size))) / 1.5) ** 2
    k = np.arange(1.0, cutoff + 1)[:, None]
    return np.exp(k * np.log(rates) - gammaln(k + 1)) / np.expm1(rates), 1 / np.expm1(rates)


def _fit(f: Array, size: int, tolerance: float) -> tuple[Array, Array, Array]:
    """From frequencies (rows, cutoff): the unseen species, the fitted frequencies, and whether the fit settled."""
    chances, odds = _grid(f.shape[1], size)
    rare, chao = f.sum(axis=1), np.where(f[:, 1] > 0, f[:, 0] ** 2 / (2 * f[:, 1]), f[:, 0] * (f[:, 0] - 1) / 2)
    unseen, fitted, settled = np.zeros(len(f)), f.copy(), np.ones(len(f), dtype=bool)
    some = chao > 0  # otherwise the penalty allows no unseen species at all
    weights, settled[some] = mixing_weights(f[some], chances, odds, (chao / rare)[some], tolerance=tolerance)
    unseen[some], shares = rare[some] * (weights @ odds), weights @ chances.T
    fitted[some] = shares * (rare[some] / shares.sum(axis=1))[:, None]
    return unseen, fitted, settled


@attrs.frozen
class NPMLE(CountEstimator):
    """Richness from the mixture of Poisson rates, of any shape, that fits the rare species best.

    A penalty keeps the odds θ of missing a species from running far above Chao1's odds θ₀: it is (θ − θ₀)²/2θ₀. The
    interval is from 199 resamples of the fitted mixture. Wang and Lindsay (2005), J. Am. Statist. Assoc. 100, 942-959.

    Parameters
    ----------
    cutoff : int
        Species seen up to this many times are the rare ones; from 2 to 50.

    Examples
    --------
    >>> round(ss.NPMLE().fit(ss.datasets.load("bird")).estimate(ss.Richness(), level=None).value)
    77
    """

    _for_units: ClassVar[str] = "ICE"

    cutoff: int = checks.field(checks.whole, least=2, most=50, default=15, kw_only=True)

    @property
    def _highest_count(self) -> float:
        return self.cutoff

    def _answer(self, sample: Observation, target: Target, level: float | None, rng: np.random.Generator) -> Answer:
        head, seen = sample.to_counts().head(self.cutoff).T, sample.row_species
        unseen, fitted, settled = _fit(head, *_FINE)
        failures: dict[str, Array] = {words.fit_did_not_settle(): ~settled}
        if level is None:
            return Answer(seen + unseen, failures=failures)
        ends = np.tile(seen.astype(float), (2, 1))
        for row in np.flatnonzero(settled & head.any(axis=1)):
            means = np.append(unseen[row], fitted[row])
            drawn = rng.multinomial(np.int64(round(means.sum())), means / means.sum(), _RESAMPLES)[:, 1:].astype(float)
            totals = seen[row] - head[row].sum() + drawn.sum(axis=1) + _fit(drawn, *_COARSE)[0]
            ends[:, row] = np.maximum(np.quantile(totals, [(1 - level) / 2, (1 + level) / 2]), seen[row])
        return Answer(seen + unseen, (ends[0], ends[1]), "bootstrap interval", failures=failures)
