"""How noisy a site's richness at equal coverage will be, for each effort. Both plans for a comparison start here."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy.special import nctdtr, ndtr, ndtri

from surveysim.analysis.cautions import cautions
from surveysim.analysis.comparison.estimates import (
    FEWEST_RECORDS,
    FEWEST_UNITS,
    comparable,
    freedom,
    reach,
    site_estimates,
    supported_coverage,
)
from surveysim.analysis.named_sites import named_sites, record_of
from surveysim.communities.base import Community
from surveysim.diagnostics.standardised import size_for, size_of, standardised
from surveysim.errors import IncompatibleError, ParameterError
from surveysim.estimators.average.model_average import ModelAverage
from surveysim.estimators.classical import assemblage
from surveysim.estimators.classical.count_estimator import unpack
from surveysim.numerics.arrays import Array
from surveysim.planning.guess import Guess
from surveysim.planning.unit import Unit
from surveysim.surveys.designs.units import MAX_UNITS
from surveysim.surveys.observation import Observation
from surveysim.targets.standard import SpeciesFoundBy
from surveysim.wording import analysis as analysis_words
from surveysim.wording.comparison import unit_noun
from surveysim.wording.note import Note, without

#: The efforts tried, as multiples of the pilot's, and the surveys simulated at each.
MULTIPLES, _SURVEYS = 2.0 ** np.arange(-10, 11), 1000
#: So many pilots stand for all.
_MOST_LISTS = 3
#: On 44 real surveys in units, the variance was 1.5 times that of independent species, and the log of that factor
#: differed from a pilot's forecast with a standard deviation of 0.6. A pilot's own error earned a weight of a quarter.
_REAL_UNITS, _DOUBT, _MODEL_IS_WORTH = 1.5, 0.6, 3


class Noise(NamedTuple):
    """At one effort: the coverage that ``compare`` would choose and, for each list of species, the variance of the log
    of richness there, with the degrees of freedom of its estimate."""

    effort: float
    coverage: float
    variances: Array
    freedoms: Array


class PilotRichness(NamedTuple):
    """The log of each pilot's richness at one coverage, with its sampling variance."""

    coverage: float
    logs: Array
    variances: Array

    @classmethod
    def of(cls, pilots: Mapping[str, Observation], rng: np.random.Generator) -> "PilotRichness":
        coverage = supported_coverage([reach(x)[0] for x in pilots.values()])
        return cls.in_rows(coverage, site_estimates(pilots, coverage, None, rng, (0,)))

    @classmethod
    def in_rows(cls, coverage: float, rows: Any) -> "PilotRichness":
        return cls(coverage, np.log(rows["value"].to_numpy()), rows["log_variance"].to_numpy())


@attrs.frozen(eq=False)
class _SpeciesList:
    """So many ``species`` have each rate, per unit if there are units."""

    rates: Array
    species: Array

    def means(self, effort: float, in_units: bool) -> Array:
        return -effort * np.expm1(-self.rates) if in_units else effort * self.rates

    def surveys(self, effort: float, in_units: bool, rng: np.random.Generator, count: int) -> Observation:
        return assemblage.draw(self.means(effort, in_units), self.species, round(effort) * in_units, rng, count)

    def lottery(self, coverages: Array, in_units: bool) -> Array:
        """The variance of log richness at each coverage among sites that draw their species at random from this list.

        It is the sum of each species' squared influence: its own chance to be found, and the shift along the curve
        that restores the coverage. At a low coverage it is large, since a few common species then decide.
        """
        efforts = np.geomspace(0.01 / self.rates.max(), 10 / self.rates.min(), 200)[:, None]
        missed, shares = np.exp(-efforts * self.rates), self.means(1, in_units)
        shares = shares / (shares @ self.species)
        uncovered, fading = missed * shares @ self.species, missed * self.rates
        slope = (fading @ self.species) / (fading * shares @ self.species)
        influence = 1 - missed + slope[:, None] * shares * (missed - uncovered[:, None])
        return np.interp(coverages, 1 - uncovered, influence**2 @ self.species / ((1 - missed) @ self.species) ** 2)


