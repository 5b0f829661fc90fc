"""Designs side by side on simulated surveys, each analysed as the real one will be."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.communities.catalogue import FAMILIES
from surveysim.communities.mixture import RateMixture
from surveysim.estimators.average.model_average import AveragedFit, ModelAverage
from surveysim.estimators.estimate import Estimate
from surveysim.estimators.likelihood.maximum_likelihood import MaximumLikelihood
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.planning.design.aims import Aim, Ladder
from surveysim.planning.design.designer import Designer, Option
from surveysim.planning.effort.outlook import Outlook
from surveysim.planning.precision.wanted import with_head_start
from surveysim.studies.scenario import Scenario
from surveysim.surveys.designs.full import FullSurvey
from surveysim.surveys.designs.unit_table import UnitTable
from surveysim.surveys.designs.units import IncidenceCounts
from surveysim.surveys.observation import Observation
from surveysim.surveys.simulation.continuation import continued, ticked
from surveysim.surveys.simulation.realisation import Realisation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import RealisedTarget
from surveysim.targets.standard import times_seen

#: The worst estimates count as if they lay at this quantile, so that one wild fit cannot decide between designs.
_CAP = 0.99
#: The share of normal errors within one standard error.
_ONE_SIGMA = 0.6827
#: However noisy the simulation, a shortfall beyond this is not put down to chance.
_MOST_DOUBT = 0.05
_FEWEST, _MOST = 100, 1000
#: Widths vary less than errors do, and the less the larger the survey, so the default estimator needs fewer.
_FEWEST_WIDTHS, _MOST_FOR_RHO, _MOST_WIDTHS = 20, 120, 160
#: Species × replicates for each design, within those limits.
_SPECIES = 30_000
#: Records × replicates that a check simulates for each design, unless it is told how many replicates to run.
_WORK = 3_000_000
#: Species × replicates beyond which no more are run even if they are asked for. Memory and time follow this.
_MOST_SPECIES = 1_000_000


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
    #: The typical width of each design's interval, laid out like ``errors``; None if no intervals were made.
    widths: Array | None = None
    #: Whether designs are judged on those widths.
    by_width: bool = False
    #: The quartiles of each design's widths.
    quartiles: Array | None = None

    @classmethod
    def of(cls, options: tuple[Option, ...], misses: Array, widths: Array | None = None) -> "Trial":
        """From the absolute errors and the widths, (designs, replicates)."""
        count = misses.shape[1]
        quartiles = None if widths is None else np.sort(widths)[:, [count // 4, -1 - count // 4]]
        resamples = np.vstack([np.arange(count), np.random.default_rng(0).integers(count, size=(200, count))])
        ordered = np.sort(misses[:, resamples], axis=-1)
        cap = ordered[..., math.ceil(_CAP * count) - 1, None]
        # Among plausible communities a few are far richer than the rest, and would decide any mean of squares.
        by_quantile = widths is not None or bool(np.isinf(cap[:, 0]).all())
        with np.errstate(all="ignore"):
            capped = np.sqrt(np.mean(np.minimum(ordered, cap) ** 2, axis=-1))
            if widths is not None:
                # The middle half is as typical as the median, and less noisy. Reciprocals allow for unbounded ones.
                middle = np.sort(widths[:, resamples], axis=-1)[..., count // 4 : count - count // 4]
                widths = np.where(
                    np.isinf(np.median(widths, axis=1))[:, None], np.inf, 1 / np.mean(1 / middle, axis=-1)
                )
        errors = ordered[..., math.ceil(_ONE_SIGMA * count) - 1] if by_quantile else capped
        return cls(options, errors, np.isinf(misses).mean(axis=1), by_quantile, widths, False, quartiles)

    def error(self, option: Option) -> float:
        return float(self.errors[self.options.index(option), 0])

    def width(self, option: Option) -> float | None:
        return None if self.widths is None else float(self.widths[self.options.index(option), 0])

    def noise(self, option: Option) -> float:
        """The Monte Carlo error of ``error``."""
        return _spread(self.errors[self.options.index(option)])

    def score(self, option: Option) -> float:
        """The error or the width, whichever designs are judged on."""
        return float(self._scores(option)[0])

    def exceeds(self, option: Option, other: Option | float, factor: float = 1.0) -> bool:
        """Whether the score is above ``factor`` times another design's (or a number) by more than chance explains."""
        limit = self._scores(other) if isinstance(other, Option) else other
        with np.errstate(all="ignore"):
            ratio = self._scores(option) / (factor * limit)
        # Widths are not what the formula predicts, so it has less benefit of the doubt there.
        return bool(ratio[0] > 1 + min((1 if self.by_width else 2) * _spread(ratio), _MOST_DOUBT))

    def _scores(self, option: Option) -> Array:
        return (self.widths if self.by_width and self.widths is not None else self.errors)[self.options.index(option)]


