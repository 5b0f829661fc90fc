import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import surveysim as ss
from surveysim.planning.design.checkpoints import best_checkpoints
from surveysim.planning.design.designer import Option
from surveysim.planning.design.simulation import Trial
from surveysim.planning.precision.working_model import Model
from surveysim.planning.unit import Unit, rounded
from tests.planning.notes import said

C = ss.Community
BIRDS = C.lognormal(gamma=85.2, mu=1.23, sigma=1.30)
PILOT = ss.FrequencyCounts(ss.datasets.load("bird").frequencies, duration=20)
COSTS = ss.Costs(per_effort=100, per_record=1)


def error(survey, community=BIRDS):
    return ss.standard_error(community, survey, ss.Richness())


def test_a_default_plan_doubles_the_pilot_in_the_users_unit():
    plan = ss.plan(PILOT, unit="hours", replicates=100)
    assert plan.survey.duration == 40
    assert plan.summary[0].startswith("Survey for 40 hours in all, 20 more than the pilot")
    assert (plan.family, plan.estimator) == ("lognormal", "ModelAverage")
    assert plan.rho_table["records"].iloc[-1] == 2 * 645
    planned = plan.forecast[plan.forecast["planned"]].iloc[0]
    estimate = ss.ModelAverage().fit(PILOT).estimate(ss.SpeciesFoundBy(40))
    assert planned[["new_species", "lower", "upper"]].tolist() == [
        x - 72 for x in (estimate.value, estimate.lower, estimate.upper)
    ]
    assert {plan.survey.label, "full"} <= set(plan.simulation["design"])
    assert set(plan.families["family"]) == {"lognormal", "ldr1", "ldr2", "rdr1"}
    named = ss.plan(PILOT, family="lognormal", replicates=0)
    assert (named.target, named.value) == (ss.Richness(), pytest.approx(85.234, abs=0.01))
    assert named.families.set_index("family")["value"]["rdr1"] == pytest.approx(79.41, abs=0.02)


@pytest.mark.parametrize(("tolerance", "rho"), [(0.4, 1), (0.06, 2), (0.05, 3), (0.02, 4), (0.01, 5), (0.003, 11)])
def test_the_smallest_rho_within_the_tolerance_is_chosen(tolerance, rho):
    plan, limit = ss.plan(BIRDS, effort=1, tolerance=tolerance, replicates=0), (1 + tolerance) * error(ss.FullSurvey(1))
    assert plan.survey == ss.RhoSurvey(1, rho=rho)
    assert error(plan.survey) <= limit
    assert rho == 1 or error(ss.RhoSurvey(1, rho=rho - 1)) > limit
    row = plan.rho_table.set_index("design").loc["ρ = 4"]
    assert row["recording_saved"] == pytest.approx(1 - 222.837 / 678.58, rel=1e-4)
    assert row["efficiency"] == pytest.approx((error(ss.FullSurvey(1)) / 11.561) ** 2, rel=2e-4)


def test_the_simulation_overrules_rho_1_on_a_small_survey():
    plan = ss.plan(BIRDS, effort=1, tolerance=0.35, family="lognormal", replicates=300)
    first = plan.simulation.set_index("design").loc["ρ = 1"]
    assert first["standard_error"] < 1.35 * error(ss.FullSurvey(1)) < first["simulated_error"]
    assert plan.survey.rho == 2
    assert said(plan)["simulation_overrules"]["advised"] == "ρ = 1"


def test_the_simulation_lengthens_a_survey_that_misses_its_precision():
    options = {
        "relative_error": 0.3,
        "family": "lognormal",
        "design": "rho",
        "costs": ss.Costs(per_effort=1, per_record=5),
    }
    formula, checked = (ss.plan(BIRDS.scaled(0.4), replicates=n, **options) for n in (0, 200))
    assert formula.standard_error == pytest.approx(0.3 * formula.value, rel=0.01)
    assert checked.cost > formula.cost
    assert checked.simulated_error <= 1.05 * 0.3 * checked.value


def test_the_simulation_overrules_rho_1_for_a_small_budget():
    formula, checked = (ss.plan(BIRDS, budget=170, costs=COSTS, family="lognormal", replicates=n) for n in (0, 200))
    assert (formula.survey.rho, checked.survey.rho) == (1, 2)
    assert checked.simulated_error == checked.simulation["simulated_error"].min()
    assert (checked.simulation["cost"] <= 170).all()


