"""The assemblage that Chao and Jost infer from a sample: its coverage, and resamples of it."""

import numpy as np
from scipy.special import gammaln, xlogy

from surveysim.estimators.classical.chao1 import Chao1
from surveysim.numerics.arrays import Array, merge_cells
from surveysim.numerics.special import log_rising_ratio
from surveysim.surveys.count_sampler import check_drawn
from surveysim.surveys.full import FrequencyCounts

RESAMPLES = 200


def unseen(counts: FrequencyCounts) -> Array:
    f1, f2 = counts.head(2)
    return Chao1()._unseen(f1, f2, 1 - 1 / counts.row_individuals)


def singleton_share(counts: FrequencyCounts) -> Array:
    """The relative abundance of a singleton's species, which is also that of an unseen one."""
    f1 = counts.head(1)[0]
    return np.where(f1 > 0, f1 / (counts.row_individuals * unseen(counts) + f1), 1.0)


def log_all_missed(n: Array, k: Array, m: Array) -> Array:
    """log C(n − k, m)/C(n, m): the chance that m of n individuals include none of a given k."""
    rest = np.maximum(n - m - k + 1, 1e-300)
    value = log_rising_ratio(rest, k) - log_rising_ratio(n - k + 1, k) + k * np.log(rest / (n - k + 1))
    return np.where(n - m - k > -1, value, -np.inf)


def coverage(counts: FrequencyCounts, effort: float) -> Array:
    """The coverage of a sample ``effort`` times as large."""
    n = counts.row_individuals
    if effort >= 1:
        return 1 - counts.head(1)[0] / n * (1 - singleton_share(counts)) ** (n * (effort - 1) + 1)
    size = n[counts.cell_row]
    # The last individual's step is interpolated, since the formula holds only up to n − 1.
    missed = counts.total(
        lambda k: k / size * np.exp(log_all_missed(size - 1, k - 1, np.minimum(size * effort, size - 1)))
    )
    last = np.clip(1 - n * (1 - effort), 0, 1)
    return (1 - last) * (1 - missed) + last * coverage(counts, 1)


def resample(counts: FrequencyCounts, rng: np.random.Generator) -> FrequencyCounts:
    """New samples, of the same size on average, from the one assemblage that a single survey points to."""
    n, k, species = counts.row_individuals[0], counts.cell_k.astype(float), counts.cell_n
    lost, fade = 1 - coverage(counts, 1)[0], (1 - k / n) ** n
    # Seen species give up the share of the unseen ones, the rarer the more.
    means = k * np.maximum(1 - lost * n / max(species @ (k * fade), 1e-300) * fade, 0)
    if hidden := int(np.ceil(unseen(counts)[0])):
        means, species = np.append(means, lost * n / hidden), np.append(species, hidden)
    # Species with a low mean are drawn as a table of counts, so that their number costs nothing.
    low, j = means < 10, np.arange(60)
    chances = np.exp(xlogy(j, means[low, None]) - means[low, None] - gammaln(j + 1))
    table = rng.multinomial(species[low], chances / chances.sum(axis=1, keepdims=True), (RESAMPLES, low.sum())).sum(
        axis=1
    )
    row, column = np.nonzero(table[:, 1:])
    cells = [(row, column + 1.0, table[row, column + 1])]
    check_drawn(5.0 * species[~low].sum(), "species")
    each = np.repeat(means[~low], species[~low])
    for i in range(RESAMPLES):
        drawn, number = np.unique(rng.poisson(each), return_counts=True)
        cells.append((np.full(np.count_nonzero(drawn), i), drawn[drawn > 0].astype(float), number[drawn > 0]))
    merged = merge_cells(*map(np.concatenate, zip(*cells, strict=True)))
    return FrequencyCounts.from_cells(*merged, counts.duration, RESAMPLES)


def standard_error(values: Array, resamples: FrequencyCounts) -> Array:
    """Of statistics (…, resamples), for a sample of fixed size: what the size itself explains is taken out."""
    usable = np.isfinite(values).reshape(-1, values.shape[-1]).all(axis=0) & (resamples.row_species > 0)
    if usable.mean() < 0.6:
        return np.full(values.shape[:-1], np.inf)
    values, size = values[..., usable], resamples.row_individuals[usable]
    values, size = values - values.mean(axis=-1, keepdims=True), size - size.mean()
    return np.std(values - (values @ size / max(size @ size, 1))[..., None] * size, axis=-1, ddof=2)
