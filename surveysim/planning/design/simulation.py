"""Check the large-sample advice by simulation, and go by the simulation where the two disagree."""

import math
from collections.abc import Iterable

import attrs
import numpy as np

from surveysim.communities.catalogue import FAMILIES
from surveysim.estimators.likelihood.maximum_likelihood import MaximumLikelihood
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.planning.design.designer import Designer, Option
from surveysim.studies.scenario import Scenario

#: The worst estimates count as if they lay at this quantile, so that one wild fit cannot decide between designs.
_CAP = 0.99
#: The share of normal errors within one standard error.
_ONE_SIGMA = 0.6827
#: However noisy the simulation, a shortfall beyond this is not put down to chance.
_MOST_DOUBT = 0.05
_FEWEST, _MOST = 100, 1000
#: Records × replicates that a check simulates for each design, unless it is told how many replicates to run.
_WORK = 3_000_000


@attrs.frozen(eq=False)
class Trial:
    """Designs that were all run on the same realisations, with the error of each."""

    options: tuple[Option, ...]
    #: One row per design: the error in the simulation, and then in bootstrap resamples of its realisations.
    errors: Array
    #: The share of surveys whose estimate failed or was infinite.
    unbounded: Array
    #: Whether there were so many of those that errors are quantiles, not root mean squares.
    by_quantile: bool

    @classmethod
    def of(cls, options: tuple[Option, ...], misses: Array) -> "Trial":
        """From the absolute errors, (designs, replicates)."""
        count = misses.shape[1]
        resamples = np.vstack([np.arange(count), np.random.default_rng(0).integers(count, size=(200, count))])
        ordered = np.sort(misses[:, resamples], axis=-1)
        cap = ordered[..., math.ceil(_CAP * count) - 1, None]
        by_quantile = bool(np.isinf(cap[:, 0]).all())
        with np.errstate(over="ignore"):
            capped = np.sqrt(np.mean(np.minimum(ordered, cap) ** 2, axis=-1))
        errors = ordered[..., math.ceil(_ONE_SIGMA * count) - 1] if by_quantile else capped
        return cls(options, errors, np.isinf(misses).mean(axis=1), by_quantile)

    def error(self, option: Option) -> float:
        return float(self.errors[self.options.index(option), 0])

    def noise(self, option: Option) -> float:
        """The Monte Carlo error of ``error``."""
        return _spread(self.errors[self.options.index(option)])

    def exceeds(self, option: Option, other: Option | float, factor: float = 1.0) -> bool:
        """Whether the error is above ``factor`` times another design's (or a number) by more than chance explains."""
        limit = self.errors[self.options.index(other)] if isinstance(other, Option) else other
        with np.errstate(all="ignore"):
            ratio = self.errors[self.options.index(option)] / (factor * limit)
        return bool(ratio[0] > 1 + min(2 * _spread(ratio), _MOST_DOUBT))


def _spread(values: Array) -> float:
    """The standard deviation of the resampled values, from their quantiles, since a few may be infinite."""
    low, high = map(
        float, np.quantile(np.nan_to_num(values[1:], nan=np.inf, posinf=np.inf), [0.16, 0.84], method="lower")
    )
    return (high - low) / 2 if math.isfinite(high) else math.inf


@attrs.frozen(eq=False)
class Referee:
    """Runs designs side by side."""

    designer: Designer
    replicates: int
    seed: int

    def scenario(self, options: Iterable[Option], level: float | None) -> Scenario:
        designer, family = self.designer, self.designer.model.family
        return Scenario(
            communities={"community": designer.community},
            surveys={_name(option): option.survey for option in options},
            estimators={family.name: MaximumLikelihood(family.name if family in FAMILIES.values() else family)},
            targets={designer.target.label: designer.target},
            replicates=self.replicates,
            seed=self.seed,
            level=level,
            title="The planned design and its neighbours",
        )

    def trial(self, options: Iterable[Option]) -> Trial:
        designs = tuple(sorted({_name(option): option for option in options}.values()))
        table = self.scenario(designs, None).run().estimates()
        misses = (table["value"] - table["truth"]).abs().fillna(np.inf)
        return Trial.of(designs, np.array([misses[table["survey"] == _name(option)] for option in designs]))


def affordable_replicates(designer: Designer, option: Option, asked: int | None) -> tuple[int, str]:
    """How many surveys to simulate for each design; and why none will be, if so."""
    if asked is not None:
        if checks.whole("replicates", asked):
            checks.whole("replicates (or 0, for no simulation)", asked, least=_FEWEST)
        return int(asked) or _MOST, "" if asked else "none was asked for"
    records = designer.counting(option.survey.duration, (option.rho or 1) + 1).records or 1
    if records * _FEWEST > 2 * _WORK:
        return _FEWEST, "a survey this large is slow to simulate; set the number of replicates to insist"
    most = _MOST if designer.model.theta.size <= 2 else _MOST // 4  # larger families are slow to fit
    return int(min(max(round(_WORK / records, -2), _FEWEST), most)), ""


def _name(option: Option) -> str:
    return f"{option.survey.label.replace('ρ = ', 'rho ')}, effort {option.survey.duration:.10g}"
