"""The posterior distribution over the members and their coordinates, for every row of a batch.

The bins' chances depend on the shape alone, so all surveys weigh one set of nodes, in one matrix product. A survey so
large that few nodes come near it gets more of its own. Either way, a row's result does not depend on the other rows.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import attrs
import numpy as np
from scipy.special import ndtri

from surveysim.estimators.average.members import MEMBERS, RATES, factors_of_halves, favour_for_extremes, prior_weights
from surveysim.estimators.average.prior import Prior
from surveysim.numerics.arrays import Array
from surveysim.numerics.importance import even_points, importance_sample
from surveysim.numerics.optimise import maximise
from surveysim.surveys.observation import Observation

DRAWS = 1024
#: The first half of the draws is closed: each has a finite number of species. The second half is left open.
HALF = DRAWS // 2
#: A member gets nodes of its own where its nodes' squared weights add up to more than this.
_COARSE = 1 / 70
#: The first nodes are spread this much wider than the prior, and no coordinate goes beyond the bound.
_WIDER, _BOUND = 1.15, 9.0
_ROWS = 128
#: Evenly spaced, through the weight of one half and then of the other.
_STEPS = (np.arange(DRAWS) + 0.5) / HALF


class Nodes(NamedTuple):
    """Sorted by member. ``z`` has three coordinates, of which a member uses the first few."""

    member: Array
    z: Array
    masses: Array
    log_weight: Array


def masses_of(member: Array, z: Array, prior: Prior) -> Array:
    """For points that are sorted by member."""
    return np.vstack([MEMBERS[i].masses(z[: MEMBERS[i].dimensions, member == i], prior) for i in np.unique(member)])


@lru_cache(maxsize=1)
def _nodes(prior: Prior) -> Nodes:
    parts = []
    for i, (member, weight) in enumerate(zip(MEMBERS, prior_weights(prior), strict=True)):
        z = _WIDER * ndtri(even_points(member.dimensions, member.nodes))
        masses = member.masses(z, prior)
        # Sorted by what is forecast, so that evenly spaced draws from them are a good rule for quantiles.
        order = np.argsort(masses @ -np.expm1(-6 * RATES))
        z, masses = z[:, order], masses[order]
        log_weight = np.log(weight * _WIDER ** len(z) / member.nodes) - (1 - _WIDER**-2) * np.sum(z**2, 0) / 2
        parts.append((np.full(member.nodes, i), _padded(z).T, masses, log_weight))
    member_of, z, masses, log_weight = (np.ascontiguousarray(np.concatenate(x)) for x in zip(*parts, strict=True))
    return Nodes(member_of.astype(np.int8), z.T, masses, log_weight)


def _sums(values: Array, starts: Array) -> Array:
    """Between each of ``starts`` and the next. The last is the number of values."""
    sums, filled = np.zeros(starts.size - 1), starts[1:] > starts[:-1]
    sums[filled] = np.add.reduceat(values, starts[:-1][filled])
    return sums


def _padded(z: Array) -> Array:
    return z if len(z) == 3 else np.vstack([z, np.zeros((3 - len(z), z.shape[1]))])


def _log_chances(masses: Array, chances: Array) -> Array:
    """(bins, nodes). The last row of ``chances`` is that of being recorded at all."""
    means = np.maximum(chances @ masses.T, 1e-200)
    return np.log(means[:-1] / means[-1])


@lru_cache(maxsize=4)
def _node_terms(chances: bytes, prior: Prior) -> Array:
    nodes = _nodes(prior)
    log_chances = _log_chances(nodes.masses, np.frombuffer(chances).reshape(-1, RATES.size))
    return np.vstack([log_chances, nodes.log_weight])


class Shapes(NamedTuple):
    """One survey's equally weighted draws, as positions among the shared nodes, or else among points of its own."""

    place: Array
    #: The members and the coordinates of its own points.
    own: tuple[Array, Array] | None
    #: The probability of each member, over both halves of the draws.
    weights: Array
    prior: Prior

    def masses(self) -> Array:
        masses = _nodes(self.prior).masses if self.own is None else masses_of(*self.own, self.prior)
        return masses.take(self.place, axis=0)

    def points(self) -> tuple[Array, Array]:
        """Each draw's member and coordinates."""
        member, z = self.own or _nodes(self.prior)[:2]
        return member[self.place], z[:, self.place]


