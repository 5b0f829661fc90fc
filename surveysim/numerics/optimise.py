"""The batched optimiser: many small, independent problems in a box, solved together by trust-region Newton steps."""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from surveysim.numerics.arrays import Array

#: ``objective(x, rows)`` maps x of shape (dimensions, points, len(rows)) to values of shape (points, len(rows)).
Objective: TypeAlias = Callable[[Array, Array], Array]

#: The finite-difference step. Coordinates should be scaled so that the objective changes its form over about one unit.
_STEP = 2e-4
#: A coordinate with less curvature than this is flat.
_FLAT = 1e-2
_SHORTER = np.array([0.4, 0.12, 0.03, 0.004])
_LONGER = np.array([2.0, 4.0, 10.0])


class Optimum(NamedTuple):
    x: Array
    value: Array
    converged: Array
    #: Minus the Hessian at the last point differentiated, (rows, dimensions, dimensions).
    curvature: Array


def maximise(
    objective: Objective,
    start: Array,
    lower: Array,
    upper: Array,
    *,
    value: Array | None = None,
    tolerance: float = 1e-8,
    iterations: int = 200,
) -> Optimum:
    """Climb from ``start``, (dimensions, rows), until each row has less than ``tolerance`` to gain.

    ``value`` is the objective at the start, if known. Rows never affect each other. NaN counts as −∞.
    """
    lower, upper = lower[:, None], upper[:, None]

    def evaluate(points: Array, rows: Array) -> Array:
        return np.fmax(objective(points, rows), -np.inf)

    x = np.clip(start, lower, upper)
    size, count = x.shape
    rows = np.arange(count)
    value = evaluate(x[:, None], rows)[0] if value is None else value.copy()
    radius, curvatures = np.ones(count), np.zeros((count, size, size))
    converged = np.zeros(count, dtype=bool)
    rows = rows[np.isfinite(value)]
    for _ in range(iterations):
        if rows.size == 0:
            break
        here, height = x[:, rows], value[rows]
        slope, curvature = derivatives(evaluate, here, height, rows, lower, upper)
        curvatures[rows] = curvature
        step = _step(here, slope, curvature, radius[rows], lower, upper)
        there = np.clip(here + step, lower, upper)
        step = there - here
        promised = np.einsum("ir,ir->r", step, slope - 0.5 * np.einsum("rij,jr->ir", curvature, step))
        reached = evaluate(there[:, None], rows)[0]
        small = tolerance + 4e-15 * np.abs(height)
        length, ratio = np.abs(step).max(axis=0), (reached - height) / promised
        # Newton's method squares the error, so a small step that gave what it promised leaves nothing to gain.
        exact = (np.abs(ratio - 1) < 0.02) & (
            promised * np.maximum((ratio - 1) ** 2, 1e-7 if size == 1 else 1e-4) * 3 < small
        )
        done = (exact & (length < 0.2 * radius[rows])) | ((np.abs(promised) < small) & (reached - height < small))
        reach = np.where(ratio > 0.6, np.maximum(radius[rows], 2.5 * length), np.maximum(length, 1e-9))

        poor = np.flatnonzero(~done & ~((ratio > 0.15) & (promised > 0)))
        if poor.size:
            radii = _SHORTER[:, None] * np.where(promised > 0, length, radius[rows])[poor]
            many = np.tile(poor, _SHORTER.size)
            steps = _step(here[:, many], slope[:, many], curvature[many], radii.ravel(), lower, upper)
            trials = np.clip(here[:, many] + steps, lower, upper).reshape(size, -1, poor.size)
            best = _keep_best(trials, evaluate(trials, rows[poor]), poor, there, reached)
            gain = reached[poor] - height[poor]
            reach[poor] = np.where(gain > 0, 1.5 * radii[best, np.arange(poor.size)], 0.1 * radii[-1])
            done[poor] = (gain < small[poor]) & (reach[poor] < 1e-4)
        # More gain than promised marks an exponential approach to a limit, where Newton steps stay one unit long.
        rich = np.flatnonzero(~done & (ratio > 1.18) & (promised > 0))
        if rich.size:
            trials = here[:, None, rich] + _LONGER[:, None] * step[:, None, rich]
            trials = np.clip(trials, lower[:, None], upper[:, None])
            _keep_best(trials, evaluate(trials, rows[rich]), rich, there, reached)

        better = reached > height
        x[:, rows[better]], value[rows[better]] = there[:, better], reached[better]
        radius[rows] = np.minimum(reach, 4.0)
        converged[rows[done]] = True
        rows = rows[~done]
    return Optimum(x, value, converged, curvatures)


