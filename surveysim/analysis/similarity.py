"""The species that two sites share, and how alike the sites are."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.sparse import vstack
from scipy.special import stdtrit

from surveysim.analysis.comparison.estimates import comparable
from surveysim.analysis.named_sites import record_of, species_tables
from surveysim.estimators.classical.chao1 import Chao1
from surveysim.estimators.classical.count_estimator import delta_variance, richness_answer
from surveysim.numerics import checks
from surveysim.numerics.arrays import BLOCK, Array
from surveysim.surveys.designs.full import FrequencyCounts

if TYPE_CHECKING:
    from pandas import DataFrame

ROWS = ("shared", "sorensen", "jaccard", "horn", "morisita_horn")
#: The random divisions of both sites' records that show how far the estimates fall short.
_DIVISIONS = 199


class _Pair(NamedTuple):
    """``species[r, i]`` have ``k[s, r, i]`` of the ``size[s, r]`` individuals or units of site s, in version r."""

    k: Array
    species: Array
    size: Array

    def total(self, term: Array) -> Array:
        return np.sum(self.species * term, axis=-1)

    @property
    def shared(self) -> Array:
        return self.k.min(axis=0) > 0

    @property
    def head(self) -> Array:
        """The shared species by k of 1, 2 or more at the first site, and within that at the second."""
        first, second = np.minimum(self.k, 3)
        return np.array([self.total((first == i) & (second == j)) for i in (1, 2, 3) for j in (1, 2, 3)], dtype=float)

    def unseen_shared(self, head: Array, *, smooth: bool = False) -> Array:
        """Those missed at the first site, at the second, and at both."""
        f, (c, d) = head.reshape(3, 3, -1), 1 - 1 / self.size
        once, twice = (np.array([f[i].sum(axis=0), f[:, i].sum(axis=0), f[i, i]]) for i in (0, 1))
        terms = np.where((twice.real > 0).all(axis=0) & (not smooth), once**2 / twice, once * (once - 1) / (twice + 1))
        return np.sum(np.array([c / 2, d / 2, c * d / 4]) * terms, axis=0)

    def indices(self, *, estimated: bool = True, smooth: bool = False) -> Array:
        """Sørensen's, Horn's and Morisita and Horn's. Estimates can exceed 1.

        The ``smooth`` estimates have the bias-corrected forms, which do not jump when a last doubleton is left out.
        """
        k, both, records = self.k, self.shared, self.total(self.k)
        p = k / records[..., None]
        shared, richness, squares = self.total(both), self.total(k > 0), self.total(p**2)
        apart = self.total(p * ~both)
        if estimated:
            c, head = 1 - 1 / self.size, self.head
            shared = shared + self.unseen_shared(head, smooth=smooth)
            chao = Chao1("spader_bc" if smooth else "spader")
            richness = richness + chao._unseen(self.total(k == 1), self.total(k == 2), c)
            squares = self.total(k * (k - 1.0)) / (c * records**2)
            once, twice = (both & (k[::-1] == i) for i in (1, 2))  # at the other site
            hidden = self.total(once) / (2 * np.maximum(self.total(twice), 1)) * self.total(p * once)
            apart = np.maximum(apart - hidden, 0)
        distance = self.total(np.where(both, p * np.log2(p / p.mean(axis=0)), 0)) + apart
        overlap = self.total(p[0] * p[1])
        morisita = np.where(overlap > 0, overlap / squares.mean(axis=0), 0)
        return np.array([shared / richness.mean(axis=0), 1 - distance.mean(axis=0), morisita])


def similarity(first: Any, second: Any, *, level: float = 0.95) -> "DataFrame":
    """The species that two sites share, and four indices of likeness from 0 to 1, allowing for species not seen.

    Sørensen and Jaccard weigh all species alike, Horn weighs them by abundance, and Morisita-Horn mostly the dominant
    ones. The first three rows rest on lower bounds such as Chao1, so they can be biased where many species are unseen.

    Parameters
    ----------
    first, second : dict of counts by species, or UnitTable
        Both of one kind. Species are matched by name.
    level : float
        Of the intervals. Those of the indices come from leaving out each individual, or each unit, in turn. Their
        upper ends also allow for how unlike two samples of one and the same site would look.

    Returns
    -------
    pandas.DataFrame
        Rows ``shared``, ``sorensen``, ``jaccard``, ``horn`` and ``morisita_horn``; columns ``observed``, and the
        estimate's ``value``, ``lower`` and ``upper``. If none is shared, ``upper`` is what it would be with three.

    Examples
    --------
    >>> wood, field = {"wren": 9, "jay": 4, "owl": 1, "tit": 2}, {"wren": 3, "jay": 1, "lark": 12, "tit": 1}
    >>> ss.similarity(wood, field)["observed"].round(2).tolist()
    [3.0, 0.75, 0.6, 0.48, 0.26]
    """
    import pandas as pd

    sites, level = {"the first site": first, "the second site": second}, checks.number("level", level, above=0, below=1)
    tables = species_tables(sites)
    samples, _ = comparable({name: record_of(site) for name, site in sites.items()}, by_coverage=False)
    in_units = samples["the first site"].design.unit_count > 0
    tables = [(x > 0).astype(int) if in_units else x for x in tables]
    with np.errstate(all="ignore"):
        numbers = _numbers(tables, level, in_units)
        if not numbers[0, 0]:  # nothing varies, but 0 seen is in keeping with 3 expected
            numbers[:, 3] = _numbers(_with_three_shared(tables), level, in_units)[:, 3]
    return pd.DataFrame(numbers, index=list(ROWS), columns=["observed", "value", "lower", "upper"])


def _numbers(tables: list[Any], level: float, in_units: bool) -> Array:
    k = np.array([x.sum(axis=0) for x in tables])
    size = np.array([x.shape[0] for x in tables]) if in_units else k.sum(axis=1)
    cells, species = (k, np.ones(k.shape[1])) if in_units else np.unique(k, axis=1, return_counts=True)
    pair = _Pair(cells[:, None], species[None], size[:, None])

    variance = np.zeros(3)
    for site, n in enumerate(size):
        fewer = [*(_without_units(pair, site, tables[site]) if in_units else _without_individuals(pair, site))]
        values, weights = (np.concatenate(x, axis=-1) for x in zip(*fewer, strict=True))
        variance += (1 - 1 / n) * (values - values @ weights[:, None] / n) ** 2 @ weights
    half = stdtrit(max(size.min() - 1, 1), 0.5 + level / 2) * np.sqrt(np.where(np.isnan(variance), np.inf, variance))
    observed, value = (pair.indices(estimated=x)[:, 0] for x in (False, True))
    value, half = np.where(np.isfinite(value), [np.minimum(value, 1), half], [observed, np.full(3, np.inf)])
    lower = value - half
    # Horn's estimate takes a species missed at one site to be equally common at both, so it can be far too high.
    lower[1] = min(lower[1], observed[1])
    upper = np.fmax(value + half, value / _least_if_alike(tables, size, level, in_units))
    sorensen, *others = np.clip([observed, value, lower, upper], 0, 1).T

    seen, head = FrequencyCounts.from_counts(k.min(axis=0)), pair.head
    unseen = pair.unseen_shared(head)
    answer = richness_answer(seen, unseen, lambda: delta_variance(pair.unseen_shared, head, head.sum(0)), level, {})
    assert answer.interval is not None
    shared = np.nan_to_num(np.concatenate([seen.row_species, answer.value, *answer.interval]))
    return np.array([shared, sorensen, sorensen / (2 - sorensen), *others])


def _least_if_alike(tables: list[Any], size: Array, level: float, in_units: bool) -> Array:
    """How low the estimates can be when the truth is 1: their lower quantile over random divisions of all records."""
    rng, found = np.random.default_rng(0), []
    # In a fixed order, so that it does not matter which site was given first.
    both = vstack(sorted(tables, key=lambda x: (x.shape[0], x.sum(), x.nnz, x.sum(axis=0).max()))).tocsr()
    total, size = both.sum(axis=0), np.sort(size)
    total = total if in_units else np.sort(total)
    for first in range(0, _DIVISIONS, step := BLOCK // (8 * max(both.shape)) + 1):
        count = min(step, _DIVISIONS - first)
        if in_units:
            part = rng.permuted(np.tile(np.arange(size.sum()) < size[0], (count, 1)), axis=1) @ both
        else:
            part = rng.binomial(total, size[0] / size.sum(), (count, total.size))
        k = np.array([part, total - part])
        found.append(_Pair(k, np.ones((1, 1)), size[:, None] if in_units else k.sum(axis=2)).indices())
    return np.quantile(np.nan_to_num(np.hstack(found)).clip(0, 1), (1 - level) / 2, axis=1, method="lower")


def _without_units(pair: _Pair, site: int, table: Any) -> Iterator[tuple[Array, Array]]:
    """The estimates with each unit of a site left out, and how many times each counts."""
    for first in range(0, table.shape[0], step := BLOCK // table.shape[1] + 1):
        rows = table[first : first + step].toarray()
        k = np.repeat(pair.k, len(rows), axis=1)
        k[site] -= rows
        yield _Pair(k, pair.species, pair.size - np.eye(2)[:, [site]]).indices(smooth=True), np.ones(len(rows))


def _without_individuals(pair: _Pair, site: int) -> Iterator[tuple[Array, Array]]:
    """The same for individuals. One species leaves its cell for a new last one."""
    cells, species, own = pair.k[:, 0], pair.species[0], np.eye(2, dtype=int)[:, [site]]
    filled = np.flatnonzero(cells[site])
    for chosen in np.array_split(filled, min(filled.size * species.size // BLOCK + 1, filled.size)):
        k = np.dstack([np.repeat(pair.k, chosen.size, axis=1), cells[:, chosen] - own])
        number = np.column_stack([species - (np.arange(species.size) == chosen[:, None]), np.ones(chosen.size)])
        yield _Pair(k, number, pair.size - own).indices(smooth=True), (cells[site] * species)[chosen]


def _with_three_shared(tables: list[Any]) -> list[Any]:
    """The second site's rarest species take the names of the first's."""
    totals = [x.sum(axis=0) for x in tables]
    rarest = [np.argsort(np.where(x > 0, x, np.inf))[: min(3, *map(np.count_nonzero, totals))] for x in totals]
    order = np.arange(totals[0].size)
    order[rarest[0]], order[rarest[1]] = rarest[1], rarest[0]
    return [tables[0], tables[1][:, order]]
