"""The assemblage that Chao and Jost infer from a sample: its coverage, and resamples of it."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy.special import betaln, gammaln, xlog1py, xlogy

from surveysim.estimators.classical.chao1 import Chao1
from surveysim.estimators.classical.count_estimator import unpack
from surveysim.estimators.classical.rarefaction import log_all_missed
from surveysim.numerics.arrays import BLOCK, Array, merge_cells, repeat, tally_rows
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.units import IncidenceCounts
from surveysim.surveys.observation import Observation
from surveysim.surveys.simulation.count_sampler import check_drawn

#: A number for each row of a batch.
Statistic: TypeAlias = Callable[[Observation], Array]

RESAMPLES = 200


def unseen(sample: Observation) -> Array:
    counts, size = unpack(sample)
    f1, f2 = counts.head(2)
    return Chao1()._unseen(f1, f2, 1 - 1 / size)


def singleton_share(sample: Observation) -> Array:
    """The chance that one more individual is of a singleton's species, or that one more unit holds a unique.

    It is also that of an unseen species.
    """
    counts, size = unpack(sample)
    f1 = counts.head(1)[0]
    return np.where(f1 > 0, f1 / (size * unseen(sample) + f1), 1.0)


def coverage(sample: Observation, effort: float) -> Array:
    """The coverage of a sample ``effort`` times as large."""
    counts, n = unpack(sample)
    if effort >= 1:
        return 1 - counts.head(1)[0] / counts.row_individuals * (1 - singleton_share(sample)) ** (n * (effort - 1) + 1)
    k, size = counts.cell_k, n[counts.cell_row]
    back: Any = slice(None)
    if n.size > 1 and np.ptp(n) == 0:  # rows of one size, as in units, share their terms
        (k, back), size = np.unique(k, return_inverse=True), n[:1]
    terms = k * np.exp(log_all_missed(size - 1, k - 1.0, np.minimum(size * effort, size - 1)))
    covered = 1 - counts.total(lambda _: terms[back]) / counts.row_individuals
    # The last step is interpolated, since the formula holds only up to n − 1.
    last = np.clip(1 - n * (1 - effort), 0, 1)
    return (1 - last) * covered + last * coverage(sample, 1) if last.any() else covered


def resample(sample: Observation, rng: np.random.Generator, count: int = RESAMPLES) -> Observation:
    """New samples, of the same size on average, from the one assemblage that a single survey points to."""
    counts, (n,) = unpack(sample)
    k, species = counts.cell_k.astype(float), counts.cell_n
    lost, fade = (1 - coverage(sample, 1)[0]) * counts.row_individuals[0], (1 - k / n) ** n
    # Seen species give up the share of the unseen ones, the rarer the more.
    means = k * np.maximum(1 - lost / max(species @ (k * fade), 1e-300) * fade, 0)
    if hidden := int(np.ceil(unseen(sample)[0])):
        means, species = np.append(means, lost / hidden), np.append(species, hidden)
    return draw(means, species, sample.design.unit_count, rng, count)


def draw(means: Array, species: Array, units: int, rng: np.random.Generator, count: int) -> Observation:
    """Samples of so many ``species`` with each mean k: Poisson counts, or with ``units`` binomial incidences."""
    # Species with a low mean are drawn as a table of counts, so that their number costs nothing.
    low, j = means < 10, np.arange(min(units or 59, 59) + 1)
    if units:
        p = means[low, None] / units
        chances = np.exp(xlogy(j, p) + xlog1py(units - j, -p) - betaln(j + 1, units - j + 1))
    else:
        chances = np.exp(xlogy(j, means[low, None]) - means[low, None] - gammaln(j + 1))
    table = rng.multinomial(species[low], chances / chances.sum(axis=1, keepdims=True), (count, low.sum())).sum(axis=1)
    row, column = np.nonzero(table[:, 1:])
    cells = [(row, column + 1, table[row, column + 1])]
    check_drawn(5.0 * species[~low].sum(), "species")
    each = repeat(means[~low], species[~low])
    for first in range(0, count, step := max(BLOCK // (each.size + 1), 1)):
        shape = min(step, count - first), each.size
        row, k, n = tally_rows(rng.binomial(units, each / units, shape) if units else rng.poisson(each, shape))
        cells.append((row + first, k, n))
    return _batch(*merge_cells(*map(np.concatenate, zip(*cells, strict=True))), count, units)


def _batch(row: Array, k: Array, n: Array, rows: int, units: int) -> Observation:
    counts = FrequencyCounts.from_cells(row, k, n, 1.0, rows)
    return IncidenceCounts(counts, units=units) if units else counts


def standard_error(values: Array, resamples: Observation) -> Array:
    """Of statistics (…, resamples), for a sample of fixed size: what the size itself explains is taken out."""
    usable = np.isfinite(values).reshape(-1, values.shape[-1]).all(axis=0) & (resamples.row_species > 0)
    if usable.mean() < 0.6:
        return np.full(values.shape[:-1], np.inf)
    values, size = values[..., usable], unpack(resamples)[1][usable]
    values, size = values - values.mean(axis=-1, keepdims=True), size - size.mean()
    return np.std(values - (values @ size / max(size @ size, 1))[..., None] * size, axis=-1, ddof=2)


def presences(sample: Observation) -> Any:
    """The sparse table of units by species, as 0 and 1, if the record keeps its units apart; otherwise None."""
    return None if sample.counts is None else (sample.counts > 0).astype(float)


def covariance(statistic: Statistic, sample: Observation) -> float:
    """The variance that is added by species that come and go together, as in rich and poor units.

    Resamples draw each species on its own. Here each unit is scored by what its records add to the statistic, and from
    the spread of the scores goes the spread that they would have if species fell into units independently. Resampling
    whole units would not do: a unit drawn twice turns its uniques into duplicates.
    """
    if (table := presences(sample)) is None:
        return 0.0
    (counts, _), units = unpack(sample), sample.design.unit_count
    k, n, size = counts.cell_k, counts.cell_n, counts.cell_k.size
    # Row i is the sample with one record fewer of a species in cell i; the last row is the sample itself.
    own, ones = np.arange(size), np.ones(size, dtype=int)
    row, moved, number = merge_cells(
        np.concatenate([repeat(np.arange(size + 1), size), own, own]),
        np.concatenate([np.tile(k, size + 1), k, k - 1]),
        np.concatenate([np.tile(n, size + 1), -ones, ones]),
    )
    kept = (moved > 0) & (number > 0)
    values = statistic(_batch(row[kept], moved[kept], number[kept], size + 1, units))
    worth = values[-1] - values[:-1]
    scores = table @ np.interp(table.sum(axis=0), k, worth)
    excess = (units * scores.var() - n @ (worth**2 * k * (1 - k / units))) * units / (units - 1)
    # Units that look more alike than chance allows mostly do so by chance.
    return float(excess) if 0 < excess < np.inf else 0.0


def error_of(statistic: Statistic, sample: Observation, resamples: Observation) -> float:
    """The standard error of a statistic of one survey."""
    return float(np.hypot(standard_error(statistic(resamples), resamples), covariance(statistic, sample) ** 0.5))
