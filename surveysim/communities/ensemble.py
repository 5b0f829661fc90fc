"""Many communities, from several families, as one array-valued community."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from scipy.special import gammaln, logsumexp

from surveysim.communities.base import Community
from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values


@attrs.frozen(eq=False)
class CommonSpecies:
    """The species counted more than ``above`` times: ``species[j]`` of them, in each draw, ``counts[j]`` times.

    A model fitted to the rare species says little about the total rate or about Hill numbers of positive order, which
    the common species decide. For those, the observed counts stand in for the model's own tail.
    """

    above: int
    duration: float
    counts: Array
    species: Array

    def log_moment(self, model: Community, q: Array) -> Array:
        duration = np.asarray(self.duration)
        column = (-1, *[1] * max(1, np.ndim(q)))
        # The sum over k of (k + q)!/k! E N_(k+q) is t^q times the moment; the terms with k + q ≤ above are the model's.
        k = np.arange(self.above + 1.0).reshape(column)
        part = np.clip(self.above + 1 - q - k, 0, 1)
        rare = model._log_expected_fof(k + q, duration) + gammaln(k + q + 1) - gammaln(k + 1) + np.log(part)
        counts = self.counts.reshape(column)
        falling = gammaln(counts + 1) - gammaln(np.maximum(counts + 1 - q, 0))
        common = falling + np.log(self.species).reshape(len(counts), *column[2:], -1)
        return np.logaddexp(logsumexp(rare, axis=0), logsumexp(common, axis=0)) - q * np.log(duration)


@attrs.frozen(eq=False, repr=False)
class Ensemble(Community):
    """Draws of a community. Methods return one value per draw, along the last axis."""

    members: tuple[Community, ...]
    #: The positions of each member's draws.
    places: tuple[Array, ...]
    common: CommonSpecies | None = None

    def __len__(self) -> int:
        return sum(place.size for place in self.places)

    def select(self, index: int) -> Community:
        """One draw's model, as an ordinary community."""
        index = checks.whole("index", index)
        for member, place in zip(self.members, self.places, strict=True):
            if index in place:
                return member.select_rows(int(np.flatnonzero(place == index)[0]))
        raise ParameterError(f"index must be below {len(self)}, not {index}")

    @property
    def zero_rate(self) -> Values:
        return self._gather(lambda member: member.zero_rate)

    def _gather(self, compute: Callable[..., Any], *arguments: Array) -> Array:
        result = np.empty(np.broadcast_shapes((len(self),), *map(np.shape, arguments)))
        for member, place in zip(self.members, self.places, strict=True):
            result[..., place] = compute(
                member, *(x if np.shape(x)[-1:] in [(), (1,)] else x[..., place] for x in arguments)
            )
        return result

    def _expected_species(self, t: Array) -> Array:
        return self._gather(lambda member, t: member._expected_species(t), t)

    def _log_expected_fof(self, k: Array, t: Array) -> Array:
        return self._gather(lambda member, k, t: member._log_expected_fof(k, t), k, t)

    def _log_moment(self, q: Array) -> Array:
        if self.common is None or np.all(q == 0):
            return self._gather(lambda member, q: member._log_moment(q), q)
        return self.common.log_moment(attrs.evolve(self, common=None), q)

    def _mean_log_rate(self) -> Array:
        return Community._mean_log_rate(self) if self.common else self._gather(lambda member: member._mean_log_rate())

    def select_rows(self, rows: Any) -> Community:
        if np.ndim(chosen := np.arange(len(self))[rows]) == 0:
            return self.select(int(chosen))
        members, places = [], []
        for member, place in zip(self.members, self.places, strict=True):
            if (kept := np.flatnonzero(np.isin(chosen, place))).size:
                members.append(member.select_rows(np.searchsorted(place, chosen[kept])))
                places.append(kept)
        common = self.common and attrs.evolve(self.common, species=self.common.species[:, chosen])
        return Ensemble(tuple(members), tuple(places), common)

    def __repr__(self) -> str:
        sizes = (f"{place.size} {member.family}" for member, place in zip(self.members, self.places, strict=True))
        return f"<{len(self)} plausible communities: {', '.join(sizes)}>"
