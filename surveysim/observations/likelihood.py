"""The likelihood of a community's shape, in the one form that all designs reduce to.

Every design's log-likelihood is −ψ(t₀) + Σ wⱼ log mⱼ, where the cell means mⱼ are in proportion to the community's
scale and the weights add up to the number of species recorded. The best scale therefore makes ψ(t₀) equal that number,
and what remains is Σ wⱼ log(mⱼ / ψ(t₀)).
"""

from abc import ABC, abstractmethod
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
        seen = community._expected_species(np.asarray(self.duration))
        total = -self.species * np.log(seen)
        known = None
        for block in self.blocks:
            if block.weight.size:
                log_means = community._log_expected_fof(block.k[:, None], block.t[:, None])
                total = total + _weighted_sum(log_means, block.weight)
                if block.k.shape[1] == 1 and block.k.size + 1 == self.censored_at and block.k.size > 1:
                    known = log_means
        if self.censored is not None and self.censored_at is not None:
            tail = community._expected_tail(self.censored_at, self.duration, seen, known)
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
class IncrementLikelihood(Likelihood):
    """Cells of the form ψ(tᵢ) − ψ(tᵢ₋₁)."""

    duration: float
    species: Array
    times: Array
    new_species: Array

    def __call__(self, community: Community) -> Array:
        curve = community._expected_species(self.times[:, None, None])
        steps = np.empty_like(curve)
        steps[0] = curve[0]
        np.subtract(curve[1:], curve[:-1], out=steps[1:])
        steps /= np.where(curve[-1] > 0, curve[-1], np.nan)
        return _weighted_sum(np.log(np.maximum(steps, 0.0, out=steps), out=steps), self.new_species)

    def take(self, rows: Array) -> Self:
        return attrs.evolve(self, species=self.species[rows], new_species=self.new_species.take(rows, axis=1))

    def log_count(self) -> Array:
        middle = self.times - np.diff(self.times, prepend=0) / 2
        return np.einsum("j,jr->r", np.log(0.6 * self.duration / middle), self.new_species) / np.maximum(
            self.species, 1
        )

    @property
    def shared(self) -> bool:
        return True

    @property
    def cells(self) -> int:
        return self.times.size
