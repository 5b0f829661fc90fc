"""Plans for the default estimator, in sampling units, and with an assurance that can be had."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import surveysim as ss
from surveysim.communities.mixture import RateMixture
from surveysim.planning.unit import Unit
from surveysim.surveys.simulation.continuation import continued
from tests.examples import assert_mean
from tests.planning.notes import said

BIRD = ss.datasets.load("bird")
BIRDS = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.30)
RNG = np.random.default_rng(2)
SINGLY = RNG.poisson(RNG.lognormal(1.2, 1.3, 85) / 12, (12, 85))
PLOTS, FLOCKS = (ss.UnitTable(SINGLY * size, noun="plot") for size in (1, RNG.geometric(0.25, SINGLY.shape)))


def median_width(community, survey, target):
    estimate = ss.ModelAverage().fit(survey.run(community, rng=5, replicates=150)).estimate(target)
    return np.median(np.subtract(estimate.upper, estimate.lower))


def test_the_design_is_judged_by_the_default_estimators_interval():
    target = ss.SpeciesAt(20)
    plan, formula = (ss.plan(BIRDS, effort=2, target=target, replicates=n) for n in (None, 0))
    obtained = median_width(BIRDS, plan.survey, target)
    assert plan.survey.counts_below > formula.survey.counts_below
    assert obtained < 1.15 * median_width(BIRDS, ss.FullSurvey(2), target)
    assert plan.interval_width == pytest.approx(obtained, rel=0.2)
    assert said(formula)["not_simulated"]["optimistic"]


@pytest.mark.parametrize("pilot", [ss.FrequencyCounts({1: 20, 3: 5}), ss.IncidenceCounts({1: 20, 3: 5}, units=4)])
def test_a_continued_pilot_keeps_its_record_and_adds_what_theory_expects(pilot):
    rates, masses = np.array([1e-9, 0.5, 2.0]), np.array([0.0, 30.0, 10.0])
    later = continued(pilot, RateMixture(rates, np.tile(masses, (2000, 1))), 3, seed=1)
    assert later.species.min() >= 25
    assert_mean(later.species, 25 + masses @ (np.exp(-rates) - np.exp(-3 * rates)))
    # One sighting, or one unit, in a stretch of the survey: a singleton stays one only if it is not seen again.
    once = 4 * np.expm1(rates / 4) if pilot.design.unit_count else rates
    weight = masses * once * np.exp(-rates)
    assert_mean(
        later.frequency(1), 20 * weight @ np.exp(-2 * rates) / weight.sum() + masses @ (2 * once * np.exp(-3 * rates))
    )


def test_a_small_rho_names_the_estimators_that_it_rules_out():
    plan = ss.plan(BIRDS, effort=1, tolerance=0.06, replicates=0)
    assert plan.survey.rho == 2
    assert said(plan)["estimators_ruled_out"]["names"][:3] == ("Chao1", "iChao1", "ACE")
    assert "estimators_ruled_out" not in said(ss.plan(BIRDS, design="full", replicates=0))


def test_a_wanted_width_is_that_of_the_default_estimator_and_stops_when_it_is_had():
    target = ss.SpeciesFoundBy(10)
    now = ss.ModelAverage().fit(BIRD).estimate(target)
    options = {"target": target, "design": "full", "replicates": 100}
    plan = ss.plan(BIRD, interval_width=(now.upper - now.lower) / 2, **options)
    assert 0.4 < plan.interval_width / (now.upper - now.lower) <= 0.5
    assert plan.further_effort > 0.5
    assert ss.plan(BIRD, interval_width=now.upper - now.lower + 1, **options).stop


@pytest.mark.parametrize("pilot", [PLOTS, FLOCKS, PLOTS.incidence()], ids=["singly", "flocks", "incidences"])
@pytest.mark.parametrize(
    "goal",
    [{"new_species": 4, "assurance": 0.8}, {"coverage": 0.995}, {"discovery_rate": 4}, {"relative_error": 0.115}],
)
def test_efforts_are_whole_units(pilot, goal):
    units = 12 * ss.effort_for(pilot, **goal)
    assert units == pytest.approx(round(units))
    assert units > 12


def test_flocks_are_ticked_and_a_budget_buys_whole_plots():
    plan = ss.plan(FLOCKS, budget=1000, costs=ss.Costs(per_unit=30, per_record=0.5), replicates=0)
    each = 30 + 0.5 * FLOCKS.incidences / 12
    assert plan.survey.units == plan.further_units == 1000 // each
    assert plan.survey.duration == pytest.approx(plan.further_units / 12)
    assert said(plan)["survey_on_top"]["effort"][:2] == (plan.further_units, "plots")
    assert said(plan)["ticks_suffice"]["clump"] > 3


def test_dear_records_make_it_worth_counting_only_up_to_rho():
    plan = ss.plan(PLOTS, costs=ss.Costs(per_unit=5, per_record=1), target=ss.SpeciesAt(5), replicates=100)
    assert said(plan)["record_up_to"]["times"] == plan.survey.rho
    assert plan.cost < plan.simulation.set_index("design")["cost"][["tick", "full"]].min()


def test_turnover_asks_for_units_to_be_spread():
    season = np.abs(np.arange(12)[:, None] - np.linspace(0, 11, 85)) < 2
    drifting = ss.UnitTable(SINGLY * season, ordered=True, noun="night")
    assert "spread_new_units" in said(ss.plan(drifting, replicates=0))


@pytest.mark.filterwarnings("ignore:this effort is")
def test_an_assurance_that_cannot_be_had_gives_way_to_one_that_can():
    goal = round(ss.ModelAverage().fit(BIRD).estimate(ss.SpeciesFoundBy(4)).value) - 72
    plan = ss.plan(BIRD, new_species=goal, assurance=0.99, replicates=0)
    row = plan.goals.iloc[0]
    assert 0.5 < row["assurance"] < 0.99
    assert row["chance_as_planned"] == pytest.approx(row["assurance"], abs=0.005)
    assert plan.summary[0].code == "assurance_lowered"
    with pytest.warns(UserWarning, match=f"a chance of {row['assurance']:.0%}"):
        assert ss.effort_for(BIRD, new_species=goal, assurance=0.99) == pytest.approx(plan.survey.duration, rel=0.01)


def test_a_share_of_species_gets_a_range_and_no_promise():
    codes = said(ss.plan(BIRD, share_of_species=0.85, assurance=0.9, replicates=0)).keys()
    assert codes & {"share_not_promised", "share_cannot_be_planned"} and "how_to_promise_a_share" in codes
    assert "goal_with_assurance" not in codes


@given(st.integers(2, 5000), st.floats(1e-6, 1e6), st.integers(1, 50_000))
def test_a_whole_number_of_units_survives_rounding(units, duration, count):
    unit = Unit(size=duration / units)
    assert unit.count(unit.rounded(count * unit.size, up=True)) == count
    assert unit.count(unit.rounded((count + 0.01) * unit.size, up=True)) == count + 1
    assert unit.count(unit.rounded((count + 0.99) * unit.size, up=False)) == count


def test_a_family_that_invents_millions_of_singletons_is_not_planned_with():
    plan = ss.plan(ss.datasets.load("swine"), ignore_below=2, replicates=0)
    assert plan.family == "lognormal" and "ldr1" not in plan.families["family"].tolist()


def test_a_share_of_species_orders_no_more_than_ten_times_the_pilot():
    plan = ss.plan(ss.datasets.load("tomato"), share_of_species=0.8, assurance=0.9, replicates=0)
    assert plan.survey.duration == 10 and plan.summary[0].code == "share_cannot_be_planned"
    assert "survey_until" not in said(plan)


def test_new_species_are_never_negative_when_low_counts_are_ignored():
    plan = ss.plan(ss.datasets.load("swine"), ignore_below=2, replicates=0)
    assert (plan.forecast["lower"] >= 0).all() and "plan_ignores_low_counts" in said(plan)


@pytest.mark.parametrize("replicates", [0, None])
def test_a_budget_for_one_or_two_more_units_is_judged_with_the_pilot(replicates):
    birds = ss.Patchy(ss.Community.ldr1(a=10, b=0.1, c=0.7), clump_size=3)
    pilot, costs = ss.Realisation(birds, 1, rng=1).unit_table(8), ss.Costs(per_unit=60)
    one, two = (ss.plan(pilot, budget=budget, costs=costs, replicates=replicates) for budget in (70, 130))
    assert (one.further_units, one.survey.units, two.further_units) == (1, 1, 2)
    assert two.standard_error < one.standard_error < float("inf")
    with pytest.raises(ss.ParameterError, match="1 unit costs 60"):
        ss.plan(pilot, budget=50, costs=costs)
