import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import surveysim as ss
from tests.benchmarks import assurance_study
from tests.examples import COMMUNITIES

C = ss.Community
BIRDS = C.lognormal(gamma=85.2, mu=1.23, sigma=1.30)
VAGRANTS = C.ldr2(a=100, b=0.3, c=0.4, zero_rate=30)


@given(st.floats(0.01, 0.9999), st.floats(-15, 15))
def test_efforts_invert_the_geometric_curve_in_any_unit(share, log_b):
    b = math.exp(log_b)
    community = C.geometric(a=1, b=b).scaled_to(species=50, at=2 * b)  # ψ(t) = 100 t / (t + 2b)
    assert ss.effort_for(community, share_of_species=share) == pytest.approx(2 * b * share / (1 - share), rel=1e-8)
    assert ss.effort_for(community, coverage=share) == pytest.approx(2 * b * ((1 - share) ** -0.5 - 1), rel=1e-8)
    assert ss.effort_for(community, new_species=25, after=2 * b) == pytest.approx(6 * b, rel=1e-8)
    assert ss.effort_for(community, discovery_rate=2 / b) == pytest.approx(8 * b, rel=1e-8)


@pytest.mark.parametrize("name", COMMUNITIES)
def test_every_kind_of_community_can_be_asked(name):
    community = COMMUNITIES[name]
    assert community.expected_species(ss.effort_for(community, new_species=3)) == pytest.approx(3)


def test_a_goal_that_is_met_takes_no_more_effort():
    assert ss.effort_for(BIRDS, discovery_rate=1e6) == 0
    assert ss.effort_for(BIRDS, coverage=0.5, after=3) == 3
    assert ss.effort_for(ss.datasets.load("bird"), coverage=0.9, assurance=0.9) == 1


def test_assurance_in_a_known_community_is_that_of_the_poisson_count():
    effort = ss.effort_for(BIRDS, new_species=5, after=1, assurance=0.9)
    assert stats.poisson.sf(4, BIRDS.expected_species(effort) - BIRDS.expected_species(1)) == pytest.approx(0.9)


@pytest.mark.parametrize(("goal", "value"), [("coverage", 0.98), ("share_of_species", 0.9), ("discovery_rate", 20)])
def test_assurance_in_a_known_community_holds_for_species_drawn_one_by_one(goal, value):
    rng, effort = np.random.default_rng(3), ss.effort_for(BIRDS.scaled(4), assurance=0.9, **{goal: value})
    met = []
    for _ in range(2000):
        rates = rng.lognormal(1.23, 1.3, rng.poisson(4 * 85.2))
        missed = rng.exponential(1 / rates) > effort
        reached = {
            "coverage": rates[missed].sum() <= (1 - value) * BIRDS.scaled(4).total_rate,
            "share_of_species": missed.mean() <= 1 - value,
            "discovery_rate": rates[missed].sum() <= value,
        }
        met.append(reached[goal])
    assert np.mean(met) == pytest.approx(0.9, abs=4 * math.sqrt(0.09 / 2000))


def test_a_pilot_leaves_more_doubt_than_its_fit_taken_as_true():
    pilot = ss.datasets.load("bird")
    known = ss.MaximumLikelihood("lognormal").fit(pilot).community
    low, middle, high = (ss.effort_for(pilot, new_species=4, assurance=chance) - 1 for chance in (0.1, None, 0.9))
    least, most = (ss.effort_for(known, new_species=4, after=1, assurance=chance) - 1 for chance in (0.1, 0.9))
    assert 0 < low < middle < high
    assert high / low > most / least


def test_a_pilot_in_hours_gives_hours():
    frequencies = ss.datasets.load("bird").frequencies
    one, many = (ss.effort_for(ss.FrequencyCounts(frequencies, hours), coverage=0.99) for hours in (1, 40))
    assert many == pytest.approx(40 * one, rel=5e-3)


def test_an_answer_far_beyond_the_pilot_is_flagged():
    with pytest.warns(UserWarning, match="times the pilot's"):
        ss.effort_for(ss.datasets.load("swine"), coverage=0.99)


@pytest.mark.parametrize("rho", [None, 2])
def test_the_effort_for_a_precision_has_that_precision(rho):
    def error(effort, target):
        return ss.standard_error(BIRDS, ss.RhoSurvey(effort, rho=rho) if rho else ss.FullSurvey(effort), target)

    assert error(ss.effort_for(BIRDS, relative_error=0.12, rho=rho), ss.Richness()) == pytest.approx(0.12 * 85.2, 1e-4)
    effort = ss.effort_for(BIRDS, interval_width=0.5, level=0.9, target=ss.Parameter("sigma"), rho=rho)
    assert 2 * stats.norm.ppf(0.95) * error(effort, ss.Parameter("sigma")) == pytest.approx(0.5, rel=1e-4)


