"""Which sentences a comparison calls for: the answers first, then how far to trust them."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from surveysim.analysis.comparison.estimates import FEWEST_RECORDS, FEWEST_UNITS, LEAST_COVERAGE
from surveysim.analysis.comparison.layout import Layout
from surveysim.analysis.comparison.result import Comparison
from surveysim.diagnostics.standardised import size_of
from surveysim.estimators.classical import assemblage
from surveysim.estimators.classical.count_estimator import unpack
from surveysim.wording import comparison as words
from surveysim.wording import groups as group_words
from surveysim.wording.note import Note
from surveysim.wording.numbers import Range

if TYPE_CHECKING:
    from pandas import DataFrame


def verdicts(result: Comparison, layout: Layout | None) -> Iterator[Note]:
    """The first range says its level, and the first sentence with a number of species says the basis."""
    if layout is None:
        yield from _of_sites(result)
        return
    yield from _of_trend(result, layout) if layout.trend else _of_groups(result)
    first = result.variation.iloc[0]
    yield group_words.variation_between_sites(
        float(first["between_share"]), float(first["spread"]), bool(layout.blocks), bool(layout.trend)
    )


def _of_sites(result: Comparison) -> Iterator[Note]:
    for q, pairs in result.differences.groupby("q"):
        basis, level = (None, None) if q else (result.basis, result.level)
        if len(pairs) > 1:
            yield words.pairs_that_differ(int(pairs["clear"].sum()), len(pairs), "sites", q, basis)
            if q or not pairs["clear"].any():
                continue
        row = _leading(pairs)
        more, fewer, gap = _gap(row, result.estimates.set_index(["site", "q"])["value"], result.places(q))
        say = words.sites_differ if row["clear"] else words.sites_do_not_differ
        yield say(more, fewer, q, gap, basis if len(pairs) == 1 else None, level)


def _of_groups(result: Comparison) -> Iterator[Note]:
    for q, pairs in result.contrasts.groupby("q"):
        if len(pairs) > 1:
            yield words.pairs_that_differ(int(pairs["clear"].sum()), len(pairs), "groups", q, None)
            if q and not pairs["clear"].any():
                continue
        row = _leading(pairs)
        more, fewer, gap = _gap(row, result.typical.set_index(["group", "q"])["value"], result.places(q))
        say = group_words.groups_differ if row["clear"] else group_words.groups_do_not_differ
        yield say(more, fewer, q, _ratio(row, turned=more != row["first"]), None if q else result.level)
        if not q:
            yield group_words.typical_sites(more, fewer, gap, result.basis)


def _of_trend(result: Comparison, layout: Layout) -> Iterator[Note]:
    end, start = layout.levels
    for _, row in result.contrasts.iterrows():
        say = group_words.trend_is_clear if row["clear"] else group_words.trend_is_not_clear
        yield say(start, end, row["q"], _ratio(row), None if row["q"] else result.level)
        if not row["q"]:
            first, *_, last = result.typical.query("q == 0")["value"]
            step = 10.0 ** math.floor(math.log10((end - start) / 5) + 1e-9) if not 1 <= end - start < 50 else 1
            ratio = math.exp(row["slope"] * step)
            yield group_words.typical_trend(first, last, result.places(0), step, ratio, result.basis)


def _leading(pairs: "DataFrame") -> Any:
    """The pair with the largest difference, among the clear ones if there are any."""
    chosen = pairs[pairs["clear"]] if pairs["clear"].any() else pairs
    return chosen.loc[chosen["difference"].abs().idxmax()]


def _gap(row: Any, values: Any, places: int) -> tuple[str, str, words.Gap]:
    """With the richer of the pair first."""
    more, fewer, least, most = row[["first", "second", "lower", "upper"]]
    if row["difference"] < 0:
        more, fewer, least, most = fewer, more, -most, -least
    higher, lower = (float(values[name, row["q"]]) for name in (more, fewer))
    return more, fewer, words.Gap(higher, lower, float(least), float(most), places)


def _ratio(row: Any, *, turned: bool = False) -> group_words.Ratio:
    ratios = row[["ratio", "ratio_lower", "ratio_upper"]].to_numpy(float)
    with np.errstate(all="ignore"):
        value, lower, upper = (1 / ratios[[0, 2, 1]] if turned else ratios).tolist()
    return group_words.Ratio(value, lower, upper, row["p_value"])


def cautions(result: Comparison, layout: Layout | None, left_out: Mapping[str, str]) -> Iterator[Note]:
    for why in dict.fromkeys(left_out.values()):
        yield words.sites_left_out([name for name in left_out if left_out[name] == why], why)
    if layout is not None and left_out:
        yield group_words.left_out_can_bias()
    yield from _of_sampling(result)
    if layout is None:
        yield words.only_these_sites(len(result.sites) > 2)
        return
    steps = len(set(layout.trend.values()))
    if lone := layout.lone_blocks:
        yield group_words.lone_blocks(lone)
    if (result.variation["replicates"] == "steps").any():
        yield group_words.steps_are_replicates(steps)
    elif (freedom := int(result.variation["freedom"].min())) < 3:
        yield group_words.few_replicates(freedom)
    if 0 < steps < min(4, len(layout.trend)):
        yield group_words.too_few_steps(steps)
    blocks, pairs = len(set(layout.blocks.values())), math.comb(len(layout.levels), 2)
    yield group_words.sites_are_replicates(len(result.sites), blocks, pairs)


def _of_sampling(result: Comparison) -> Iterator[Note]:
    sites, rows, basis = result.sites, result.estimates.query("q == 0").dropna(), result.basis
    in_units = next(iter(sites.values())).design.unit_count > 0
    if far := [x.site for x in rows.itertuples() if x.size > 2 * size_of(sites[x.site])]:
        yield words.sites_extrapolated(far, basis)
    with np.errstate(all="ignore"):
        reached = {name: float(assemblage.coverage(x, 1)[0]) for name, x in sites.items()}
    if thin := [
        name
        for name, x in sites.items()
        if reached[name] < LEAST_COVERAGE
        or 0 < x.design.unit_count < FEWEST_UNITS
        or unpack(x)[0].row_individuals[0] < FEWEST_RECORDS
    ]:
        yield words.sites_too_thin(thin, FEWEST_RECORDS, FEWEST_UNITS * in_units, LEAST_COVERAGE)
    lowest = min(reached, key=reached.__getitem__)
    if result.coverage is not None:
        if reached[lowest] < 0.9 and sorted(reached.values())[len(sites) // 2] > reached[lowest] + 0.15:
            yield words.site_holds_back(lowest, reached[lowest], size_of(sites[lowest]), basis.noun)
        if above := list(rows["site"][rows["coverage"] > result.coverage + 1e-6]):
            yield words.coverage_exceeded(above, basis.noun)
    if not in_units:
        yield words.individuals_independent()
    else:
        yield words.units_unknown() if any(x.counts is None for x in sites.values()) else words.units_alike()


def likeness(alike: "DataFrame") -> Iterator[Note]:
    """From the table of ``similarity``."""
    seen, *shared = alike.loc["shared"]
    if not seen:
        yield words.nothing_shared()
        return
    observed, *sorensen = alike.loc["sorensen"]
    yield words.species_shared(int(seen), Range(*shared)._replace(least=seen))
    yield words.likeness(observed, Range(*sorensen))
