"""A comparison of sites in plain words: the answers first, then how far to trust them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from surveysim.diagnostics.standardised import size_of
from surveysim.estimators.classical import assemblage
from surveysim.estimators.classical.count_estimator import unpack

if TYPE_CHECKING:
    from surveysim.analysis.compare import Comparison

#: What the Hill number of each order counts.
COUNTED = {0: "species", 1: "common species (q = 1)", 2: "dominant species (q = 2)"}
#: Below these a site is too thin for its intervals to be relied on.
FEWEST_UNITS, FEWEST_RECORDS, _LEAST_COVERAGE = 5, 30, 0.5


def size_noun(result: "Comparison") -> str:
    return "units" if next(iter(result.sites.values())).design.unit_count else "individuals"


def basis(result: "Comparison") -> str:
    """What is equal at all sites."""
    if result.coverage is None:
        return f"at {result.size:,.10g} {size_noun(result)}"
    return f"at {100 * result.coverage:.10g}% coverage"


def decimals(half_width: float) -> int:
    """As many as an interval supports."""
    return 0 if not 0 < half_width < 3 else min(math.ceil(math.log10(3 / half_width)), 3)


def verdicts(result: "Comparison") -> Iterator[str]:
    for q, pairs in result.differences.groupby("q"):
        where = "" if q else f" {basis(result)}"
        interval = "" if q else f"{100 * result.level:g}% interval "
        if len(pairs) == 1:
            yield _pair(pairs.iloc[0], COUNTED[q], where, interval)
            continue
        clear = pairs[pairs["clear"]]
        text = f"In {COUNTED[q]}{where}, {len(clear):,} of the {len(pairs):,} pairs of sites"
        text += f" differ{'s' * (len(clear) == 1)} clearly."
        if len(clear) and not q:
            text += " " + _pair(clear.loc[clear["difference"].abs().idxmax()], "species", "", interval)
        yield text


def _pair(row: Any, counted: str, where: str, interval: str) -> str:
    more, fewer, gap, low, high = row[["first", "second", "difference", "lower", "upper"]]
    more, fewer = spoken(more), spoken(fewer)
    if gap < 0:
        more, fewer, gap, low, high = fewer, more, -gap, -high, -low
    digits = decimals((high - low) / 2)
    if row["clear"]:  # a clear difference must not look as if it started at 0
        digits = max(digits, min(math.ceil(-math.log10(low)), 3))
    gap, low, high = (f"{abs(x):,.{digits}f}" if abs(x) < 1e9 else "any number" for x in (gap, low, high))
    if row["clear"]:
        return f"{more} has {gap} more {counted} than {fewer}{where} ({interval}{low} to {high})."
    return (
        f"{more} and {fewer} do not differ clearly in {counted}{where}: {more} has {gap} more "
        f"({interval}{low} fewer to {high} more)."
    )


def cautions(result: "Comparison", left_out: Mapping[str, str]) -> Iterator[str]:
    sites, rows = result.sites, result.estimates.query("q == 0").dropna()
    for why in dict.fromkeys(left_out.values()):
        yield f"Left out {listed(name for name in left_out if left_out[name] == why)}: {why}."
    if far := listed(rows["site"][rows["method"].str.contains("beyond")]):
        yield (
            f"Sampled too thinly for a comparison {basis(result)}: {far}. That is beyond twice the sample, where the "
            f"number of species is likely to be too low. Choose a lower {'coverage' if result.coverage else 'size'}."
        )
    with np.errstate(all="ignore"):
        reached = {name: assemblage.coverage(x, 1)[0] for name, x in sites.items()}
    if thin := listed(
        name
        for name, x in sites.items()
        if reached[name] < _LEAST_COVERAGE
        or 0 < x.design.unit_count < FEWEST_UNITS
        or unpack(x)[0].row_individuals[0] < FEWEST_RECORDS
    ):
        yield (
            f"Sampled too thinly for reliable intervals: {thin}. A site needs about {FEWEST_RECORDS} records, "
            f"{f'{FEWEST_UNITS} units, ' * (size_noun(result) == 'units')}and a coverage of {_LEAST_COVERAGE:.0%}."
        )
    lowest = min(reached, key=reached.__getitem__)
    if result.coverage is not None:
        if reached[lowest] < 0.9 and sorted(reached.values())[len(sites) // 2] > reached[lowest] + 0.15:
            yield (
                f"{spoken(lowest)} has a coverage of only {reached[lowest]:.0%} from its {size_of(sites[lowest]):,} "
                f"{size_noun(result)}, far below the others. More effort there would help the comparison most."
            )
        if above := listed(rows["site"][rows["coverage"] > result.coverage + 1e-6]):
            yield f"One {size_noun(result)[:-1]} already exceeds that coverage at {above}, which favours such a site."
    if size_noun(result) == "individuals":
        yield "Individuals are taken to be met independently. If they come in clumps, compare in sampling units."
    elif any(assemblage.presences(x) is None for x in sites.values()):
        yield "Without a table of the units, the intervals cannot allow for rich and poor units, and may be too narrow."
    else:
        yield "The units are taken to be of one size at all sites, and a random sample of each site."
    pairs = " The intervals allow for the number of pairs." * (len(sites) > 2)
    yield f"This compares these sites, and not treatments or habitats in general.{pairs}"


def spoken(name: str) -> str:
    """A site's name, which must not be taken for one of the sentence's numbers."""
    return f"site {name}" if name.replace(".", "").isdigit() else name


def listed(names: Iterable[str], most: int = 5) -> str:
    """Names for a sentence; empty if there are none."""
    names = [*map(spoken, names)]
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)
