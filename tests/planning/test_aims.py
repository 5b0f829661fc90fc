"""The advice on ρ: the least that serves each aim, by a score that a narrow but wrong interval cannot win."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import surveysim as ss
from surveysim.cli.main import main
from surveysim.planning.design.aims import RUNGS, Standard
from surveysim.surveys.simulation.continuation import continued
from tests.benchmarks import design_study
from tests.planning.notes import said

BIRD = ss.datasets.load("bird")
DRAW = design_study.simulated(ss.Community.lognormal(gamma=1, mu=0, sigma=1.5).scaled_to(species=60))
PILOT = ss.FrequencyCounts.from_counts(DRAW(np.random.default_rng(1))[0])


@cache
def planned(**options):
    return ss.plan(PILOT, **options)


def steps(plan):
    return np.array([np.searchsorted(RUNGS, rho) for rho in plan.aims["rho"].astype(float).fillna(np.inf)])


def normal_standard(size=1000.0):
    """One survey whose truth is normal, with a spread so small beside its size that the bounded scale is straight."""
    truths = size + stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    return Standard(size + np.array([[-1.96], [1.96]]), truths[None], 0.95), size


@pytest.mark.parametrize(("shift", "half_width"), [(0, 0.5), (0, 1.5), (1, 1.96), (3, 0.1)])
def test_the_loss_of_a_narrow_or_shifted_interval_is_its_normal_interval_score(shift, half_width):
    def score(low, high):
        return high - low + 40 * sum(stats.norm.pdf(z) - z * stats.norm.sf(z) for z in (high, -low))

    (standard, size), ends = normal_standard(), shift + np.array([-half_width, half_width])
    assert 1 + standard.loss(size + ends[:, None]) == pytest.approx(score(*ends) / score(-1.96, 1.96), rel=0.005)


def test_a_wide_interval_loses_for_its_width_and_a_missing_one_loses_all():
    standard, size = normal_standard()
    assert standard.loss(standard.ends) == 0
    assert standard.loss(size + 1.12 * (standard.ends - size)) > 0.05  # its score alone is 3% higher
    assert 10 < standard.loss(np.array([[size - 2], [np.inf]])) < np.inf
    assert standard.loss(np.full((2, 1), np.nan)) == np.inf


def test_the_advice_is_enough_and_not_much_more_by_brute_force():
    results = design_study.brute_force(DRAW, np.random.default_rng(2), 100)
    least = next(rho for rho, result in results.items() if design_study.will_do(result, results[None]))
    pilots = (ss.FrequencyCounts.from_counts(DRAW(np.random.default_rng(seed))[0]) for seed in (2, 3, 4))
    advised = [results[plan.survey.rho] for plan in (planned(), *map(ss.plan, pilots))]
    assert all(design_study.will_do(one, results[None]) for one in advised)
    assert stats.gmean([one[2] for one in advised]) < 1.5 * results[least][2]


def test_a_larger_tolerance_never_gives_a_larger_rho_and_does_change_it():
    table = np.array([steps(planned(tolerance=x)) for x in (0.02, 0.15, 0.6)])
    assert (np.diff(table, axis=0) <= 0).all() and (table[0] > table[-1]).all()


def test_another_seed_moves_the_advice_by_one_step_at_most():
    assert np.ptp([RUNGS.index(x.survey.rho) for x in (planned(), planned(seed=2), planned(seed=3))]) <= 1


def test_each_aim_gets_the_least_rho_within_the_tolerance_and_one_line():
    plan = planned()
    table = plan.rho_table.set_index("design")
    for aim in plan.aims.itertuples():
        losses = table[f"loss_{aim.aim}"]
        assert losses[aim.design] == aim.loss <= 0.05
        assert not (losses[table["rho"] < aim.rho] <= 0.05).any()
        assert aim.rho == 1 or losses[f"ρ = {RUNGS[steps(plan)[aim.Index] - 1]}"] > 0.05
    assert plan.aims["aim"].tolist() == ["forecast", "total", "diversity"]
    assert [x.code for x in plan.summary].count("rho_for_aim") == 3
    assert plan.survey.rho == plan.aims["rho"].iloc[0]


def test_a_named_target_decides_the_design():
    plan = planned(target="hill(2)")
    assert plan.survey.label == plan.aims.set_index("aim")["design"]["target"]
    assert plan.survey.counts_below > planned().survey.counts_below


def test_the_records_to_come_leave_out_the_pilots_and_agree_with_the_forecast():
    first, fourth = (said(ss.plan(BIRD, design=f"rho={rho}", replicates=0)) for rho in (1, 4))
    assert first["records_saved"]["records"] == pytest.approx(first["species_expected"]["count"])
    assert fourth["records_saved"]["full"] == 645
    later = continued(BIRD, ss.ModelAverage().fit(BIRD).plausible_communities(400, rng=1), 2, 1)
    made = ss.Realisation(later, rng=1).observe(ss.RhoSurvey(2, rho=4)).records - np.minimum(BIRD.abundances(), 4).sum()
    assert np.quantile(made, 0.3) < fourth["records_saved"]["records"] < np.quantile(made, 0.7)


def test_a_named_target_does_not_change_the_advice_for_other_aims():
    named = planned(target="realised_richness").aims.set_index("aim")["design"]
    assert named.drop("target").tolist() == planned().aims["design"].tolist()


def test_a_rho_that_saves_hardly_anything_says_so():
    plan = ss.plan(ss.datasets.load("accident"))
    assert "cap_saves_little" in said(plan) and "a saving of 0." not in repr(plan)


def test_a_chosen_rho_that_cannot_work_is_named():
    flocks = ss.read_survey(Path(__file__).parents[2] / "docs/examples/meadow.csv").record
    plan = ss.plan(flocks, design="rho=2")
    assert plan.aims.empty and "rho_among_clumps" in said(plan)
    assert "design_gives_no_estimate" in said(ss.plan(BIRD, design="rho=2", ignore_below=2, replicates=0))


def test_a_rho_of_the_users_choice_is_planned_with_what_it_loses():
    result = CliRunner().invoke(main, ["plan", "--dataset", "bird", "--design", "rho=2", "--json"])
    plan, same = json.loads(result.stdout), ss.plan(BIRD, design=ss.RhoSurvey(rho=2))
    assert plan["survey"] == {"kind": "rho", "duration": 2, "rho": 2}
    assert plan["summary"] == list(same.summary)
    assert said(same)["rho_loses"]["losses"] == tuple(row["loss_as_planned"] for row in plan["aims"])
    assert same.aims["loss_as_planned"].gt(0.05).tolist() == same.aims["rho"].gt(2).tolist() != [False] * 3


@pytest.mark.parametrize("design", ["rho=", "rho=0", "rho=2.5", "rho=-1", "rho=four", "rho=9999999"])
def test_a_bad_rho_is_explained(design):
    with pytest.raises(ss.SurveysimError, match=r"whole number|may be up to"):
        ss.plan(BIRD, design=design, replicates=0)


@pytest.mark.parametrize("options", [{"replicates": 0}, {"family": "lognormal", "replicates": 100}])
def test_advice_for_one_model_says_why_it_may_differ(options):
    assert said(ss.plan(BIRD, **options))["rho_is_for_one_model"]["model"] == "lognormal"
    assert "rho_is_for_one_model" not in said(planned())


def test_a_goal_far_above_the_best_guess_is_explained():
    strays = ss.FrequencyCounts({1: 10, **dict.fromkeys(range(10, 40), 2)})
    notes = said(ss.plan(strays, new_species=300, design="full", replicates=0))
    assert notes["species_expected"]["count"] < 250 < notes["species_may_keep_coming"]["even_odds"] < 350
    assert "species_may_keep_coming" not in said(planned())


def test_estimators_that_the_pilot_has_ruled_out_are_not_offered_back():
    capped = ss.RhoSurvey(rho=3).reduce(BIRD, rng=1)
    assert "estimators_ruled_out" not in said(ss.plan(capped, design="rho=3", replicates=0))
    lost = said(ss.plan(capped, design="rho=2", replicates=0))["estimators_ruled_out"]["names"]
    assert "Chao1" in lost and "ACE" not in lost
