"""Profile-likelihood intervals, for any target and a whole batch.

An end of the interval is the extreme of the target over all parameters whose log-likelihood is within χ²/2 of the
maximum. The target is a function g of the shape, combined in closed form with the scale (and, for a prediction, with the
count to come), so the extreme lies on the path of shapes that are the most likely for their g. That path is followed by
pulling on log g with a force that is adjusted until the whole allowance of likelihood is spent. Every shape met on the
way that is within the allowance gives a valid inner bound, and the best of them is the answer.
"""

import numpy as np
from scipy.special import chdtri, expit, logit, xlogy

from surveysim.estimators.quantity import BOUNDLESS, Quantity
from surveysim.numerics.arrays import Array
from surveysim.numerics.optimise import Optimum, maximise
from surveysim.targets.standard import Parameter

_ROUNDS = 24


def profile_interval(quantity: Quantity, optimum: Optimum, rows: Array, level: float) -> Array:
    """Lower and upper ends for the chosen rows, with shape (2, rows)."""
    return _ends(quantity, optimum, rows, np.full(rows.size, chdtri(1, 1 - level) / 2))


def _ends(quantity: Quantity, optimum: Optimum, rows: Array, allowance: Array) -> Array:
    if rows.size == 0:
        return np.empty((2, 0))
    search = _Search(quantity, optimum, rows, allowance)
    search.run()
    ends = search.ends().reshape(2, -1)
    # A target can jump on the face where a family becomes its nested one, and no path leads along that face.
    inner = quantity.surface.nested
    if inner is not None and not isinstance(quantity.target, Parameter):
        left = allowance - np.maximum(optimum.value[rows] - inner.maximum.value[rows], 0)
        near = left > 1e-3
        low, high = _ends(Quantity(quantity.target, inner), inner.maximum, rows[near], left[near])
        ends[:, near] = np.minimum(ends[0, near], low), np.maximum(ends[1, near], high)
    return ends


