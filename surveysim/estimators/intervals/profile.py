"""Profile-likelihood intervals, for any target and a whole batch.

An end of the interval is the extreme of the target over all parameters whose log-likelihood is within χ²/2 of the
maximum. The target is a function u of the shape, combined in closed form with the scale (and, for a prediction, with
the count to come), so the extreme lies on the path of shapes that are the most likely for their u. That path is
followed by pulling on u with a force that is adjusted until the whole allowance of likelihood is spent. Every shape met
on the way that is within the allowance gives a valid inner bound, and the best of them is the answer.
"""

import numpy as np
from scipy.special import chdtri

from surveysim.estimators.intervals.profile_scale import extreme, scale_drop, scale_variance, unbounded
from surveysim.estimators.likelihood.quantity import BOUNDLESS, Quantity
from surveysim.numerics.arrays import Array
from surveysim.numerics.optimise import maximise
from surveysim.targets.standard import Parameter

_ROUNDS = 14
_SOFTEST_SPRING = 5.0


def profile_interval(quantity: Quantity, rows: Array, level: float) -> Array:
    """Lower and upper ends for the chosen rows, with shape (2, rows)."""
    return _ends(quantity, rows, np.full(rows.size, chdtri(1, 1 - level) / 2))


def _ends(quantity: Quantity, rows: Array, allowance: Array) -> Array:
    if rows.size == 0:
        return np.empty((2, 0))
    ends = _Search(quantity, rows, allowance).run().reshape(2, -1)
    # A target can jump where a family becomes a simpler one, and no path need lead there.
    inner = quantity.surface.nested or quantity.surface.limit
    if inner is not None and not isinstance(quantity.target, Parameter):
        left = allowance - np.maximum(quantity.surface.maximum.value[rows] - inner.maximum.value[rows], 0)
        low, high = quantity.range
        near = (left > 1e-3) & ((ends[0] > low) | (ends[1] < high))
        low, high = _ends(Quantity(quantity.target, inner), rows[near], left[near])
        ends[:, near] = np.minimum(ends[0, near], low), np.maximum(ends[1, near], high)
    return ends


