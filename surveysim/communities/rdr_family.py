"""Working coordinates for RDR1."""

import numpy as np

from surveysim.communities.family import Family, grid
from surveysim.communities.ldr_families import LDR1Family, c_of
from surveysim.communities.rdr import LIMIT_SHAPE, RDR1
from surveysim.numerics.arrays import Array


class RDR1Family(Family):
    """Coordinates in which the ridges are straight and the limit b₂ → ∞ is an ordinary point.

    In units of the duration, put xᵢ = 1/(1 + bᵢ) and rᵢ = cᵢxᵢ. The data fix ξ and its slope at the end of the survey
    well, and these depend only on r₁ + r₂ and on the mean x̄ of the xᵢ weighted by the rᵢ. θ is log(r₁ + r₂) and
    log b̄, where x̄ = 1/(1 + b̄); then how far each term lies from that mean: log(b̄/b₁), and −log(1 − x₂/x̄).
    """

    name, lower, upper = "rdr1", (-25.0, -60.0, 0.0, 0.0), (25.0, 12.0, 40.0, 25.0)
    nested, start_groups = LDR1Family(), (6, 14)

    def build(self, theta: Array, duration: float) -> RDR1:
        rate, mean_b = np.exp(theta[0]), np.exp(theta[1])
        b1, apart = mean_b * np.exp(-theta[2]), np.exp(-theta[3])
        above = -mean_b * np.expm1(-theta[2]) / (1 + b1)
        c1, second = rate * apart / (above + apart) * (1 + b1), rate * above / (above + apart)
        b2 = (mean_b + apart) / -np.expm1(-theta[3])
        limit = (theta[3] <= 0) & (second > 0)
        c2 = np.where(limit, LIMIT_SHAPE, np.where(second > 0, second * (1 + b2), 0.0))
        b2 = np.where(limit, LIMIT_SHAPE / second, np.minimum(b2, LIMIT_SHAPE))
        return RDR1(0.0, b1 * duration, b2 * duration, c1, c2)

    def starts(self, log_count: Array, nested: Array | None) -> Array:
        assert nested is not None
        b, c = np.exp(np.clip(nested[0], -55, 20)), np.maximum(c_of(nested[1]), 1e-5 * np.exp(nested[0]))
        centre = np.stack([-np.log(b + c), np.log(b / c)])[:, None]
        # Two comparable terms; a light first term; LDR1 itself, or with a trace of very common species added.
        groups = grid([0.3, 1, 3], [0.02, 0.6]), grid([0.7, 2, 5, 20], [1.5, 3]), grid([0, 2, 3.5, 7, 25], [3.5, 5, 7])
        starts = np.concatenate(np.broadcast_arrays(centre, np.concatenate(groups, axis=1)))
        starts[1, :14] = np.clip(starts[1, :14], -log_count - 6, 2)
        starts[3, 14:] -= np.clip(starts[1, 14:], -12, 0)
        # If LDR1 finds all species equally common, that trace is a first term beside a constant rate.
        beside = np.broadcast_to(grid(0, [3, 4.5, 6], [5, 9, 30], 0), (4, 9, log_count.size)).copy()
        beside[0] = centre[0]
        return np.concatenate([starts, beside], axis=1)

    def boundaries(self, theta: Array) -> dict[str, Array]:
        linear = theta[0] <= self.lower[0]
        single = ((theta[2] <= 0) | (theta[3] >= self.upper[3]) | (theta[1] <= self.lower[1])) & ~linear
        other = ~linear & ~single
        return {
            "no species tends to recur, so the rates are too low to measure": linear,
            "one term is enough (the LDR1 limit)": single,
            "b2 is infinite, with c2/b2 = kappa": (theta[3] <= 0) & other,
            "b1 is 0 in effect, so that the total rate has no bound": (theta[2] >= self.upper[2]) & other,
            "the first term is a constant rate in effect": (theta[1] >= self.upper[1]) & other,
        }
