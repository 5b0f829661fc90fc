"""How well comparisons of groups, and the plans for them, keep their promises. Writes reports/comparing/PART.csv.

    python -m tests.benchmarks.groups_study groups_null|spread|study_simulated|study_real|study_cost

Each part takes a few minutes. All but the simulated ones need SURVEYSIM_REFERENCE_DATA.
"""

import argparse
import functools
import itertools
from collections import defaultdict
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from scipy import stats

import surveysim as ss
from surveysim.analysis.comparison import tukey
from surveysim.analysis.comparison.between_sites import Residuals
from surveysim.analysis.comparison.contrasts import fitted
from surveysim.analysis.comparison.estimates import comparable, reach, site_estimates, supported_coverage
from surveysim.analysis.comparison.layout import Layout
from surveysim.diagnostics.standardised import hill_at
from surveysim.estimators.classical import assemblage
from surveysim.planning.study.spread import Spread
from tests.benchmarks.real_data import fold_of, real_surveys, reference_folder
from tests.benchmarks.sites import UNITS, rates_of, survey

REPORTS = Path(__file__).parents[2] / "reports" / "comparing"


def real_studies(least=6):
    """The sites of each study: the corpus's assemblages, Cedar Creek's fields and Portal's plots."""
    studies = defaultdict(list)
    for name, x in real_surveys(reference_folder()).items():
        if x.collection == "corpus":
            studies[x.study].append(x.table)
        elif name in ("cedar_grasshoppers", "portal_plants"):
            places = np.array([unit.split("-")[name == "cedar_grasshoppers"] for unit in x.table.unit_names])
            studies[name] = [x.table.select(np.flatnonzero(places == place)) for place in np.unique(places)]
    return {name: sites for name, sites in studies.items() if len(sites) >= least}


def some_units(table, count, rng):
    return table.select(rng.permutation(table.units)[:count])


def estimates_of(sites, rng, orders=(0, 1, 2)):
    """What ``compare`` finds at each site: logs and their variances, as (orders, sites). NaN if it is left out."""
    with np.errstate(all="ignore"):
        samples, _ = comparable(dict(enumerate(sites)), by_coverage=True)
        coverage = supported_coverage([reach(x)[0] for x in samples.values()])
        table = site_estimates(samples, coverage, None, rng, orders).pivot(index="q", columns="site")
    value, variance = (table[x].reindex(columns=range(len(sites))).to_numpy() for x in ("value", "log_variance"))
    return np.log(value), variance


def declared(logs, variances, **labels):
    """The sign of the first contrast if any is clear, or else 0, by the steps of ``compare``. NaN if it refuses."""
    names, kept = [*map(str, range(len(logs)))], np.isfinite(logs)
    try:
        layout = Layout.of(names, **labels).among([x for x, usable in zip(names, kept, strict=True) if usable], {})
    except ss.SurveysimError:
        return np.nan
    fit, count = fitted(logs[kept], variances[kept], layout), len(layout.levels)
    gaps = np.subtract(*np.eye(count, len(fit.coefficients))[np.array(np.triu_indices(count, 1))])
    t = gaps @ fit.coefficients / np.sqrt(np.sum(gaps @ fit.covariance * gaps, axis=1))
    return np.sign(t[0]) * (tukey.p_value(np.abs(t).max(), fit.freedom, count) < 0.05)


