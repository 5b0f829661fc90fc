"""Sites with a known truth, and real ones, for the study and the benchmarks of comparisons."""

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
    species, quantile = SHAPES[shape]
    species = round(species * factor)
    return quantile((np.arange(species) + 0.5) / species)


def survey(rates, effort, kind, rng):
    """Counts; or units, with clumps of 3 on average, which if "uneven" also differ in their catch (CV 0.7)."""
    if kind == "counts":
        return ss.FrequencyCounts.from_counts(rng.poisson(rates * effort), effort)
    units = round(UNITS * effort)
    catch = rng.gamma(2, 0.5, (units, 1)) if kind == "uneven units" else np.ones((units, 1))
    met = rng.poisson(catch * rates / UNITS)
    return ss.UnitTable(met + rng.poisson(2 * met), duration=effort)


def real_surveys(folder):
    """Each long table of the external data's ``data/units``, with its units in their real order."""
    for path in sorted(folder.glob("data/units/*.csv")):
        long = pd.read_csv(path)
        wide = long.pivot_table(index="order", columns="species", values="count", aggfunc="sum")
        wide = wide.reindex(np.unique(long["order"])).fillna(0)
        yield path.stem, ss.UnitTable(wide.to_numpy().astype(int), species_names=list(wide.columns))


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
