"""How well comparisons of groups, and the plans for them, keep their promises. Writes reports/comparing/PART.csv.

    python -m tests.benchmarks.groups_study groups_null|spread|study_simulated|study_real|study_cost

Each part takes a few minutes. All but the simulated ones need SURVEYSIM_REFERENCE_DATA.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

import surveysim as ss
from surveysim.analysis.comparison import tukey
from surveysim.analysis.comparison.between_sites import Residuals
from surveysim.analysis.comparison.contrasts import fitted
from surveysim.analysis.comparison.estimates import comparable, reach, site_estimates, supported_coverage
from surveysim.analysis.comparison.layout import Layout
from tests.benchmarks.real_data import real_surveys, reference_folder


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


def groups_null(rng, draws=5, shuffles=50):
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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["groups_null", "spread", "study_simulated", "study_real", "study_cost"])
    part = parser.parse_args().part
    results = pd.DataFrame(globals()[part](np.random.default_rng(2)))
    results.to_csv(
        Path(__file__).parents[2] / "reports" / "comparing" / f"{part}.csv", index=False, float_format="%.4g"
    )
    print(results.groupby([x for x in ("kind", "q") if x in results], sort=False).mean(numeric_only=True).round(3))
