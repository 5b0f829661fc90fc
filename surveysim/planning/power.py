"""The effort at each of two sites that ``compare`` needs to detect a difference in their species."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from scipy.special import nctdtr, ndtri

from surveysim.analysis.cautions import cautions
from surveysim.analysis.comparison.estimates import (
    FEWEST_RECORDS,
    FEWEST_UNITS,
    comparable,
    freedom,
    reach,
    supported_coverage,
)
from surveysim.analysis.comparison.pairs import critical_value, welch
from surveysim.analysis.named_sites import named_sites, record_of
from surveysim.communities.base import Community
from surveysim.diagnostics.standardised import size_for, size_of, standardised
from surveysim.errors import IncompatibleError, LimitError, ParameterError
from surveysim.estimators.average.model_average import CHECKED_REACH, ModelAverage
from surveysim.estimators.classical import assemblage
from surveysim.estimators.classical.count_estimator import unpack
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.planning.wording import Unit, about, figure, percent, roughly, rounded
from surveysim.surveys.designs.full import FullSurvey
from surveysim.surveys.designs.units import MAX_UNITS, UnitSurvey
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.standard import SpeciesFoundBy
from surveysim.wording.cards import card

if TYPE_CHECKING:
    from pandas import DataFrame

#: The version of the layout of ``PowerPlan.to_dict``.
FORMAT_VERSION = 1
#: The efforts tried, as multiples of the pilot's, and the surveys simulated at each.
_MULTIPLES, _SURVEYS = 2.0 ** np.arange(-10, 11), 1000


@attrs.frozen(kw_only=True, eq=False, repr=False)
class PowerPlan:
    """The survey to make at each of two sites. Made by ``plan(source, detect=...)``.

    Attributes
    ----------
    summary, notes : tuple of str
        The answer with what it assumes, and the cautions that apply.
    survey : Survey
        For each site, with the pilot included: a ``UnitSurvey`` if the pilot is in units, or else a ``FullSurvey``.
    detect, power, level : float
        As asked.
    unit : str
        What the effort is counted in: the units, if there are any.
    curve : pandas.DataFrame
        For each ``effort`` at a site (and its ``units``, if any): the ``coverage`` that ``compare`` would choose, and
        the ``power``.

    Examples
    --------
    >>> result = ss.plan(ss.datasets.load("bird"), detect=0.3, power=0.8)
    >>> list(result.curve)
    ['effort', 'coverage', 'power']
    """

    summary: tuple[str, ...]
    notes: tuple[str, ...]
    survey: Survey
    detect: float
    power: float
    level: float
    unit: str
    curve: "DataFrame"

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain numbers, texts and lists."""
        return {"format_version": FORMAT_VERSION, **attrs.asdict(self, recurse=False)} | {
            "summary": list(self.summary),
            "notes": list(self.notes),
            "survey": {"kind": self.survey.name, **self.survey.settings},
            "curve": self.curve.to_dict("records"),
        }

    def _repr_html_(self) -> str:
        return card("Effort for a comparison", paragraphs=[*self.summary, *self.notes])

    def __repr__(self) -> str:
        return "\n".join([*self.summary, *(f"Note: {note}" for note in self.notes)])


@attrs.frozen(eq=False)
class _Site:
    """A fixed list of species: so many ``species`` have each rate, per unit if there are units."""

    rates: Array
    species: Array

    def surveys(self, effort: float, in_units: bool, rng: np.random.Generator) -> Observation:
        means = -effort * np.expm1(-self.rates) if in_units else effort * self.rates
        return assemblage.draw(means, self.species, round(effort) * in_units, rng, _SURVEYS)


