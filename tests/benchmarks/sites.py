"""Sites with a known truth, and real ones, for the study and the benchmarks of comparisons."""

import functools

import numpy as np
import pandas as pd
from scipy import stats

import surveysim as ss

#: A site's species as quantiles of a distribution of rates, so that 20% more species have the same distribution.
SHAPES = {
    "birds": (85, lambda u: stats.lognorm.ppf(u, 1.3, scale=3.4)),
    "moths": (300, lambda u: stats.lognorm.ppf(u, 1.7, scale=1.2)),
    "even": (120, lambda u: stats.gamma.ppf(u, 2, scale=1.0)),
    "thin": (40, lambda u: stats.lognorm.ppf(u, 1.3, scale=0.9)),
    "long tail": (400, lambda u: stats.gamma.ppf(u, 0.15, scale=25)),
}
#: The units in an effort of 1.
UNITS = 15


def rates_of(shape, factor=1.0):
    return _rates(shape, round(SHAPES[shape][0] * factor)).copy()


@functools.cache
def _rates(shape, species):
    return SHAPES[shape][1]((np.arange(species) + 0.5) / species)


def survey(rates, effort, kind, rng):
    """Counts; or units, with clumps of 3 on average, which if "uneven" also differ in their catch (CV 0.7)."""
    if kind == "counts":
        return ss.FrequencyCounts.from_counts(rng.poisson(rates * effort), effort)
    units = round(UNITS * effort)
    catch = rng.gamma(2, 0.5, (units, 1)) if kind == "uneven units" else np.ones((units, 1))
    met = rng.poisson(catch * rates / UNITS)
    return ss.UnitTable(met + rng.poisson(2 * met), duration=effort)


def write_sites(path, tables):
    """A long table of site, plot, species and count, from tables of units by site. Zeros keep the empty plots."""
    parts = []
    for name, table in tables.items():
        counts = table.counts.toarray()
        unit, species = np.nonzero((counts > 0) | (np.arange(counts.shape[1]) == 0))
        columns = {"site": name, "plot": [f"{name}-{i}" for i in unit], "species": [f"sp{i}" for i in species]}
        parts.append(pd.DataFrame(columns | {"count": counts[unit, species]}))
    pd.concat(parts).to_csv(path, index=False)
    return path
