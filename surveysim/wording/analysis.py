"""The answer to "how many species are there?", and the warnings that a survey's data call for."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from surveysim.wording.note import sentence
from surveysim.wording.numbers import Range, about, counted, listed, number, p_value, percent, plural, share


class Sample(NamedTuple):
    """How large a survey is. What it does not have is 0, or empty."""

    units: float = 0
    noun: str = "unit"
    individuals: float = 0
    #: Its effort, if the user named what that is counted in.
    effort: float = 0
    counted_in: str = ""

    def times(self, multiple: float) -> str:
        """So many times the effort, in the user's own units where there are any."""
        again = "twice the effort" if multiple == 2 else f"{number(multiple)} times the effort"
        again = "the same effort" if multiple == 1 else again
        if self.units:
            return f"{counted(_whole(self.units * multiple), self.noun)} ({again})"
        return f"{again} ({number(self.effort * multiple, 4)} {self.counted_in} in all)" if self.counted_in else again

    @property
    def place(self) -> str:
        """What the units are a sample of."""
        return "area" if self.noun == "site" else "site"

    @property
    def size(self) -> str:
        if self.units:
            return f" in {counted(self.units, self.noun)}"
        return f" among {counted(self.individuals, 'individual')}" if self.individuals else ""


def _whole(x: float) -> float:
    return round(x) if math.isfinite(x) else x


def _about(species: Range, level: float) -> str:
    return f"about {species.texts[0]} species ({percent(level)} interval {species.ends})"


def _found(species: float, sample: Sample) -> str:
    return f"The survey found {number(species)} species{sample.size}."


def _forecast(sample: Sample, multiple: float, species: Range, level: float) -> str:
    return f"With {sample.times(multiple)}, expect {_about(species, level)}."


# The answer


@sentence
def nothing_recorded() -> str:
    return "No species were recorded, so every estimate is undefined."


@sentence
def found_only(found: int, sample: Sample, reason: str) -> str:
    return f"{_found(found, sample)} Nothing more can be estimated: {reason}."


@sentence
def found(species: int, sample: Sample) -> str:
    return _found(species, sample)


@sentence
def found_and_forecast(found: int, sample: Sample, multiple: float, species: Range, level: float) -> str:
    return f"{_found(found, sample)} {_forecast(sample, multiple, species, level)}"


@sentence
def forecast(sample: Sample, multiple: float, species: Range, level: float) -> str:
    return _forecast(sample, multiple, species, level)


@sentence
def site_total(found: int, sample: Sample, out_of: float, species: Range, level: float) -> str:
    site = f"of {counted(out_of, sample.noun)}" if sample.units else f"at {number(out_of)} times your effort"
    part, most, least = (share(found / x if x else math.nan) for x in species[:3])
    return (
        f"The whole {sample.place}, {site}, holds {_about(species, level)}. The survey found {number(found)} of them"
        f"{sample.size}, which is about {part} ({least} to {most})."
    )


@sentence
def whole_site_surveyed(found: int, sample: Sample) -> str:
    covered = f"The survey covered the whole {sample.place}"
    return f"{covered}, and found {number(found)} species{sample.size}. That is the total."


@sentence
def endless_total(sample: Sample, species: Range, level: float) -> str:
    return f"Endless effort, in an endless area like yours, would find {_about(species, level)}."


@sentence
def ask_for_site_size(sample: Sample) -> str:
    what = f"such {plural(sample.noun)} it holds" if sample.units else "times your effort would cover it"
    return f"For the total of your own {sample.place}, say with --out-of how many {what}."


@sentence
def no_endless_total(sample: Sample, species: Range, level: float) -> str:
    guess, least = species.texts[:2]
    return (
        f"Endless effort would find at least {least} species (the lower end of the {percent(level)} interval). "
        f"The best guess is {guess}, but these data set no upper limit."
    )


