"""Which record of a survey is analysed, and the warnings that its data call for, whatever is asked of them."""

from collections.abc import Iterator

from surveysim.errors import IncompatibleError
from surveysim.estimators.average.model_average import FEW_SPECIES
from surveysim.estimators.classical.count_estimator import mostly_singletons
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.trusted import MOST_IGNORED
from surveysim.surveys.observation import Observation
from surveysim.wording import analysis as words
from surveysim.wording import average, estimates
from surveysim.wording.note import Note

#: With fewer units than this, clumps cannot be told from rarity, and most families are not identified.
FEW_UNITS = 4


def counts_of(observation: Observation) -> FrequencyCounts | None:
    """The counts of individuals, pooled over any units; None if the record has none."""
    try:
        return observation.pooled()
    except IncompatibleError:
        return None


def usable(observation: Observation, *, ignore_below: int = 1) -> Observation:
    """The record to analyse: units are pooled if they are too few, or if low counts are to be ignored."""
    units = observation.design.unit_count
    pooling = units and (units < FEW_UNITS or ignore_below > 1)
    return (counts_of(observation) or observation) if pooling else observation


def cautions(observation: Observation, *, ignore_below: int = 1) -> list[Note]:
    """The gravest first. ``observation`` is the record as it was read, before ``usable``."""
    return list(_cautions(observation, ignore_below)) if observation.species else []


def _cautions(seen: Observation, ignore_below: int) -> Iterator[Note]:
    units, counts = seen.design.unit_count, counts_of(seen)
    if seen.drifts:
        yield average.turnover()
    if usable(seen, ignore_below=ignore_below) is not seen:
        yield words.few_units_pooled(units, seen.noun) if units < FEW_UNITS else words.pooled_to_ignore(seen.noun)
    elif 1 < units < FEW_UNITS:
        yield words.few_units(units, seen.noun)
    rare = seen.to_incidence().tally if counts is None and units else counts
    if rare is not None and (rare.censored_at or 3) > 2:
        once, twice = rare.head(2)[:, 0]
        least = int(rare.cell_k[0] if rare.cell_k.size else rare.censored_at or 0)
        if once == 0 and counts is not None and ignore_below == 1:
            yield words.no_singletons(least, least <= MOST_IGNORED and least + 1 < (rare.censored_at or least + 2))
        if once == 0 and counts is None and units > 1:
            yield words.no_uniques(seen.noun)
        if ignore_below == 1 and mostly_singletons(once, twice):
            yield estimates.mostly_singletons(counts is None)
    if seen.species < FEW_SPECIES:
        yield average.few_species(FEW_SPECIES)
