"""The units that a wanted precision takes, in the communities that a guess leaves plausible."""

import math

import numpy as np

from surveysim.estimators.average.model_average import ModelAverage
from surveysim.numerics.arrays import Array
from surveysim.planning.guess import Guess
from surveysim.planning.precision.wanted import Precision, interval_width
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.units import IncidenceCounts
from surveysim.targets.base import Target
from surveysim.targets.standard import RealisedRichness, SpeciesFoundBy

_COMMUNITIES, _FEWEST, MOST_SIMULATED = 40, 4, 4096


def units_for_precision(guess: Guess, precision: Precision, target: Target | None, end: float, seed: int) -> Array:
    """For each community, one survey is doubled until the default estimator's interval is narrow enough."""
    target = target or (SpeciesFoundBy(end) if end < math.inf else RealisedRichness())
    rng, chances = np.random.default_rng(seed), guess.chances((np.arange(_COMMUNITIES) + 0.5) / _COMMUNITIES)
    found, needs, excess = np.zeros(chances.shape, np.int64), np.full(_COMMUNITIES, end), np.zeros(_COMMUNITIES)
    going, before, units = np.arange(_COMMUNITIES), 0, _FEWEST
    while going.size and units < min(end, MOST_SIMULATED + 1):
        found[going] += rng.binomial(units - before, chances[going])
        fit = ModelAverage().fit(IncidenceCounts(FrequencyCounts.from_counts(found[going], units), units))
        value, lower, upper = map(np.asarray, fit.estimate(target, precision.level).numbers)
        with np.errstate(all="ignore"):
            wanted = precision.interval_width or interval_width(1.0, precision.level) * precision.error(1.0) * value
            now = np.nan_to_num(np.log(np.clip((upper - lower) / wanted, 0.1, 1e3)), nan=math.log(1e3))
        done, earlier = now <= 0, excess[going]
        # Between two doublings, the log of the width is taken to fall in a straight line.
        needs[going[done]] = np.ceil(before * 2 ** (earlier[done] / (earlier - now)[done])) if before else units
        excess[going], going, before, units = now, going[~done], units, 2 * units
    return needs