def _spread(values: Array) -> float:
    """The standard deviation of the resampled values, from their quantiles, since a few may be infinite."""
    low, high = map(
        float, np.quantile(np.nan_to_num(values[1:], nan=np.inf, posinf=np.inf), [0.16, 0.84], method="lower")
    )
    return (high - low) / 2 if math.isfinite(high) else math.inf


@attrs.frozen(eq=False, slots=False)
class Referee:
    """Simulates the communities that a pilot leaves plausible for the default estimator, and otherwise a single one."""

    designer: Designer
    estimator: ModelAverage | MaximumLikelihood
    outlook: Outlook
    replicates: int
    seed: int
    level: float
    #: Effort that the analysis will have on top of each design's.
    head_start: float
    #: What the survey is for, if it is to last so long.
    aims: Callable[[float], tuple[Aim, ...]]
    _known: dict[object, Any] = attrs.field(factory=dict, init=False)

    @property
    def averages(self) -> bool:
        return isinstance(self.estimator, ModelAverage)

    def scenario(self, options: Iterable[Option], level: float | None) -> Scenario:
        designer = self.designer
        return Scenario(
            communities={"community": designer.community},
            surveys={_name(option): designer.whole(option.survey) for option in options},
            estimators={"model average" if self.averages else designer.model.family.name: self.estimator},
            targets={designer.target.label: designer.target},
            replicates=self.replicates,
            seed=self.seed,
            level=level,
            title="The planned design and its neighbours",
        )

    def trial(self, options: Iterable[Option]) -> Trial:
        designs = tuple(sorted({_name(option): option for option in options}.values()))
        if not self.averages:
            table = self.scenario(designs, None).run().estimates()
            misses = (table["value"] - table["truth"]).abs().fillna(np.inf)
            return Trial.of(designs, np.array([misses[table["survey"] == _name(option)] for option in designs]))
        surveys = [self._whole(x.survey) for x in designs]
        ends = tuple(sorted({survey.duration for survey in surveys}))
        misses, widths = np.stack([self._analysed(ends, x) for x in surveys], axis=1)
        factors = np.array([[self._in_the_field[survey.unit_count > 0]] for survey in surveys])
        return attrs.evolve(Trial.of(designs, misses * np.maximum(factors, 1), widths * factors), by_width=True)

    def ladder(self, duration: float) -> Ladder:
        """For the default estimator."""

        def fit_of(option: Option) -> AveragedFit | None:
            survey = self._whole(option.survey)
            if self.estimator.obstacle(survey):
                return None
            return self._fitted((survey.duration,), survey, afresh=False)[1]

        return Ladder(self.designer, duration, self.aims(duration), self.level, fit_of)

    def _whole(self, survey: Survey) -> Survey:
        return self.designer.whole(survey) if survey.checkpoints else with_head_start(survey, self.head_start)

    def width_so_far(self) -> float:
        """That of the interval which the pilot itself gives; infinite if it is not known."""
        fit = self.outlook.fit if self.averages else None
        return math.inf if fit is None else _width(fit.estimate(self.designer.target, self.level))[0]

    @cached_property
    def _communities(self) -> Community:
        fit = self.outlook.fit
        return self.outlook.communities if fit is None else fit.plausible_communities(self.replicates, rng=self.seed)

    @cached_property
    def _in_the_field(self) -> dict[bool, float]:
        """How much wider the pilot's table makes the interval than its bare frequencies do, for ticks and for counts.

        Simulated records are such frequencies. Real units differ from each other, and the estimator allows for that.
        """
        pilot, factors = self.outlook.pilot, {True: 1.0, False: 1.0}
        if not isinstance(pilot, UnitTable):
            return factors
        presences = UnitTable(pilot.counts, counted=False, ordered=pilot.ordered, duration=pilot.duration)
        pairs = {True: (presences, pilot.incidence())} | ({False: (pilot, pilot.pooled())} if pilot.independent else {})
        for ticks, records in pairs.items():
            table, bare = (_width(self.estimator.fit(x).estimate(self.designer.target, self.level))[0] for x in records)
            factors[ticks] = float(table / bare) if 0 < min(table, bare) <= max(table, bare) < math.inf else 1.0
        return factors

    def _fitted(self, ends: tuple[float, ...], survey: Survey, *, afresh: bool) -> tuple[Realisation | None, Any]:
        if (key := (ends, repr(survey), afresh)) not in self._known:
            world, record = self._simulated(ends, survey, afresh=afresh)
            self._known[key] = world, self.estimator.fit(record)
        return self._known[key]

    def _analysed(self, ends: tuple[float, ...], survey: Survey) -> Array:
        """The absolute errors, and the widths."""
        known, key, target = self._known, ("analysed", ends, repr(survey)), self.designer.target
        if self.estimator.obstacle(survey, target):
            return np.full((2, self.replicates), np.inf)
        if key not in known:
            # Only a new survey has a realisation, from which a realised target can be read.
            world, fit = self._fitted(ends, survey, afresh=isinstance(target, RealisedTarget))
            estimate = fit.estimate(target, self.level)
            with np.errstate(all="ignore"):
                if isinstance(target, RealisedTarget) and world is not None:
                    truth = world.species_found_by(target.horizon, at_least=times_seen(target))
                else:
                    truth = target.of(self._communities)
                known[key] = np.fmin([np.abs(estimate.value - truth), _width(estimate)], np.inf)
        return known[key]

    def _simulated(
        self, ends: tuple[float, ...], survey: Survey, *, afresh: bool
    ) -> tuple[Realisation | None, Observation]:
        """The pilot's own record, continued, where that can be drawn; otherwise new surveys, with their realisation."""
        pilot, communities = self.outlook.pilot and self.outlook.pilot.fullest(), self._communities
        plain = self.estimator.ignore_below == 1 and not afresh
        if plain and pilot and isinstance(communities, RateMixture) and ends[0] > pilot.duration:
            counted = pilot.complete and not survey.checkpoints
            if counted or (pilot.design.unit_count and not pilot.censored_at and self.designer.only_ticks):
                if (key := ("continued", survey.duration)) not in self._known:
                    self._known[key] = continued(pilot, communities, survey.duration, self.seed)
                if counted:
                    return None, self._observed(Realisation(self._known[key], rng=self.seed), survey)
                return None, IncidenceCounts(self._known[key], round(self.designer.unit.count(survey.duration)))
        if ends not in self._known:
            self._known[ends] = Realisation(
                communities, ends[-1], rng=self.seed, replicates=self.replicates, stops=ends
            )
        return self._known[ends], self._observed(self._known[ends], survey)

    def _observed(self, world: Realisation, survey: Survey) -> Observation:
        """Ticks are drawn from the counts, since a table of every unit of every replicate may not fit in memory."""
        if survey.name != "units":
            return world.observe(survey)
        return ticked(world.observe(FullSurvey(survey.duration)), survey.unit_count, self.seed)


