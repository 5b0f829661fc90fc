"""The paper's parametric bootstrap: simulate the same design from the fitted community, and refit."""

from typing import TYPE_CHECKING

import numpy as np

from surveysim.estimators.intervals.shortest import shortest_interval
from surveysim.estimators.likelihood.quantity import Quantity
from surveysim.estimators.likelihood.surface import Surface
from surveysim.numerics.arrays import Array

if TYPE_CHECKING:
    from surveysim.estimators.likelihood.maximum_likelihood import LikelihoodFit

#: Species simulated at a time.
_BLOCK = 5_000_000


def refit(fit: "LikelihoodFit", row: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """The shapes and the species counts of the refits to one row."""
    observation, species = fit.observation, fit.surface.likelihood.species[row]
    community = fit.surface.community(fit.optimum.x[:, row], species).with_floats()
    total, width = fit.estimator.resamples, max(1, int(_BLOCK // species))
    shapes, counts = [], []
    for start in range(0, total, width):
        drawn = observation.design.run(community, rng, min(width, total - start))
        if observation.censored_at is not None:
            drawn = drawn.pooled_above(observation.censored_at - 1)
        surface = Surface(fit.surface.family, fit.estimator.pooled(drawn).likelihood())
        shapes.append(surface.maximum_near(fit.optimum.x[:, row]))
        counts.append(drawn.row_species.astype(float))
    return np.hstack(shapes), np.concatenate(counts)


def bootstrap_interval(
    fit: "LikelihoodFit", quantity: Quantity, row: int, level: float, rng: np.random.Generator
) -> tuple[float, float]:
    """The shortest interval of the refitted target. A prediction adds the Poisson noise of the species yet to come."""
    theta, species = refit(fit, row, rng)
    draws = quantity.value(theta, species)
    if quantity.kind != "realised":
        draws = np.where(species == 0, 0.0 if quantity.kind == "count" else np.nan, draws)
        low, high = shortest_interval(draws, level, floor=quantity.range[0], ceiling=quantity.range[1])
        return float(low), float(high)
    new = np.where(species == 0, 0.0, draws - species)
    small = new < 1e15
    new[small] = rng.poisson(new[small])
    low, high = shortest_interval(new, level)
    seen = fit.surface.likelihood.species[row]
    return float(seen + low), float(seen + high)
