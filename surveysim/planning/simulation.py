"""Check the large-sample advice by simulation, and go by the simulation where the two disagree."""

import math
from collections.abc import Iterable

import attrs
import numpy as np

from surveysim.communities.catalogue import FAMILIES
from surveysim.estimators.likelihood.maximum_likelihood import MaximumLikelihood
from surveysim.numerics.arrays import Array
from surveysim.planning.designer import RHOS, Designer, Option
from surveysim.planning.precision import stretched
from surveysim.planning.wording import design_name, rounded
from surveysim.studies.scenario import Scenario

#: The worst estimates count as if they lay at this quantile, so that one wild fit cannot decide between designs.
_CAP = 0.99
#: The share of normal errors within one standard error.
_ONE_SIGMA = 0.6827
#: However noisy the simulation, a shortfall beyond this is not put down to chance.
_MOST_DOUBT = 0.05
_ROUNDS = 4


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
    """Each ``by_…`` method returns the design to go with, and the trial that shows it among its neighbours."""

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
        designs = tuple(sorted({_name(option): option for option in options}.values(), key=_order))
        table = self.scenario(designs, None).run().estimates()
        misses = (table["value"] - table["truth"]).abs().fillna(np.inf)
        return Trial.of(designs, np.array([misses[table["survey"] == _name(option)] for option in designs]))

    def neighbours(self, option: Option, rivals: list[Option]) -> list[Option]:
        """A design and those next to it: among its ``rivals`` if it has any, and otherwise at the same effort."""
        if len(rivals) > 1:
            alike = sorted((one for one in rivals if one.kind == option.kind), key=_order)
            place = alike.index(option)
            best_of_kind = {one.kind: one for one in reversed(rivals) if one.kind != option.kind}
            return [*alike[max(place - 1, 0) : place + 2], *best_of_kind.values()]
        duration = option.survey.duration
        rhos = {1, max(option.rho - 1, 1), option.rho + 1} if option.rho else {1}
        return [option, *(self.designer.counting(duration, rho) for rho in (*rhos, None))]

    def by_tolerance(self, option: Option, tolerance: float) -> tuple[Option, Trial]:
        """The least ρ whose simulated error is within ``tolerance`` of a full survey's."""
        duration, options = option.survey.duration, self.neighbours(option, [])
        full = self.designer.counting(duration, None)
        for _ in range(_ROUNDS):
            trial = self.trial(options)
            tried = [one for one in trial.options if one.rho]
            for one in tried:
                # The formula has the benefit of the doubt, whichever way it went.
                if _order(one) < _order(option):
                    if trial.exceeds(full, one, 1 / (1 + tolerance)):
                        return one, trial
                elif not trial.exceeds(one, full, 1 + tolerance):
                    return one, trial
            higher = [rho for rho in RHOS if rho > max(one.rho or 0 for one in tried)][:3]
            if not higher or option == full:
                break
            options = [option, tried[-1], full, *(self.designer.counting(duration, rho) for rho in higher)]
        return full, trial

    def by_budget(self, rivals: list[Option]) -> tuple[Option, Trial]:
        """The most precise of the designs that cost the same."""
        best, options = rivals[0], self.neighbours(rivals[0], rivals) if len(rivals) > 1 else rivals
        for _ in range(_ROUNDS):
            trial = self.trial(options)
            winner = min(trial.options, key=trial.error)
            best = winner if trial.exceeds(best, winner) else best
            if len(rivals) == 1 or set(around := self.neighbours(best, rivals)) <= set(options):
                break
            options = [*options, *around]
        return best, trial

    def by_precision(self, rivals: list[Option], wanted: float, *, free: bool) -> tuple[Option, Trial]:
        """The cheapest design that has the wanted error, after lengthening those that fall short of it.

        Without rivals to price, a design that is ``free`` to change records more before it is made longer.
        """
        options = self.neighbours(rivals[0], rivals)
        contenders = [one for one in rivals if one in options]
        if len(rivals) == 1 and free:
            contenders = sorted({one for one in options if _order(one) >= _order(rivals[0])}, key=_order)
        for _ in range(_ROUNDS):
            trial = self.trial(options)
            good = [one for one in contenders if not trial.exceeds(one, wanted)]
            longer = [self._lengthened(one, trial.error(one), wanted) for one in contenders if one not in good]
            best, contenders = (good or contenders)[0], [*good, *longer]
            if len(rivals) > 1:
                contenders.sort(key=lambda one: one.cost or 0)
            if contenders[0] in good:
                break
            options = [rivals[0], *contenders]
        return best, trial

    def _lengthened(self, option: Option, simulated: float, wanted: float) -> Option:
        """Longer by what the formula needs to make up its shortfall; at most twice, as the shortfall shrinks too."""
        enough = self.designer.reaching(wanted * option.error / simulated, option.survey)
        duration = min(math.inf if enough is None else enough.survey.duration, 2 * option.survey.duration)
        duration = rounded(max(duration, 1.02 * option.survey.duration), up=True)
        return self.designer.option(stretched(option.survey, duration, tidy=True))


def _name(option: Option) -> str:
    return f"{design_name(option.survey).replace('ρ = ', 'rho ')}, effort {option.survey.duration:.10g}"


def _order(option: Option) -> tuple[int, int, float]:
    """From the design that notes least to the one that notes most."""
    rank = ("checkpoints", "rho", "full").index(option.kind)
    return rank, option.rho or len(getattr(option.survey, "times", ())), option.survey.duration