def test_a_budget_buys_the_best_design_found_by_brute_force():
    from scipy.optimize import brentq

    def spent(rho):
        def survey(t):
            return ss.RhoSurvey(t, rho=rho) if rho else ss.FullSurvey(t)

        return survey(brentq(lambda t: 100 * t + 0.2 * survey(t).expected_records(BIRDS) - 120, 1e-3, 2))

    plan = ss.plan(BIRDS, budget=120, costs=ss.Costs(per_effort=100, per_record=0.2), replicates=0)
    best = min(map(spent, range(12)), key=error)
    assert plan.survey.rho == best.rho
    assert 0.99 * best.duration < plan.survey.duration <= best.duration
    assert plan.cost == pytest.approx(100 * plan.survey.duration + 0.2 * plan.survey.expected_records(BIRDS))
    assert (plan.frontier["cost"] <= plan.frontier["budget"]).all()
    assert plan.frontier[plan.frontier["best"]]["standard_error"].is_monotonic_decreasing


@pytest.mark.parametrize(
    ("costs", "kind"),
    [
        (ss.Costs(per_effort=100), ss.FullSurvey),
        (ss.Costs(per_effort=100, per_record=1, per_checkpoint=90), ss.RhoSurvey),
        (ss.Costs(per_effort=100, per_record=5, per_checkpoint=1), ss.CheckpointSurvey),
    ],
)
def test_prices_decide_the_kind_of_design(costs, kind):
    plan = ss.plan(C.geometric(a=40, b=0.3), family="geometric", budget=300, costs=costs, replicates=0)
    assert type(plan.survey) is kind
    assert 297 < plan.cost <= 300


def test_checkpoints_are_placed_as_well_as_by_brute_force():
    community = C.ldr1(a=14.7, b=0.044, c=0.5)
    choices = np.geomspace(0.002, 2, 15)
    found = ss.CheckpointSurvey(choices[best_checkpoints(Model.of(community, None, 2), ss.Richness(), choices, 3)])
    grid = itertools.combinations(choices[:-1], 2)
    best = min(error(ss.CheckpointSurvey([*times, 2]), community) for times in grid)
    assert len(found.times) == 3
    assert error(ss.RhoSurvey(2, rho=1), community) < error(found, community) <= 1.001 * best


def test_the_plan_lasts_as_long_as_its_hardest_goal():
    plan = ss.plan(PILOT, coverage=0.99, new_species=3, assurance=0.9, replicates=0)
    exact = ss.effort_for(PILOT, coverage=0.99, assurance=0.9)
    assert exact <= plan.survey.duration < 1.01 * exact
    assert plan.goals["chance_as_planned"].tolist()[0] == pytest.approx(0.9, abs=0.003)
    assert plan.goals["chance_as_planned"].tolist()[1] > 0.9


def test_a_precision_is_reached_without_much_more_effort_than_a_full_survey_takes():
    plan = ss.plan(BIRDS, relative_error=0.112, replicates=0)
    assert plan.standard_error <= 0.112 * 85.2
    assert plan.survey.duration <= 1.21 * ss.effort_for(BIRDS, relative_error=0.112)


def test_an_impossible_goal_is_explained_first_and_replaced():
    community = C.log_series(a=30, b=0.02)
    plan = ss.plan(community, share_of_species=0.95, replicates=0)
    assert plan.summary[0].facts["reason"].code == "share_is_void"
    assert plan.goals["origin"].tolist() == ["asked", "offered"]
    assert community.coverage(plan.survey.duration) == pytest.approx(0.95, abs=1e-3)
    assert isinstance(plan.target, ss.SpeciesAt)
    assert ss.plan(BIRDS, relative_error=0.05, replicates=0).summary[0].facts["reason"].facts["offer"] == 0.12


def test_an_answer_far_beyond_the_pilot_is_flagged():
    plan = ss.plan(ss.datasets.load("swine"), coverage=0.99)
    assert plan.goals["far_beyond_pilot"].all()
    assert plan.notes[0].code == "plan_far_beyond" and said(plan)["not_simulated"]["too_large"]
    assert "rho_is_for_one_model" in said(plan)


def test_a_parameter_as_target_picks_a_family_that_has_it():
    assert ss.plan(PILOT, target=ss.Parameter("c"), replicates=0).family == "ldr1"


