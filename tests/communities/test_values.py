"""Values against 40-digit references, mpmath and closed forms."""

import json
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import surveysim as ss

C = ss.Community
REFERENCES = json.loads((Path(__file__).parent / "reference_values.json").read_text())


def logs(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


def assert_log(actual, expected):
    assert actual == pytest.approx(float(expected), rel=1e-8, abs=1e-8)


@pytest.mark.parametrize(
    "entry", REFERENCES, ids=lambda entry: f"{entry['family']}{list(entry['parameters'].values())}"
)
def test_forty_digit_references(entry):
    community = getattr(C, entry["family"])(**entry["parameters"])
    for t, value in entry["expected_species"]:
        assert community.expected_species(t) == pytest.approx(value, rel=1e-8)
    for k, t, value in entry["log_abs_derivative"]:
        assert_log(community.log_abs_derivative(k, t), value)
    for q, value in entry["hill"]:
        assert community.hill(q) == pytest.approx(float(value), rel=1e-8)


@given(b=logs(1e-4, 1e3), c=logs(1e-2, 50), k=st.integers(1, 10**9), t=logs(1e-4, 1e4))
def test_ldr1_against_mpmath(b, c, k, t):
    with mp.workdps(40):
        b_, c_ = mp.mpf(b), mp.mpf(c)
        slope = ((b_ + c_ * t) / (b_ + c_)) ** (-1 / c_)
        exact = mp.log(slope * mp.rf(1 / c_, k - 1) * (c_ / (b_ + c_ * t)) ** (k - 1))
        fof = exact + k * mp.log(t) - mp.loggamma(k + 1)
    community = C.ldr1(a=1, b=b, c=c)
    assert_log(community.log_abs_derivative(k, t), exact)
    assert community.expected_fof(k, t) == pytest.approx(float(mp.exp(fof)), rel=1e-8, abs=1e-290)


@settings(max_examples=25)
@given(
    b1=logs(1e-6, 30),
    apart=logs(1.01, 1e5),
    c1=logs(1e-3, 8),
    c2=logs(1e-2, 30),
    k=st.integers(1, 3000),
    t=logs(1e-3, 300),
)
def test_rdr1_against_mpmath(b1, apart, c1, c2, k, t):
    b2 = b1 * apart
    community = C.rdr1(a=1, b1=b1, b2=b2, c1=c1, c2=c2)
    with mp.workdps(30):

        def slope(x):
            return ((x + mp.mpf(b1)) / (1 + b1)) ** -c1 * ((x + mp.mpf(b2)) / (1 + b2)) ** -c2

        def moment(m, x):
            near, far = x + mp.mpf(b1), x + mp.mpf(b2)
            mixing = mp.hyp2f1(-m, c2, mp.mpf(c1) + c2, 1 - near / far, maxprec=40000)
            return mp.rf(mp.mpf(c1) + c2, m) * near**-m * mixing

        curve = slope(0) * mp.quad(lambda x: slope(x) / slope(0), [0, *np.geomspace(min(b1, t) / 100, t, 14)])
        assert community.expected_species(t) == pytest.approx(float(curve), rel=1e-8)
        assert_log(community.log_abs_derivative(k, t), mp.log(slope(t) * moment(k - 1, t)))
        for q in (0, 0.5, 2.5):
            expected = slope(0) * moment(q - 1, 0) ** (1 / (1 - q)) if c1 + c2 + q > 1 else np.inf
            assert community.hill(q) == pytest.approx(float(expected), rel=1e-8)
        shannon = slope(0) * mp.exp(-mp.diff(lambda m: moment(m, 0), 0, h=mp.mpf(10) ** -9))
        assert community.hill(1) == pytest.approx(float(shannon), rel=1e-8)


@settings(max_examples=25)
@given(mu=st.floats(-15, 10), sigma=logs(0.02, 8), k=st.sampled_from([0, 1, 2, 5, 40, 1000, 10**6]))
def test_lognormal_against_adaptive_quadrature(mu, sigma, k):
    def log_integral(log_integrand):
        x = np.linspace(mu - 12 * sigma - 30, max(mu + 12 * sigma, 0) + 30, 400_001)
        with np.errstate(all="ignore"):
            height = log_integrand(x, np)
        near = x[height > height.max() - 40]
        with mp.workdps(25):
            points = np.linspace(near[0] - 1e-3, near[-1] + 1e-3, 25)
            area = mp.quad(lambda y: mp.exp(log_integrand(y, mp) - height.max()), points, method="gauss-legendre")
            return mp.log(area / (sigma * mp.sqrt(2 * mp.pi))) + height.max()

    community = C.lognormal(gamma=1, mu=mu, sigma=sigma)
    seen = log_integral(lambda x, m: m.log(-m.expm1(-m.exp(x))) - (x - mu) ** 2 / (2 * sigma**2))
    assert community.expected_species(1) == pytest.approx(float(mp.exp(seen)), rel=1e-8)
    exact = log_integral(lambda x, m: k * x - m.exp(x) - (x - mu) ** 2 / (2 * sigma**2))
    assert_log(
        community.log_abs_derivative(k, 1) if k else community._log_expected_fof(np.float64(0), np.float64(1)), exact
    )


def test_rdr1_reaches_its_limits():
    k, t = np.array([1, 2, 30, 500, 20000])[:, None], np.array([0.01, 1, 10])
    pairs = [
        (C.rdr1(a=5, b1=0.3, c1=0.8, kappa=1.5), C.rdr1(a=5, b1=0.3, b2=1e13, c1=0.8, c2=1.5e13)),
        (C.rdr1(a=5, b1=0.3, b2=2, c1=1.6, c2=0), C.ldr1(a=5, b=0.3 / 1.6, c=1 / 1.6)),
        (C.rdr1(a=5, b1=0, b2=2, c1=0.4, c2=0), C.power_law(a=5, c=2.5)),
    ]
    for limit, other in pairs:
        assert limit.log_abs_derivative(k, t) == pytest.approx(other.log_abs_derivative(k, t), rel=1e-9, abs=1e-9)
        assert limit.expected_species(t) == pytest.approx(other.expected_species(t), rel=1e-9)
        assert limit.hill([0, 0.8, 1, 2]) == pytest.approx(other.hill([0, 0.8, 1, 2]), rel=1e-8)
    assert 1 / pairs[0][0].derivative_ratio(t) == pytest.approx(0.8 / (t + 0.3) + 1.5)


def test_power_law_hill_numbers_jump_at_the_exponent():
    assert C.power_law(a=1, c=2).hill([0, 0.5, 0.51, 1, 2]).tolist() == [np.inf, np.inf, 0, 0, 0]
    assert C.zero_rate_only(rate=3).hill([0, 1, 2]).tolist() == [np.inf] * 3


def test_a_poisson_community_with_huge_rates_keeps_its_scale():
    community = C.poisson(a=1, b=1e-6).scaled_to(species=200)
    assert community.richness == pytest.approx(200)
    assert community.sad(10**6, 1) == pytest.approx(stats.poisson.pmf(10**6, 10**6), rel=1e-7)
    name, arguments = community.file_recipe()
    assert getattr(C, name)(**arguments).richness == pytest.approx(200)


@pytest.mark.parametrize(
    ("numerical", "exact"),
    [
        (
            C.from_distribution(stats.lognorm(1.3, scale=np.exp(1.23)), species=85),
            C.lognormal(gamma=85, mu=1.23, sigma=1.3),
        ),
        (
            C.from_distribution(stats.lognorm(1e-3, scale=np.exp(2)), species=85),
            C.lognormal(gamma=85, mu=2, sigma=1e-3),
        ),
        (C.from_distribution(stats.expon(scale=0.5), species=900), C.geometric(a=200, b=1)),
        (C.from_density(lambda rate: 300 * np.exp(-rate / 2) / rate), C.log_series(a=200, b=0.5)),
        (C.from_density(lambda rate: float(rate) ** -1.5 / np.sqrt(np.pi)), C.power_law(a=1, c=2)),
        (C.from_density(lambda rate: 2 * np.exp(-rate), zero_rate=3), C.ldr2(a=0.5, b=0.5, c=0.5, zero_rate=3)),
    ],
)
def test_densities_agree_with_the_closed_forms(numerical, exact):
    # A plain density underflows at the rates behind k = 20000; a distribution's logpdf does not.
    k, t = np.array([1, 3, 20000 if "distribution" in repr(numerical) else 200])[:, None], np.array([0.01, 10])
    assert numerical.expected_species(t) == pytest.approx(exact.expected_species(t), rel=1e-8)
    assert numerical.log_abs_derivative(k, t) == pytest.approx(exact.log_abs_derivative(k, t), rel=1e-8, abs=1e-8)
    assert numerical.hill([0, 0.25, 1, 2]) == pytest.approx(exact.hill([0, 0.25, 1, 2]), rel=1e-8)


def test_a_density_with_jumps():
    flat = C.from_density(lambda rate: 10.0 * ((rate > 1) & (rate < 4)))
    assert flat.richness == pytest.approx(30, rel=1e-8)
    assert flat.expected_species(1) == pytest.approx(10 * (3 + np.exp(-4) - np.exp(-1)), rel=1e-8)


def test_fixed_lists_have_the_classical_hill_numbers():
    shares = np.array([0.5, 0.3, 0.2])
    expected = [3, np.exp(-np.sum(shares * np.log(shares))), 1 / np.sum(shares**2), 2]
    assert C.from_abundances(shares, total_rate=7).hill([0, 1, 2, np.inf]) == pytest.approx(expected)
    assert C.broken_stick(species=3, total_rate=18).rates == pytest.approx([11, 5, 2])
    assert C.zipf(species=3, total_rate=11).rates == pytest.approx([6, 3, 2])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: C.ldr1(a=0, b=1, c=1), "a must be a finite number above 0, not 0"),
        (lambda: C.ldr1(b=1, c=1), "give a"),
        (lambda: C.ldr1(a=1, b=-1, c=1), "b must"),
        (lambda: C.ldr1(a=1, b=0, c=1), "c must be above 1 when b is 0"),
        (lambda: C.ldr1(a=1, b=1, c=np.nan), "c must"),
        (lambda: C.ldr1(a="2", b=1, c=1), "not '2'"),
        (lambda: C.ldr1(a=True, b=1, c=1), "not True"),
        (lambda: C.rdr1(a=1, b1=2, b2=1, c1=1, c2=1), "b1 must be below b2"),
        (lambda: C.rdr1(a=1, b1=0, b2=1, c1=1, c2=1), "c1 must be below 1"),
        (lambda: C.rdr1(a=1, b1=1, c1=1, c2=1), "kappa"),
        (lambda: C.rdr1(a=1, b1=1, b2=2, c1=1, c2=1, kappa=3), "one of kappa and c2"),
        (lambda: C.lognormal(gamma=1, mu=0, sigma=-1), "sigma must"),
        (lambda: C.from_rates([1, 0]), "entry 2"),
        (lambda: C.from_rates([]), "a list"),
        (lambda: C.even(species=10**12, total_rate=1), "10,000,000"),
        (lambda: C.from_density(lambda rate: rate**-2.0 * np.exp(-rate)), "infinitely many species"),
        (lambda: C.from_density(lambda rate: 1 / (1 + rate)), "infinitely many species"),
        (lambda: C.from_density(lambda rate: 1 - rate), "at least 0"),
        (lambda: C.from_distribution(stats.norm(), species=5), "negative"),
        (lambda: C.from_distribution(stats.poisson(3), species=5), "continuous"),
        (lambda: C.from_distribution(stats.gamma, species=5), "frozen"),
        (lambda: C.geometric(a=1, b=1).hill(-1), "q must"),
        (lambda: C.geometric(a=1, b=1).sad(1.5, 1), "whole numbers"),
    ],
)
def test_invalid_parameters_are_named(build, message):
    with pytest.raises(ss.SurveysimError, match=message):
        build()
