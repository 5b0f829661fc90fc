"""When to count the species, if that is all that is noted."""

import numpy as np

from surveysim.numerics.arrays import Array
from surveysim.planning.precision.information import Stencil, value_of, variance_of
from surveysim.planning.precision.working_model import Model
from surveysim.planning.unit import rounded
from surveysim.surveys.designs.checkpoints import CheckpointSurvey
from surveysim.targets.base import RealisedTarget, Target
from surveysim.targets.standard import horizon_of

#: The times to choose from, as shares of the duration. Nobody can act on a checkpoint in the first thousandth.
_SHARES = np.concatenate([np.geomspace(0.001, 0.1, 24, endpoint=False), np.linspace(0.1, 1, 37)])


def best_checkpoints(model: Model, target: Target, duration: float, count: int) -> CheckpointSurvey:
    """``count`` checkpoints ending at ``duration``, each moved in turn to where it helps most until none can."""
    own = horizon_of(target)
    times = np.unique([*(rounded(t, up=False) for t in duration * _SHARES[:-1]), min(own, duration), duration])
    chosen = np.linspace(0, times.size - 1, count + 1)[1:].round().astype(int)
    if isinstance(target, RealisedTarget) and own <= duration:  # it is simply counted
        chosen[np.argmin(np.abs(times[chosen[:-1]] - own)) if own < duration else -1] = np.searchsorted(times, own)
        return CheckpointSurvey(times[np.unique(chosen)])

    with np.errstate(all="ignore"):
        stencil = Stencil.around(model)
        curve = np.asarray(stencil.communities.expected_species(np.append(0.0, times)[:, None]))
        curve = curve / curve[-1, 0]
        slopes, gradient = stencil.slopes(curve), stencil.slopes(stencil.of(target, duration))
        size = abs(value_of(model, target))

        def variance(designs: Array) -> Array:
            ends = np.pad(np.sort(designs) + 1, ((0, 0), (1, 0)))
            new = np.diff(curve[ends, 0])[..., None]
            jacobian = np.where(new > 1e-9, np.diff(slopes[ends], axis=1) / np.sqrt(new), 0.0)
            return variance_of(np.nan_to_num(jacobian), gradient, size)

        for _ in range(10):
            before = chosen.copy()
            for i in range(count - 1):
                designs = np.tile(chosen, (times.size - count + 1, 1))
                designs[1:, i] = np.setdiff1d(np.arange(times.size), chosen)
                scores = variance(designs)
                if scores.min() < 0.9999 * scores[0]:
                    chosen = designs[scores.argmin()]
            if (chosen == before).all():
                break
    return CheckpointSurvey(times[np.sort(chosen)])