def leave_plateaus(objective: Objective, optimum: Optimum, lower: Array, upper: Array) -> Optimum:
    """A long step can overshoot a peak onto level ground. Scan each flat coordinate, and climb on from any gain."""
    x, value, converged, curvature = (part.copy() for part in optimum)
    for i in range(len(x)):
        if (rows := np.flatnonzero(np.abs(curvature[:, i, i]) < _FLAT)).size:
            trials = np.repeat(x[:, None, rows], 15, axis=1)
            trials[i] = np.linspace(lower[i], upper[i], 17)[1:-1, None]
            _keep_best(trials, np.fmax(objective(trials, rows), -np.inf) - 1e-6, rows, x, value)
    if (rows := np.flatnonzero(value > optimum.value)).size:
        again = maximise(lambda points, which: objective(points, rows[which]), x[:, rows], lower, upper)
        x[:, rows], value[rows], converged[rows], curvature[rows] = again
    return Optimum(x, value, converged, curvature)


def snap_to_bounds(objective: Objective, optimum: Optimum, lower: Array, upper: Array) -> Optimum:
    """Move each flat coordinate onto a bound if that costs nothing, so that a limit is reported as one."""
    x, value = optimum.x.copy(), optimum.value.copy()
    for i in range(len(x)):
        rows = np.flatnonzero((np.abs(optimum.curvature[:, i, i]) < _FLAT) & (x[i] > lower[i]) & (x[i] < upper[i]))
        if rows.size:
            trials = np.repeat(x[:, None, rows], 2, axis=1)
            trials[i] = [[lower[i]], [upper[i]]]
            slack = 1e-7 + 1e-14 * np.abs(value[rows])
            before = value[rows]
            value[rows] -= slack
            _keep_best(trials, np.fmax(objective(trials, rows), -np.inf), rows, x, value)
            value[rows] = np.where(value[rows] == before - slack, before, value[rows])
    return optimum._replace(x=x, value=value)


def peak_on_grid(grid: Array, heights: Array, best: Array) -> Array:
    """Where the quartic through five evenly spaced heights peaks, per row: a start one step from the answer."""
    middle = np.clip(best, 2, grid.size - 3)
    a, b, c, d, e = heights[middle + np.arange(-2, 3)[:, None], np.arange(best.size)]
    first, second = (a - e + 8 * (d - b)) / 12, (16 * (b + d) - 30 * c - a - e) / 12
    third, fourth = (e - a) / 2 + b - d, a + e - 4 * (b + d) + 6 * c
    x = -first / second
    x -= x**2 * (third / 2 + x * fourth / 6) / (second + x * (third + x * fourth / 2))
    gaps = np.lib.stride_tricks.sliding_window_view(np.diff(grid), 4)
    even = (np.ptp(gaps, axis=1) < 1e-9)[middle - 2]
    return np.where(even & (middle == best) & (np.abs(x) < 1), grid[middle] + x * gaps[middle - 2, 0], grid[best])


