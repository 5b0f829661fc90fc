"""Identities that every community must obey, each checked by a route that the code does not take."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate

import surveysim as ss
from tests.examples import COMMUNITIES, FIXED_LISTS


@pytest.fixture(params=COMMUNITIES)
def community(request):
    return COMMUNITIES[request.param]


def test_curve_is_the_integral_of_its_slope(community):
    area = integrate.quad(lambda x: community.derivative(1, np.exp(x)) * np.exp(x), np.log(0.05), np.log(3))[0]
    assert community.expected_species(3) - community.expected_species(0.05) == pytest.approx(area, rel=1e-8)
    assert community.expected_species(0) == 0
    assert community.expected_species(np.inf) == community.richness


@pytest.mark.parametrize("k", [1, 2, 7, 70])
def test_each_derivative_is_the_slope_of_the_last(community, k):
    t, h = 0.8, 1e-5
    slope = (community.log_abs_derivative(k, t + h) - community.log_abs_derivative(k, t - h)) / (2 * h)
    assert -slope == pytest.approx(1 / community.derivative_ratio(t, order=k), rel=1e-5) or np.isnan(slope)
    assert np.isfinite(slope) or community.expected_fof(k, t) == 0
    assert community.derivative(k, t) * (-1) ** (k + 1) >= 0


def test_generating_function_sums_the_abundance_distribution(community):
    k = np.arange(1, 120)
    for s in (-0.5, 0.0, 0.7):
        assert community.pgf(s, 2) == pytest.approx(np.sum(community.sad(k, 2) * s**k), abs=1e-9)
    assert community.pgf(1, 2) == 1


def test_frequencies_thin_binomially(community):
    k = np.arange(1, 200)
    singletons = np.sum(community.expected_fof(k, 2) * k * 0.25 * 0.75 ** (k - 1))
    assert community.expected_fof(1, 0.5) == pytest.approx(singletons, rel=1e-8)


def test_unseen_and_seen_make_up_the_richness(community):
    assert community.expected_fof(0, 1.5) + community.expected_species(1.5) == pytest.approx(community.richness, 1e-8)


def test_coverage_and_good_turing(community):
    assert community.coverage(0) == 0
    assert community.coverage(2) == pytest.approx(1 - community.good_turing(0, 2), abs=1e-10)
    assert community.derivative(1, 0) == pytest.approx(community.total_rate, rel=1e-9)
    assert community.good_turing(np.arange(50), 0.5).sum() <= 1 + 1e-9


def test_hill_numbers_fall_with_their_order(community):
    profile = community.hill([0, 0.3, 0.9, 1 - 1e-9, 1, 1 + 1e-9, 1.1, 2, 5, np.inf])
    assert profile[0] == pytest.approx(community.richness, rel=1e-9)
    assert all(later <= earlier * (1 + 1e-8) for earlier, later in pairwise(profile))
    if 0 < profile[2] < np.inf:
        assert profile[3] == pytest.approx(profile[5], rel=1e-7)
        assert np.sqrt(np.prod(community.hill([0.999, 1.001]))) == pytest.approx(profile[4], rel=1e-5)
    if np.isfinite(community.total_rate):
        with np.errstate(divide="ignore"):
            simpson = community.total_rate**2 / np.abs(community.derivative(2, 0))
        assert profile[7] == pytest.approx(simpson, rel=1e-8)


def test_pooling_with_a_copy_doubles_every_hill_number(community):
    orders = [0, 0.5, 1, 2]
    assert (community + community).hill(orders) == pytest.approx(2 * community.hill(orders), rel=1e-7)


def test_scaling_keeps_the_shape(community):
    if any(part in FIXED_LISTS.values() for part in community.pooled_parts()):
        with pytest.raises(ss.ParameterError, match="fixed list"):
            community.scaled_to(species=200)
        return
    scaled = community.scaled_to(species=200, at=3)
    assert scaled.expected_species(3) == pytest.approx(200, rel=1e-12)
    assert scaled.sad([1, 2, 9], 0.5) == pytest.approx(community.sad([1, 2, 9], 0.5), rel=1e-10)


def test_arguments_broadcast(community):
    k, t = np.array([1, 3, 90])[:, None], np.array([0.0, 0.1, 2.0])
    for method in (community.expected_fof, community.log_abs_derivative):
        each = [[method(i, x) for x in t] for i in k[:, 0]]
        assert isinstance(each[0][0], float)
        assert method(k, t) == pytest.approx(np.array(each), rel=1e-12)
    assert community.expected_species([]).shape == (0,)


def test_recipes_and_pickles_rebuild_the_community(community):
    recipe = community.file_recipe()
    if recipe and recipe[0] != "pooled":
        rebuilt = getattr(ss.Community, recipe[0])(**recipe[1])
        assert rebuilt.expected_fof([1, 4], 2) == pytest.approx(community.expected_fof([1, 4], 2), rel=1e-12)
    if "<lambda>" not in repr(community):
        assert pickle.loads(pickle.dumps(community)).expected_species(2) == community.expected_species(2)


@pytest.mark.parametrize("t", [-1, np.nan, "1", None])
def test_bad_times_are_refused(community, t):
    with pytest.raises(ss.ParameterError, match="t must"):
        community.expected_species(t)


@pytest.mark.parametrize(
    "community",
    [
        ss.Community.rdr1(a=1434, b1=0.05, b2=1.45, c1=0.07, c2=0.69),
        ss.Community.rdr1(a=10, b1=0.03, c1=0.86, kappa=1.02),
        ss.Community.poisson(a=1, b=0.001).scaled_to(species=30),
    ],
    ids=repr,
)
def test_a_printed_community_can_be_pasted_back(community):
    pasted = eval(repr(community), {"Community": ss.Community, "inf": np.inf})
    assert pasted.expected_species(2) == pytest.approx(community.expected_species(2), rel=1e-3)
