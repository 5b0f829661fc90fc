"""The effort at each of two sites that ``compare`` needs to detect a difference in their species."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from scipy.special import ndtri

from surveysim.analysis.comparison.pairs import critical_value, welch
from surveysim.communities.base import Community
from surveysim.errors import LimitError, ParameterError
from surveysim.estimators.average.model_average import CHECKED_REACH
from surveysim.numerics import checks
from surveysim.planning.guess import Guess
from surveysim.planning.study.noise import MULTIPLES, Sites, chance_to_detect, effort_of, pilots_of
from surveysim.planning.unit import rounded
from surveysim.surveys.designs.full import FullSurvey
from surveysim.surveys.designs.units import UnitSurvey
from surveysim.surveys.survey import Survey
from surveysim.wording import power as words
from surveysim.wording.cards import card
from surveysim.wording.note import Note
from surveysim.wording.numbers import percent

if TYPE_CHECKING:
    from pandas import DataFrame

#: The version of the layout of ``PowerPlan.to_dict``.
FORMAT_VERSION = 1
#: With fewer records than this of species that recur, a coverage cannot be estimated.
_FEWEST_RECURRING = 10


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


def plan_power(
    source: Any, *, detect: float, power: float = 0.8, level: float = 0.95, unit: str | None = None, seed: int = 1
) -> PowerPlan:
    """For a community, a guess, a pilot or two pilots. One site is to have ``1 + detect`` times the other's species."""
    import pandas as pd

    detect = checks.number("detect (a share, such as 0.2 for 20%)", detect, above=0, below=10)
    level, rng = checks.number("level", level, above=0, below=1), checks.generator(checks.whole("seed", seed))
    power = checks.number("power", power, above=1 - level, below=1)
    with np.errstate(all="ignore"):
        sites = Sites.of(source if isinstance(source, Community | Guess) else _one_or_two(source), unit, rng)
        curve = pd.DataFrame(_curve(sites, detect, max(power, 0.97), level, rng))
    if curve.empty or curve["power"].max() < power:
        raise LimitError(
            f"even {MULTIPLES[-1]:,.0f} times this effort is not sure to detect a difference of {percent(detect)} with "
            f"{percent(power)} power; ask for a larger difference or less power"
            f"{', or survey more' * bool(sites.pilots)}"
        )
    curve["power"], logs = curve["power"].cummax(), np.log(curve["effort"])
    effort = math.exp(np.interp(ndtri(power), ndtri(curve["power"].clip(1e-9, 1 - 1e-9)), logs))
    effort = math.ceil(effort - 1e-9) if sites.in_units else rounded(effort, up=True)
    coverage = float(np.interp(np.log(effort), logs, curve["coverage"]))
    individuals = 0 if sites.in_units else effort * float(sites.records.mean())
    summary = [words.survey_each_site(sites.words(sites.duration(effort)), individuals, detect, power)]
    if sites.pilots:
        now = float(np.interp(np.log(sites.start), logs, curve["power"], left=np.nan, right=np.nan))
        unequal = len({*map(effort_of, sites.pilots.values())}) > 1
        summary.append(words.pilot_has_power(now, unequal, effort <= sites.start))
    summary.append(words.two_site_test(detect, level, coverage))
    if sites.in_units:
        curve = curve.assign(effort=curve["effort"] * sites.words.size, units=curve["effort"].astype(int))
    return PowerPlan(
        summary=tuple(summary),
        notes=(*sites.cautions(), *_notes(sites, effort, curve["power"].iloc[0] > power)),
        survey=UnitSurvey(sites.duration(effort), units=int(effort)) if sites.in_units else FullSurvey(effort),
        detect=detect,
        power=power,
        level=level,
        unit=sites.words.counted_in,
        curve=curve,
    )


def _one_or_two(source: Any) -> Any:
    pilots, left_out = pilots_of(source)
    if (count := len(pilots) + len(left_out)) > 2:
        raise ParameterError(
            f"the effort at two sites is planned from one pilot or two, not {count}; for groups of sites give "
            "--groups, or use plan_study"
        )
    return pilots


def _curve(
    sites: Sites, detect: float, top: float, level: float, rng: np.random.Generator
) -> Iterator[dict[str, float]]:
    """The power at each effort, until it reaches ``top``."""
    for effort, coverage, variances, freedoms in sites.noise(rng):
        if coverage * effort * sites.records.min() < _FEWEST_RECURRING:
            continue
        if variances.size == 1:  # the richer site has more species to average over
            variances, freedoms = variances / [1, 1 + detect], freedoms.repeat(2)
        shifts, degrees = np.log1p(detect) / np.sqrt(variances.sum() * sites.doubts), welch(variances, freedoms)
        power = float(chance_to_detect(shifts, degrees, critical_value(degrees, level)).mean())
        yield {"effort": effort, "coverage": coverage, "power": power}
        if power >= top:
            return


def _notes(sites: Sites, effort: float, least: bool) -> Iterator[Note]:
    if least:
        yield words.least_reliable_effort()
    if sites.pilots and effort > CHECKED_REACH * sites.start:
        yield words.power_beyond_checked(CHECKED_REACH)
    elif sites.in_units and (effort > sites.start or not sites.pilots):
        yield words.power_is_rough()
    if not sites.in_units:
        if len(sites.pilots) > 1 and len({x.duration for x in sites.pilots.values()}) == 1:
            yield words.pilots_taken_as_equal()
        yield words.clumps_need_more()
    yield words.two_sites_only()
    yield words.rare_species_is_another_question()