class _Search:
    """One problem per row and side. ``u`` and the bounds are multiplied by the side, so that more is always sought."""

    def __init__(self, quantity: Quantity, rows: Array, allowance: Array) -> None:
        self.quantity, self.surface, self.allowance = quantity, quantity.surface, np.tile(allowance, 2)
        self.row, self.side = np.tile(rows, 2), np.repeat([-1.0, 1.0], rows.size)
        optimum, self.all = self.surface.maximum, np.arange(self.row.size)
        self.top, self.species = optimum.value[self.row], self.surface.likelihood.species[self.row]
        self.summit = optimum.x[:, self.row]
        self.bend, self.axes = np.linalg.eigh(optimum.curvature[self.row])
        self.u_summit = self.u(self.summit[:, None], self.all)[0]
        # The best bound so far, and the shape behind it.
        self.best = self.bound(self.u_summit, np.zeros(self.row.size), self.all)
        self.inside, self.u_inside = self.summit.copy(), self.u_summit.copy()
        self.force, self.spring = np.ones(self.row.size), np.full(self.row.size, _SOFTEST_SPRING)

    def run(self) -> Array:
        problems = self.open(self.all)
        if problems.size:
            self.look_around(problems)
            problems = self.open(problems[np.isfinite(self.u_inside[problems])])
            # A path that ran out of rounds, or jumped, is taken up again from the best point on it.
            for _ in range(3):
                problems = self.open(self.follow(problems, self.inside[:, problems], self.u_inside[problems]))
            stuck = (self.bend[:, 0] < 0.05) | (self.u_summit == -np.inf) | bool(self.surface.family.start_groups)
            self.restart(self.open(self.all[stuck]))
        return self.ends()

    def u(self, theta: Array, problems: Array) -> Array:
        return self.side[problems] * unbounded(self.quantity, theta)

    def drop(self, theta: Array, problems: Array) -> Array:
        return self.top[problems] - self.surface(theta, self.row[problems])

    def bound(self, u: Array, drop: Array, problems: Array) -> Array:
        side, spare = self.side[problems], self.allowance[problems] - drop
        value = extreme(self.quantity, side * u, self.species[problems], np.maximum(spare, 0), side)
        return np.where(spare >= 0, np.fmax(side * value, -np.inf), -np.inf)

    def open(self, problems: Array) -> Array:
        """Those whose bound is not yet the end of the target's range."""
        low, high = self.quantity.range
        return problems[self.best[problems] < np.where(self.side[problems] > 0, high, -low)]

    def offer(self, theta: Array, problems: Array) -> tuple[Array, Array]:
        """Keep the best bound among shapes (coordinates, candidates, problems), and return their u and drop."""
        u, drop = self.u(theta, problems), self.drop(theta, problems)
        bounds = self.bound(u, drop, problems)
        pick, each = bounds.argmax(axis=0), np.arange(problems.size)
        wins = bounds[pick, each] > self.best[problems]
        pick, each, chosen = pick[wins], each[wins], problems[wins]
        self.best[chosen], self.u_inside[chosen] = bounds[pick, each], u[pick, each]
        self.inside[:, chosen] = theta[:, pick, each]
        return u, drop

    def look_around(self, problems: Array) -> None:
        """Set the force from the quadratic approximation; try its answer, the axes, and the faces of the box."""
        lower, upper = (bound[:, None, None] for bound in self.surface.bounds)
        summit, size = self.summit[:, None, problems], len(self.summit)
        # One standard error along each principal axis.
        steps = np.moveaxis(self.axes[problems] / np.sqrt(np.maximum(self.bend[problems], 1.0))[:, None], 0, -1)
        near = self.u(np.clip(summit + 0.01 * np.concatenate([steps, -steps], axis=1), lower, upper), problems)
        slope = np.nan_to_num((near[:size] - near[size:]) / 0.02, nan=0, posinf=0, neginf=0)
        variance = np.sum(slope**2, axis=0)
        noise = scale_variance(self.quantity, (self.side * self.u_summit)[problems], self.species[problems])
        force = np.sqrt(2 * self.allowance[problems] / (variance + noise))
        known = variance > 1e-16
        self.force[problems] = np.where(known, force, 2.0)
        self.spring[problems] = np.where(known, np.maximum(0.5 / variance, _SOFTEST_SPRING), _SOFTEST_SPRING)
        wald = np.einsum("iar,ar->ir", steps, slope * self.force[problems])[:, None] * np.array([[0.97], [0.7]])
        # A target can jump just inside a face, as richness does with the least mass of zero-rate species.
        inward = np.eye(size)[:, :, None] * np.where(summit >= upper, -1e-7, 1e-7)
        moves = np.concatenate([wald, inward, *(length * steps for length in (-1.5, -0.3, 0.3, 1.5))], axis=1)
        faces = np.repeat(summit, 2 * size, axis=1)
        for i in range(size):
            faces[i, 2 * i : 2 * i + 2] = [lower[i, 0], upper[i, 0]]
        self.offer(np.concatenate([np.clip(summit + moves, lower, upper), faces], axis=1), problems)

    def restart(self, problems: Array) -> None:
        """Set out afresh from the family's starts, where the summit is a plateau, an infinity, or one of several."""
        if problems.size == 0:
            return
        starts = self.surface.starts
        starts = np.broadcast_to(starts, (*starts.shape[:2], self.surface.likelihood.species.size))
        starts = starts[:, :, self.row[problems]]
        u, drop = self.offer(starts, problems)
        usable = np.isfinite(u + self.bound(u, np.zeros_like(u), problems))
        for pick in self.surface.best_of_groups(np.where(usable, -drop, -np.inf)):
            each = np.flatnonzero(np.isin(problems, self.open(problems)) & usable[pick, np.arange(pick.size)])
            chosen, start = problems[each], starts[:, pick[each], each]
            for _ in range(3):
                lost = self.u_inside[chosen] == -np.inf
                anchor = np.where(lost, self.u(start[:, None], chosen)[0], self.u_inside[chosen])
                chosen = self.open(self.follow(chosen, start, anchor, lost))
                chosen = chosen[np.isfinite(self.u_inside[chosen])]
                start = self.inside[:, chosen]

    def follow(self, problems: Array, start: Array, anchor: Array, lost: Array | bool = False) -> Array:
        """Adjust the force until the allowance is spent. Returns the problems that gained but did not settle."""
        if problems.size == 0:
            return problems
        theta, outside, before = start.copy(), np.full_like(start, np.nan), self.best[problems]
        # With no finite point yet to anchor to, a spring would hold the search at an arbitrary one.
        spring = np.where(lost, 0.0, self.spring[problems])
        log_force, settled = np.log(self.force[problems]), np.zeros(problems.size, dtype=bool)
        low, high, last_force, last_excess = np.full((4, problems.size), np.nan)
        i = np.arange(problems.size)
        for _ in range(_ROUNDS):
            if i.size == 0:
                break
            now, force = problems[i], np.exp(log_force[i])
            reached = self.pull(theta[:, i], anchor[i], force, spring[i], now)
            u, drop = (x[0] for x in self.offer(reached[:, None], now))
            side, allowance, fade = self.side[now], self.allowance[now], np.exp(anchor[i] - u)
            felt = np.maximum(force - spring[i] * (1 - fade), 0) * fade
            spent = np.maximum(drop, 0) + scale_drop(self.quantity, side * u, self.species[now], side * felt)
            excess = np.clip(np.log(spent / allowance), -12, 12)
            over, beyond = ~(excess <= 0), drop > allowance
            # A shape far beyond the limit may be on a plateau from which there is no way back.
            usable = ~beyond | (u - anchor[i] < 1) | np.isnan(low[i]) & (spring[i] == 0)
            theta[:, i[usable]], outside[:, i[beyond]] = reached[:, usable], reached[:, beyond]
            low[i[~over]], high[i[over]] = log_force[i[~over]], log_force[i[over]]
            slope = (excess - last_excess[i]) / (log_force[i] - last_force[i])
            last_force[i], last_excess[i] = log_force[i], excess
            # Aiming a little inside makes the last point a valid bound.
            move = -(excess + 2e-4) / np.where(np.isnan(slope), 1.0, np.maximum(slope, 1e-3))
            proposal = log_force[i] + np.clip(np.nan_to_num(move, nan=-1), -3, 3)
            stray = ~((proposal > low[i]) & (proposal < high[i])) & np.isfinite(low[i] + high[i])
            log_force[i] = np.where(stray, (low[i] + high[i]) / 2, proposal)
            # With a scale to spend the rest on, the bound is stationary along the path, and a near miss is as good.
            settled[i] = ~beyond & (np.abs(excess) < 6e-4 + 0.03 * np.clip(1 - drop / spent, 0, 1))
            futile = beyond & (u <= anchor[i]) & (spring[i] > 0)
            stop = settled[i] | futile | (high[i] - low[i] < 1e-4) | (~over & ((fade < 1e-4) | (log_force[i] > 25)))
            i = i[~stop & np.isin(now, self.open(now))]
        gaps = ~settled & np.isfinite(outside[0])
        self.close_gaps(problems[gaps], outside[:, gaps])
        return problems[~settled & ~(self.best[problems] <= before + 1e-4 * np.abs(before))]

    def pull(self, start: Array, anchor: Array, force: Array, spring: Array, problems: Array) -> Array:
        """The shape at which the pull balances the likelihood.

        The pull fades as u grows, so it cannot run away; the spring keeps it from jumping where the profile flattens.
        """

        def objective(theta: Array, i: Array) -> Array:
            stretch = -np.expm1(anchor[i] - self.u(theta, problems[i]))
            return stretch * (force[i] - spring[i] * stretch / 2) - self.drop(theta, problems[i])

        return maximise(objective, start, *self.surface.bounds, tolerance=1e-5, iterations=30).x

    def close_gaps(self, problems: Array, outside: Array) -> None:
        """Search the line to the last shape that was too unlikely, in case the path jumped across the limit."""
        if problems.size == 0:
            return
        start, end, each = self.inside[:, problems], outside, np.arange(problems.size)
        for _ in range(3):
            line = start[:, None] + np.linspace(0, 1, 6)[:, None] * (end - start)[:, None]
            _, drop = self.offer(line[:, 1:-1], problems)
            last = np.sum(np.cumprod(drop <= self.allowance[problems], axis=0), axis=0)
            start, end = line[:, last, each], line[:, last + 1, each]

    def ends(self) -> Array:
        ends = self.side * self.best
        if self.quantity.kind in ("positive", "share"):
            # A shape that has moved this far was stopped only by the edge of its coordinates.
            runaway = np.isfinite(self.u_summit) & (self.u_inside - self.u_summit > np.log(BOUNDLESS) / 2)
            ends = np.where(runaway, np.where(self.side > 0, *self.quantity.range[::-1]), ends)
        return ends
