"""The ways in which a pilot may go on: its own record, with a follow-up from each plausible community."""

import numpy as np
from scipy.special import xlogy

from surveysim.communities.mixture import RateMixture
from surveysim.numerics.arrays import Array, merge_cells, repeat
from surveysim.numerics.occupancy import draw_occupancy
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.units import IncidenceCounts
from surveysim.surveys.observation import Observation


def continued(pilot: Observation, communities: RateMixture, duration: float, seed: int) -> FrequencyCounts:
    """Each species' count by ``duration``, a row per community. For a pilot of incidences, its number of units."""
    rng, units = np.random.default_rng(seed), pilot.design.unit_count
    rates, masses = communities.rates, communities.masses
    seen = pilot.to_incidence().tally if units else pilot.to_counts()
    k = seen.cell_k[:, None]
    before, later = rates * pilot.duration, np.minimum(rates * (duration - pilot.duration), 1e15)
    chance, more = -np.expm1(-before / max(units, 1)), round(units * (duration / pilot.duration - 1))
    logs = xlogy(k, chance) - (units - k) * before / units if units else xlogy(k, before) - before

    # The rate of each species that was seen follows from its record.
    weights = masses[:, None, :] * np.exp(logs - logs.max(axis=1, keepdims=True)) + 1e-300
    row, cell, atom = _each(rng.multinomial(seen.cell_n, weights / weights.sum(axis=2, keepdims=True)))
    old = seen.cell_k[cell] + (rng.binomial(more, chance[atom]) if units else rng.poisson(later[atom]))

    # A new species is first seen at some moment, and from then on like any other.
    found = -np.expm1(-later)
    new_row, atom = _each(rng.poisson(masses * np.exp(-before) * found))
    left = np.clip(1 + np.log1p(-rng.random(atom.size) * found[atom]) / later[atom], 0, 1)
    new = 1 + (rng.binomial((left * more).astype(np.int64), chance[atom]) if units else rng.poisson(left * later[atom]))
    cells = merge_cells(np.append(row, new_row), np.append(old, new), np.ones(old.size + new.size, np.int64))
    return FrequencyCounts.from_cells(*cells, duration, len(communities))


def ticked(counts: FrequencyCounts, units: int, seed: int) -> IncidenceCounts:
    """The same surveys as presences, when each sighting falls in one of the units at random."""
    row, k = repeat(counts.cell_row, counts.cell_n), repeat(counts.cell_k, counts.cell_n)
    hit = draw_occupancy(k, units, np.random.default_rng(seed))
    cells = merge_cells(row, hit, np.ones(hit.size, np.int64))
    return IncidenceCounts(FrequencyCounts.from_cells(*cells, counts.duration, counts.replicates), units)


def _each(species: Array) -> tuple[Array, ...]:
    """The position of every species in an array that counts them."""
    return np.unravel_index(repeat(np.arange(species.size), species.ravel()), species.shape)
