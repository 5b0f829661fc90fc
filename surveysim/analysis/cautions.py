"""Which record of a survey is analysed, and the warnings that its data call for, whatever is asked of them."""

from surveysim.errors import IncompatibleError
from surveysim.estimators.average.model_average import FEW_SPECIES
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.observation import Observation
from surveysim.wording import average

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


def cautions(observation: Observation, *, ignore_below: int = 1) -> list[str]:
    """Sentences, the gravest first. ``observation`` is the record as it was read, before ``usable``."""
    units, counts, used = (
        observation.design.unit_count,
        counts_of(observation),
        usable(observation, ignore_below=ignore_below),
    )
    noun = observation.noun
    rare = counts if counts is not None or not units else observation.to_incidence().tally
    once, twice = rare.head(2)[:, 0] if rare is not None and (rare.censored_at or 3) > 2 else (-1, -1)
    found = {
        average.turnover(): observation.drifts,
        f"With only {units} {noun}{'s' * (units > 1)}, clumps cannot be allowed for, so the individuals were pooled "
        "and taken as independent. If they come in groups, the estimates are too low.": (
            0 < units < FEW_UNITS and used is not observation
        ),
        f"With only {units} {noun}s, the estimates rest mostly on the prior assumptions.": (
            1 < units < FEW_UNITS and used is observation
        ),
        f"To ignore low counts, the {noun}s were pooled.": units >= FEW_UNITS and used is not observation,
        "There are no singletons. Rare species may have been filtered out, as denoising does; if so, these estimates "
        "are too low, and --ignore-below 2 (ignore_below=2 in Python) fits the counts that remain.": (
            once == 0 and counts is not None and ignore_below == 1
        ),
        f"No species is in just one {noun}. If rare species were left out of the table, these estimates are too low.": (
            once == 0 and counts is None and units > 1
        ),
        "With so many singletons and so few doubletons, these data cannot bound richness from above.": (
            ignore_below == 1 and once >= 10 * max(twice, 1) and twice <= 3
        ),
        average.few_species(FEW_SPECIES): observation.species < FEW_SPECIES,
    }
    return [text for text, holds in found.items() if holds and observation.species]
