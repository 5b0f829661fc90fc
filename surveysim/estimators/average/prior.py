"""What real and simulated surveys have taught: a tilt of the members' first prior.

The log of the tilt is features × coefficients × context. ``python -m tests.benchmarks.prior_study`` fits the
coefficients, and writes ``prior.csv``.
"""

from functools import cache
from pathlib import Path

import numpy as np

from surveysim.estimators.average.members import MEMBERS, RATES
from surveysim.numerics.arrays import Array
from surveysim.surveys.survey import Survey

FILE = Path(__file__).with_name("prior.csv")
CONTEXTS = ("always", "log species", "in units", "no counts")
_SHAPE = ("bend", "bend squared", "bend by slope", "bend squared by slope", "bend cubed", "dominance")
FEATURES = (
    *_SHAPE,
    *(member.name for member in MEMBERS),
    *(f"{x.name} {term} {i + 1}" for x in MEMBERS for term in ("shift", "spread") for i in range(x.dimensions)),
)
_SLOPES = np.stack([RATES * np.exp(-RATES), RATES * np.exp(-5 * RATES), RATES, RATES**2], axis=1)


def features(member: int, z: Array, masses: Array) -> Array:
    """(nodes, features).

    The slope is the share of singletons, and the bend how much of the rate of discovery is left at five times the
    effort. Dominance follows the mean rate of an individual's species.
    """
    now, later, total, square = (masses @ _SLOPES).T
    bend, slope = 4 * (np.sqrt(later / np.maximum(now, 1e-300)) - 0.5), 4 * (now - 0.35)
    dominance = 2 * np.tanh(np.log(square / total / 30 + 1e-300) / 2)
    table = np.zeros((len(masses), len(FEATURES)))
    table[:, : len(_SHAPE)] = np.column_stack([bend, bend**2, bend * slope, bend**2 * slope, bend**3 / 2, dominance])
    table[:, len(_SHAPE) + member] = 1
    first, near = FEATURES.index(f"{MEMBERS[member].name} shift 1"), np.clip(z.T, -3, 3)
    table[:, first : first + 2 * len(z)] = np.hstack([near, near**2 / 2])
    return table


def context(species: Array, design: Survey) -> Array:
    """(contexts, rows). Small lists are mostly of animals and plants, and long ones of microbes, genes or words."""
    size = np.log(np.clip(species, 15, 400) / 100)
    units = design.unit_count > 0
    return np.stack(np.broadcast_arrays(1.0, size, units, design.counts_below <= 1 and not units))


@cache
def coefficients() -> Array:
    return np.loadtxt(FILE, delimiter=",", skiprows=1, usecols=range(1, len(CONTEXTS) + 1))