def plan_power(
    source: Any, *, detect: float, power: float = 0.8, level: float = 0.95, unit: str | None = None, seed: int = 1
) -> PowerPlan:
    """For a community, a pilot or two pilots. One site is to have ``1 + detect`` times the other's species."""
    import pandas as pd

    detect = checks.number("detect (a share, such as 0.2 for 20%)", detect, above=0, below=10)
    level, rng = checks.number("level", level, above=0, below=1), checks.generator(checks.whole("seed", seed))
    power = checks.number("power", power, above=1 - level, below=1)
    with np.errstate(all="ignore"):
        pilots = {} if isinstance(source, Community) else _pilots(source)
        first = next(iter(pilots.values()), None)
        in_units = first is not None and first.design.unit_count > 0
        start = min(map(_effort, pilots.values())) if pilots else _scale(source)
        sites = [_from_pilot(x) for x in pilots.values()] or [_fitted(source.expected_species, start, False)]
        curve = pd.DataFrame(_curve(sites, start, in_units, detect, max(power, 0.97), level, rng))
    if curve.empty or curve["power"].max() < power:
        raise LimitError(
            f"even {_MULTIPLES[-1]:,.0f} times this effort is not sure to detect a difference of {percent(detect)} "
            f"with {percent(power)} power; ask for a larger difference or less power{', or survey more' * bool(pilots)}"
        )
    curve["power"] = curve["power"].cummax()
    effort = math.exp(np.interp(ndtri(power), ndtri(curve["power"].clip(1e-9, 1 - 1e-9)), np.log(curve["effort"])))
    effort = math.ceil(effort - 1e-9) if in_units else rounded(effort, up=True)
    coverage = np.interp(np.log(effort), np.log(curve["effort"]), curve["coverage"])
    now = np.interp(np.log(start), np.log(curve["effort"]), curve["power"], left=np.nan, right=np.nan)
    words = words_for(first, unit)
    if in_units:
        survey: Survey = UnitSurvey(effort * words.size, units=int(effort))
        curve = curve.assign(effort=curve["effort"] * words.size, units=curve["effort"].astype(int))
        amount = words(survey.duration)
    else:
        survey, individuals = FullSurvey(effort), effort * np.mean([x.rates @ x.species for x in sites])
        amount = f"{words(effort)} (about {roughly(individuals)} individuals)"
    summary = [f"Survey each site for {amount} to detect {percent(detect)} more species with {percent(power)} power."]
    if pilots:
        chance = "" if np.isnan(now) else f", which has a power of about {about(now)}"
        which = "smaller " * (len(set(map(_effort, pilots.values()))) > 1)
        counts = "A pilot counts towards it" if effort > start else "So that pilot is already enough for its site"
        summary.append(f"That is {figure(effort / start, 2)} times the {which}pilot{chance}. {counts}.")
    like = (
        "each is otherwise like its pilot" if len(sites) > 1 else "its further species are as rare or common as these"
    )
    summary.append(
        f"The test is that of compare for q = 0, at the {percent(level)} level and about {about(coverage)} coverage. "
        f"One site is taken to have {percent(detect)} more species at equal coverage, and {like}."
    )
    notes = {
        "That is the least effort that gives reliable intervals; it has more power than was asked for.": (
            curve["power"].iloc[0] > power
        ),
        f"That lies beyond {CHECKED_REACH} times the pilot, so it rests on species too rare to have been seen. Plan "
        "again when part of the work is done.": bool(pilots) and effort > CHECKED_REACH * start,
        "The pilots' efforts are taken as given; if they were not equal, give each its duration.": (
            len(pilots) > 1 and not in_units and len({x.duration for x in pilots.values()}) == 1
        ),
        "The effort is a rough guide, since it rests on how many rare species the pilot missed. Plan again when "
        "half of the work is done.": in_units and start < effort <= CHECKED_REACH * start,
        "Individuals are taken to be met independently. Clumps need more effort, and a pilot in units.": not in_units,
        "This is the power to tell two sites apart. To compare treatments, each needs several sites.": True,
    }
    warnings = dict.fromkeys(text for x in pilots.values() for text in cautions(x) if "pooled" not in text)
    return PowerPlan(
        summary=tuple(summary),
        notes=(*warnings, *(text for text, holds in notes.items() if holds)),
        survey=survey,
        detect=detect,
        power=power,
        level=level,
        unit=words.counted_in,
        curve=curve,
    )


