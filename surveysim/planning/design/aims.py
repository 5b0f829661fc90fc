"""The least ρ for each aim of a survey: a forecast, the total, and diversity.

A design is judged by the score of its interval, beside that of a full survey of the same sightings. The score is the
width plus a penalty for missing the truth, so an interval cannot win by being narrow and wrong. Misses are rare, so one
simulated truth would make the score noisy. So it is averaged over the truths that the full survey leaves plausible.
"""

import math
from collections.abc import Callable
from functools import cached_property

import attrs
import numpy as np

from surveysim.estimators.average.model_average import CHECKED_REACH, AveragedFit
from surveysim.numerics.arrays import Array
from surveysim.planning.design.designer import Designer, Option
from surveysim.studies.scores import bounded, interval_scores
from surveysim.targets.base import RealisedTarget, Target
from surveysim.targets.standard import Hill, RealisedRichness, SpeciesFoundBy

#: The values of ρ that are tried. Finer steps would differ by less than the noise of the simulation.
RUNGS = (1, 2, 3, 4, 6, 10, 20)
#: A wider interval misses less, so its score can hide its width. This share of any extra width counts as a loss.
_WIDTH = 0.6


@attrs.frozen
class Aim:
    #: "forecast", "total", "diversity", or "target" for one that the user named.
    name: str
    target: Target
    #: Whether the plan's own design must serve it.
    served: bool


def aims_of(named: Target | None, for_total: bool, start: float, duration: float, end: float) -> tuple[Aim, ...]:
    """The quantities that ``estimate`` will give. A plan serves the target that was ``named``, or else the forecast.

    The forecast is for ten times the pilot, or five times the planned ``duration`` if that is more. On a site that
    comes to an ``end`` before then, the total takes its place.
    """
    horizon = max(CHECKED_REACH * (start or duration), CHECKED_REACH / 2 * duration)
    total = SpeciesFoundBy(end) if end < math.inf else RealisedRichness()
    aims = [] if named is None else [Aim("target", named, True)]
    if horizon < end:
        aims.append(Aim("forecast", SpeciesFoundBy(horizon), named is None))
    aims.append(Aim("total", total, named is None and for_total))
    return (*aims, Aim("diversity", Hill(2), False))


@attrs.frozen(eq=False, slots=False)
class Ladder:
    """Designs of one duration. ``fit_of`` analyses the same simulated sightings as any of them would record them."""

    designer: Designer
    duration: float
    aims: tuple[Aim, ...]
    level: float
    fit_of: Callable[[Option], AveragedFit | None]
    #: For each design that has been tried, its loss for each aim.
    tried: dict[Option, dict[Aim, float]] = attrs.field(factory=dict, init=False)

    @property
    def full(self) -> Option:
        return self.designer.counting(self.duration, None)

    def least(self, aim: Aim, tolerance: float) -> Option:
        """The design that records least, and loses no more than the ``tolerance``."""

        def will_do(rho: int) -> bool:
            return self.loss(self.designer.counting(self.duration, rho), aim) <= tolerance

        rho = next(filter(will_do, RUNGS[1:]), None)
        if rho == RUNGS[1] and will_do(RUNGS[0]):  # ρ = 1 seldom does, so it is tried last
            rho = RUNGS[0]
        return self.designer.counting(self.duration, rho)

    def loss(self, option: Option, aim: Aim) -> float:
        """How much worse the interval is than a full survey's: 0.05 is 5% worse."""
        if option == self.full:
            return 0.0
        if option not in self.tried:
            self.tried[option] = dict.fromkeys(self.aims, math.inf)
            for one, (ends, _) in self._intervals(option).items():
                self.tried[option][one] = self._standards[one].loss(ends)
        return self.tried[option][aim]

    @cached_property
    def _standards(self) -> dict[Aim, "Standard"]:
        return {aim: Standard(*x, self.level) for aim, x in self._intervals(self.full).items()}

    def _intervals(self, option: Option) -> dict[Aim, tuple[Array, Array]]:
        """The ends and their draws, for each aim that the design can serve."""
        if (fit := self.fit_of(option)) is None:
            return {}
        aims = [aim for aim in self.aims if not fit.estimator.obstacle(fit.observation.design, aim.target)]
        ends, drawn = fit.intervals([aim.target for aim in aims], self.level)
        # A count of species is a whole number, so even an interval from 40 to 40 is one species wide.
        ends[[isinstance(aim.target, RealisedTarget) for aim in aims]] += [[-0.5], [0.5]]
        # A total often has no upper end. Its lower end is then all that it says, and only the unseen part is news.
        totals = [aim.target == RealisedRichness() for aim in aims]
        ends[totals] -= fit.observation.row_species - 1
        drawn[totals] -= fit.observation.row_species[:, None] - 1
        return {aim: (ends[i], drawn[i]) for i, aim in enumerate(aims)}


@attrs.frozen(eq=False, slots=False)
class Standard:
    """The full surveys' intervals, (2, surveys), and the truths that each leaves plausible, (surveys, draws)."""

    ends: Array
    truths: Array
    level: float

    def loss(self, ends: Array) -> float:
        """How much worse other intervals from the same surveys are. It is never below 0."""
        with np.errstate(all="ignore"):
            scores = _log_ratios(self._scores(ends), self._own_scores)
            widths, own = ends[1] - ends[0], self.ends[1] - self.ends[0]
            endless = np.isinf(widths) | np.isinf(own)  # the score alone judges an end that is infinite
            wider = np.sort(_log_ratios(np.where(endless, 1, widths), np.where(endless, 1, own)))
        # Every survey's score counts, since a few wrong intervals must show. The middle half gives the typical width.
        typical = wider[wider.size // 4 : wider.size - wider.size // 4]
        return float(max(np.expm1(scores.mean()), _WIDTH * np.expm1(typical.mean()), 0.0))

    @cached_property
    def _size(self) -> Array:
        return np.abs(np.quantile(self.truths, 0.25, axis=1, method="lower"))[:, None]

    @cached_property
    def _bounded_truths(self) -> Array:
        return bounded(self.truths, self._size)

    @cached_property
    def _own_scores(self) -> Array:
        return self._scores(self.ends)

    def _scores(self, ends: Array) -> Array:
        lower, upper = bounded(ends[:, :, None], self._size)
        return interval_scores(lower, upper, self._bounded_truths, self.level).mean(axis=1)


def _log_ratios(values: Array, standard: Array) -> Array:
    """0 where the standard itself has nothing to give. Otherwise, having no value is infinitely worse."""
    ratios = np.nan_to_num(values / standard, nan=np.inf, posinf=np.inf)
    return np.where(standard > 0, np.log(np.maximum(ratios, 0.01)), 0.0)
