"""Plans before there are any data."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import surveysim as ss
from surveysim.planning.guess import Guess
from tests.planning.notes import said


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


GUESS = Guess(species=80, per_unit=20)


@pytest.mark.parametrize(
    "goal", [{"share_of_species": 0.75}, {"new_species": 70}, {"coverage": 0.95}, {"discovery_rate": 0.5}]
)
def test_every_goal_gets_whole_units_a_range_and_a_time_to_come_back(goal):
    plan = ss.plan(GUESS, assurance=0.9, unit="visits", **goal)
    facts = said(plan)["goal_from_guess"]
    assert plan.further_units == plan.survey.units == ss.effort_for(GUESS, assurance=0.9, **goal)
    assert facts["low"].amount < facts["effort"].amount < facts["high"].amount == plan.further_units
    assert facts["effort"][:2] == (ss.effort_for(GUESS, **goal), "visits")
    assert 5 <= plan.check_after < plan.further_units


def test_the_assurance_holds_in_surveys_drawn_species_by_species():
    units = int(ss.effort_for(GUESS, share_of_species=0.75, assurance=0.9))
    met = np.mean([GUESS.simulate(units, rng=seed).species >= 60 for seed in range(400)])
    assert met == pytest.approx(0.9, abs=3 * (0.09 / 400) ** 0.5)


def test_a_budget_buys_whole_units_and_no_more_than_the_site_holds():
    costs = ss.Costs(per_unit=50, per_record=0.5)
    plan = ss.plan(GUESS, budget=1000, costs=costs)
    assert (plan.further_units, plan.cost) == (16, 960)
    assert ss.plan(GUESS, budget=1000, costs=costs, out_of=12).further_units == 12
    with pytest.raises(ss.ParameterError, match="1 unit costs 60"):
        ss.plan(GUESS, budget=59, costs=costs)


def test_the_units_for_a_width_give_about_that_width():
    guess, target = Guess(species=40, per_unit=12), ss.SpeciesFoundBy(60)
    units = ss.plan(guess, interval_width=12, out_of=60).further_units
    estimates = [ss.ModelAverage().fit(guess.simulate(units, rng=i).incidence()).estimate(target) for i in range(30)]
    assert np.median([x.upper - x.lower for x in estimates]) == pytest.approx(12, rel=0.35)


def test_more_species_than_the_list_holds_cannot_be_planned_for():
    assert ss.plan(GUESS, new_species=81).summary[0].facts["reason"].code == "too_few_left"