def words_for(pilot: Observation | None, unit: str | None = None) -> Unit:
    """Beside the sites that are compared, the rows of a table cannot be called sites too."""
    words = Unit.of(pilot, unit)
    return attrs.evolve(words, noun="unit") if words.noun == "site" else words


def _pilots(source: Any) -> dict[str, Observation]:
    checks.instance("source", source, Observation | Mapping | list | tuple, "a Community, a pilot, or two pilots")
    given = {name: record_of(x) for name, x in named_sites(source).items()}
    if len(given) not in (1, 2):
        raise ParameterError(f"the power of a comparison is planned from one pilot or two, not {len(given)}")
    named = given if len(given) > 1 else dict(zip(["the pilot"], given.values(), strict=True))
    return comparable(named, by_coverage=True, least=len(given))[0]


def _effort(pilot: Observation) -> float:
    return pilot.design.unit_count or pilot.duration


def _scale(community: Community) -> float:
    """An effort that stands in for a pilot's: that which gives a coverage of 80%."""
    efforts = 2.0 ** np.arange(-60, 61)
    if not np.isfinite(community.total_rate) or not (enough := np.asarray(community.coverage(efforts)) >= 0.8).any():
        raise IncompatibleError("no effort covers 80% of this community, so its sites cannot be compared at a coverage")
    return float(efforts[enough.argmax()])


def _from_pilot(pilot: Observation) -> _Site:
    """From a table's bare incidences: with its uneven units allowed for too, plans were far longer than needed."""
    in_units, step = pilot.design.unit_count > 0, pilot.duration / _effort(pilot)
    fit = ModelAverage().fit(pilot.to_incidence() if in_units else pilot)

    def found_by(efforts: Array) -> Array:
        return np.array([fit.estimate(SpeciesFoundBy(x * step), None).value for x in efforts])

    return _fitted(found_by, _effort(pilot), in_units)


def _fitted(curve: Callable[[Array], Any], start: float, in_units: bool) -> _Site:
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
    return _Site(rates, np.diff(cuts).astype(np.int64))


def _curve(
    sites: list[_Site], start: float, in_units: bool, detect: float, top: float, level: float, rng: np.random.Generator
) -> Iterator[dict[str, float]]:
    """The power at doubling efforts, from the least that gives reliable intervals until it reaches ``top``."""
    records = min(float((-np.expm1(-x.rates) if in_units else x.rates) @ x.species) for x in sites)
    efforts = np.maximum(start * _MULTIPLES, max(FEWEST_RECORDS / records, FEWEST_UNITS * in_units))
    for effort in np.unique(np.ceil(efforts[efforts <= MAX_UNITS]) if in_units else efforts).tolist():
        batches = [x.surveys(effort, in_units, rng) for x in sites]
        coverage = supported_coverage([np.nanmedian(reach(x)) for x in batches])
        variances, freedoms = np.array([_noise(x, coverage) for x in batches]).T
        if len(sites) == 1:  # the richer site has more species to average over
            variances, freedoms = variances / [1, 1 + detect], freedoms.repeat(2)
        shift, degrees = np.log1p(detect) / np.sqrt(variances.sum()), welch(variances, freedoms)
        power = float(np.nan_to_num(1 - nctdtr(degrees, shift, critical_value(degrees, level)), nan=shift > 5))
        yield {"effort": effort, "coverage": coverage, "power": power}
        if power >= top:
            return


def _noise(surveys: Observation, coverage: float) -> tuple[float, float]:
    """The variance of the log of richness at this coverage, and the degrees of freedom with which it is estimated."""
    surveys = surveys.take(np.flatnonzero(surveys.row_species))
    size = size_for(surveys, coverage)
    values = standardised(surveys, 0, size, by_coverage=size > 1)(surveys)
    uncovered = (1 - coverage) * unpack(surveys)[0].row_individuals.mean()
    variance = (assemblage.standard_error(values, surveys) / np.nanmean(values)) ** 2
    return max(float(variance), 1e-12), float(freedom(size_of(surveys), uncovered))
