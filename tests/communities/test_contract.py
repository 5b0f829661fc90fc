"""What every built-in community promises."""

import pickle

import numpy as np
import pytest

import surveysim as ss
from tests.examples import COMMUNITIES, FIXED_LISTS


@pytest.fixture(params=COMMUNITIES)
def community(request):
    return COMMUNITIES[request.param]


def test_contract(community):
    ss.testing.check_community(community, tolerance=1e-8)


def test_ends_and_signs(community):
    assert community.expected_species(0) == community.coverage(0) == 0
    assert community.expected_species(np.inf) == community.richness
    assert community.pgf(1, 2) == 1
    assert np.all(community.derivative([1, 2, 7, 70], 0.8) * [1, -1, 1, -1] >= 0)
    assert isinstance(community.expected_fof(1, 2), float) and community.expected_species([]).shape == (0,)


def test_pooling_with_a_copy_doubles_every_hill_number(community):
    orders = [0, 0.5, 1, 2]
    assert (community + community).hill(orders) == pytest.approx(2 * community.hill(orders), rel=1e-7)


def test_a_fixed_list_cannot_be_scaled():
    for community in (*FIXED_LISTS.values(), COMMUNITIES["list_and_vagrants"]):
        with pytest.raises(ss.ParameterError, match="fixed list"):
            community.scaled_to(species=200)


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
