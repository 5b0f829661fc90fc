"""What is said of groups of sites, and of a trend over sites."""

from collections.abc import Sequence
from typing import NamedTuple

from surveysim.wording.comparison import COUNTED, Basis, Gap, Order, interval_of, names, spoken
from surveysim.wording.note import sentence
from surveysim.wording.numbers import about, counted, fixed, number, p_value, share


class Ratio(NamedTuple):
    """One diversity over another, with its interval and the p-value of the test that it is 1."""

    value: float
    lower: float
    upper: float
    p: float

    def details(self, level: float | None) -> str:
        return f"({interval_of(level)}{change(self.lower)} to {change(self.upper)}; {p_value(self.p)})"


def change(ratio: float) -> str:
    """As in "23% more" and "8% fewer"."""
    if ratio >= 10:
        return f"{about(ratio)} times as many"
    return f"{share(abs(ratio - 1) if abs(ratio - 1) > 1e-9 else 0)} {'fewer' if ratio < 1 else 'more'}"


def label(value: float) -> str:
    """A year or a place on a gradient, which has no comma for its thousands."""
    return number(value, 6).replace(",", "")


@sentence
def groups_differ(more: str, fewer: str, q: Order, ratio: Ratio, level: float | None) -> str:
    more, fewer, than = spoken(more, "group"), spoken(fewer, "group"), "as" if ratio.value >= 10 else "than"
    return f"The {more} sites have {change(ratio.value)} {COUNTED[q]} {than} the {fewer} sites {ratio.details(level)}."


@sentence
def groups_do_not_differ(more: str, fewer: str, q: Order, ratio: Ratio, level: float | None) -> str:
    more, fewer = spoken(more, "group"), spoken(fewer, "group")
    amount = change(ratio.value) if ratio.value > 1.001 else "about as many"
    return (
        f"The {more} and {fewer} sites do not differ clearly in {COUNTED[q]}: the {more} sites have {amount} "
        f"{ratio.details(level)}."
    )


@sentence
def typical_sites(more: str, fewer: str, gap: Gap, basis: Basis) -> str:
    return (
        f"Compared {basis}, a typical {spoken(more, 'group')} site has {fixed(gap.higher, gap.places)} species and a "
        f"typical {spoken(fewer, 'group')} site {fixed(gap.lower, gap.places)}. That is "
        f"{fixed(gap.size, gap.places)} more ({gap.ends})."
    )


@sentence
def trend_is_clear(start: float, end: float, q: Order, ratio: Ratio, level: float | None) -> str:
    return (
        f"The number of {COUNTED[q]} {'falls' if ratio.value < 1 else 'rises'} along the trend. Where the trend's "
        f"column is {label(end)}, there are {change(ratio.value)} than where it is {label(start)} "
        f"{ratio.details(level)}."
    )


@sentence
def trend_is_not_clear(start: float, end: float, q: Order, ratio: Ratio, level: float | None) -> str:
    return (
        f"There is no clear trend in {COUNTED[q]}. Where the trend's column is {label(end)}, the line gives "
        f"{change(ratio.value)} than where it is {label(start)} {ratio.details(level)}."
    )


@sentence
def typical_trend(first: float, last: float, places: int, step: float, ratio: float, basis: Basis) -> str:
    return (
        f"Compared {basis}, a typical site goes from {fixed(first, places)} species to {fixed(last, places)}. That is "
        f"{change(ratio)} with each step of {label(step)}."
    )


@sentence
def variation_between_sites(between: float, spread: float, blocked: bool, trend: bool) -> str:
    where = ("around the trend" if trend else "within groups") + ", after allowing for the blocks," * blocked
    if not between > 0.005:
        return f"The variation in species {where} is no more than sampling explains. More effort at a site would help."
    return (
        f"Of the variation in species {where} {share(between)} lies between sites (a spread of {about(spread)}) and "
        f"{share(1 - between)} is sampling error." + " More sites would help most." * bool(between > 0.7)
    )


@sentence
def sites_are_replicates(sites: int, blocks: int, pairs: int) -> str:
    within = f", compared within {counted(blocks, 'block')}" * bool(blocks)
    many = " The intervals and p-values allow for the number of pairs." * (pairs > 1)
    return f"The {number(sites)} sites{within}{',' * bool(blocks)} are taken as independent replicates.{many}"


@sentence
def few_replicates(freedom: int) -> str:
    return (
        f"So few sites say little about how sites vary ({counted(freedom, 'degree')} of freedom), so only a very large "
        "difference can be clear."
    )


@sentence
def left_out_can_bias() -> str:
    return "Sites that are left out are often the poorest, so the result may flatter the sites that remain beside them."


@sentence
def lone_blocks(blocks: Sequence[str]) -> str:
    return f"There is nothing to compare within {names(blocks, 'block')}, which therefore adds nothing to the result."


@sentence
def steps_are_replicates(steps: int) -> str:
    return (
        "Sites from the same year or step stray from the line together, as they do in good and bad years. So the "
        f"trend is judged against the {number(steps)} years or steps, which makes its interval wider."
    )


@sentence
def too_few_steps(steps: int) -> str:
    return f"With only {number(steps)} years or steps, a trend cannot be told from one good or bad year."
