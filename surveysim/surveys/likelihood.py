"""The likelihood of a community's shape, in the one form that all designs reduce to.

Every design's log-likelihood is −ψ(t₀) + Σ wⱼ log mⱼ, where the cell means mⱼ are in proportion to the community's
scale and the weights add up to the number of species recorded. The best scale therefore makes ψ(t₀) equal that number,
and what remains is Σ wⱼ log(mⱼ / ψ(t₀)).

After −ψ(t₀), a full survey has Σ n_k log E N_k(t₀); a ρ survey Σ n_k log |ψ⁽ᵏ⁾(t₀)| + Σ log |ψ⁽ᵖ⁾(rᵢ)|, where rᵢ is the
time of a ρ-th sighting; checkpoints Σ Δnᵢ log Δψᵢ, over the rises between them; and units Σ Q_k log E Q_k.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Self

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.numerics.arrays import Array

#: Stands in for the log of an impossible cell, so that a weight of zero cancels it.
_IMPOSSIBLE = -1e200


class Likelihood(ABC):
    """Arrays of cells × rows. A community's parameters have shape (points, rows), or (points, 1) if rows share them."""

    duration: float
    species: Array

    @abstractmethod
    def __call__(self, community: Community) -> Array:
        """The shape log-likelihood, (points, rows)."""

    @abstractmethod
    def take(self, rows: Array) -> Self:
        """The likelihood of the chosen rows."""

    @abstractmethod
    def log_count(self) -> Array:
        """Roughly the mean log count of a recorded species, per row: where to start looking."""

    def recorded(self, community: Community) -> Array:
        """The number of species that the cells are expected to hold."""
        return community.raw_species(np.asarray(self.duration))

    @property
    def shared(self) -> bool:
        """Whether all rows have the same cells, so that one community's means serve them all."""
        return False

    @property
    @abstractmethod
    def cells(self) -> int:
        """The number of cells per row, which sets the cost."""


def _weighted_sum(log_means: Array, weight: Array) -> Array:
    np.maximum(log_means, _IMPOSSIBLE, out=log_means)
    if log_means.shape[2] == 1:
        return log_means[:, :, 0].T @ weight
    return np.einsum("jpr,jr->pr", log_means, weight)


@attrs.frozen(eq=False)
class Cells:
    """``weight`` species counted against E N_k(t). ``k`` and ``t`` have one column if all rows share them."""

    k: Array
    t: Array
    weight: Array

    def take(self, rows: Array) -> "Cells":
        k, t = (x if x.shape[1] == 1 else x[:, rows] for x in (self.k, self.t))
        return Cells(k, t, self.weight.take(rows, axis=1))


@attrs.frozen(eq=False)
class CountLikelihood(Likelihood):
    """Cells of the form E N_k(t), and one for the ``censored`` species seen at least ``censored_at`` times."""

    duration: float
    species: Array
    blocks: tuple[Cells, ...]
    censored_at: int | None = None
    censored: Array | None = None

    def __call__(self, community: Community) -> Array:
        seen = community.raw_species(np.asarray(self.duration))
        total = -self.species * np.log(seen)
        known = None
        for block in self.blocks:
            if block.weight.size:
                log_means = community.raw_log_fof(block.k[:, None], block.t[:, None])
                total = total + _weighted_sum(log_means, block.weight)
                if block.k.shape[1] == 1 and block.k.size + 1 == self.censored_at and block.k.size > 1:
                    known = log_means
        if self.censored is not None and self.censored_at is not None:
            tail = community.expected_tail(self.censored_at, self.duration, seen, known)
            total = total + self.censored * np.maximum(np.log(tail), _IMPOSSIBLE)
        return total

    def take(self, rows: Array) -> Self:
        return attrs.evolve(
            self,
            species=self.species[rows],
            blocks=tuple(block.take(rows) for block in self.blocks),
            censored=None if self.censored is None else self.censored[rows],
        )

    def log_count(self) -> Array:
        total = sum((block.weight * np.log(block.k * self.duration / block.t)).sum(axis=0) for block in self.blocks)
        if self.censored is not None and self.censored_at is not None:
            total = total + self.censored * np.log(2.0 * self.censored_at)
        return total / np.maximum(self.species, 1)

    @property
    def cells(self) -> int:
        return 1 + sum(len(block.weight) for block in self.blocks)


@attrs.frozen(eq=False)
class TallyLikelihood(Likelihood):
    """Cells that all rows share. ``means`` gives them along a new first axis, and they add up to ψ(t₀)."""

    duration: float
    species: Array
    means: Callable[[Community], Array]
    weight: Array
    #: Roughly the log count of a species in each cell.
    log_counts: Array

    def __call__(self, community: Community) -> Array:
        return _weighted_sum(self.log_shares(community), self.weight)

    def log_shares(self, community: Community) -> Array:
        means = self.means(community)
        return np.log(np.maximum(means, 0.0) / means.sum(axis=0))

    def take(self, rows: Array) -> Self:
        return attrs.evolve(self, species=self.species[rows], weight=self.weight.take(rows, axis=1))

    def log_count(self) -> Array:
        return np.einsum("j,jr->r", self.log_counts, self.weight) / np.maximum(self.species, 1)

    @property
    def shared(self) -> bool:
        return True

    @property
    def cells(self) -> int:
        return len(self.weight)
