"""``plan_study``: the sites a group and the units a site that detect a difference with the test of ``compare``."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from surveysim.analysis.comparison.estimates import (
    LEAST_COVERAGE,
    MOST_SITES,
)
from surveysim.analysis.comparison.layout import Layout
from surveysim.analysis.comparison.result import Comparison
from surveysim.communities.base import Community
from surveysim.errors import LimitError, ParameterError
from surveysim.estimators.average.model_average import CHECKED_REACH
from surveysim.numerics import checks
from surveysim.planning.design.costs import Costs
from surveysim.planning.guess import Guess
from surveysim.planning.study.designs import FEWEST_SITES, Design, Designs
from surveysim.planning.study.noise import PilotRichness, Sites, pilots_of
from surveysim.planning.study.result import StudyPlan
from surveysim.planning.study.spread import STUDIES, Spread
from surveysim.wording import comparison as comparison_words
from surveysim.wording import power as words
from surveysim.wording.note import Note
from surveysim.wording.numbers import number, percent

if TYPE_CHECKING:
    from pandas import DataFrame

#: Without prices, a new site is taken to cost as much as this many units.
_UNITS_A_SITE = 10


def plan_study(
    pilots: Any,
    *,
    detect: float = 0.2,
    power: float = 0.8,
    groups: int = 2,
    spread: float | None = None,
    budget: float | None = None,
    costs: Costs | None = None,
    level: float = 0.95,
    unit: str | None = None,
    rng: checks.Seed = 1,
) -> StudyPlan:
    """The cheapest study that detects a difference in species between groups of sites, or the best that a budget buys.

    Parameters
    ----------
    pilots : Guess, Community, Observation, dict or list of sites, or Comparison
        Several sites, as for ``compare``, also show how sites vary; they are taken to have one treatment. If they have
        several, give ``compare(sites, groups=...)``. If that has blocks, so has the planned study.
    detect : float
        0.2 means 20% more species in the richer group, at equal coverage.
    power : float
        The chance of detecting that.
    groups : int
        The number of treatments. With more than two, the power is that for any one pair.
    spread : float, optional
        The standard deviation of log richness among a group's sites; 0.2 is about 20%. By default it comes from the
        pilots, or else from real studies.
    budget : float, optional
        For the whole study. It needs ``costs``.
    costs : Costs, optional
        ``per_site``, with ``per_unit`` or ``per_effort``, and ``per_record``. By default a site costs as much as 10
        units, or as the effort of a pilot that has none.
    level : float
        Of the intervals; 0.95 is a test at 5%.
    unit : str, optional
        What effort is counted in, such as "visits".
    rng : int or numpy.random.Generator
        Seeds the simulated surveys.

    Returns
    -------
    StudyPlan

    Examples
    --------
    >>> birds, costs = ss.Guess(species=80, per_unit=20), ss.Costs(per_site=150, per_unit=30)
    >>> study = ss.plan_study(birds, detect=0.2, spread=0.1, costs=costs, budget=6000)
    >>> study.cost <= 6000, study.least_difference > 0.2
    (True, True)
    """
    import pandas as pd

    detect = checks.number("detect (a share, such as 0.2 for 20%)", detect, above=0, below=10)
    level, generator = checks.number("level", level, above=0, below=1), checks.generator(rng)
    power = checks.number("power", power, above=1 - level, below=1)
    groups = checks.whole("groups (the number of treatments)", groups, least=2, most=MOST_SITES // 10)
    if spread is not None:
        spread = checks.number("spread (such as 0.2 for about 20%)", spread, least=0, below=3)
    checks.instance("costs", costs, Costs | None, "Costs(per_site=..., per_unit=...)")
    if budget is not None and costs is None:
        raise ParameterError("a budget needs prices: give the cost per site and the cost per unit")
    budget = None if budget is None else checks.number("budget", budget, above=0)
    with np.errstate(all="ignore"):
        source, layout, left_out, richness = _source(pilots, generator)
        sites, varying = Sites.of(source, unit, generator, richness), _spread(spread, richness, layout)
        per_site, per_effort = _prices(costs, sites)
        designs = Designs(
            groups=groups,
            blocked=bool(layout and layout.blocks),
            detect=detect,
            level=level,
            per_site=per_site,
            per_effort=per_effort,
            spreads=varying.values,
            doubts=sites.doubts,
            in_units=sites.in_units,
        ).with_noise(sites, varying.coverage, generator)
        design = _choose(designs, sites, power, budget)
        plan = StudyPlan(
            summary=(),
            notes=(*_notes(designs, design, sites, left_out, priced=costs is not None),),
            sites=design.sites,
            units=int(design.effort) if sites.in_units else design.effort,
            unit=sites.words.counted_in,
            power=float(designs.power(*design)),
            least_difference=designs.least_difference(design, power),
            cost=None if costs is None else float(designs.cost(*design)),
            groups=groups,
            detect=detect,
            level=level,
            budget=budget,
            blocked=designs.blocked,
            coverage=float(designs.coverage(design.effort)),
            spread=varying.middle,
            spread_source=varying.source,
            spread_range=(varying.low, varying.high),
            alternatives=_alternatives(designs, design, power, budget),
            grid=pd.DataFrame(designs.around(design)),
        )
        return attrs.evolve(plan, summary=tuple(_summary(plan, designs, sites, power)))


def _source(pilots: Any, rng: np.random.Generator) -> tuple[Any, Layout | None, dict[str, str], PilotRichness | None]:
    """What ``Sites`` are made of; with the pilots' labels, those that cannot be used, and the others' richness."""
    if isinstance(pilots, Guess | Community):
        return pilots, None, {}, None
    if not isinstance(pilots, Comparison):
        usable, left_out = pilots_of(pilots)
        return usable, None, left_out, PilotRichness.of(usable, rng)
    usable, left_out = pilots_of(pilots.sites)
    rows = pilots.estimates.query("q == 0").set_index("site").loc[list(usable)]
    layout = Layout.of(list(usable), rows.get("group"), rows.get("block"), rows.get("trend"))
    if layout is None or pilots.coverage is None:
        return usable, layout and layout.among(usable, left_out), left_out, PilotRichness.of(usable, rng)
    return usable, layout, left_out, PilotRichness.in_rows(pilots.coverage, rows)


def _spread(given: float | None, richness: PilotRichness | None, layout: Layout | None) -> Spread:
    if given is not None:
        return Spread.given(given)
    if richness is None or richness.logs.size < 2:
        return Spread.of_real_studies()
    design = np.ones((richness.logs.size, 1)) if layout is None else layout.design()
    return Spread.of_pilot(richness.logs, richness.variances, design, richness.coverage)


def _prices(costs: Costs | None, sites: Sites) -> tuple[float, float]:
    """Of a site, and of one unit there or an effort of 1."""
    if costs is None:
        return _UNITS_A_SITE if sites.in_units else sites.start, 1.0
    if costs.per_unit and not sites.in_units:
        raise ParameterError("a cost per unit needs a pilot that was made in sampling units; give a cost per effort")
    if costs.per_checkpoint is not None:
        raise ParameterError("a comparison needs every species' records, so it has no cost per checkpoint")
    return costs.per_site, costs.per_unit + costs.per_effort * sites.duration(
        1
    ) + costs.per_record * sites.records.mean()


def _choose(designs: Designs, sites: Sites, power: float, budget: float | None) -> Design:
    if not designs.noise or max(x.coverage for x in designs.noise) < LEAST_COVERAGE:
        raise LimitError(
            f"no effort within reach covers {percent(LEAST_COVERAGE)} of a site's records, so such sites cannot be "
            "compared at a useful coverage; use larger units, or survey the pilot further"
        )
    if design := designs.cheapest(power) if budget is None else designs.strongest(budget):
        return design
    if budget is None:
        raise LimitError(
            f"even {designs.most_sites:,} sites in each group would not detect a difference of "
            f"{percent(designs.detect)} with {percent(power)} power; ask for a larger difference or less power"
        )
    least = designs.efforts[0]
    raise LimitError(
        f"a budget of {number(budget, 6)} is too small: the least study that can be analysed has {FEWEST_SITES} sites "
        f"in each group, with {sites.words(sites.duration(least))} at each, and costs "
        f"{number(float(designs.cost(FEWEST_SITES, least)))}"
    )


def _alternatives(designs: Designs, design: Design, power: float, budget: float | None) -> "DataFrame":
    import pandas as pd

    efforts = designs.efforts
    wanted = design.effort * np.array([0.25, 0.5, 1, 2, 4])
    efforts = np.unique(efforts[np.abs(np.log(efforts / wanted[:, None])).argmin(axis=1)])
    sites = designs.sites_for(power, efforts) if budget is None else designs.sites_within(budget, efforts)
    efforts, sites = (x[(sites >= FEWEST_SITES) & np.isfinite(sites)] for x in (efforts, sites))
    table = {"units": efforts.astype(int) if designs.in_units else efforts, "sites": sites.astype(int)}
    return pd.DataFrame(table).assign(
        power=designs.power(sites, efforts), cost=designs.cost(sites, efforts), coverage=designs.coverage(efforts)
    )


def _summary(plan: StudyPlan, designs: Designs, sites: Sites, power: float) -> Iterator[Note]:
    effort = sites.words(sites.duration(plan.units))
    yield words.study_size(plan.sites, plan.groups, effort, plan.blocked, plan.cost)
    yield words.study_power(plan.power, plan.detect, plan.groups > 2)
    if plan.budget is not None:
        yield words.least_difference(plan.least_difference, power)
        if plan.power < power:
            needed = designs.cheapest(power)
            yield words.budget_falls_short(plan.detect, power, needed and float(designs.cost(*needed)))
    if plan.spread_source == "given":
        yield words.spread_as_given(plan.spread)
        return
    low, high = plan.spread_range
    if plan.spread_source == "pilot":
        yield words.spread_of_pilot(len(sites.pilots), plan.spread, low, high)
    else:
        yield words.spread_of_real_studies(STUDIES, low, high)
    ends = [attrs.evolve(designs, spreads=np.array([x])) for x in (low, high)]
    if plan.budget is None:
        fewest, most = (float(x.sites_for(power, plan.units)) for x in ends)
        yield words.sites_by_spread(low, fewest, high, most)
    else:
        best, worst = (float(x.power(plan.sites, plan.units)) for x in ends)
        yield words.power_by_spread(low, best, high, worst)


def _notes(designs: Designs, design: Design, sites: Sites, left_out: Mapping[str, str], priced: bool) -> Iterator[Note]:
    for why in dict.fromkeys(left_out.values()):
        yield comparison_words.sites_left_out([name for name in left_out if left_out[name] == why], why)
    yield from sites.cautions()
    if not priced:
        yield words.prices_assumed(sites.words(sites.duration(designs.per_site)))
    if design.effort == designs.efforts[0]:
        yield words.least_effort_at_a_site()
    if design.sites == FEWEST_SITES:
        yield words.fewest_sites(FEWEST_SITES)
    if sites.pilots and design.effort > CHECKED_REACH * sites.start:
        yield words.power_beyond_checked(CHECKED_REACH)
    if not sites.in_units:
        yield words.clumps_need_more()
    yield words.study_test(designs.level, float(designs.coverage(design.effort)))