class _Search:
    """One problem per row and side. ``u`` is g on an unbounded scale, times the side, so that more is always sought."""

    def __init__(self, quantity: Quantity, optimum: Optimum, rows: Array, allowance: Array) -> None:
        self.quantity, self.surface, self.allowance = quantity, quantity.surface, np.tile(allowance, 2)
        self.row, self.side = np.tile(rows, 2), np.repeat([-1.0, 1.0], rows.size)
        self.top, self.species = optimum.value[self.row], self.surface.likelihood.species[self.row]
        self.summit, self.curvature = optimum.x[:, self.row], optimum.curvature[self.row]
        everything = np.arange(self.row.size)
        self.inside = self.summit.copy()  # the shape behind the best bound so far
        self.u_inside = self.u(self.summit[:, None], everything)[0]
        self.best = self.bound(self.u_inside, np.zeros(self.row.size), everything)

    def u(self, theta: Array, problems: Array) -> Array:
        g, kind = self.quantity.per_species(theta), self.quantity.kind
        if kind == "realised":
            g = np.maximum(g, 1)
        return self.side[problems] * (g if kind == "real" else logit(g) if kind == "share" else np.log(g))

    def drop(self, theta: Array, problems: Array) -> Array:
        return np.fmin(self.top[problems] - self.surface(theta, self.row[problems]), np.inf)

    def bound(self, u: Array, drop: Array, problems: Array) -> Array:
        """The target's extreme (times the side) with this shape, if the rest of the allowance goes on the scale."""
        side, n, kind = self.side[problems], self.species[problems], self.quantity.kind
        spare = np.clip(self.allowance[problems] - drop, 0, None)
        if kind == "count":
            value = n * self.quantity.capped(np.exp(side * u)) * _scale_ratio(spare / n, side)
        elif kind == "realised":
            value = n + _count_to_come(self.quantity.capped(np.exp(side * u)) - 1, n, spare, side)
        else:
            value = side * u if kind == "real" else expit(side * u) if kind == "share" else np.exp(side * u)
        return np.where(drop <= self.allowance[problems], np.fmax(side * value, -np.inf), -np.inf)

    def scale_drop(self, u: Array, force: Array, problems: Array) -> Array:
        """The likelihood given up on the scale, when the same force acts on it."""
        side, n, kind = self.side[problems], self.species[problems], self.quantity.kind
        if kind == "count":
            shift = np.maximum(side * force / n, -1)
            return n * (shift - np.log1p(shift))
        if kind == "realised":
            growth = np.expm1(side * u)
            # The force is on log(1 + growth); on log(growth) it is weaker by growth / (1 + growth).
            return np.nan_to_num(_binomial_drop(growth * np.maximum(n + side * force, 0), growth, n), posinf=np.inf)
        return np.zeros(problems.size)

    def offer(self, theta: Array, problems: Array) -> tuple[Array, Array]:
        """Keep the best bound among candidate shapes, (coordinates, candidates, problems); return their u and drop."""
        u, drop = self.u(theta, problems), self.drop(theta, problems)
        bounds = self.bound(u, drop, problems)
        pick, each = bounds.argmax(axis=0), np.arange(problems.size)
        wins = bounds[pick, each] > self.best[problems]
        pick, each, chosen = pick[wins], each[wins], problems[wins]
        self.best[chosen], self.u_inside[chosen] = bounds[pick, each], u[pick, each]
        self.inside[:, chosen] = theta[:, pick, each]
        return u, drop

    def unfinished(self, problems: Array) -> Array:
        low, high = self.quantity.range
        return self.best[problems] < np.where(self.side[problems] > 0, high, -low)

    def first_steps(self, problems: Array) -> tuple[Array, Array]:
        """Try the quadratic approximation's answer, the axes and the faces of the box; return a start and a force."""
        lower, upper = (bound[:, None, None] for bound in self.surface.bounds)
        summit, size = self.summit[:, None, problems], len(self.summit)
        bend, axes = np.linalg.eigh(self.curvature[problems])
        steps = np.moveaxis(axes / np.sqrt(np.maximum(bend, 1.0))[:, None], 0, -1)  # one standard error along each axis
        near = np.clip(summit + 0.01 * np.concatenate([steps, -steps], axis=1), lower, upper)
        u_near = self.u(near, problems)
        slope = np.nan_to_num((u_near[:size] - u_near[size:]) / 0.02, nan=0, posinf=0, neginf=0)
        error = np.sqrt(np.sum(slope**2, axis=0))
        noise = 1 / self.species[problems] if self.quantity.kind in ("count", "realised") else 0.0
        if self.quantity.kind == "realised":
            noise = noise * np.nan_to_num(np.exp(-self.side[problems] * self.u_inside[problems]), nan=1)
            noise = np.maximum(1 / self.species[problems] - noise, 1e-3 / self.species[problems] ** 2)
        force = np.sqrt(2 * self.allowance[problems] / np.maximum(error**2 + noise, 1e-12))
        wald = np.einsum("iar,ar->ir", steps, slope * force)[:, None] * np.array([[1.0], [0.5]])
        faces = np.repeat(summit, 2 * size, axis=1)
        for i in range(size):
            faces[i, 2 * i : 2 * i + 2] = [lower[i, 0], upper[i, 0]]
        moves = np.concatenate([wald, *(length * steps for length in (-1.5, -0.3, 0.3, 1.5))], axis=1)
        trials = np.concatenate([np.clip(summit + moves, lower, upper), faces], axis=1)
        if np.any(self.u_inside[problems] == -np.inf) or self.surface.family.climbs > 1:
            starts = self.surface.starts
            trials = np.concatenate(
                [
                    trials,
                    np.broadcast_to(starts, (*starts.shape[:2], self.surface.likelihood.species.size))[
                        :, :, self.row[problems]
                    ],
                ],
                axis=1,
            )
        u, drop = self.offer(trials, problems)
        # Where the estimate is infinite, the way in starts from the likeliest shape at which the target is finite.
        entry = np.where(np.isfinite(u), drop, np.inf).argmin(axis=0)
        lost = self.u_inside[problems] == -np.inf
        start = np.where(lost, trials[:, entry, np.arange(problems.size)], self.inside[:, problems])
        return start, np.where(lost | (error == 0), 1.0, force)

    def run(self) -> None:
        everything = np.arange(self.row.size)
        problems = everything[self.unfinished(everything)]
        if problems.size == 0:
            return
        theta, log_force = self.summit.copy(), np.zeros(self.row.size)
        theta[:, problems], force = self.first_steps(problems)
        log_force[problems] = np.log(force)
        anchor = self.u(theta[:, None], everything)[0]
        problems = problems[self.unfinished(problems) & np.isfinite(anchor[problems])]
        # The latest force, and the excess of spent likelihood it gave (as a log ratio), below and above the answer.
        bracket = np.full((2, 2, self.row.size), np.nan)
        outside = np.full_like(theta, np.nan)
        previous = np.full((2, self.row.size), np.nan)
        for _ in range(_ROUNDS):
            if problems.size == 0:
                break
            theta[:, problems] = self.pull(theta[:, problems], anchor[problems], np.exp(log_force[problems]), problems)
            u, drop = (x[0] for x in self.offer(theta[:, None, problems], problems))
            felt = np.exp(log_force[problems] + anchor[problems] - u) / _stiffness(
                np.maximum(drop, 0) / self.allowance[problems]
            )
            spent = np.maximum(drop, 0) + self.scale_drop(u, felt, problems)
            excess = np.clip(np.log(spent / self.allowance[problems]), -12, 12)
            over = excess > 0
            bracket[over.astype(int), :, problems] = np.stack([log_force[problems], excess], axis=1)
            outside[:, problems[drop > self.allowance[problems]]] = theta[:, problems[drop > self.allowance[problems]]]
            low, high = bracket[0, 0, problems], bracket[1, 0, problems]
            slope = (excess - previous[1, problems]) / (log_force[problems] - previous[0, problems])
            previous[:, problems] = log_force[problems], excess
            # Aiming a little inside makes the last point a valid bound.
            move = np.clip(-(excess + 1e-4) / np.where(np.isnan(slope), 1.3, np.maximum(slope, 1e-3)), -5, 5)
            proposal = log_force[problems] + move
            stray = ~((proposal > low) & (proposal < high)) & np.isfinite(low + high)
            log_force[problems] = np.where(stray, (low + high) / 2, proposal)
            # With a scale to spend the rest on, the bound is stationary along the path, and a near miss is as good.
            close = 3e-4 + 0.02 * np.clip(1 - drop / spent, 0, 1)
            done = ((np.abs(excess) < close) & (drop <= self.allowance[problems])) | (high - low < 2e-3)
            done |= ~over & ((u - anchor[problems] > 25) | (log_force[problems] > 30))
            problems = problems[~done & self.unfinished(problems)]
        self.close_gaps(everything[self.unfinished(everything) & np.isfinite(outside[0])], outside)

    def pull(self, start: Array, anchor: Array, force: Array, problems: Array) -> Array:
        """The shape at which the pull balances the likelihood. The pull fades as u grows, so it never runs away."""

        def objective(theta: Array, which: Array) -> Array:
            spent = self.drop(theta, problems[which]) / self.allowance[problems[which]]
            reward = -np.expm1(anchor[which] - self.u(theta, problems[which]))
            return force[which] * reward - self.allowance[problems[which]] * spent * (1 + np.abs(spent)) / 3

        return maximise(objective, start, *self.surface.bounds, tolerance=1e-5, iterations=30).x

    def close_gaps(self, problems: Array, outside: Array) -> None:
        """Search the line to the last shape that was too unlikely, in case the path jumped across the limit."""
        if problems.size == 0:
            return
        start, end, each = self.inside[:, problems], outside[:, problems], np.arange(problems.size)
        shares = np.linspace(0, 1, 6)[:, None]
        for _ in range(3):
            line = start[:, None] + shares * (end - start)[:, None]
            _, drop = self.offer(line[:, 1:-1], problems)
            last = np.sum(np.cumprod(drop <= self.allowance[problems], axis=0), axis=0)
            start, end = line[:, last, each], line[:, last + 1, each]

    def ends(self) -> Array:
        ends = self.side * self.best
        if self.quantity.kind in ("positive", "real"):
            # A parameter that has moved by a factor this large was stopped only by the edge of the box.
            u_summit = self.u(self.summit[:, None], np.arange(self.row.size))[0]
            moved = self.u_inside - u_summit > (np.log(BOUNDLESS) / 2 if self.quantity.kind == "positive" else np.inf)
            lower, upper = (bound[:, None] for bound in self.surface.bounds)
            stopped = moved & np.isfinite(u_summit) & ((self.inside <= lower) | (self.inside >= upper)).any(axis=0)
            ends = np.where(stopped, np.where(self.side > 0, np.inf, self.quantity.range[0]), ends)
        return ends


