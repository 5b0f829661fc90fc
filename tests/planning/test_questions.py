"""Units, a site of known size, one rare species, and what a plan says to each question."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import surveysim as ss
from surveysim.planning.rarity import units_to_see
from surveysim.reports.plan import plan_report
from surveysim.reports.plan_tables import plan_text
from surveysim.reports.text import strict_json
from surveysim.surveys.simulation.continuation import ticked
from tests.examples import assert_mean
from tests.planning.notes import said

RNG = np.random.default_rng(2)
COUNTS = RNG.poisson(RNG.lognormal(-1.7, 1.5, 85), (10, 85))
PLOTS, BIRD = ss.UnitTable(COUNTS, counted=False, noun="plot"), ss.datasets.load("bird")
COSTS = ss.Costs(per_unit=10)


def plan(source=PLOTS, **options):
    return ss.plan(source, **{"replicates": 0} | options)


def test_units_are_counted_and_an_effort_says_what_it_was_taken_for():
    assert (plan(units=40).survey.units, plan(units=40).further_units) == (40, 30)
    assert said(plan(effort=5))["effort_taken_as"]["units"][:2] == (50, "plots")
    with pytest.raises(ss.ParameterError, match="needs a pilot in sampling units"):
        plan(BIRD, units=40)


@pytest.mark.parametrize(
    "goal",
    [
        {},
        {"budget": 1e4, "costs": COSTS},
        {"new_species": 60},
        {"coverage": 0.9999},
        {"share_of_species": 0.999, "assurance": 0.99},
        {"discovery_rate": 1e-3},
        {"rarity": 0.001},
        {"interval_width": 0.1},
    ],
    ids=str,
)
def test_no_plan_goes_beyond_the_site(goal):
    result = plan(out_of=16, **goal)
    assert 0 < result.further_units <= 6
    efforts = [*result.forecast["effort"], *result.goals["effort"], *result.goals["assured"]]
    assert max(x for x in efforts if x < math.inf) <= 1.6 + 1e-9


def test_a_site_that_is_done_stops_and_a_smaller_one_is_refused():
    assert plan(out_of=10, new_species=3).summary[0].code == "stop_site_is_done"
    for options in ({"out_of": 9}, {"out_of": 20, "units": 21}):
        with pytest.raises(ss.ParameterError, match="site"):
            plan(**options)


def test_a_share_of_a_known_site_is_promised_and_holds():
    met = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        site = rng.poisson(rng.lognormal(-2.5, 1.5, 120), (60, 120)) > 0
        pilot = ss.UnitTable(site[:10].astype(int), counted=False, duration=10)
        units = round(ss.effort_for(pilot, share_of_species=0.85, assurance=0.9, out_of=60))
        met.append((site[:units].any(axis=0).sum() >= 0.85 * site.any(axis=0).sum(), units))
    assert np.mean(met, axis=0)[0] > 0.9 - 2.5 * (0.09 / 40) ** 0.5 and np.mean(met, axis=0)[1] < 45
    assert "goal_with_assurance" in said(plan(share_of_species=0.9, assurance=0.9, out_of=60))


@given(st.floats(1e-3, 0.9), st.floats(0.5, 0.999), st.integers(1, 500))
def test_the_units_for_a_rare_species_are_the_fewest_by_the_binomial_and_hypergeometric_laws(rarity, assurance, site):
    units, few = units_to_see(rarity, assurance), units_to_see(rarity, assurance, site)
    assert (1 - rarity) ** units <= 1 - assurance + 1e-8 < (1 - rarity) ** (units - 1) + 1e-8
    missed = stats.hypergeom.pmf(0, site, max(1, int(rarity * site + 1e-9)), [few, few - 1])
    assert missed[0] <= 1 - assurance + 1e-8 < missed[1] + 1e-8


def test_a_rare_species_needs_no_data_and_counts_the_units_so_far():
    assert [plan(x, rarity=0.1).further_units for x in (None, BIRD, ss.Guess(80, 20), PLOTS)] == [29, 29, 29, 19]
    assert plan(rarity=0.3).stop
    with pytest.raises(ss.ParameterError, match="rarity"):
        plan(detect=0.1, assurance=0.95)


def test_stop_needs_the_assurance_that_was_asked_for():
    chance = plan(coverage=0.92, units=10).goals["chance_as_planned"][0]
    assert 0.02 < chance < 0.998
    assert [plan(coverage=0.92, assurance=chance + x).stop for x in (-0.001, 0.001)] == [True, False]


def test_precision_is_given_once_and_only_if_it_was_asked_about():
    precisions = {"width_expected", "error_expected"}
    assert not precisions & said(plan(new_species=5)).keys() | precisions & said(ss.plan(PLOTS, new_species=5)).keys()
    assert precisions & said(ss.plan(PLOTS, target="species_at(5)")).keys() == {"width_expected"}


def test_suggested_goals_are_not_met_yet_and_lie_within_reach():
    for source in (PLOTS, BIRD):
        goals = plan(source).goals
        assert len(goals) > 1 and (goals["best_guess"] > 1).all() and (goals["assured"] <= 4.1).all()


def test_ticks_drawn_from_counts_fill_as_many_units_as_theory_says():
    counts = ss.FrequencyCounts.from_counts(np.tile([1, 3, 12], (500, 1)))
    assert_mean(ticked(counts, 8, seed=1).incidences, np.sum(8 * (1 - (7 / 8) ** np.array([1, 3, 12]))))


EXTREME = {
    "no singletons": [2, 2, 3, 9, 40],
    "only singletons": [1] * 25,
    "saturated": [400, 900, 700],
    "one species": [1],
    "one common species": [60],
    "errors": [1] * 10 + [2] + [5] * 30 + [9] * 40,
}
DESIGNS = [
    ss.FullSurvey(1),
    ss.RhoSurvey(1, rho=1),
    ss.RhoSurvey(1, rho=3),
    ss.CheckpointSurvey([0.3, 0.6, 1]),
    ss.UnitSurvey(1, units=2),
    ss.UnitSurvey(1, units=8),
    "table",
]
GOALS = [
    {},
    {"new_species": 5, "assurance": 0.9},
    {"coverage": 0.95},
    {"share_of_species": 0.9},
    {"share_of_species": 0.9, "out_of": 30},
    {"discovery_rate": 0.5},
    {"budget": 300, "costs": ss.Costs(per_effort=100, per_record=0.1)},
    {"relative_error": 0.2},
]


def extreme_plan(name, design, goal, **options):
    """None if it is refused with a cause."""
    world = ss.Realisation(ss.FrequencyCounts.from_counts(EXTREME[name]), rng=1)
    try:
        return plan(world.unit_table(6) if design == "table" else world.observe(design), **goal, **options)
    except ss.SurveysimError:
        return None


@settings(max_examples=14, derandomize=True, deadline=None)
@given(st.sampled_from([*EXTREME]), st.sampled_from(DESIGNS), st.sampled_from(GOALS))
def test_an_extreme_survey_gets_a_plan_or_a_cause(name, design, goal):
    if (result := extreme_plan(name, design, goal)) is not None:
        assert all(note.code != "other" for note in (*result.summary, *result.notes))
        assert not {"nan", "inf"} & set(plan_text(result, everything=True).split())
        json.loads(strict_json(result.to_dict()), parse_constant=pytest.fail)
        assert plan_report(result).sections


def test_units_in_a_real_order_promise_less_coverage():
    ordered = ss.UnitTable(COUNTS, counted=False, ordered=True)
    real, random = (plan(x, coverage=0.8, assurance=0.9) for x in (ordered, PLOTS))
    assert random.stop and not real.stop and "coverage_in_order" in said(real)


def test_a_run_of_units_with_few_species_does_not_stop_on_coverage():
    real, random = (ss.UnitTable(np.ones((20, 4), int), counted=False, ordered=x) for x in (True, False))
    assert plan(random, coverage=0.8).stop and plan(real, coverage=0.8).further_units == 20