@attrs.frozen(eq=False)
class Evidence:
    """A batch of surveys in bins: ``chances`` is (bins + 1, rates); the other arrays have a column per survey."""

    chances: Array
    species: Array
    #: The power that the likelihood is raised to, which ``species`` are already multiplied by.
    power: float
    prior: Prior

    @classmethod
    def of(cls, record: Observation, dispersion: float, prior: Prior) -> "Evidence":
        chances, species = record.binned(RATES / record.duration)
        chances = np.where(chances > 1e-100, chances, 0.0)
        common = RATES[chances.argmax(axis=1)] > prior.common + 0.5
        many = species[common].sum(axis=0)
        trust = prior.worth / (prior.worth + many)
        weights = np.vstack([np.where(common[:, None], trust, 1) * species, (1 - trust) * many])
        chances = np.vstack([chances, chances[common].sum(axis=0), chances.sum(axis=0)])
        power = dispersion**-prior.unevenness
        return cls(chances, weights * power, power, prior)

    def shapes(self) -> Iterator[Shapes]:
        """The draws of each row."""
        for start in range(0, self.species.shape[1], _ROWS):
            yield from self._block(np.arange(start, min(start + _ROWS, self.species.shape[1])))

    def _block(self, rows: Array) -> Iterator[Shapes]:
        nodes, terms = _nodes(self.prior), _node_terms(self.chances.tobytes(), self.prior)
        edges = np.searchsorted(nodes.member, np.arange(len(MEMBERS) + 1))
        logs = np.vstack([self.species[:, rows], np.ones(rows.size)]).T @ terms
        done, coarse = {}, np.zeros((rows.size, len(MEMBERS)), dtype=bool)
        for i, row in enumerate(logs):
            near = np.flatnonzero(row > (top := row.max()) - 14)
            starts = np.searchsorted(near, edges)
            weight = np.exp(row.take(near) - top)
            shares = _sums(weight, starts)
            factors = self._factors(shares, rows[i])
            overall = (factors[0] + factors[1]) / 2
            squares = _sums(weight * weight, starts) * overall**2
            # If no node is close, a member that now seems worse may be the best once each has been climbed.
            coarse[i] = squares > _COARSE if squares.sum() < 0.2 else True
            if not coarse[i].any():
                place = near[_drawn(weight, shares, factors)].astype(np.int32)
                done[i] = Shapes(place, None, shares * overall, self.prior)
        peaks = [self._peaks(m, rows, logs, np.flatnonzero(coarse[:, m]), edges) for m in range(len(MEMBERS))]
        for i, row in enumerate(rows):
            yield done[i] if i in done else self._refined(row, logs[i], [x.get(i) for x in peaks], edges)

    def _factors(self, shares: Array, row: int) -> Array:
        """The favour is weakened as the likelihood is, so that uneven units overrule it as readily as even ones."""
        extremes = favour_for_extremes(self.species[:, row].sum(), self.prior) ** self.power
        return factors_of_halves(shares, extremes, self.prior)

    def _log_density(self, member: int, z: Array, rows: Array) -> Array:
        """For coordinates (dimensions, points, rows)."""
        masses = MEMBERS[member].masses(z.reshape(len(z), -1), self.prior)
        terms = _log_chances(masses, self.chances).reshape(-1, *z.shape[1:])
        fit = np.einsum("bpr,br->pr", terms, self.species[:, rows])
        return fit + np.log(prior_weights(self.prior)[member]) - np.sum(z**2 + np.log(2 * np.pi), axis=0) / 2

    def _peaks(self, member: int, rows: Array, logs: Array, chosen: Array, edges: Array) -> dict[int, "_Peak"]:
        if chosen.size == 0:
            return {}
        size = MEMBERS[member].dimensions
        best = edges[member] + logs[chosen, edges[member] : edges[member + 1]].argmax(axis=1)
        top = maximise(
            lambda z, problems: self._log_density(member, z, rows[chosen[problems]]),
            _nodes(self.prior).z[:size, best],
            np.full(size, -_BOUND),
            np.full(size, _BOUND),
            tolerance=0.05,  # it only centres a proposal
            iterations=80,
        )
        return {int(i): _Peak(top.x[:, j], top.curvature[j], top.value[j]) for j, i in enumerate(chosen)}

    def _refined(self, row: int, logs: Array, peaks: list["_Peak | None"], edges: Array) -> Shapes:
        parts, best, near = [], max(peak.height for peak in peaks if peak), logs > logs.max() - 14
        for member, peak in enumerate(peaks):
            if peak is None or peak.height < best - 12:
                kept = edges[member] + np.flatnonzero(near[edges[member] : edges[member + 1]])
                z, log_weight = _nodes(self.prior).z.T.take(kept, axis=0).T, logs.take(kept)
            else:

                def density(z: Array, member: int = member) -> Array:
                    inside = np.clip(z, -_BOUND, _BOUND)
                    values = self._log_density(member, inside[:, :, None], np.array([row]))[:, 0]
                    return np.where((inside == z).all(axis=0), values, -np.inf)

                z, log_weight = importance_sample(density, peak.z, peak.curvature)
            parts.append((np.full(log_weight.size, member, np.int8), _padded(z).T, log_weight))
        member_of, z, log_weight = map(np.concatenate, zip(*parts, strict=True))
        starts = np.searchsorted(member_of, np.arange(len(MEMBERS) + 1))
        weight = np.exp(log_weight - log_weight.max())
        shares = _sums(weight, starts)
        factors = self._factors(shares, row)
        drawn, place = np.unique(_drawn(weight, shares, factors), return_inverse=True)
        own = member_of[drawn], z[drawn].T
        return Shapes(place.astype(np.int32), own, shares * factors.mean(axis=0), self.prior)


def _drawn(weight: Array, shares: Array, factors: Array) -> Array:
    """The points that are drawn for both halves. Each member's points lie together, and add up to its share."""
    wanted, edges = np.zeros((2, 2, shares.size + 1))
    np.cumsum(shares * factors, axis=1, out=wanted[:, 1:])
    edges[:, 1:] = shares.cumsum()
    wanted[1] += wanted[0, -1]
    spots = np.interp(_STEPS, wanted.ravel(), edges.ravel())
    return np.minimum(weight.cumsum().searchsorted(spots, "right"), weight.size - 1)


class _Peak(NamedTuple):
    z: Array
    curvature: Array
    height: float
