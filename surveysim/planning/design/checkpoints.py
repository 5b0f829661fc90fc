"""When to count the species, if that is all that is noted."""

import math
from collections.abc import Sequence

import numpy as np

from surveysim.numerics.arrays import Array
from surveysim.planning.precision.information import Stencil, value_of, variance_of
from surveysim.planning.precision.working_model import Model
from surveysim.planning.unit import Unit
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import RealisedTarget, Target
from surveysim.targets.standard import horizon_of

#: A survey is cut into at least this many round steps, and checkpoints are chosen among their ends.
_STEPS = 20
#: Effort without a unit is a multiple of the survey so far, which nobody can judge more finely than this.
_FINEST_MULTIPLE = 0.1
#: A pilot's curve is taken at these shares of its effort.
_PILOT_SHARES = np.array([1 / 64, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1])


def pilot_checkpoints(pilot: Observation | None) -> tuple[float, ...]:
    """Times at which a pilot gives a curve. Checkpoints that continue it are judged as the rest of that curve."""
    if pilot is None:
        return ()
    if pilot.design.checkpoints:
        return pilot.coarsened(0).design.checkpoints
    if pilot.censored_at:
        return (pilot.duration,)
    shares = np.unique(np.ceil(_PILOT_SHARES * pilot.units)) / pilot.units if pilot.units else _PILOT_SHARES
    return tuple((pilot.duration * shares).tolist())


def still_to_come(survey: Survey, further: float) -> list[float]:
    """The checkpoints in the last ``further`` effort of a survey, counted from where that begins."""
    origin = survey.duration - further
    return [float(f"{t - origin:.10g}") for t in survey.checkpoints if t > origin * (1 + 1e-9)]


def round_end(unit: Unit, start: float, end: float) -> float:
    """The first time from ``end`` on that a person can keep, counting from ``start``."""
    if unit.size or not start < end < math.inf:
        return end
    step = _step(unit, end - start)
    return float(f"{start + step * math.ceil((end - start) / step - 1e-6):.15g}")


def round_times(unit: Unit, start: float, end: float) -> list[float]:
    """The times between ``start`` and ``end`` that a person can keep, and then ``end``."""
    step = _step(unit, end - start)
    return [*(float(f"{start + step * i:.15g}") for i in range(1, round((end - start) / step))), end]


def _step(unit: Unit, effort: float) -> float:
    """1, 2 or 5 times a power of ten, in the terms in which the user counts effort."""
    most = max(effort / unit.scale / _STEPS, 1 if unit.size else _FINEST_MULTIPLE if unit.relative else 0) * (1 + 1e-9)
    power = 10.0 ** math.floor(math.log10(most))
    return unit.scale * max(x * power for x in (1, 2, 5) if x * power <= most)


def best_checkpoints(
    model: Model, target: Target, choices: Sequence[float], count: int, earlier: Sequence[float] = ()
) -> Array:
    """The places of up to ``count`` of the ``choices``, the last among them, that add most to ``earlier`` checkpoints.

    Each is moved in turn to where it helps most, until none can.
    """
    times, duration, own = np.array(choices), choices[-1], horizon_of(target)
    count = min(count, times.size)
    chosen = np.ceil(np.arange(1, count + 1) * times.size / count).astype(int) - 1
    if isinstance(target, RealisedTarget) and own <= duration:  # it is simply counted
        if own < duration and count > 1:
            chosen[np.argmin(np.abs(times[chosen[:-1]] - own))] = np.argmin(np.abs(times - own))
        return np.unique(chosen)

    with np.errstate(all="ignore"):
        stencil = Stencil.around(model)
        curve = np.asarray(stencil.communities.expected_species(np.array([0.0, *earlier, *times])[:, None]))
        curve = curve / curve[-1, 0]
        slopes, gradient = stencil.slopes(curve), stencil.slopes(stencil.of(target, duration))
        size = abs(value_of(model, target))

        def variance(designs: Array) -> Array:
            fixed = np.tile(np.arange(len(earlier) + 1), (len(designs), 1))
            ends = np.hstack([fixed, np.sort(designs) + len(earlier) + 1])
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
    return np.sort(chosen)