@pytest.mark.parametrize(
    ("source", "goal", "reason"),
    [
        (C.log_series(a=30, b=0.1), {"share_of_species": 0.9}, "richness is infinite"),
        (C.power_law(a=30, c=2), {"coverage": 0.9}, "total rate is infinite"),
        (VAGRANTS, {"coverage": 0.99}, "keep coverage below 96.52%"),
        (VAGRANTS, {"discovery_rate": 10}, "keep arriving at 30"),
        (BIRDS, {"new_species": 90}, "only 85.2 species are left"),
        (BIRDS, {"new_species": 80, "assurance": 0.9}, "only with a chance of 73%"),
        (
            ss.datasets.load("bird"),
            {"new_species": 100, "assurance": 0.9},
            "fewer species than that are expected to be left",
        ),
    ],
)
def test_an_impossible_goal_gets_its_reason_and_an_offer_that_can_be_met(source, goal, reason):
    with pytest.raises(ss.ParameterError, match=reason) as caught:
        ss.effort_for(source, **goal)
    name, value = str(caught.value).split("Ask instead for ")[1].split("=")
    assert 0 < ss.effort_for(source, assurance=goal.get("assurance"), **{name: float(value)}) < math.inf


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (BIRDS, {}, "exactly one goal"),
        (BIRDS, {"coverage": 0.9, "new_species": 3}, "exactly one goal"),
        (BIRDS, {"coverage": 95}, "for 95% write 0.95"),
        (BIRDS, {"share_of_species": 1}, "no finite effort"),
        (BIRDS, {"new_species": 2.5}, "whole number"),
        (BIRDS, {"coverage": 0.9, "rho": 2}, "rho goes only with a goal of precision"),
        (BIRDS, {"relative_error": 0.2, "assurance": 0.9}, "assurance goes only with a goal of discovery"),
        (BIRDS, {"relative_error": 0.05}, "leaves 11%; 12% can be reached.*realised_richness"),
        (C.log_series(a=30, b=0.1), {"relative_error": 0.1}, "take a finite target"),
        (ss.FrequencyCounts({}), {"coverage": 0.9}, "no species"),
        (ss.FullSurvey(1).run(BIRDS, rng=1, replicates=2), {"coverage": 0.9}, "not from a batch"),
        (ss.datasets.load("bird"), {"coverage": 0.9, "after": 2}, "its own duration"),
    ],
)
def test_bad_input_is_explained(source, options, message):
    with pytest.raises(ss.SurveysimError, match=message):
        ss.effort_for(source, **options)


@pytest.mark.parametrize("name", assurance_study.FAMILIES)
def test_the_assurance_study_draws_the_communities_that_it_names(name):
    community, rng = assurance_study.FAMILIES[name], np.random.default_rng(1)
    found = [-np.expm1(-3 * assurance_study.draw_rates(community, rng)).sum() for _ in range(100)]
    assert np.mean(found) == pytest.approx(community.expected_species(3), abs=4 * np.std(found) / 10)


def test_the_assurance_study_runs_on_a_census():
    tomato = ss.datasets.load("tomato")
    [row] = assurance_study.census_rows("tomato", np.repeat(tomato.cell_k, tomato.cell_n), 6)
    assert row["met"] >= 0.5
    assert 2 < row["median_effort"] < 2.5


def test_a_coverage_plan_does_not_pay_for_vagrants_that_the_pilot_gives_no_sign_of():
    site = ss.Community.geometric(a=1, b=0.25).scaled_to(species=200)
    pilots = ss.FullSurvey().run(site, rng=1, replicates=9)
    asked = [ss.effort_for(pilots[i], coverage=0.98, assurance=0.9) for i in range(9)]
    assert np.median(asked) < 2 * ss.effort_for(site, coverage=0.98, assurance=0.9)


def test_a_coverage_plan_among_vagrants_warns_of_them():
    site = ss.Community.ldr2(a=1, b=0.2, c=0.35, zero_rate=1).scaled_to(species=150)
    for pilot, warned in ((ss.FullSurvey().run(site, rng=1), True), (ss.datasets.load("tomato"), False)):
        notes = ss.plan(pilot, coverage=0.9, assurance=0.9, design="full", replicates=0).notes
        assert any(note.code == "vagrants_may_block_goal" for note in notes) == warned