@sentence
def share_missed(missed: float, of_individuals: bool) -> str:
    part = "Fewer than 0.1%" if missed < 0.001 else "Nearly all" if missed >= 0.99 else f"About {share(missed)}"
    if of_individuals:
        return f"{part} of the individuals out there belong to species that you have not seen yet."
    return f"{part} of your next records will be of species that you have not seen yet."


@sentence
def assumes_independence() -> str:
    return "The estimates assume that individuals are met one by one, in a community that does not change."


@sentence
def assumes_like_units(noun: str) -> str:
    return f"The estimates assume that further {plural(noun)} are like these."


@sentence
def clumped(size: float, noun: str) -> str:
    return (
        f"Individuals come in clumps ({about(size)} in a clump, on average), so only presence in each {noun} was used."
    )


@sentence
def ignored_against_expected(below: int, held: int, expected: float) -> str:
    return (
        f"The data hold {number(held)} species with counts below {number(below)}; the model expects about "
        f"{number(_whole(float(f'{expected:.2g}')))}."
    )


# Warnings about the data


@sentence
def few_units_pooled(units: int, noun: str) -> str:
    return (
        f"With only {counted(units, noun)}, surveysim cannot tell whether individuals come in groups. It pooled the "
        "counts. If they do come in groups, the estimates are too low."
    )


@sentence
def few_units(units: int, noun: str) -> str:
    return f"With only {counted(units, noun)}, the estimates depend more on our assumptions than on your data."


@sentence
def pooled_to_ignore(noun: str) -> str:
    return f"The {plural(noun)} were pooled, so that low counts could be ignored."


@sentence
def no_singletons(least: int, can_ignore: bool) -> str:
    remedy = f"give --ignore-below {number(least)}" if can_ignore else "use the unfiltered counts"
    return (
        f"There are no singletons: every species was seen {number(least)} times or more. That is no fault if you kept "
        f"every record. But if rare species were filtered out, as from DNA reads, the estimates are too low. "
        f"In that case, {remedy}."
    )


@sentence
def no_uniques(noun: str) -> str:
    return f"No species is in just one {noun}. If rare species were left out of the table, these estimates are too low."


# The other estimators


@sentence
def familiar_totals(totals: Mapping[str, Range], level: float) -> str:
    return (
        f"The usual lower bounds for the total ({percent(level)} intervals): "
        f"{', '.join(f'{name} {x}' for name, x in totals.items())}."
    )


@sentence
def familiar_diversity(by_presence: bool, indices: Mapping[str, Range], level: float) -> str:
    return (
        f"Diversity in effective species, by {'presence' if by_presence else 'abundance'} ({percent(level)} "
        f"intervals): {', '.join(f'{name} {x}' for name, x in indices.items())}."
    )


@sentence
def diversity_by_abundance(indices: Mapping[str, float]) -> str:
    return (
        f"By abundance, as most papers give it: {', '.join(f'{name} {number(x, 2)}' for name, x in indices.items())}."
    )


@sentence
def each_site(level: float) -> str:
    return f"Each site alone, with {percent(level)} intervals:"


@sentence
def from_pooled_counts() -> str:
    return "This is from the pooled counts, and assumes that individuals are met one by one."


@sentence
def concerning(estimators: Sequence[str], note: str) -> str:
    return f"{listed(estimators)}: {note}"


@sentence
def not_for_this_design() -> str:
    return "Undefined, because this design does not record the counts that are needed."


@sentence
def unevenly_rare(p: float) -> str:
    return f"Some rare species are much rarer than others ({p_value(p)}), so Chao1 and the like are too low here."


@sentence
def no_model_fits(p: float) -> str:
    return (
        f"No single model fits all these data (p < {number(p)} for each), so any one model's intervals are too narrow."
    )


@sentence
def what_next() -> str:
    return "Next: --all prints every estimate, --out FOLDER writes a report, and `surveysim plan` plans more effort."


@sentence
def more_lines(lines: int) -> str:
    return f"... and {counted(lines, 'more line')}; --all prints them."