@attrs.frozen(eq=False)
class Sites:
    """What the sites of a planned comparison are like. Efforts are counted in units, if there are any."""

    pilots: Mapping[str, Observation]
    lists: list[_SpeciesList]
    #: The effort of the smallest pilot, or one that stands in for it.
    start: float
    words: Unit
    in_units: bool
    #: How many times the variance is that of independent species.
    inflation: float = 1.0

    @classmethod
    def of(
        cls, source: Any, unit: str | None, rng: np.random.Generator, richness: PilotRichness | None = None
    ) -> "Sites":
        """From a ``Guess``, a community, or the pilots that ``pilots_of`` gives, whose ``richness`` may be known."""
        if isinstance(source, Guess):
            middle = source.at_quantiles(np.array([0.5])).select(0)
            lists = [_fitted(middle.expected_species, FEWEST_UNITS, True)]
            return cls({}, lists, FEWEST_UNITS, Unit.of(source, unit), True, _REAL_UNITS)
        if isinstance(source, Community):
            start = _scale(source)
            return cls({}, [_fitted(source.expected_species, start, False)], start, Unit.of(source, unit), False)
        ranked = sorted(source.values(), key=lambda x: x.species)
        count, least = min(len(ranked), _MOST_LISTS), min(ranked, key=effort_of)
        chosen = [ranked[int((i + 0.5) / count * len(ranked))] for i in range(count)]
        words = Unit.of(least, unit)
        words = attrs.evolve(words, noun=unit_noun(words.noun))
        sites = cls(source, [*map(_from_pilot, chosen)], effort_of(least), words, least.design.unit_count > 0)
        if not sites.in_units:
            return sites
        return attrs.evolve(sites, inflation=sites._inflation(richness or PilotRichness.of(source, rng), rng))

    def _inflation(self, richness: PilotRichness, rng: np.random.Generator) -> float:
        """Between what the pilots' dispersion suggests, and what their own errors show; the latter for many pilots."""
        pilots = self.pilots.values()
        suggested = np.mean([np.log(_REAL_UNITS if x.counts is None else x.dispersion**0.5) for x in pilots])
        coverage, own = richness.coverage, richness.variances.mean()
        effort = round(1 / np.mean([1 / effort_of(x) for x in pilots]))
        model = np.mean([_noise(x.surveys(effort, True, rng, 300), coverage)[0] for x in self.lists])
        shown, weight = (
            np.clip(np.nan_to_num(np.log(own / model)), -2, 2),
            len(pilots) / (len(pilots) + _MODEL_IS_WORTH),
        )
        return float(np.exp(weight * shown + (1 - weight) * suggested))

    @property
    def doubts(self) -> Array:
        """Equally likely factors on the variance, for what a pilot in units, or a guess, cannot tell of it."""
        if not self.in_units:
            return np.ones(1)
        points = ndtri((np.arange(5) + 0.5) / 5)
        return np.exp(_DOUBT / max(len(self.pilots), 1) ** 0.25 * points / points.std())

    @property
    def records(self) -> Array:
        """What each list yields for an effort of 1."""
        return np.array([x.means(1, self.in_units) @ x.species for x in self.lists])

    def noise(self, rng: np.random.Generator, *, thinnest: float = 0.5) -> Iterator[Noise]:
        """At doubling efforts, from the least that gives reliable intervals.

        The coverage is set by the most thinly sampled site, which is taken at this quantile.
        """
        efforts = np.maximum(
            self.start * MULTIPLES, max(FEWEST_RECORDS / self.records.min(), FEWEST_UNITS * self.in_units)
        )
        count = _SURVEYS if len(self.lists) < _MOST_LISTS else _SURVEYS // _MOST_LISTS
        for effort in np.unique(np.ceil(efforts[efforts <= MAX_UNITS]) if self.in_units else efforts).tolist():
            batches = [x.surveys(effort, self.in_units, rng, count) for x in self.lists]
            coverage = supported_coverage([np.nanquantile(reach(x), thinnest) for x in batches])
            variances, freedoms = np.array([_noise(x, coverage) for x in batches]).T
            yield Noise(effort, coverage, self.inflation * variances, freedoms)

    def unevenness(self, coverage: Array, known_at: float) -> Array:
        """The further variance between sites at a lower ``coverage`` than that at which their spread is known.

        Sites with equally many species differ in how common those are. They are taken to lie halfway between
        having the same abundances and having independent ones.
        """
        variances = np.mean([x.lottery(np.append(coverage, known_at), self.in_units) for x in self.lists], axis=0)
        return np.maximum(np.nan_to_num(variances[:-1] - variances[-1]), 0) / 2

    def duration(self, effort: float) -> float:
        """An effort in the pilot's own terms."""
        return effort * (self.words.size if self.in_units else 1)

    def cautions(self) -> list[Note]:
        """The pilots' own, if there are few enough for them to be of use. Their units are never pooled here."""
        notes = [note for x in self.pilots.values() for note in cautions(x)] if len(self.pilots) <= 2 else []
        return without(notes, analysis_words.few_units_pooled)