def _width(estimate: Estimate) -> Array:
    _, lower, upper = estimate.numbers
    with np.errstate(all="ignore"):
        return np.fmin(np.atleast_1d(np.subtract(upper, lower)), np.inf)


def analysis(designer: Designer, named: bool, ignore_below: int) -> ModelAverage | MaximumLikelihood:
    """The default estimator, unless a family is ``named`` or the target is one that only a family has."""
    average, family = ModelAverage(ignore_below=ignore_below), designer.model.family
    if not named and not average.obstacle(FullSurvey(), designer.target):
        return average
    return MaximumLikelihood(family.name if family in FAMILIES.values() else family, ignore_below=ignore_below)


def affordable_replicates(
    designer: Designer, option: Option, asked: int | None, *, averages: bool, precise: bool
) -> tuple[int, bool]:
    """How many surveys to simulate for each design, and whether to simulate at all.

    Designs on the same sightings are told apart with few. It takes more to say how ``precise`` one of them will be,
    or to judge a total whose upper end comes and goes.
    """
    species = max(float(designer.community.expected_species(option.survey.duration)), 1)
    if asked is not None:
        if checks.whole("replicates", asked, most=100_000):
            checks.whole("replicates (or 0, for no simulation)", asked, least=_FEWEST)
        enough = max(_FEWEST, int(round(_MOST_SPECIES / species, -2))) if averages and species > 1000 else asked
        return int(min(asked, enough)) or _MOST, bool(asked)
    if averages:
        most = _MOST_WIDTHS if precise else _MOST_FOR_RHO
        count = int(np.clip(round(_SPECIES / species, -1), _FEWEST_WIDTHS, most))
        return count, count * species <= _MOST_SPECIES
    most = _MOST if designer.model.theta.size <= 2 else _MOST // 4  # larger families are slow to fit
    records = designer.counting(option.survey.duration, (option.rho or 1) + 1).records or 1
    if records * _FEWEST > 2 * _WORK:
        return _FEWEST, False
    return int(np.clip(round(_WORK / records, -2), _FEWEST, most)), True


def _name(option: Option) -> str:
    return f"{option.survey.label.replace('ρ = ', 'rho ')}, effort {option.survey.duration:.10g}"
