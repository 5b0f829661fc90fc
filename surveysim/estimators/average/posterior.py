"""The posterior distribution over the model average's members and their parameters, for one survey."""

import attrs
import numpy as np
from scipy.special import logsumexp

from surveysim.communities.ensemble import CommonSpecies, Ensemble
from surveysim.estimators.average.priors import PRIORS
from surveysim.estimators.likelihood.surface import Surface
from surveysim.numerics.arrays import Array
from surveysim.numerics.compress import compress
from surveysim.numerics.importance import importance_sample, systematic_resample
from surveysim.numerics.optimise import maximise
from surveysim.surveys.observation import Observation

_ROW = np.zeros(1, dtype=np.int64)
#: The equally likely counts that stand for a Pareto tail.
_RUNGS = 16


@attrs.frozen(eq=False)
class Posterior:
    """Weighted shapes for each member. The scale is apart: with a flat prior on its logarithm, ψ(t₀) is Gamma(n)."""

    observation: Observation
    pool_above: int
    surfaces: tuple[Surface, ...]
    shapes: tuple[Array, ...]
    weights: tuple[Array, ...]

    @classmethod
    def of(cls, observation: Observation, pool_above: int) -> "Posterior":
        used = observation.coarsened(pool_above)
        surfaces = tuple(Surface(prior, used.likelihood()) for prior in PRIORS)
        shapes, log_weights = zip(*map(_sample, surfaces), strict=True)
        joint = [x + np.log(prior.weight) for x, prior in zip(log_weights, PRIORS, strict=True)]
        total = logsumexp(np.concatenate(joint))
        return cls(observation, pool_above, surfaces, shapes, tuple(np.exp(x - total) for x in joint))

    def draw(self, size: int, rng: np.random.Generator) -> Ensemble:
        """Equally weighted communities, in random order."""
        chosen = rng.permutation(systematic_resample(np.concatenate(self.weights), size, rng.random()))
        member, point = np.divmod(chosen, self.weights[0].size)
        species = rng.gamma(self.observation.species, size=size)
        members, places = [], []
        for i in np.unique(member):
            places.append(place := np.flatnonzero(member == i))
            members.append(self.surfaces[i].community(self.shapes[i][:, point[place]], species[place]))
        models = Ensemble(tuple(members), tuple(places))
        return attrs.evolve(models, common=self._common_species(models, rng))

    def with_commoner_species(self, models: Ensemble, rng: np.random.Generator) -> Ensemble:
        """Allow for a similar site having a commoner species than any seen here, which a bootstrap never draws.

        Jeffreys' prior leaves a Gamma(½) number of them, in a Pareto tail that is fitted to the ten largest counts.
        """
        common, size = models.common, len(models)
        if common is None or (seen := self.observation.to_counts()).cell_k[-1] <= self.pool_above:
            return models
        top = np.repeat(seen.cell_k[-11:], np.minimum(seen.cell_n[-11:], 11))[-11:]
        top = np.append(self.pool_above, top[top > self.pool_above])[-11:]
        spread = min(float(np.mean(np.log(top[1:] / top[0]))), 1.0)
        counts = top[-1] * (1 - (np.arange(_RUNGS) + 0.5) / _RUNGS) ** -spread
        species = np.zeros((_RUNGS, size))
        species[rng.integers(_RUNGS, size=size), np.arange(size)] = rng.gamma(0.5, size=size)
        counts, species = np.append(common.counts, counts), np.vstack([common.species, species])
        return attrs.evolve(models, common=attrs.evolve(common, counts=counts, species=species))

    def _common_species(self, models: Ensemble, rng: np.random.Generator) -> CommonSpecies | None:
        if not self.observation.complete:
            return None
        seen, above = self.observation.to_counts(), self.pool_above
        counts, species = (x[seen.cell_k > above].astype(float) for x in (seen.cell_k, seen.cell_n))
        if counts.size == 0:
            tail = models.expected_tail(above + 1, seen.duration, models.raw_species(np.asarray(seen.duration)))
            return CommonSpecies(above, seen.duration, np.array([above + 1.0]), tail[None])
        _, counts, species = compress(np.zeros(counts.size, np.int64), np.ceil(2 * np.log2(counts)), counts, species)
        resampled = rng.gamma(species[:, None], size=(counts.size, len(models)))  # the Bayesian bootstrap
        return CommonSpecies(above, seen.duration, counts, resampled)


def _sample(surface: Surface) -> tuple[Array, Array]:
    lower, upper = surface.bounds

    def log_density(theta: Array, rows: Array) -> Array:
        return surface(theta, rows) - np.sum(theta**2 + np.log(2 * np.pi), axis=0) / 2

    def boxed(points: Array) -> Array:
        inside = np.clip(points, lower[:, None], upper[:, None])
        return np.where((inside == points).all(axis=0), log_density(inside[:, :, None], _ROW)[:, 0], -np.inf)

    starts = surface.starts
    start = starts[:, np.fmax(log_density(starts, _ROW), -np.inf).argmax()]
    mode = maximise(log_density, start, lower, upper, tolerance=1e-2, iterations=60)  # it only centres a proposal
    points, log_weights = importance_sample(boxed, mode.x[:, 0], mode.curvature[0])
    return np.clip(points, lower[:, None], upper[:, None]), log_weights