def _stiffness(spent: Array) -> Array:
    """The slope of the penalty in ``pull``. It stiffens, so that the path does not jump where the profile flattens."""
    return (1 + 2 * spent) / 3


def _scale_ratio(drop: Array, side: Array) -> Array:
    """The root of r − 1 − log r = drop on the given side of 1."""
    x = side * np.sqrt(2 * drop)
    for _ in range(8):
        x = np.where(x == 0, 0.0, x - (np.expm1(x) - x - drop) / np.expm1(x))
    return np.exp(x)


def _binomial_drop(x: Array, growth: Array, n: Array) -> Array:
    """The likelihood lost by giving one scale to n species seen and x to come, whose means are as 1 to ``growth``."""
    mean = (n + x) / (1 + growth)
    return xlogy(n, n / mean) + xlogy(x, x / np.maximum(mean * growth, 1e-300))


def _count_to_come(growth: Array, n: Array, drop: Array, side: Array) -> Array:
    """The x at which ``_binomial_drop`` equals ``drop``, on the given side of n × growth; 0 if there is none."""
    mean = n * growth
    spread = np.sqrt(2 * drop * mean * (1 + growth))
    x = np.where(side > 0, mean + spread + drop * (1 + growth), np.maximum(mean - spread, 1e-9 * mean))
    for _ in range(12):
        step = (_binomial_drop(x, growth, n) - drop) / np.log(x * (1 + growth) / ((n + x) * growth))
        x = np.maximum(x - np.nan_to_num(step, posinf=0, neginf=0), 1e-12 * mean)
    x = np.where((side < 0) & (n * np.log1p(growth) <= drop), 0.0, x)
    return np.where((drop <= 0) | (growth <= 0) | np.isinf(growth), mean, x)
