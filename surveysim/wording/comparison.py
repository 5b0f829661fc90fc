"""What is said of a comparison of single sites: their differences, their likeness, and where to survey next."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, TypeAlias

from surveysim.wording.note import Note, sentence
from surveysim.wording.numbers import Range, about, counted, fixed, listed, number, percent, plural, share

Order: TypeAlias = Literal[0, 1, 2]
#: What the Hill number of each order counts.
COUNTED = {0: "species", 1: "common species (q = 1)", 2: "dominant species (q = 2)"}


class Basis(NamedTuple):
    """What is equal at all sites: the coverage, or else the size, which counts units or individuals."""

    coverage: float | None
    size: float
    noun: str

    def __str__(self) -> str:
        if self.coverage is None:
            return f"at {number(self.size, 10)} {self.noun if self.size == 1 else plural(self.noun)}"
        return f"at {percent(self.coverage)} coverage"


class Gap(NamedTuple):
    """Two values, and the interval of the higher less the lower. All are shown with ``places`` decimals."""

    higher: float
    lower: float
    least: float
    most: float
    places: int

    @property
    def size(self) -> float:
        """The difference of the values as they are shown, so that a reader who subtracts them gets the same."""
        places = int(self.places) if 0 <= self.places <= 12 else 0
        return round(self.higher, places) - round(self.lower, places)

    @property
    def ends(self) -> str:
        """As in "2 to 9 more", or "2 fewer to 9 more"."""
        least, most = (fixed(abs(x), self.places) for x in (self.least, self.most))
        if 1e-6 < abs(self.least) < 1 and not float(least):  # the side of 0 on which it starts is the verdict
            least = about(abs(self.least), 1)
        return f"{least}{' fewer' * (self.least <= 0)} to {most} more"


def spoken(name: str, noun: str = "site") -> str:
    """A name, which must not be taken for one of the sentence's numbers."""
    return f"{noun} {name}" if name.replace(".", "").isdigit() else name


def names(given: Iterable[str], noun: str = "site", most: int = 5) -> str:
    """The first few of many names."""
    every = [spoken(name, noun) for name in given]
    return listed([*every[:most], *[f"{number(len(every) - most)} more"] * (len(every) > most)])


def unit_noun(noun: str) -> str:
    """Beside the sites that are compared, the rows of a table cannot be called sites too."""
    return "unit" if noun == "site" else noun


def with_ends(value: float, lower: float, upper: float, places: int) -> str:
    return f"{fixed(value, places)} ({fixed(lower, places)} to {fixed(upper, places)})"


def interval_of(level: float | None) -> str:
    """The words that open a range. Only the first range of an answer has a level."""
    return "" if level is None else f"{percent(level)} interval "


@sentence
def sites_differ(more: str, fewer: str, q: Order, gap: Gap, basis: Basis | None, level: float | None) -> str:
    return (
        f"{spoken(more)} has {fixed(gap.size, gap.places)} more {COUNTED[q]} than {spoken(fewer)}"
        f"{f' {basis}' if basis else ''} ({interval_of(level)}{gap.ends.removesuffix(' more')})."
    )


@sentence
def sites_do_not_differ(more: str, fewer: str, q: Order, gap: Gap, basis: Basis | None, level: float | None) -> str:
    amount = f"{fixed(gap.size, gap.places)} more" if gap.size else "about as many"
    return (
        f"{spoken(more)} and {spoken(fewer)} do not differ clearly in {COUNTED[q]}{f' {basis}' if basis else ''}: "
        f"{spoken(more)} has {amount} ({interval_of(level)}{gap.ends})."
    )


@sentence
def pairs_that_differ(clear: int, pairs: int, things: str, q: Order, basis: Basis | None) -> str:
    return (
        f"In {COUNTED[q]}{f' {basis}' if basis else ''}, {number(clear) if clear else 'none'} of the {number(pairs)} "
        f"pairs of {things} differ{'s' * (clear <= 1)} clearly."
    )


@sentence
def sites_left_out(sites: Sequence[str], reason: str) -> str:
    return f"Left out {names(sites)}: {reason}."


