"""Plans before there are any data."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import surveysim as ss
from surveysim.planning.guess import Guess


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(2, 100_000), st.floats(0.001, 0.97))
def test_every_plausible_community_has_the_two_numbers(species, share):
    communities = Guess(species=species, per_unit=share * species).plausible_communities(20, rng=1)
    assert communities.richness == pytest.approx(species)
    assert communities.expected_species(1.0) == pytest.approx(share * species, rel=0.003)


def test_simulated_units_yield_what_was_guessed():
    tables = [Guess(species=80, per_unit=20).simulate(50, rng=seed) for seed in range(20)]
    assert np.mean([x.counts.sum() / 50 for x in tables]) == pytest.approx(20, abs=0.5)
    assert max(x.species for x in tables) <= 80


@pytest.mark.parametrize(("species", "per_unit"), [(20, 80), (20, 20), (1, 0.5), (20, 0), ("many", 3)])
def test_an_impossible_guess_is_refused(species, per_unit):
    with pytest.raises(ss.ParameterError):
        Guess(species=species, per_unit=per_unit)
