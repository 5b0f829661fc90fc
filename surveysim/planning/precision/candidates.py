"""The families that a survey might be analysed with, each fitted to what is known."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache, partial

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.communities.catalogue import FAMILIES, resolve_family
from surveysim.communities.family import Family
from surveysim.errors import DataError, IncompatibleError
from surveysim.estimators.likelihood.maximum_likelihood import LikelihoodFit, MaximumLikelihood
from surveysim.planning.precision.information import error_of, value_of
from surveysim.planning.precision.working_model import Model, expected_likelihood
from surveysim.planning.search import least
from surveysim.surveys.designs.full import FullSurvey
from surveysim.surveys.observation import Observation
from surveysim.targets.standard import RealisedRichness, Richness, SpeciesAt

#: A family is chosen among these. The larger ones need far more data than a pilot has, and are only compared.
WORKING = ("lognormal", "ldr1")
COMPARED = (*WORKING, "ldr2", "rdr1")
#: For pilots too coarse to identify any of those.
_SIMPLE = ("poisson", "geometric", "log_series", "power_law")
#: A family whose AIC is this far behind the best is not plausible.
PLAUSIBLE = 6.0
#: Richness is the default target if the pilot gives the species present to within this relative error.
_WELL_KNOWN = 0.25
#: With low counts ignored, a fit that has this many times the pilot's species has run off along a ridge.
_RUNAWAY = 1000


@attrs.frozen(eq=False)
class Candidate:
    model: Model
    #: Up to a constant. For an assumed community, it is that of a survey whose counts equal their expectations.
    aic: float


def candidates(
    source: Community | Observation,
    family: str | Family | None,
    duration: float,
    names: tuple[str, ...] = COMPARED,
    ignore_below: int = 1,
) -> list[Candidate]:
    """The family to plan with, and then the others among ``names`` that can be fitted."""
    if family is None and isinstance(source, Community) and source.family in FAMILIES:
        family = source.family
    fit = partial(_fitted, source, duration=duration, ignore_below=ignore_below)
    first = [] if family is None else [fit(resolve_family(family))]
    others = _possible(fit, [name for name in names if not first or FAMILIES[name] != first[0].model.family])
    if not first and not others:
        others = _possible(fit, _SIMPLE)
    if not first and not others:
        raise DataError("no family can be fitted to this pilot; it needs two or more checkpoints, or counts above 1")
    first = first or [min(others, key=lambda one: (_is_unworkable(one.model), one.aic))]
    return first + [one for one in others if one is not first[0]]


def richness_is_known(fitted: list[Candidate], doubt: bool) -> bool:
    """Whether richness is finite; if there is ``doubt`` about the family, well known and finite in any that fits."""
    model = fitted[0].model
    if not math.isfinite(richness := value_of(model, Richness())) or not doubt:
        return math.isfinite(richness)
    # Whenever there is one singleton too many, LDR2 calls it a zero-rate species and richness infinite.
    rivals = [one.model for one in fitted if one.aic < fitted[0].aic + PLAUSIBLE and one.model.family.name != "ldr2"]
    precise = error_of(model, FullSurvey(model.duration), RealisedRichness()) < _WELL_KNOWN * richness
    return precise and all(math.isfinite(value_of(rival, Richness())) for rival in rivals)


def natural_duration(community: Community) -> float:
    """The effort at which half of the recorded species are singletons: a scale of time that needs no unit."""
    t = (
        least(lambda t: 0.5 - float(community.sad(1, t)), 1.0, most=1e15, tolerance=1e-2)
        if community.total_rate < 1e300
        else 0
    )
    return t if 1e-15 < t < math.inf else 1.0


def _is_unworkable(model: Model) -> bool:
    """Whether the family is only for comparing, or its fit has run off to where no survey has a standard error."""
    survey, seen = FullSurvey(model.duration), SpeciesAt(model.duration)
    return model.family.name not in WORKING or math.isinf(error_of(model, survey, seen))


def _possible(fit: Callable[[Family], Candidate], names: Iterable[str]) -> list[Candidate]:
    found = []
    for name in names:
        try:
            found.append(fit(FAMILIES[name]))
        except IncompatibleError:  # too many parameters for this pilot's design
            continue
    return found


@attrs.frozen
class _Same:
    """A key by identity, since records have no hash. It keeps the record alive, so no other can take its place."""

    record: Observation = attrs.field(eq=id)


@lru_cache(maxsize=8)  # a pilot is often planned from again and again, with one goal after another
def _fit(pilot: _Same, family: Family, ignore_below: int) -> LikelihoodFit:
    return MaximumLikelihood(family, ignore_below=ignore_below).fit(pilot.record)


def _fitted(source: Community | Observation, family: Family, duration: float, ignore_below: int) -> Candidate:
    if isinstance(source, Observation):
        # A user's family may have no hash, or may have been changed since, so its fits are not remembered.
        built_in = FAMILIES.get(family.name) is family
        fit = (_fit if built_in else _fit.__wrapped__)(_Same(source), family, ignore_below)
        if fit.failure:
            raise IncompatibleError(f"{family.name} cannot be fitted to the pilot, because {fit.failure}")
        if fit.community.expected_species(source.duration) > _RUNAWAY * source.species:
            raise IncompatibleError(f"{family.name} cannot tell how many species had the counts that are ignored")
        return Candidate(Model.fitted(fit), float(fit.aic))
    model = Model.of(source, family, duration)
    with np.errstate(all="ignore"):
        likelihood = expected_likelihood(source, duration)
        each = likelihood(family.build(model.theta[:, None, None], duration)).item() / likelihood.species.item()
    return Candidate(model, 2 * model.theta.size - 2 * each * model.species)
