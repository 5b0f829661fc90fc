"""One community of every kind, for the tests that must hold for all of them."""

import math

import numpy as np
from scipy import stats

import surveysim as ss

C = ss.Community


class Hyperbola(ss.Community):
    """A user's community, with only the two required methods: 90 species with exponential rates of mean 1/b."""

    def __init__(self, b):
        self.b = b

    def _expected_species(self, t):
        return 90 * t / (t + self.b)

    def _log_abs_derivative(self, k, t):
        from scipy.special import gammaln

        return np.log(90 * self.b) + gammaln(k + 1) - (k + 1) * np.log(t + self.b)


class HyperbolaFamily(ss.Family):
    name, lower, upper = "hyperbola", (-12.0,), (12.0,)

    def build(self, theta, duration):
        return Hyperbola(duration * np.exp(theta[0]))


POISSON_PROCESSES = {
    "poisson": C.poisson(a=30, b=0.7),
    "negative_binomial": C.ldr1(a=14.7, b=0.044, c=0.77),
    "geometric": C.geometric(a=40, b=0.3),
    "log_series": C.log_series(a=30, b=0.02),
    "engen": C.ldr1(a=50, b=0.2, c=2.5),
    "power_law": C.power_law(a=20, c=1.25),
    "zero_rate_only": C.zero_rate_only(rate=60),
    "ldr2": C.ldr2(a=20, b=0.1, c=0.5, zero_rate=15),
    "rdr1": C.rdr1(a=60, b1=0.05, b2=1.45, c1=0.07, c2=0.69),
    "rdr1_limit": C.rdr1(a=12, b1=0.033, c1=0.865, kappa=1.03),
    "rdr1_endless_rate": C.rdr1(a=20, b1=0, b2=2, c1=0.6, c2=0.9),
    "lognormal": C.lognormal(gamma=85.2, mu=1.23, sigma=1.3),
    "lognormal_wide": C.lognormal(gamma=300, mu=-3, sigma=3.5),
    "distribution": C.from_distribution(stats.weibull_min(0.7, scale=5), species=80),
    "density": C.from_density(lambda rate: 12 * rate**-1.5 * np.exp(-rate / 50)),
    "pooled": C.lognormal(gamma=40, mu=0, sigma=1) + C.poisson(a=1e-80, b=0.005).scaled_to(species=10),
    "own_class": Hyperbola(0.4),
}
FIXED_LISTS = {
    "rates": C.from_rates([30.0, 3.0, 3.0, 0.2, 0.01]),
    "even": C.even(species=50, total_rate=100),
    "broken_stick": C.broken_stick(species=60, total_rate=400),
    "zipf": C.zipf(species=200, total_rate=300, exponent=1.2),
    "census": C.from_abundances([120, 40, 0, 7, 7, 2, 1, 1], total_rate=60),
}
COMMUNITIES = POISSON_PROCESSES | FIXED_LISTS | {"list_and_vagrants": FIXED_LISTS["even"] + C.zero_rate_only(rate=5)}

#: A member of each family that can be fitted, away from its boundaries.
MEMBERS = {
    "poisson": C.poisson(a=1, b=0.7),
    "geometric": C.geometric(a=1, b=0.3),
    "log_series": C.log_series(a=1, b=0.05),
    "power_law": C.power_law(a=1, c=2),
    "ldr1": C.ldr1(a=1, b=0.1, c=0.6),
    "ldr2": C.ldr2(a=1, b=0.1, c=0.5, zero_rate=0.5),
    "rdr1": C.rdr1(a=1, b1=0.03, b2=3, c1=0.5, c2=2.5),
    "lognormal": C.lognormal(gamma=1, mu=1.2, sigma=1.3),
}
DESIGNS = {
    "full": ss.FullSurvey(duration=1),
    "rho": ss.RhoSurvey(duration=1, rho=3),
    "checkpoints": ss.CheckpointSurvey(times=[0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 1]),
}

#: Standard errors allowed in a seeded statistical check. Thousands are made, so the limit must be wide.
Z = 5.0


def assert_mean(draws, expected):
    draws = np.asarray(draws, dtype=float)
    error = max(draws.std(), math.sqrt(min(abs(expected), 1e-3))) / math.sqrt(draws.size)
    assert abs(draws.mean() - expected) <= Z * error + 1e-9 * abs(expected), (draws.mean(), expected, error)


def assert_variance(draws, expected):
    assert_mean((draws - draws.mean()) ** 2 * draws.size / (draws.size - 1), expected)
