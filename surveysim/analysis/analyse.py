"""The whole analysis of one real survey."""

import copy
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs
import numpy as np

from surveysim.analysis.cautions import cautions, counts_of, usable
from surveysim.analysis.findings import Site, basis, headline
from surveysim.diagnostics.model_choice import (
    Significance,
    aic_rows,
    chao1_adequacy,
    extrapolation_slope,
    fit_families,
    goodness_of_fit,
)
from surveysim.errors import DataError, IncompatibleError, LimitError, ParameterError
from surveysim.estimators.average.model_average import ModelAverage
from surveysim.estimators.base import Estimator, Fit
from surveysim.estimators.classical.ace import ACE
from surveysim.estimators.classical.chao1 import Chao1
from surveysim.estimators.classical.chao2 import Chao2
from surveysim.estimators.classical.chao_jost import ChaoJost
from surveysim.estimators.classical.extended_chao1 import ExtendedChao1
from surveysim.estimators.classical.fisher_alpha import FisherAlpha
from surveysim.estimators.classical.ice import ICE
from surveysim.estimators.classical.ichao1 import IChao1
from surveysim.estimators.classical.ichao2 import IChao2
from surveysim.estimators.classical.jackknife import Jackknife
from surveysim.estimators.classical.rarefaction import Rarefaction
from surveysim.estimators.estimate import Estimate
from surveysim.estimators.known_count import estimate_known_count
from surveysim.estimators.likelihood.maximum_likelihood import LikelihoodFit, MaximumLikelihood
from surveysim.numerics import checks
from surveysim.surveys.designs.trusted import ignoring_obstacle
from surveysim.surveys.given import as_observation
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target
from surveysim.targets.standard import Coverage, Hill, Parameter, RealisedRichness, Richness, SpeciesFoundBy
from surveysim.wording import analysis as words
from surveysim.wording.cards import card
from surveysim.wording.estimates import needs_other_design
from surveysim.wording.note import Note, as_note
from surveysim.wording.numbers import counted

if TYPE_CHECKING:
    import pandas as pd

