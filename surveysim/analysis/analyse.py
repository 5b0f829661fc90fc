"""The whole analysis of one real survey."""

import copy
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs
import numpy as np

from surveysim.analysis.cautions import cautions, counts_of, usable
from surveysim.analysis.sentences import headline
from surveysim.diagnostics.model_choice import Significance, aic_rows, chao1_adequacy, extrapolation_slope, fit_families
from surveysim.errors import DataError, IncompatibleError, LimitError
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
from surveysim.estimators.likelihood.maximum_likelihood import LikelihoodFit, MaximumLikelihood
from surveysim.numerics import checks
from surveysim.surveys.designs.trusted import ignoring_obstacle
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target
from surveysim.targets.standard import Coverage, Hill, Parameter, RealisedRichness, Richness, SpeciesFoundBy
from surveysim.wording.cards import card

if TYPE_CHECKING:
    import pandas as pd

AVERAGE = ModelAverage().label
_POOLED = "This is from the pooled counts, with individuals taken as independent."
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
    efforts: tuple[float, ...]
    ignore_below: int
    cautions: tuple[str, ...]
    _template: MaximumLikelihood
    _rng: np.random.Generator
    _fitted: dict[str, Fit] = attrs.field(factory=dict, init=False)

    @cached_property
    def answers(self) -> dict[Target, Estimate]:
        """The model average's estimates."""
        seen = self.observation
        forecasts = [SpeciesFoundBy(x * seen.duration) for x in self.efforts]
        targets = [*forecasts, RealisedRichness(), Richness(), *self._diversity]
        made = self._made([(ModelAverage(ignore_below=self.ignore_below), seen, targets)])
        return {target: estimate for (_, target), estimate in made.items()}

    @property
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
            *((x, seen, total) for x in (Jackknife(1), Jackknife(2))),
            (Rarefaction(), seen, [SpeciesFoundBy(2 * seen.duration)]),
            (ChaoJost(), seen, diversity),
            (FisherAlpha(), counts, [Parameter("alpha")]),
        ]
        if not seen.design.unit_count:
            wanted = [x for x in wanted if not isinstance(x[0], Chao2 | IChao2 | ICE)]
        return {(AVERAGE, target): x for target, x in self.answers.items()} | self._made(wanted)

    @property
    def adequacy(self) -> Significance | None:
        """The test of whether Chao1 is more than a lower bound; None without counts up to 3."""
        return self._of_counts(chao1_adequacy)

    @property
    def slope(self) -> float | None:
        """ĉ_F; None without counts up to 3."""
        return self._of_counts(extrapolation_slope)

    @property
    def summary(self) -> list[str]:
        return headline(self)

    def table(self) -> "pd.DataFrame":
        """One row per estimate."""
        import pandas as pd

        return pd.DataFrame(estimate_rows(self.estimates))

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
            "estimates": estimate_rows(self.estimates),
            "families": families,
            "chao1_adequacy_p_value": self.adequacy and self.adequacy.p_value,
            "extrapolation_slope": self.slope,
        }

    def _repr_html_(self) -> str:
        return card(f"Analysis of {self.observation!r}", paragraphs=self.summary)

    def __repr__(self) -> str:
        return "\n".join(self.summary)

    @property
    def _diversity(self) -> list[Target]:
        return [Hill(1), Hill(2), Coverage(self.observation.duration)]

    def _of_counts(self, check: Callable[[Observation], Any]) -> Any:
        try:
            return check(counts_of(self.observation) or self.observation)
        except (IncompatibleError, DataError):
            return None

    def _made(self, wanted: Iterable[Wanted]) -> dict[tuple[str, Target], Estimate]:
        made, rng = {}, copy.deepcopy(self._rng)  # so that nothing depends on what was asked for first
        for estimator, record, targets in wanted:
            for target in targets:
                try:
                    if estimator.label not in self._fitted:
                        self._fitted[estimator.label] = estimator.fit(record)
                    estimate = self._fitted[estimator.label].estimate(target, self.level, rng=rng)
                except (IncompatibleError, LimitError) as error:
                    estimate = Estimate(value=math.nan, target=target, method=estimator.label, failure=str(error))
                if record is not self.observation and not estimate.failed:
                    estimate = attrs.evolve(estimate, notes=(*estimate.notes, _POOLED))
                made[estimator.label, target] = estimate
        return made


def estimate_rows(estimates: Mapping[tuple[str, Target], Estimate]) -> list[dict[str, Any]]:
    return [
        {"estimator": name, "target": target.label, "value": x.value, "lower": x.lower, "upper": x.upper}
        | {"method": x.method, "notes": list(x.notes), "failure": x.failure}
        for (name, target), x in estimates.items()
    ]


def analyse(
    observation: Observation,
    *,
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
    observation : Observation
        One survey. A ``UnitTable`` of fewer than four units is pooled.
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
    >>> ss.analyse(bird).summary[0][:28]
    'The survey found 72 species,'
    """
    if not isinstance(observation, Observation) or observation.replicates is not None:
        raise DataError(f"analyse takes one survey, such as read_observation returns, not {checks.shown(observation)}")
    level = checks.number("level", level, above=0, below=1)
    template = MaximumLikelihood("ldr1", interval=interval, ignore_below=ignore_below)
    record = usable(observation, ignore_below=ignore_below)
    if reason := ignoring_obstacle(record.design, ignore_below):
        raise IncompatibleError(reason)
    return Analysis(
        observation=record,
        level=level,
        unit=unit,
        efforts=tuple(np.unique(checks.array("efforts", efforts, least=1, positive=True)).tolist()),
        ignore_below=ignore_below,
        cautions=tuple(cautions(observation, ignore_below=ignore_below)),
        template=template,
        rng=copy.deepcopy(checks.generator(rng)),
    )
