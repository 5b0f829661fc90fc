"""The whole analysis of one real survey."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from surveysim._display import card
from surveysim.analysis.sentences import headline
from surveysim.diagnostics.model_choice import Significance, aic_rows, chao1_adequacy, extrapolation_slope, fit_families
from surveysim.errors import DataError, IncompatibleError, LimitError
from surveysim.estimators.average.model_average import ModelAverage
from surveysim.estimators.base import Estimator, Fit
from surveysim.estimators.classical.ace import ACE
from surveysim.estimators.classical.chao1 import Chao1
from surveysim.estimators.classical.chao_jost import ChaoJost
from surveysim.estimators.classical.extended_chao1 import ExtendedChao1
from surveysim.estimators.classical.fisher_alpha import FisherAlpha
from surveysim.estimators.classical.ichao1 import IChao1
from surveysim.estimators.classical.jackknife import Jackknife
from surveysim.estimators.classical.rarefaction import Rarefaction
from surveysim.estimators.estimate import Estimate
from surveysim.estimators.likelihood.maximum_likelihood import LikelihoodFit, MaximumLikelihood
from surveysim.numerics import checks
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target
from surveysim.targets.standard import Coverage, Hill, Parameter, RealisedRichness, Richness, SpeciesFoundBy

if TYPE_CHECKING:
    import pandas as pd

AVERAGE = ModelAverage().label


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Analysis:
    """What ``analyse`` found. ``summary`` says it in plain words.

    Attributes
    ----------
    estimates : mapping
        By estimator's label and target.
    fits : mapping
        The fit of each family, best first.

    Examples
    --------
    >>> analysis = ss.analyse(ss.FrequencyCounts({}))
    >>> analysis.summary
    ['No species were recorded, so every estimate is undefined.']
    """

    observation: Observation
    #: By estimator's label and target. One that could not be made has a ``failure``.
    estimates: Mapping[tuple[str, Target], Estimate]
    #: The likelihood fit of each family, best AIC first.
    fits: Mapping[str, LikelihoodFit]
    #: The model average; None if the survey cannot support one.
    average: Fit | None
    #: The test of whether Chao1 is more than a lower bound, and the slope ĉ_F; None without counts up to 3.
    adequacy: Significance | None
    slope: float | None
    level: float
    unit: str | None

    @property
    def summary(self) -> list[str]:
        return headline(self)

    def table(self) -> "pd.DataFrame":
        """One row per estimate."""
        import pandas as pd

        return pd.DataFrame(estimate_rows(self.estimates))

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain values."""
        families = [row | {"estimates": self.fits[row["family"]].parameters} for row in aic_rows(self.fits)]
        return {
            "species": self.observation.species,
            "individuals": getattr(self.observation, "individuals", None),
            "duration": self.observation.duration,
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
    rng: checks.Seed = 0,
) -> Analysis:
    """Forecasts, richness and diversity by every estimator that suits the survey, and model checks.

    Parameters
    ----------
    observation : Observation
        One survey.
    efforts : sequence of float
        Where to forecast, in multiples of the survey's own effort.
    level : float
        Of every interval.
    interval : str
        "profile" or "bootstrap", for the family with the best AIC.
    unit : str, optional
        The unit of effort in sentences and figures.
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
    template = MaximumLikelihood("ldr1", interval=interval)
    multiples = np.unique(checks.array("efforts", efforts, least=1, positive=True))
    forecasts = [SpeciesFoundBy(x * observation.duration) for x in multiples]
    diversity = [Hill(1), Hill(2), Coverage(observation.duration)]
    fits = fit_families(observation) if observation.species else {}
    wanted: list[tuple[Estimator, Sequence[Target]]] = [
        (ModelAverage(), [*forecasts, RealisedRichness(), Richness(), *diversity]),
        *((attrs.evolve(template, family=name), [Richness(), *diversity[:2]]) for name in list(fits)[:1]),
        (ExtendedChao1(), [Richness(), RealisedRichness()]),
        *(
            (x, [Richness()])
            for x in (Chao1(), Chao1("spader_bc"), IChao1(), ACE(), ACE("ace1"), Jackknife(1), Jackknife(2))
        ),
        (Rarefaction(), [SpeciesFoundBy(2 * observation.duration)]),
        (ChaoJost(), diversity),
        (FisherAlpha(), [Parameter("alpha")]),
    ]
    fitted: dict[str, Fit] = {fit.estimator.label: fit for fit in fits.values() if interval == "profile"}
    estimates = dict(_estimates(observation, wanted, level, checks.generator(rng), fitted))
    try:
        adequacy, slope = chao1_adequacy(observation), extrapolation_slope(observation)
    except (IncompatibleError, DataError):
        adequacy, slope = None, None
    average = fitted.get(AVERAGE) if observation.species else None
    return Analysis(
        observation=observation,
        estimates=estimates,
        fits=fits,
        average=average,
        adequacy=adequacy,
        slope=slope,
        level=level,
        unit=unit,
    )


def site_estimates(observation: Observation, level: float, rng: checks.Seed) -> dict[tuple[str, Target], Estimate]:
    """The few estimates that a table of many sites has room for."""
    wanted: list[tuple[Estimator, Sequence[Target]]] = [
        (ModelAverage(), [SpeciesFoundBy(2 * observation.duration), RealisedRichness()]),
        (Chao1(), [Richness()]),
        (ChaoJost(), [Hill(1), Coverage(observation.duration)]),
    ]
    return dict(_estimates(observation, wanted, level, checks.generator(rng), {}))


def _estimates(
    observation: Observation,
    wanted: Iterable[tuple[Estimator, Sequence[Target]]],
    level: float,
    rng: np.random.Generator,
    fitted: dict[str, Fit],
) -> Iterator[tuple[tuple[str, Target], Estimate]]:
    """``fitted`` holds the fits at hand by label, and gains the new ones."""
    for estimator, targets in wanted:
        for target in targets:
            try:
                if estimator.label not in fitted:
                    fitted[estimator.label] = estimator.fit(observation)
                estimate = fitted[estimator.label].estimate(target, level, rng=rng)
            except (IncompatibleError, LimitError) as error:
                estimate = Estimate(value=math.nan, target=target, method=estimator.label, failure=str(error))
            yield (estimator.label, target), estimate
