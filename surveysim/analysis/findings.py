"""Which sentences an analysis calls for, and in what order: the answer first, then how far to trust it."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from surveysim.estimators.base import Fit
from surveysim.estimators.estimate import Estimate
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target
from surveysim.targets.standard import Coverage, RealisedRichness, SpeciesAt, SpeciesFoundBy
from surveysim.wording import analysis as words
from surveysim.wording import average
from surveysim.wording.analysis import Sample
from surveysim.wording.note import Note, as_note, without
from surveysim.wording.numbers import Range
from surveysim.wording.reading import scaled_counts

#: Without rare species, the total would have a narrow interval for a wrong reason.
_NONE_RARE = words.no_singletons, words.no_uniques, scaled_counts
#: These say that the headline itself may be wrong, so they follow it at once.
_GRAVE = {x.code for x in (average.turnover, *_NONE_RARE)}
#: Smaller clumps are not worth a sentence.
_CLUMPED = 1.05


class Site(NamedTuple):
    """A site of known size: ``out_of`` units, or times the effort, and the species in all of it."""

    out_of: float
    total: Estimate


def headline(
    seen: Observation,
    sample: Sample,
    answers: Mapping[Target, Estimate],
    site: Site | None,
    cautions: tuple[str, ...],
    level: float,
) -> list[Note]:
    """``answers`` are the default estimator's."""
    if not (found := int(seen.species)):
        return [words.nothing_recorded()]
    total, warnings = answers[RealisedRichness()], [as_note(x) for x in cautions]
    if site and site.total.target == SpeciesFoundBy(seen.duration) and site.total.value == found:
        return [words.whole_site_surveyed(found, sample)]
    if total.failed:
        return [words.found_only(found, sample, total.failure), *warnings]

    def species(estimate: Estimate) -> Range:
        return Range(*estimate.numbers, found)

    made = {target: x for target, x in answers.items() if isinstance(target, SpeciesFoundBy)}
    forecasts = [(target.t / seen.duration, species(x)) for target, x in made.items() if not (site and x is site.total)]
    about_total, notes = [], [note for x in made.values() for note in x.notes]
    if site:
        first = words.site_total(found, sample, site.out_of, species(site.total), level)
    else:
        first = (
            words.found_and_forecast(found, sample, *forecasts.pop(0), level) if made else words.found(found, sample)
        )
        if any(x.among(warnings) for x in _NONE_RARE):
            about_total = [words.ask_for_site_size(sample)]
        elif total.upper == math.inf:
            about_total = [words.no_endless_total(sample, species(total), level), words.ask_for_site_size(sample)]
        else:
            about_total = [words.endless_total(sample, species(total), level), words.ask_for_site_size(sample)]
    coverage = answers[Coverage(seen.duration)]
    return without(
        [
            first,
            *(x for x in warnings if x.code in _GRAVE),
            *(words.forecast(sample, *x, level) for x in forecasts),
            words.share_missed(1 - coverage.numbers[0], not _by_presence(seen)),
            *about_total,
            *warnings,
            *notes,
        ],
        average.unbounded,
    )


def basis(seen: Observation, fit: Fit, ignore_below: int) -> Iterator[Note]:
    """What the default estimator's ``fit`` rests on."""
    if ignore_below > 1:
        every, often = (fit.estimate(SpeciesAt(seen.duration, at_least=k), None) for k in (1, ignore_below))
        held = int(seen.to_counts().head(ignore_below - 1).sum())
        yield words.ignored_against_expected(ignore_below, held, float(every.value - often.value))
    if _by_presence(seen) and seen.clump_size >= _CLUMPED:
        yield words.clumped(seen.clump_size, seen.noun)
    in_units = seen.units or not seen.independent
    yield words.assumes_like_units(seen.noun) if in_units else words.assumes_independence()


def _by_presence(seen: Observation) -> bool:
    """Whether the default estimator uses only presences. A single unit cannot show that its counts may be trusted."""
    return not seen.independent or seen.units == 1
