"""The baselines: one survey at a time, in plain NumPy and SciPy, as a careful user would write them.

Each profiles out the scale, starts near the truth and stops at SciPy's default tolerances, all of which favour it.
"""

import math

import numpy as np
from scipy import integrate, optimize
from scipy.special import gammaln

TIMES = np.arange(1, 11) / 10
#: ψ(t) up to scale, the range of x searched, and the regression's transforms of t and of the curve, and its inverse.
CURVES = {
    "power_law": (lambda t, x: t**x, (1e-6, 1), np.log, np.log, np.exp),
    "log_series": (lambda t, x: np.log1p(t / np.exp(x)), (-25, 10), np.log, np.positive, np.positive),
    "geometric": (lambda t, x: t / (t + 2 * np.exp(x)), (-25, 10), np.reciprocal, np.reciprocal, np.reciprocal),
}


def checkpoint_forecasts(family, cumulative, ahead):
    """The MLE's and the regression's forecasts from one accumulation curve."""
    curve, bounds, across, up, back = CURVES[family]
    new, edges = np.diff(cumulative, prepend=0), np.append(0, TIMES)

    def cost(x):
        psi = curve(edges, x)
        return -new @ np.log((psi[1:] - psi[:-1]) / psi[-1])

    x = optimize.minimize_scalar(cost, bounds=bounds, method="bounded").x
    line = np.polyfit(across(TIMES), up(np.maximum(cumulative, 1.0)), 1)
    return cumulative[-1] * curve(ahead, x) / curve(1.0, x), back(np.polyval(line, across(ahead)))


def _by_quad(k, mean, sigma):
    def one(k, mean):
        constant = math.lgamma(k + 1) + math.log(sigma * math.sqrt(2 * math.pi))

        def integrand(x):
            return math.exp(k * x - math.exp(x) - (x - mean) ** 2 / (2 * sigma**2) - constant)

        return integrate.quad(integrand, mean - 8 * sigma, min(mean + 8 * sigma, 6))[0]

    return np.array([one(*cell) for cell in zip(k, mean, strict=True)])


_GRID = np.linspace(-8, 8, 161)


def _by_grid(k, mean, sigma):
    x = mean[:, None] + sigma * _GRID
    return (
        np.exp(k[:, None] * x - np.exp(x) - _GRID**2 / 2 - gammaln(k + 1)[:, None]).sum(axis=1)
        * 0.1
        / np.sqrt(2 * np.pi)
    )


def lognormal_fit(seen, adaptive):
    """μ and σ from a ρ-appearance survey; its cells come from ``quad``, or from one fixed grid for all of them."""
    rare = seen.frequencies
    k = np.array([0, *rare, *[seen.rho] * seen.times.size], dtype=float)
    log_time = np.append(np.zeros(len(rare) + 1), np.log(seen.times))
    weight = np.append(list(rare.values()), np.ones(seen.times.size))

    def cost(x):
        p = (_by_quad if adaptive else _by_grid)(k, x[0] + log_time, x[1])
        return seen.species * np.log1p(-p[0]) - weight @ np.log(np.maximum(p[1:], 1e-300))

    return optimize.minimize(cost, [1.2, 1.3], method="L-BFGS-B", bounds=[(-10, 5), (0.01, 6)]).x


def rdr1_log_likelihood(frequencies, start):
    """The maximum over (log b₁, log(b₂ − b₁), log c₁, log c₂/b₂), with the paper's recurrence for the derivatives."""
    species, top = sum(frequencies.values()), max(frequencies)

    def cost(x):
        b1, gap, c1, kappa = map(math.exp, x)
        b2 = b1 + gap
        c2 = kappa * b2
        seen = integrate.quad(
            lambda t: ((1 + b1) / (t + b1)) ** c1 * math.exp(c2 * math.log1p((1 - t) / (t + b2))), 0, 1
        )[0]
        ratio, log_mean, total = c1 / (1 + b1) + c2 / (1 + b2), 0.0, 0.0
        for k in range(1, top):
            log_mean += math.log(max(ratio, 1e-300) / (k + 1))
            total += frequencies.get(k + 1, 0) * log_mean
            middle = c1 * (1 + b2) + c2 * (1 + b1) + k * (2 + b1 + b2)
            ratio = (middle - k * (k - 1 + c1 + c2) / ratio) / ((1 + b1) * (1 + b2))
        return species * math.log(seen) - total

    bounds = [(-14, 5), (-6, 16), (-10, 4), (-8, 4)]
    best = optimize.minimize(cost, start, method="Nelder-Mead", bounds=bounds, options={"maxfev": 4000})
    return species * math.log(species) - species - best.fun