def derivatives(
    objective: Objective, x: Array, value: Array, rows: Array, lower: Array, upper: Array
) -> tuple[Array, Array]:
    """The gradient and minus the Hessian, by central differences that never touch a bound."""
    size = len(x)
    centre = np.clip(x, lower + 1.01 * _STEP, upper - 1.01 * _STEP)
    moved = np.flatnonzero((centre != x).any(axis=0))
    if moved.size:
        value = value.copy()
        value[moved] = objective(centre[:, None, moved], rows[moved])[0]
    rise = objective(centre[:, None] + _STEP * _stencil(size)[:, :, None], rows) - value
    rise[:, ~(np.abs(rise) < 1e100).all(axis=0)] = 0.0
    forward, backward = rise[: len(rise) // 2], rise[len(rise) // 2 :]
    bend = -(forward + backward) / _STEP**2
    curvature = np.empty((x.shape[1], size, size))
    for i in range(size):
        curvature[:, i, i] = bend[i]
    for n, (i, j) in enumerate(combinations(range(size), 2), start=size):
        curvature[:, i, j] = curvature[:, j, i] = (bend[n] - bend[i] - bend[j]) / 2
    slope = (forward[:size] - backward[:size]) / (2 * _STEP)
    if moved.size:
        slope -= np.einsum("rij,jr->ir", curvature, x - centre)
    return slope, curvature


@cache
def _stencil(size: int) -> Array:
    axes = np.eye(size)
    half = np.array([*axes, *(axes[i] + axes[j] for i, j in combinations(range(size), 2))]).T
    return np.concatenate([half, -half], axis=1)


def _keep_best(trials: Array, values: Array, rows: Array, x: Array, value: Array) -> Array:
    """Overwrite ``x`` and ``value`` in the rows where a trial beats them; return the best trial of each row."""
    best, each = values.argmax(axis=0), np.arange(rows.size)
    wins = values[best, each] > value[rows]
    x[:, rows[wins]], value[rows[wins]] = trials[:, best, each][:, wins], values[best, each][wins]
    return best


def _step(x: Array, slope: Array, curvature: Array, radius: Array, lower: Array, upper: Array) -> Array:
    """A Newton step within the box: a coordinate that would leave it stops on the bound, and the rest are re-solved."""
    held = ((x <= lower) & (slope <= 0)) | ((x >= upper) & (slope >= 0))
    step = _free_step(slope, curvature, radius, held)
    for _ in range(len(x) - 1):
        overshoot = np.clip(x + step, lower, upper) - (x + step)
        rows = np.flatnonzero((np.abs(overshoot) > 1e-13).any(axis=0))
        if rows.size == 0:
            break
        held[:, rows] |= overshoot[:, rows] != 0
        forced = np.where(held[:, rows], (step + overshoot)[:, rows], 0.0)
        rest = slope[:, rows] - np.einsum("rij,jr->ir", curvature[rows], forced)
        step[:, rows] = forced + _free_step(rest, curvature[rows], radius[rows], held[:, rows])
    # The margin carries x + step just past a bound that it reaches, so that clipping lands on the bound exactly.
    return np.where(
        x + step < lower + 1e-12, lower - x - 1e-12, np.where(x + step > upper - 1e-12, upper - x + 1e-12, step)
    )


def _free_step(slope: Array, curvature: Array, radius: Array, held: Array) -> Array:
    """Newton along each principal axis, but no further than ``radius``: a ridge's steep sides keep their full step."""
    slope = np.where(held, 0.0, slope)
    if len(slope) == 1:
        return slope / np.maximum(curvature[:, 0, 0], np.abs(slope) / radius + 1e-300)
    if held.any():
        free = ~held.T
        curvature = np.where(free[:, :, None] & free[:, None, :], curvature, np.eye(len(slope)))
    bend, axes = np.linalg.eigh(curvature)
    along = np.einsum("rij,ir->rj", axes, slope)
    along /= np.maximum(bend, np.abs(along) / radius[:, None] + 1e-300)
    return np.where(held, 0.0, np.einsum("rij,rj->ir", axes, along))
