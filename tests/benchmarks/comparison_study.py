"""How well comparisons of sites keep their promises. Writes reports/comparing/PART.csv.

    python -m tests.benchmarks.comparison_study null|power|split|similarity|halves [--reference-data FOLDER]

Each part takes from half a minute to ten minutes. The real surveys are left out if there is no folder of external data.
"""

import argparse
import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import surveysim as ss
from surveysim.analysis.comparison.estimates import comparable, reach, site_estimates, supported_coverage
from surveysim.analysis.comparison.pairs import site_pairs
from surveysim.planning.power import plan_power
from tests.benchmarks.real_data import real_surveys
from tests.benchmarks.sites import SHAPES, UNITS, rates_of, survey

KINDS = ("counts", "clumped units", "uneven units")


def null(real, rng, runs=200):
    """One site sampled twice: how often is a difference declared, and how often do the two intervals not overlap?"""
    cases = {}
    for kind in KINDS:
        for shape in SHAPES:
            cases[kind, shape] = lambda rates=rates_of(shape), kind=kind: [survey(rates, x, kind, rng) for x in (1, 3)]  # noqa: B008
    for parts, kind in ((2, "real, halves"), (4, "real, 1 to 3")):
        for name, table in real.items():
            cases[kind, name] = lambda x=table, parts=parts: [
                *map(x.select, np.split(rng.permutation(x.units), [x.units // parts]))
            ]
    for (kind, name), sites in cases.items():
        count, declared, apart, refused = runs // 2 if "real" in kind else runs, np.zeros(3), np.zeros(3), 0
        for _ in range(count):
            try:
                result = ss.compare(sites(), rng=rng)
            except ss.SurveysimError:
                refused += 1
                continue
            lower, upper = (result.estimates[end].to_numpy().reshape(2, 3) for end in ("lower", "upper"))
            declared += result.differences["clear"].to_numpy()
            apart += lower.max(axis=0) > upper.min(axis=0)
        for q in range(3):
            shares = {"declared": declared[q] / count, "bands_apart": apart[q] / count}
            yield {"kind": kind, "case": name, "q": q, "runs": count, "refused": refused, **shares}


def first_is_richer(sites, rng):
    """By the steps of ``compare``, for q = 0 alone."""
    with np.errstate(all="ignore"):
        samples, _ = comparable(dict(enumerate(sites)), by_coverage=True)
        coverage = supported_coverage([reach(x)[0] for x in samples.values()])
        return site_pairs(site_estimates(samples, coverage, None, rng, (0,)), 0.95)["lower"][0] > 0


def power(real, rng, pilots=6, runs=10):
    """Plan for 20% more species with 80% power; then survey two sites that so differ, and count the detections."""
    for shape in [name for name in SHAPES if name != "thin"]:
        truths = rates_of(shape, 1.2), rates_of(shape)
        for kind, given in [("counts", 0), *((kind, given) for kind in KINDS for given in (1, 2))]:
            efforts, detected, refused = [], 0, 0
            for _ in range(pilots):
                source = [survey(rates, 1, kind, rng) for rates in truths[::-1][:given]]
                try:
                    if given or not efforts:
                        planned = plan_power(source or ss.Community.from_rates(truths[1]), detect=0.2).survey
                except ss.SurveysimError:
                    refused += 1
                    continue
                efforts.append(planned.unit_count / UNITS or planned.duration)
                for _ in range(runs):
                    detected += first_is_richer([survey(rates, efforts[-1], kind, rng) for rates in truths], rng)
            row = {"kind": kind, "pilots": given, "case": shape, "runs": pilots * runs, "refused": refused}
            yield row | {"median_effort": np.median(efforts), "detected": detected / (pilots * runs)}
    for name, table in real.items():
        yield real_power(name, table.counts.toarray(), rng, 2 * pilots, runs)


def real_power(name, counts, rng, pilots, runs):
    """Plan for 50% more species, from a sixth of the units. The poorer site lacks every third species, by rank.

    The sites are disjoint sets of units, so a plan for more than half of them is cut short.
    """
    ranked, half = np.argsort((counts > 0).sum(axis=0)), len(counts) // 2

    def sites(size):
        order, kept = rng.permutation(len(counts)), np.delete(ranked, np.s_[rng.integers(3) :: 3])
        return ss.UnitTable(counts[order[:size]]), ss.UnitTable(counts[order[-size:]][:, kept])

    sizes, detected = [], 0
    for _ in range(pilots):
        try:
            sizes.append(plan_power(sites(half // 3)[1], detect=0.5).survey.unit_count)
            detected += sum(first_is_richer(sites(min(sizes[-1], half)), rng) for _ in range(runs))
        except ss.SurveysimError:
            continue
    row = {"kind": "real", "pilots": 1, "case": name, "runs": pilots * runs, "refused": pilots - len(sizes)}
    row |= {"median_effort": np.median(sizes) / (half // 3), "detected": detected / (pilots * runs)}
    return row | {"cut_short": np.mean(np.greater(sizes, half))}


def split(real, rng, runs=60):
    """Cut a survey, in its real order, into 2 to 4 sites. A fifth of each is its pilot; the budget buys as many again.

    A split's score is the new species that it finds, on average over the orders of the units that are left.
    """
    for name, table in real.items():
        present, found = table.counts.toarray() > 0, np.zeros((runs, 2))
        for run in range(runs):
            count = 2 + run % 3 if table.units >= 50 else 2
            sites = [rng.permutation(x) for x in np.array_split(np.arange(table.units), count)]
            pilot = min(map(len, sites)) // 5
            try:
                advised = ss.split_effort([table.select(x[:pilot]) for x in sites], count * pilot).table["effort"]
            except ss.SurveysimError:  # a refusal is scored as the even split that it recommends
                advised = [pilot] * count
            new = present[:, ~present[np.concatenate([x[:pilot] for x in sites])].any(axis=0)]
            for j, efforts in enumerate((advised, [pilot] * count)):
                missed = [
                    stats.hypergeom.pmf(0, len(x) - pilot, new[x[pilot:]].sum(axis=0), int(units))
                    for x, units in zip(sites, efforts, strict=True)
                ]
                found[run, j] = np.sum(1 - np.prod(missed, axis=0))
        advised, even = found.mean(axis=0)
        row = {"kind": "real", "case": name, "runs": runs, "advised": advised, "even": even, "gain": advised / even - 1}
        yield row | {"error_of_gain": np.diff(found).std() / np.sqrt(runs) / even}


def similarity(real, rng, runs=150):
    """Two sites with 70% of their species in common, at rates that differ: how often does each interval hold?"""
    for shape in SHAPES:
        base = rng.permutation(rates_of(shape))
        own = round(0.3 * base.size)
        rates = np.array([np.append(base, 0 * base[:own]), np.concatenate([0 * base[:own], base[own:], base[:own]])])
        rates[1] *= rng.lognormal(0, 0.5, rates.shape[1])
        for kind in ("counts", "uneven units"):
            # The chance of being in a unit whose catch is gamma with shape 2.
            p = rates if kind == "counts" else -np.expm1(-2 * np.log1p(rates / UNITS / 2))
            p, both = p / p.sum(axis=1, keepdims=True), (rates > 0).all(axis=0)
            distance = np.sum(p[:, both] * np.log2(p[:, both] / p[:, both].mean(axis=0))) + p[:, ~both].sum()
            shared = both.sum()
            truth = [shared, shared / base.size, shared / both.size, 1 - distance / 2, 2 * p[0] @ p[1] / np.sum(p**2)]
            tables = []
            for _ in range(runs):
                sites = [
                    survey(x, 2, kind, rng) if "units" in kind else dict(enumerate(rng.poisson(2 * x))) for x in rates
                ]
                tables.append(ss.similarity(*sites))
            _, value, lower, upper = np.array(tables).transpose(2, 0, 1)
            for i, index in enumerate(tables[0].index):
                row = {"kind": kind, "case": shape, "index": index, "runs": runs, "truth": truth[i]}
                held = np.mean((lower[:, i] <= truth[i]) & (truth[i] <= upper[:, i]))
                yield row | {"mean": value[:, i].mean(), "held": held, "width": np.median(upper[:, i] - lower[:, i])}


def halves(real, rng, runs=40):
    """Two random halves of one real survey are wholly alike. How often does each interval hold 1?"""
    for name, table in real.items():
        totals = table.counts.sum(axis=0)
        for kind in ("units", "individuals"):
            held = []
            for _ in range(runs):
                if kind == "units":
                    sites = map(table.select, np.array_split(rng.permutation(table.units), 2))
                else:
                    half = rng.binomial(totals, 0.5)
                    sites = dict(enumerate(half)), dict(enumerate(totals - half))
                held.append(ss.similarity(*sites)["upper"][1:] == 1)
            for index, share in pd.DataFrame(held).mean().items():
                yield {"kind": kind, "case": name, "index": index, "runs": runs, "held": share}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["null", "power", "split", "similarity", "halves"])
    parser.add_argument("--reference-data", default=os.environ.get("SURVEYSIM_REFERENCE_DATA"))
    options = parser.parse_args()
    loaded = real_surveys(Path(options.reference_data), ("units",)) if options.reference_data else {}
    surveys = {name: x.table for name, x in loaded.items()}
    rows = []
    for row in globals()[options.part](surveys, np.random.default_rng(2)):
        print(*row.values(), flush=True)
        rows.append(row)
    results = pd.DataFrame(rows)
    path = Path(__file__).parents[2] / "reports" / "comparing" / f"{options.part}.csv"
    path.parent.mkdir(exist_ok=True)
    results.to_csv(path, index=False, float_format="%.4g")
    groups = [name for name in ("kind", "pilots", "q", "index") if name in results]
    print(results.groupby(groups, sort=False).mean(numeric_only=True).round(3))