@sentence
def sites_extrapolated(sites: Sequence[str], basis: Basis) -> str:
    return (
        f"A comparison {basis} needs more than twice the effort that was made at {names(sites)}. The number of species "
        f"there is likely to be too low. Choose a lower {'size' if basis.coverage is None else 'coverage'}."
    )


@sentence
def sites_too_thin(sites: Sequence[str], records: int, units: int, coverage: float) -> str:
    needs = [counted(records, "record"), *[counted(units, "unit")] * bool(units), f"a coverage of {share(coverage)}"]
    return f"The intervals are not reliable for {names(sites)}. A site needs about {listed(needs)}."


@sentence
def site_holds_back(site: str, coverage: float, size: int, noun: str) -> str:
    return (
        f"{spoken(site)} has a coverage of only {share(coverage)} from its {counted(size, noun)}, far below the "
        "others. More effort there would help the comparison most."
    )


@sentence
def coverage_exceeded(sites: Sequence[str], noun: str) -> str:
    return f"A single {noun} already has a higher coverage than that at {names(sites)}, which favours such a site."


@sentence
def individuals_independent() -> str:
    return "We assume that individuals were met one by one. If they come in clumps, compare plots or visits instead."


@sentence
def units_unknown() -> str:
    return "Without a table of the units, the intervals cannot allow for rich and poor units, and may be too narrow."


@sentence
def units_alike() -> str:
    return "We assume that the units have one size everywhere, and are a random sample of each site."


@sentence
def only_these_sites(many: bool) -> str:
    return "This compares these sites, and not treatments or habitats in general." + many * (
        " The intervals allow for the number of pairs."
    )


@sentence
def sites_are_pooled(column: str, site_column: str) -> str:
    return (
        f"The column {column!r} seems to name several sites within each {site_column!r}. They were pooled, which often "
        "shows a difference where there is none. To compare treatments, give "
        f"--site-column {column!r} --group-column {site_column!r}."
    )


@sentence
def units_taken_as_sites(unit_column: str, column: str) -> str:
    return (
        f"Each {unit_column!r} was taken as a site, and the column {column!r} was not used. If that names the sites, "
        f"give --site-column {column!r}. If it names treatments, give --group-column {column!r}."
    )


@sentence
def nothing_shared() -> str:
    return "No species was seen at both sites."


@sentence
def species_shared(seen: int, estimate: Range) -> str:
    return (
        f"{number(seen)} species {'was' if seen == 1 else 'were'} seen at both sites. With those that were missed, "
        f"they probably share at least {estimate}."
    )


@sentence
def likeness(observed: float, estimate: Range) -> str:
    return (
        f"Sørensen's similarity (0 to 1) is {fixed(observed, 2)} for the species seen. Allowing for missed species, it "
        f"is estimated at {with_ends(estimate.value, estimate.lower, estimate.upper, 2)}."
    )


@sentence
def further_effort(site: str, amount: float, noun: str | None) -> str:
    """``noun`` is that of the site's units, if it has any."""
    effort = counted(amount, f"more {noun}") if noun else f"{number(amount, 2)} times the effort so far"
    return f"{effort} at {spoken(site)}"


@sentence
def spend_budget(budget: float, efforts: Sequence[Note]) -> str:
    return f"Spend the budget of {number(budget, 6)} on {names(efforts)}."


@sentence
def budget_adds(new: float, known: int, even: float) -> str:
    return (
        f"That should add about {number(new, 2)} species to the list of {number(known)}. With the same money for each "
        f"site it would be about {number(even, 2)}."
    )


@sentence
def no_species_of_its_own(sites: Sequence[str]) -> str:
    return f"No species was seen only at {names(sites)}, so no effort is advised there."


@sentence
def split_goes_far(sites: Sequence[str], reach: float) -> str:
    return (
        f"That is over {number(reach)} times the effort so far at {names(sites)}. Split the budget again when part of "
        "the work is done."
    )


@sentence
def shared_finds_count_twice() -> str:
    return "A new species that turns up at two sites is counted twice, so sites that are alike will add fewer."