def pilots_of(source: Any) -> tuple[dict[str, Observation], dict[str, str]]:
    """The pilots that can be used, by name, and why each of the others cannot."""
    if not isinstance(source, Observation | Mapping | list | tuple | np.ndarray) and not hasattr(source, "columns"):
        raise ParameterError("a comparison is planned from a pilot, a list or dict of pilots, a Guess or a Community")
    given = {name: record_of(x) for name, x in named_sites(source).items()}
    if not given:
        raise ParameterError("there is no pilot; without one, give Guess(species=..., per_unit=...)")
    named = given if len(given) > 1 else dict(zip(["the pilot"], given.values(), strict=True))
    return comparable(named, by_coverage=True, least=min(len(given), 2))


def chance_to_detect(shift: Any, degrees: Any, critical: Any) -> Array:
    """The chance that Student's statistic passes ``critical``, when the true difference is ``shift`` errors."""
    chance = 1 - nctdtr(degrees, np.minimum(shift, 1e3), critical)
    return np.where(np.isnan(chance), ndtr(shift - critical), chance)


def effort_of(pilot: Observation) -> float:
    return pilot.design.unit_count or pilot.duration


def _scale(community: Community) -> float:
    """An effort that stands in for a pilot's: that which gives a coverage of 80%."""
    efforts = 2.0 ** np.arange(-60, 61)
    if not np.isfinite(community.total_rate) or not (enough := np.asarray(community.coverage(efforts)) >= 0.8).any():
        raise IncompatibleError("no effort covers 80% of this community, so its sites cannot be compared at a coverage")
    return float(efforts[enough.argmax()])


def _from_pilot(pilot: Observation) -> _SpeciesList:
    """From a table's bare incidences. Its uneven units are allowed for by the inflation."""
    in_units, step = pilot.design.unit_count > 0, pilot.duration / effort_of(pilot)
    fit = ModelAverage().fit(pilot.to_incidence() if in_units else pilot)

    def found_by(efforts: Array) -> Array:
        return np.array([fit.estimate(SpeciesFoundBy(x * step), None).value for x in efforts])

    return _fitted(found_by, effort_of(pilot), in_units)


def _fitted(curve: Callable[[Array], Any], start: float, in_units: bool) -> _SpeciesList:
    """The species list with this accumulation curve, which is all that the error of rarefied richness depends on."""
    from scipy.optimize import nnls

    efforts = start * 2.0 ** np.arange(-24, 11.5, 0.5)
    efforts = np.unique(np.ceil(efforts)) if in_units else efforts
    rates = np.geomspace((8 if in_units else 1) / efforts[0], 0.1 / efforts[-1], 150)
    shares = -np.expm1(-efforts[:, None] * rates) / np.asarray(curve(efforts))[:, None]
    norms = np.linalg.norm(shares, axis=0)
    masses = nnls(shares / norms, np.ones(efforts.size), maxiter=100_000)[0] / norms
    # Parts of species are joined into whole ones, which keep their total rate.
    species, rate = np.cumsum(np.append(0, masses)), np.cumsum(np.append(0, masses * rates))
    cuts = np.unique([np.floor(species), np.ceil(species)])
    rates = np.diff(np.interp(cuts, species, rate)) / np.diff(cuts)
    return _SpeciesList(rates, np.diff(cuts).astype(np.int64))


def _noise(surveys: Observation, coverage: float) -> tuple[float, float]:
    """The variance of the log of richness at this coverage, and the degrees of freedom with which it is estimated."""
    surveys = surveys.take(np.flatnonzero(surveys.row_species))
    size = size_for(surveys, coverage)
    values = standardised(surveys, 0, size, by_coverage=size > 1)(surveys)
    uncovered = (1 - coverage) * unpack(surveys)[0].row_individuals.mean()
    variance = (assemblage.standard_error(values, surveys) / np.nanmean(values)) ** 2
    return max(float(variance), 1e-12), float(freedom(size_of(surveys), uncovered))
