"""A design as a list of independent Poisson cells, from which its expected information follows."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.errors import IncompatibleError
from surveysim.numerics.arrays import Array
from surveysim.numerics.quadrature import gauss_legendre
from surveysim.surveys.observation import MAX_COUNT

#: Counts up to this have a cell each. Beyond it E N_k is smooth enough for the sum over k to be an integral.
_HEAD = 64
#: The first edges of panels in log k or −log t. They reach far, since a power law has species at every scale.
_PANELS = np.array([0, 1, 2, 3, 4.5, 6, 8, 11, 16, 24, 40, 64, 128, 256, 512])
#: A cell with less than this share of the species is left out.
_NEGLIGIBLE = 1e-13
LEAST_EXPECTED = 5


class DesignCells(ABC):
    """The cells in which a design counts species."""

    @abstractmethod
    def means(self, community: Community) -> Array:
        """The expected number of species in each cell, (cells, parameter sets)."""

    def unseen_at(self, t: float) -> Array:
        """The chance that a species in each cell had not yet appeared at time ``t``."""
        raise IncompatibleError("this design does not tell what was found before its end")


@attrs.frozen(eq=False)
class CountCells(DesignCells):
    """Cells with means ``weight`` × E N_k(t), and if ``overflow`` one for the counts too large to be kept exactly."""

    duration: float
    k: Array
    t: Array
    weight: Array
    overflow: bool

    def means(self, community: Community) -> Array:
        means = self.weight[:, None] * np.exp(community.raw_log_fof(self.k[:, None], self.t[:, None]))
        if not self.overflow:
            return means
        seen = np.atleast_1d(community.raw_species(np.asarray(self.duration)))
        return np.vstack([means, community.expected_tail(MAX_COUNT, self.duration, seen)])

    def unseen_at(self, t: float) -> Array:
        # A sighting whose time was noted is not among those that fall at random.
        free = self.k - (self.t < self.duration)
        unseen = np.where(self.t > t, (1 - t / np.maximum(self.t, t)) ** free, 0.0)
        return np.append(unseen, 0.0) if self.overflow else unseen


def count_cells(community: Community, duration: float, rho: int | None = None) -> CountCells:
    """The cells of a full survey, or of one that stops counting at ``rho``."""
    end, last = np.asarray(duration), MAX_COUNT - 1 if rho is None else rho - 1
    seen = float(community.expected_species(duration))
    floor = np.log(_NEGLIGIBLE * seen)

    def unplaced() -> float:
        """The species that no cell holds yet, less what the error of quadrature could explain."""
        return (1 - 1e-4) * seen - float(weight @ np.exp(community.raw_log_fof(k, end)))

    k = np.arange(1.0, min(last, _HEAD) + 1)
    weight = np.ones(k.size)
    if last > _HEAD:
        low, high = np.log([_HEAD + 0.5, last + 0.5])
        edges = np.append(low + _PANELS[low + _PANELS < high], high)
        x, width = _nodes(lambda x: community.raw_log_fof(np.exp(x), end) + x, edges, floor, unplaced())
        k, weight = np.append(k, np.exp(x)), np.append(weight, width * np.exp(x))
    t = np.full(k.size, duration)
    if rho is not None:
        # ρ-th sightings arrive at the rate ρ E N_ρ(t) per unit of log t.
        count, mass = np.asarray(float(rho)), unplaced() if k.size else (1 - 1e-4) * seen
        x, width = _nodes(lambda x: community.raw_log_fof(count, end / np.exp(x)) + np.log(rho), _PANELS, floor, mass)
        k, t = np.append(k, np.full(x.size, count)), np.append(t, duration / np.exp(x))
        weight = np.append(weight, rho * width)
    return CountCells(duration, k, t, weight, overflow=rho is None and k[-1] > MAX_COUNT / 10)


def _nodes(log_density: Callable[[Array], Array], edges: Array, floor: float, mass: float) -> tuple[Array, Array]:
    """Gauss nodes and weights for a density whose integral is about ``mass``, without the panels below ``floor``."""
    unit, unit_weight = gauss_legendre(6)
    low, high = edges[:-1], edges[1:]
    values = np.fmax(log_density(low[:, None] + unit * (high - low)[:, None]), -1e300)
    for _ in range(40):
        top, bottom = values.max(axis=1), values.min(axis=1)
        split = (top - bottom > 7) & (top > floor + 12)
        if not split.any() and np.exp(values) @ unit_weight @ (high - low) < 0.999 * mass:
            # A narrow peak is hiding between nodes. It lies next to one that is higher than its neighbours.
            ridge = np.pad(top, 1, constant_values=-np.inf)
            summit = np.pad((top > ridge[:-2]) & (top >= ridge[2:]), 1)
            split = (summit[:-2] | summit[1:-1] | summit[2:]) & (top - bottom > 7)
        if not split.any() or low.size > 400:
            break
        middle = (low + high)[split] / 2
        starts, ends = np.append(low[split], middle), np.append(middle, high[split])
        fresh = np.fmax(log_density(starts[:, None] + unit * (ends - starts)[:, None]), -1e300)
        order = np.argsort(np.append(low[~split], starts))
        low, high = np.append(low[~split], starts)[order], np.append(high[~split], ends)[order]
        values = np.vstack([values[~split], fresh])[order]
    kept = values.max(axis=1) > floor
    width = (high - low)[kept, None]
    return (low[kept, None] + unit * width).ravel(), (unit_weight * width).ravel()


def joined(observed: Array, expected: Array) -> tuple[Array, Array]:
    """Neighbouring cells, joined until each expects enough species for a chi-square test."""
    starts, total = [0], 0.0
    for i, mean in enumerate(expected):
        if (total := total + mean) >= LEAST_EXPECTED:
            starts, total = [*starts, i + 1], 0.0
    starts = starts[:-1] or [0]  # what is left over goes to the last full cell
    return np.add.reduceat(observed, starts), np.add.reduceat(expected, starts)
