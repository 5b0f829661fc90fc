"""Maximise the likelihood of a family's shape, for every row of a batch."""

from functools import cached_property

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.communities.family import Family
from surveysim.numerics.arrays import BLOCK, Array
from surveysim.numerics.optimise import Optimum, leave_plateaus, maximise, peak_on_grid, snap_to_bounds
from surveysim.surveys.likelihood import Likelihood


@attrs.frozen(eq=False, slots=False)
class Surface:
    """A family's shape log-likelihood over its working coordinates."""

    family: Family
    likelihood: Likelihood

    @property
    def bounds(self) -> tuple[Array, Array]:
        return np.array(self.family.lower), np.array(self.family.upper)

    def __call__(self, theta: Array, rows: Array) -> Array:
        """An objective for the optimiser. ``theta`` may have one column that all rows share."""
        cells = 1 if theta.shape[2] == 1 and self.likelihood.shared else self.likelihood.cells
        width = max(1, (BLOCK * 10 if cells == 1 else BLOCK) // (cells * theta.shape[1]))
        result = np.empty((theta.shape[1], rows.size))
        for start in range(0, rows.size, width):
            part = slice(start, start + width)
            shape = self.family.build(theta if theta.shape[2] == 1 else theta[:, :, part], self.likelihood.duration)
            result[:, part] = self.likelihood.take(rows[part])(shape)
        # Like NaN, +∞ marks no valid shape: it comes from a curve that has underflowed to 0.
        if not result.max(initial=0) < np.inf:
            result[~(result < np.inf)] = -np.inf
        return result

    def community(self, theta: Array, species: Array) -> Community:
        """The communities with these shapes in which a survey finds ``species`` on average."""
        shape = self.family.build(theta, self.likelihood.duration)
        return shape.scaled_by_log(np.log(species / self.likelihood.recorded(shape)))

    @cached_property
    def nested(self) -> "Surface | None":
        return None if self.family.nested is None else Surface(self.family.nested, self.likelihood)

    @cached_property
    def limit(self) -> "Surface | None":
        return None if self.family.limit is None else Surface(self.family.limit, self.likelihood)

    @cached_property
    def starts(self) -> Array:
        nested = None if self.nested is None else self.nested.maximum.x
        lower, upper = self.bounds
        starts = self.family.starts(self.likelihood.log_count(), nested)
        return np.clip(starts, lower[:, None, None], upper[:, None, None])

    def best_of_groups(self, heights: Array) -> Array:
        """The highest start in each of the family's groups, (groups, rows)."""
        splits = self.family.start_groups
        groups = zip((0, *splits), np.split(heights, splits), strict=True)
        return np.array([first + group.argmax(axis=0) for first, group in groups])

    def maximum_near(self, theta: Array) -> Array:
        """The best shapes, for rows that were simulated from the shape ``theta``.

        A sharp peak near it is taken as the maximum. Rows that end on a ridge, where optima compete, get every start.
        """
        if not self.family.start_groups:
            return self.maximum.x
        start = np.repeat(theta[:, None], self.likelihood.species.size, axis=1)
        near = maximise(self, start, *self.bounds, tolerance=1e-5)  # under a hundredth of a standard error
        rows = np.flatnonzero((np.linalg.eigvalsh(near.curvature)[:, 0] < 0.3) | ~near.converged)
        if rows.size:
            full = Surface(self.family, self.likelihood.take(rows)).maximum
            wins = full.value > near.value[rows] - 1e-6
            near.x[:, rows[wins]] = full.x[:, wins]
        return near.x

    def summits(self) -> tuple[Optimum, int]:
        """The local maxima reached from the best few starts, climb after climb along the row axis."""
        count = self.likelihood.species.size
        rows, starts = np.arange(count), self.starts
        heights = self(starts, rows)
        best = self.best_of_groups(heights)
        climbs = len(best)
        chosen = np.broadcast_to(starts, (*starts.shape[:2], count))[:, best, rows].reshape(len(starts), -1)

        def objective(theta: Array, problems: Array) -> Array:
            return self(theta, problems % count)

        value: Array | None = heights[best, rows].ravel()
        if starts.shape[0] == starts.shape[2] == climbs == 1 and len(heights) >= 5:
            chosen, value = peak_on_grid(starts[0, :, 0], heights, best[0])[None], None
        optimum = maximise(objective, chosen, *self.bounds, value=value)
        optimum = leave_plateaus(objective, optimum, *self.bounds)
        return snap_to_bounds(objective, optimum, *self.bounds), climbs

    @cached_property
    def maximum(self) -> Optimum:
        optimum, climbs = self.summits()
        if climbs == 1:
            return optimum
        count = self.likelihood.species.size
        values = optimum.value.reshape(climbs, count)
        # Among equals, a climb that converged is the one to report.
        best = (values + 1e-7 * optimum.converged.reshape(climbs, count)).argmax(axis=0) * count + np.arange(count)
        return Optimum(optimum.x[:, best], optimum.value[best], optimum.converged[best], optimum.curvature[best])