AVERAGE = ModelAverage().label
#: Ends the label of an estimator that takes both kinds of data, where it was given the pooled counts of a table.
BY_ABUNDANCE = " by abundance"
#: A model is taken not to fit if its p-value is below this.
_MISFIT = 0.01
Wanted: TypeAlias = tuple[Estimator, Observation, Sequence[Target]]
Estimates: TypeAlias = Mapping[tuple[str, Target], Estimate]


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class Analysis:
    """What ``analyse`` found. ``summary`` says it in plain words; the rest is worked out when it is first asked for.

    Attributes
    ----------
    observation : Observation
        The record that was analysed.
    summary : list of str
        The answers, and then the warnings that apply to these data.
    whole : Estimate or None
        The species in the whole site, if its size was given as ``out_of``.
    estimates : mapping
        By estimator's label and target. One that could not be made has a ``failure``.
    fits : mapping
        The likelihood fit of each family, best AIC first.

    Examples
    --------
    >>> analysis = ss.analyse(ss.FrequencyCounts({}))
    >>> analysis.summary
    ['No species were recorded, so every estimate is undefined.']
    """

    observation: Observation
    level: float
    unit: str | None
    efforts: tuple[float, ...] = (2, 4, 10)
    ignore_below: int = 1
    cautions: tuple[str, ...] = ()
    #: The size of the whole site, in units if ``sample`` has any, and otherwise in multiples of the effort.
    out_of: float | None = None
    _sample: words.Sample | None = None
    _template: MaximumLikelihood = attrs.Factory(lambda: MaximumLikelihood("ldr1"))
    _rng: np.random.Generator = attrs.Factory(lambda: np.random.default_rng(0))
    # Results that are given are kept, in place of those that would be worked out.
    _estimates: Any = None
    _fits: Any = None
    _average: Any = None
    _adequacy: Any = None
    _slope: Any = None
    _fitted: dict[str, Fit] = attrs.field(factory=dict, init=False)

    def __attrs_post_init__(self) -> None:
        if self._estimates is not None:
            own = {target: x for (name, target), x in self._estimates.items() if name == AVERAGE}
            vars(self).update(estimates=self._estimates, fits=self._fits or {}, average=self._average)
            vars(self).update(adequacy=self._adequacy, slope=self._slope, **({"answers": own} if own else {}))

    @cached_property
    def answers(self) -> dict[Target, Estimate]:
        """The model average's estimates. No forecast goes beyond a site of known size."""
        seen, reach = self.observation, self._reach
        multiples = [*(x for x in self.efforts if x < reach * (1 - 1e-9)), *[reach] * (self.out_of is not None)]
        targets = [*(SpeciesFoundBy(x * seen.duration) for x in multiples), RealisedRichness(), Richness()]
        made = self._made([(ModelAverage(ignore_below=self.ignore_below), seen, [*targets, *self._diversity])])
        return {target: estimate for (_, target), estimate in made.items()}

    @cached_property
    def whole(self) -> Estimate | None:
        if self.out_of is None:
            return None
        estimate = self.answers[target := SpeciesFoundBy(self._reach * self.observation.duration)]
        if estimate.failed and self._reach == 1 and self.ignore_below == 1:  # a census needs no estimator
            return estimate_known_count(self.observation, target, self.level)
        return estimate

    @cached_property
    def average(self) -> Fit | None:
        """The model average; None if the survey cannot support one."""
        return None if self.answers[Richness()].failed else self._fitted[AVERAGE]

    @cached_property
    def familiar(self) -> Estimates:
        """The few estimates that reviewers will look for."""
        seen = self.observation
        totals = (Chao2(), ICE(), Jackknife(1)) if seen.design.unit_count else (Chao1(), ACE(), Jackknife(1))
        return self._made([*((x, seen, [Richness()]) for x in totals), (ChaoJost(), seen, self._diversity[:2])])

    @cached_property
    def fits(self) -> Mapping[str, LikelihoodFit]:
        if not self.observation.species:
            return {}
        return fit_families(self.observation, ignore_below=self.ignore_below)

    @cached_property
    def estimates(self) -> Estimates:
        seen, diversity, total = self.observation, self._diversity, [Richness()]
        counts = (counts_of(seen) or seen) if seen.design.unit_count else seen
        if self._template.interval == "profile":
            self._fitted.update({fit.estimator.label: fit for fit in self.fits.values()})
        wanted: list[Wanted] = [
            *((attrs.evolve(self._template, family=x), seen, [*total, *diversity[:2]]) for x in list(self.fits)[:1]),
            *((x, seen, total) for x in (Chao2(), Chao2("spader_bc"), IChao2(), ICE(), ICE(variant="ice1"))),
            (ExtendedChao1(), counts, [*total, RealisedRichness()]),
            *((x, counts, total) for x in (Chao1(), Chao1("spader_bc"), IChao1(), ACE(), ACE("ace1"))),
            (FisherAlpha(), counts, [Parameter("alpha")]),
        ]
        if not seen.design.unit_count:
            wanted = [x for x in wanted if not isinstance(x[0], Chao2 | IChao2 | ICE)]
        either: list[tuple[Estimator, Sequence[Target]]] = [(Jackknife(1), total), (Jackknife(2), total)]
        either += [(Rarefaction(), [SpeciesFoundBy(min(2, self._reach) * seen.duration)]), (ChaoJost(), diversity)]
        made = {(AVERAGE, target): x for target, x in self.answers.items()}
        made |= self._made([*wanted, *((x, seen, targets) for x, targets in either)])
        return made if counts is seen else made | self._made(((x, counts, y) for x, y in either), BY_ABUNDANCE)

    @cached_property
    def adequacy(self) -> Significance | None:
        """The test of whether Chao1 is more than a lower bound; None without counts up to 3."""
        return self._of_counts(chao1_adequacy)

    @cached_property
    def slope(self) -> float | None:
        """ĉ_F; None without counts up to 3."""
        return self._of_counts(extrapolation_slope)

    @property
    def summary(self) -> list[Note]:
        seen, site = self.observation, Site(self.out_of, self.whole) if self.out_of and self.whole else None
        said = headline(seen, self.sample, self.answers, site, self.cautions, self.level)
        if self.average is None or words.whole_site_surveyed.among(said):
            return said
        return [*said, *basis(seen, self.average, self.ignore_below)]

    @property
    def sample(self) -> words.Sample:
        """The size of the survey, for sentences."""
        return self._sample or _sample_of(self.observation, self.unit)

    @property
    def checks(self) -> list[Note]:
        """What the model checks say of the estimators other than the default."""
        said = [words.unevenly_rare(self.adequacy.p_value)] if self.adequacy and self.adequacy.p_value < 0.05 else []
        tested = [goodness_of_fit(fit).p_value for fit in self.fits.values() if not fit.failure]
        return said + [words.no_model_fits(_MISFIT)] * bool(tested and all(p < _MISFIT for p in tested))

    def table(self) -> "pd.DataFrame":
        """One row per estimate."""
        import pandas as pd

        return pd.DataFrame(estimate_rows(self.estimates, self.observation))

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain values."""
        seen, turnover = self.observation, self.observation.turnover
        families = [row | {"estimates": self.fits[row["family"]].parameters} for row in aic_rows(self.fits)]
        return {
            "species": seen.species,
            "individuals": seen.individuals,
            "duration": seen.duration,
            "units": seen.design.unit_count or None,
            "clump_size": None if seen.counts is None else seen.clump_size,
            "turnover": turnover and turnover._asdict() | {"detected": turnover.detected},
            "level": self.level,
            "summary": self.summary,
            "whole": self.whole and dict(zip(("value", "lower", "upper"), self.whole.numbers, strict=True)),
            "out_of": self.out_of,
            "estimates": estimate_rows(self.estimates, self.observation),
            "families": families,
            "chao1_adequacy_p_value": self.adequacy and self.adequacy.p_value,
            "extrapolation_slope": self.slope,
        }

    def _repr_html_(self) -> str:
        return card("Analysis of the survey", paragraphs=self.summary)

    def __repr__(self) -> str:
        return "\n".join(self.summary)

    @property
    def _reach(self) -> float:
        """The whole site, in multiples of the effort."""
        return math.inf if self.out_of is None else self.out_of / (self.sample.units or 1)

    @property
    def _diversity(self) -> list[Target]:
        return [Hill(1), Hill(2), Coverage(self.observation.duration)]

    def _of_counts(self, check: Callable[[Observation], Any]) -> Any:
        try:
            return check(counts_of(self.observation) or self.observation)
        except (IncompatibleError, DataError):
            return None

    def _made(self, wanted: Iterable[Wanted], suffix: str = "") -> dict[tuple[str, Target], Estimate]:
        made, rng = {}, copy.deepcopy(self._rng)  # so that nothing depends on what was asked for first
        for estimator, record, targets in wanted:
            label = estimator.label + suffix
            for target in targets:
                try:
                    if label not in self._fitted:
                        self._fitted[label] = estimator.fit(record)
                    estimate = self._fitted[label].estimate(target, self.level, rng=rng)
                except (IncompatibleError, LimitError) as error:
                    why = needs_other_design if estimator.obstacle(record.design) else as_note
                    estimate = Estimate(value=math.nan, target=target, method=estimator.label, failure=why(str(error)))
                if record is not self.observation and not estimate.failed:
                    estimate = attrs.evolve(estimate, notes=(*estimate.notes, words.from_pooled_counts()))
                made[label, target] = estimate
        return made


def estimate_rows(estimates: Estimates, seen: Observation) -> list[dict[str, Any]]:
    """The ``basis`` says what an estimate was made from: abundance, presence in units, or the species curve alone."""

    def basis_of(name: str, estimate: Estimate) -> str:
        if name.endswith(BY_ABUNDANCE) or words.from_pooled_counts.among(estimate.notes):
            return "abundance"
        record = seen.fullest() if name == AVERAGE else seen
        return "presence" if record.design.unit_count else "abundance" if record.design.counts_below > 1 else "curve"

    return [
        {"estimator": name, "target": target.label, "value": x.value, "lower": x.lower, "upper": x.upper}
        | {"method": x.method, "notes": list(x.notes), "failure": x.failure, "basis": basis_of(name, x)}
        for (name, target), x in estimates.items()
    ]


def _sample_of(seen: Observation, unit: str | None) -> words.Sample:
    individuals = seen.individuals if seen.complete else 0
    return words.Sample(seen.units, seen.noun, float(individuals or 0), seen.duration, unit or "")


def site_size(out_of: float, sample: words.Sample) -> float:
    if not sample.units:
        return checks.number("out_of, the site's size in multiples of the effort,", out_of, least=1, below=1e12)
    if (size := checks.whole("out_of", out_of, least=1, most=10**12)) < sample.units:
        raise ParameterError(
            f"the site cannot hold only {counted(size, sample.noun)}, because {sample.units:,} were sampled; --out-of "
            "is the number that the whole site holds, the sampled ones included"
        )
    return size


def analyse(
    observation: Any,
    *,
    out_of: float | None = None,
    efforts: Sequence[float] = (2, 4, 10),
    level: float = 0.95,
    interval: str = "profile",
    unit: str | None = None,
    ignore_below: int = 1,
    rng: checks.Seed = 0,
) -> Analysis:
    """Forecasts, richness and diversity by every estimator that suits the survey, and model checks.

    Parameters
    ----------
    observation : Observation, array or DataFrame
        One survey. A vector is a count for each species, and a matrix has a row for each sampling unit. A DataFrame is
        read as ``read_survey`` reads it. A table of fewer than four units is pooled.
    out_of : float, optional
        How many such units the whole site holds; for data without units, how many times the effort would cover it.
        The answer is then the total of that site, ``whole``.
    efforts : sequence of float
        Where to forecast, in multiples of the survey's own effort.
    level : float
        Of every interval.
    interval : str
        "profile" or "bootstrap", for the family with the best AIC.
    unit : str, optional
        The unit of effort in sentences and figures.
    ignore_below : int
        Lower counts were removed or are not trusted; the likelihood methods fill them in.
    rng : seed or Generator
        For the intervals that resample.

    Returns
    -------
    Analysis
        An estimator that cannot answer says why there, and the others still run.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> ss.analyse(bird).summary[0][:50]
    'The survey found 72 species among 645 individuals.'
    >>> ss.analyse(bird, out_of=1).whole.numbers
    (72.0, 72.0, 72.0)
    """
    if (observation := as_observation(observation)).replicates is not None:
        raise DataError(f"analyse takes one survey, not a batch of {observation.replicates:,}; index it first")
    level = checks.number("level", level, above=0, below=1)
    template = MaximumLikelihood("ldr1", interval=interval, ignore_below=ignore_below)
    record = usable(observation, ignore_below=ignore_below)
    if reason := ignoring_obstacle(record.design, ignore_below):
        raise IncompatibleError(reason)
    sample = _sample_of(observation, unit)
    return Analysis(
        observation=record,
        level=level,
        unit=unit,
        efforts=tuple(np.unique(checks.array("efforts", efforts, least=1, positive=True)).tolist()),
        ignore_below=ignore_below,
        cautions=tuple(cautions(observation, ignore_below=ignore_below)),
        out_of=None if out_of is None else site_size(out_of, sample),
        sample=sample,
        template=template,
        rng=copy.deepcopy(checks.generator(rng)),
    )