@pytest.mark.parametrize(
    "source",
    [
        ss.FrequencyCounts({1: 1}),
        ss.FrequencyCounts({1: 30}),
        ss.FrequencyCounts({500: 3, 900: 4}),
        ss.FrequencyCounts({1: 10}, censored={2: 20}),
        ss.RhoSurvey(1, rho=1).run(BIRDS, rng=1),
        ss.CheckpointSurvey([0.5, 1]).run(BIRDS, rng=1),
        C.power_law(a=20, c=1.25),
        C.zipf(species=200, total_rate=300),
    ],
    ids=repr,
)
def test_awkward_sources_get_a_plan_without_a_nan(source):
    plan = ss.plan(source, replicates=0)
    assert 0 < plan.standard_error < math.inf
    assert "nan" not in repr(plan).split()
    assert plan.forecast.notna().all(axis=None)


def test_a_simulated_error_is_not_swayed_by_one_wild_fit():
    options = tuple(Option(ss.RhoSurvey(1, rho=rho), 1.0, None, None) for rho in (1, 2, 3))
    errors = np.abs(np.random.default_rng(1).normal(size=2000))
    trial = Trial.of(options, np.array([1.04 * errors, np.append(errors[1:], np.inf), errors]))
    assert trial.error(options[1]) == pytest.approx(1, abs=4 / math.sqrt(4000))
    assert trial.noise(options[2]) == pytest.approx(1 / math.sqrt(4000), rel=0.3)
    # On the same realisations, a difference below either design's own noise stands out.
    assert trial.exceeds(options[0], options[2], 1.03)
    assert not trial.exceeds(options[1], options[2], 1.01)


@given(st.floats(1e-9, 1e12))
def test_rounding_is_on_the_safe_side(x):
    assert 0.99 * x <= rounded(x, up=False) <= x * (1 + 1e-7)
    assert x * (1 - 1e-7) <= rounded(x, up=True) <= 1.01 * x


def test_units_have_a_singular():
    plurals = ["hours", "trap-nights", "searches", "surveys", "passes", "km", "litres of water"]
    singulars = ["hour", "trap-night", "search", "survey", "pass", "km", "litre of water"]
    assert [str(Unit(plural)(1)) for plural in plurals] == [f"1 {singular}" for singular in singulars]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 100}, "a budget needs costs"),
        ({"budget": -1, "costs": COSTS}, "budget must be a finite number above 0"),
        ({"budget": 1e300, "costs": COSTS}, "--budget .* must lie between"),
        ({"budget": 1, "costs": ss.Costs(per_effort=1e-300)}, "--budget .* must lie between"),
        ({"effort": 1e300}, "--effort .* must lie between"),
        ({"effort": 1e-300}, "--effort .* must lie between"),
        ({"new_species": 10**400}, "new_species"),
        ({"costs": ss.Costs(per_unit=5)}, "made in sampling units"),
        ({"design": "units"}, "needs a pilot in units"),
        ({"since": PILOT}, "assumed community has none"),
        ({"budget": 0.01, "costs": COSTS}, "too small"),
        ({"budget": 100, "effort": 2, "costs": COSTS}, "give one of them"),
        ({"budget": 20, "costs": ss.Costs(per_effort=1, per_checkpoint=10), "design": "checkpoints"}, "3 checkpoints"),
        ({"costs": COSTS, "design": "checkpoints"}, "needs a cost per checkpoint"),
        ({"costs": 5}, "costs must be Costs"),
        ({"design": "ful"}, "did you mean 'full'"),
        ({"assurance": 90}, "write 0.9"),
        ({"relative_error": 0.1, "interval_width": 5}, "not both"),
        ({"replicates": 5}, "at least 100"),
        ({"unit": ""}, "unit must be a word"),
        ({"family": "log_series", "target": ss.Richness()}, "take a finite target"),
    ],
)
def test_bad_requests_are_explained(options, message):
    with pytest.raises(ss.SurveysimError, match=message):
        ss.plan(BIRDS, **options)


@pytest.mark.parametrize("prices", [{"per_effort": 0}, {"per_effort": 1, "per_record": -1}, {"per_effort": math.nan}])
def test_bad_costs_are_refused(prices):
    with pytest.raises(ss.ParameterError, match="must be"):
        ss.Costs(**prices)


def test_a_pilot_that_found_everything_by_its_first_checkpoint_gets_a_plan():
    pilot = ss.AccumulationCurve(times=[0.25, 0.5, 0.75, 1], cumulative=[94] * 4)
    assert "found at once" in ss.MaximumLikelihood("lognormal").fit(pilot).boundary
    # All species are seen, so only their Poisson number is left in doubt.
    assert ss.plan(pilot, replicates=0).standard_error == pytest.approx(94**0.5, rel=1e-3)