def _at_random(sites, rng):
    """For each design: the sites chosen, whether each has the greater effort, and their labels."""
    size = rng.integers(3, min(8, sites // 2) + 1)
    chosen, groups, mixed = rng.permutation(sites)[: 2 * size], np.repeat([0, 1], size), rng.integers(2, size=2 * size)
    yield "groups", chosen, mixed, {"groups": groups}
    yield "groups, one with thrice the effort", chosen, groups, {"groups": groups}
    yield "blocks", chosen, mixed, {"groups": groups, "blocks": np.tile(np.arange(size), 2)}
    yield "trend, a site a year", chosen, mixed, {"trend": np.arange(2 * size)}
    yield "trend, two sites a year", chosen, mixed, {"trend": np.arange(2 * size) // 2}
    if sites >= 9:
        size = rng.integers(3, min(8, sites // 3) + 1)
        labels = {"groups": np.repeat([0, 1, 2], size)}
        yield "three groups", rng.permutation(sites)[: 3 * size], rng.integers(2, size=3 * size), labels


def groups_null(rng, draws=4, shuffles=40):
    """Labels are given at random to real sites, which have all of a common number of units or a third of it."""
    for study, sites in real_studies().items():
        most, found = min(int(np.median([x.units for x in sites])), 60), defaultdict(list)
        for _ in range(draws):
            versions = [some_units(x, min(most, x.units) // part, rng) for part in (3, 1) for x in sites]
            logs, variances = estimates_of(versions, rng)
            for _ in range(shuffles):
                for kind, chosen, greater, labels in _at_random(len(sites), rng):
                    own = chosen + len(sites) * greater
                    found[kind].append([declared(logs[q, own], variances[q, own], **labels) for q in range(3)])
        for kind, signs in found.items():
            for q, x in enumerate(np.transpose(signs)):
                shares = {"refused": np.isnan(x).mean(), "declared": np.mean(np.abs(x) == 1)}
                yield {"kind": kind, "case": study, "q": q, "runs": len(x), **shares}


def spread(rng):
    """The standard deviation of log richness between the sites of each study, for plans that have no pilot."""
    for study, sites in real_studies(least=4).items():
        result = ss.compare([some_units(x, 40, rng) for x in sites], rng=rng)
        rows = result.estimates.query("q == 0").dropna()
        logs, variances = np.log(rows["value"].to_numpy()), (rows["standard_error"] / rows["value"]) ** 2
        between = Residuals.of(logs, np.full(len(logs), variances.mean()), np.ones((len(logs), 1))).likeliest()
        yield {"kind": "real", "case": study, "sites": len(logs), "coverage": result.coverage, "spread": between**0.5}


class Pool:
    """Many surveyed sites of one size, as curves of richness against coverage, from which whole studies are drawn."""

    def __init__(self, frequencies, units):
        frequencies = [x for x in frequencies if x.max(initial=0) > 1]  # compare leaves the others out
        table = np.array([np.pad(x, (0, max(map(len, frequencies)) - len(x))) for x in frequencies])
        batch = ss.IncidenceCounts(ss.FrequencyCounts.from_counts(table), units=units)
        sizes = np.unique(np.geomspace(1, units, 25).round())
        with np.errstate(all="ignore"):
            self.reach = reach(batch)
            self.coverage = np.transpose([assemblage.coverage(batch, m / units) for m in sizes])
            self.richness = np.transpose([hill_at(batch, 0, m, units) for m in sizes])

    @functools.cache  # noqa: B019
    def logs(self, coverage):
        return np.log([np.interp(coverage, *curve) for curve in zip(self.coverage, self.richness, strict=True)])


def detected(richer, poorer, sites, rng, runs=300):
    """The share of studies that show the difference. With equal efforts, the test of ``compare`` is Student's."""
    chosen = [rng.integers(len(x.reach), size=(runs, sites)) for x in (richer, poorer)]
    coverages = [supported_coverage(x) for x in np.hstack([richer.reach[chosen[0]], poorer.reach[chosen[1]]])]
    logs = [
        [x.logs(c)[i] for c, i in zip(coverages, own, strict=True)]
        for x, own in zip((richer, poorer), chosen, strict=True)
    ]
    test = stats.ttest_ind(*logs, axis=1)
    return np.mean((test.pvalue < 0.05) & (test.statistic > 0))


def simulated_site(shape, factor, spread, kind, units, rng):
    """Where the kind says "own rates", each site also draws its species' abundances anew."""
    rates = rates_of(shape, factor * rng.lognormal(0, spread))
    rates = rng.choice(rates, rates.size) if "own rates" in kind else rates
    return survey(rates, units / UNITS, kind.partition(",")[0], rng)


def simulated_pools(shape, spread, kind, units, rng, size=400):
    """The sites' richness runs through the quantiles of its distribution, so that the pools differ by just 20%."""

    def frequencies(factor):
        return (simulated_site(shape, factor, 0, kind, units, rng).counts > 0).sum(axis=0)

    factors = stats.lognorm.ppf((np.arange(size) + 0.5) / size, spread)
    return [Pool([*map(frequencies, factor * factors)], units) for factor in (1.2, 1)]


def study_simulated(rng, plans=3):
    """Plan for 20% more species with 80% power, from one pilot and the true spread, or from 6 pilots alone."""
    kinds = ("clumped units", "clumped units, own rates", "uneven units", "uneven units, own rates")
    for shape, kind, spread in itertools.product(("birds", "moths", "even"), kinds, (0.1, 0.25)):
        pools = functools.cache(functools.partial(simulated_pools, shape, spread, kind, rng=rng))
        for pilots in (1, 6):
            found = []
            for _ in range(plans):
                source = [simulated_site(shape, 1, spread, kind, UNITS, rng) for _ in range(pilots)]
                plan = ss.plan_study(source, spread=spread if pilots == 1 else None, rng=rng)
                found.append((plan.sites, plan.units, detected(*pools(plan.units), plan.sites, rng)))
            row = {"kind": f"{kind}; {'spread given' if pilots == 1 else '6 pilots'}", "case": shape, "spread": spread}
            yield row | dict(zip(("sites", "units", "detected"), np.mean(found, axis=0), strict=True))


def real_pools(sites, units, detect, rng, size=300):
    """Sites are drawn with replacement, each with new units. A poorer one keeps each species with chance 1/(1 + d)."""
    present = [x.counts.toarray() > 0 for x in sites if x.units >= units]

    def frequencies(table, kept):
        return table[rng.permutation(len(table))[:units]].sum(axis=0) * (rng.random(table.shape[1]) < kept)

    return [
        Pool([frequencies(x, kept) for x in present * (size // len(present))], units) for kept in (1, 1 / (1 + detect))
    ]


def study_real(rng, plans=3, detect=0.3):
    """Plan from 6 pilot sites of 12 units; or from one, with the spreads of the other studies.

    A plan for more units than most sites have is cut short, and a refusal counts as no detection.
    """
    spreads = pd.read_csv(REPORTS / "spread.csv").set_index("case")["spread"]
    for study, sites in real_studies().items():
        pools = functools.cache(functools.partial(real_pools, sites, detect=detect, rng=rng))
        most, others = (
            int(np.quantile([x.units for x in sites], 0.25)),
            spreads[spreads.index.map(fold_of) != fold_of(study)],
        )
        scale = functools.partial(Spread.of_real_studies, np.sqrt(np.mean(others**2)))
        for pilots in (6, 1):
            found = []
            for _ in range(plans):
                source = [some_units(sites[i], 12, rng) for i in rng.integers(len(sites), size=pilots)]
                try:
                    with mock.patch.object(Spread, "of_real_studies", scale):
                        plan = ss.plan_study(source, detect=detect, rng=rng)
                except ss.SurveysimError:
                    found.append((np.nan, np.nan, 0, 1, 0))
                    continue
                share = detected(*pools(min(plan.units, most)), plan.sites, rng)
                found.append((plan.sites, plan.units, share, 0, plan.units > most))
            row = pd.DataFrame(found, columns=["sites", "units", "detected", "refused", "cut_short"]).mean()
            yield {"kind": "6 pilots" if pilots > 1 else "1 pilot, spread of other studies", "case": study, **row}


def study_cost(rng):
    """The advised design against the cheapest on a grid that has 80% power in simulation.

    ``units_ratio`` judges the choice of units alone, with the sites that those units truly need.
    """
    grid = [5, 7, 10, 14, 20, 28, 40]
    for shape, spread in itertools.product(("birds", "moths", "even"), (0.05, 0.15)):
        pools = functools.cache(functools.partial(simulated_pools, shape, spread, "uneven units", rng=rng, size=1000))
        for per_site in (3, 10, 40):
            pilot = simulated_site(shape, 1, 0, "uneven units", UNITS, rng)
            plan = ss.plan_study(pilot, spread=spread, costs=ss.Costs(per_site=per_site, per_unit=1), rng=rng)
            power = detected(*pools(plan.units), plan.sites, rng, 1000)
            costs = {x: 2 * _sites_needed(pools(x), 0.8, rng) * (per_site + x) for x in {*grid, plan.units}}
            row = {"kind": "simulated", "case": shape, "spread": spread, "per_site": per_site, "units": plan.units}
            best = min(costs.values())
            yield row | {"detected": power, "cost_ratio": plan.cost / best, "units_ratio": costs[plan.units] / best}


def _sites_needed(pools, power, rng):
    low, high = 2, 64
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if detected(*pools, middle, rng, 600) >= power else (middle, high)
    return high


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["groups_null", "spread", "study_simulated", "study_real", "study_cost"])
    part = parser.parse_args().part
    results = pd.DataFrame(globals()[part](np.random.default_rng(2)))
    results.to_csv(REPORTS / f"{part}.csv", index=False, float_format="%.4g")
    print(results.groupby([x for x in ("kind", "q") if x in results], sort=False).mean(numeric_only=True).round(3))
