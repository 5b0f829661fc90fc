"""Sites or visits: against the textbook's t-test, a search of all designs, and studies of the planned size."""

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import surveysim as ss
from surveysim.planning.study import spread as spreads
from surveysim.planning.study.designs import Designs
from surveysim.planning.study.noise import Noise, _SpeciesList
from tests.benchmarks.groups_study import REPORTS, detected, simulated_pools, simulated_site
from tests.benchmarks.sites import rates_of
from tests.examples import Z

BIRDS, COSTS = ss.Guess(species=80, per_unit=20), ss.Costs(per_site=150, per_unit=30)


def designs(spread, variance):
    """The sampling variance is ``variance`` over the units."""
    noise = tuple(Noise(x, 0.9, np.array([variance / x]), np.ones(1)) for x in (5, 80))
    known = {"spreads": np.array([spread]), "doubts": np.ones(1), "noise": noise, "unevenness": (0, 0)}
    return Designs(groups=2, blocked=False, detect=0.2, level=0.95, per_site=20, per_effort=1, in_units=True, **known)


def test_without_sampling_error_the_sites_are_those_of_students_test():
    # R's power.t.test(delta = 1, sd = 1, power = 0.8) gives n = 16.71, and 9.94 with type = "paired".
    alone = designs(np.log(1.2), 1e-12)
    assert alone.sites_for(0.8, 5.0) == 17
    assert attrs.evolve(alone, blocked=True, spreads=alone.spreads / 2**0.5).sites_for(0.8, 5.0) == 10
    assert attrs.evolve(alone, groups=4).sites_for(0.8, 5.0) > 17


def test_the_advised_designs_are_the_best_of_all():
    own = designs(0.1, 0.3)
    sites, units = np.meshgrid(np.arange(3, 80), np.arange(5.0, 81))
    power, cost = own.power(sites, units), own.cost(sites, units)
    assert own.cost(*own.cheapest(0.8)) == pytest.approx(cost[power >= 0.8].min(), rel=0.02)
    best = own.strongest(500)
    assert own.cost(*best) <= 500 and own.power(*best) == pytest.approx(power[cost <= 500].max(), abs=0.01)
    assert attrs.evolve(own, detect=own.least_difference(best, 0.9)).power(*best) == pytest.approx(0.9, abs=1e-4)


def test_studies_of_the_planned_size_detect_the_difference():
    rng, kind, runs = np.random.default_rng(1), "clumped units", 400
    plan = ss.plan_study([simulated_site("birds", 1, 0, kind, 15, rng) for _ in range(3)], spread=0.15)
    share = detected(*simulated_pools("birds", 0.15, kind, plan.units, rng), plan.sites, rng, runs)
    # The two pools of 400 sites add about as much error as the runs do.
    assert abs(share - plan.power) < Z * np.sqrt(2 * 0.8 * 0.2 / runs)


def test_the_variance_among_sites_that_draw_their_own_species():
    rng, rates = np.random.default_rng(1), rates_of("birds", 5)
    efforts, logs = np.geomspace(0.01, 1, 60)[:, None], []
    for _ in range(400):
        own = np.repeat(rates, rng.poisson(1, rates.size))
        found = -np.expm1(-efforts * own)
        logs.append(np.log(np.interp(0.7, found @ own / own.sum(), found.sum(axis=1))))
    expected = _SpeciesList(rates, np.ones(rates.size)).lottery(np.array([0.7]), False)[0]
    assert np.var(logs) == pytest.approx(expected, rel=Z * np.sqrt(2 / 400))


def test_a_few_pilot_sites_leave_the_spread_uncertain():
    def of(count):
        logs = stats.zscore(np.arange(count), ddof=1) * 0.1
        return spreads.Spread.of_pilot(logs, np.full(count, 1e-8), np.ones((count, 1)), 0.9)

    many = of(20)
    assert (many.high, many.low) == pytest.approx(0.1 * np.sqrt(19 / stats.chi2.ppf([0.05, 0.95], 19)), rel=0.01)
    needed = [attrs.evolve(designs(0, 0.01), spreads=x.values).sites_for(0.8, 5.0) for x in (of(3), many)]
    assert needed[0] > 1.4 * needed[1]


def test_the_spreads_of_real_studies_are_those_that_were_measured():
    table, ours = pd.read_csv(REPORTS / "spread.csv"), spreads.Spread.of_real_studies()
    measured = *table["spread"].quantile([0.25, 0.5, 0.75]), table["coverage"].median(), np.mean(table["spread"] ** 2)
    assert (ours.low, ours.middle, ours.high, ours.coverage, np.mean(ours.values**2)) == pytest.approx(
        measured, abs=0.01
    )
    assert len(table) == spreads.STUDIES


def test_a_guess_and_a_budget_have_an_answer():
    plan = ss.plan_study(BIRDS, budget=6000, costs=COSTS, unit="visits")
    assert plan.cost == 2 * plan.sites * (150 + 30 * plan.units) <= 6000 and plan.least_difference > 0.2
    assert {"budget_falls_short", "spread_of_real_studies", "power_by_spread"} <= {x.code for x in plan.summary}
    assert plan.grid.query("cost <= 6000 and sites >= 3")["power"].max() == pytest.approx(plan.power, abs=1e-4)
    assert ss.plots.study_power(plan).get_xlabel() == "Visits at each site"


def test_dear_sites_get_more_units_and_the_unit_of_effort_does_not_matter():
    cheap, dear = (ss.plan_study(BIRDS, spread=0.1, costs=ss.Costs(per_site=x, per_unit=1)) for x in (1, 100))
    assert dear.units > 2 * cheap.units and dear.sites < cheap.sites
    bird = ss.datasets.load("bird")
    usual, hours = (ss.plan_study(x, spread=0.1) for x in (bird, ss.FrequencyCounts(bird.frequencies, 64)))
    assert hours.sites * (64 + hours.units) == pytest.approx(64 * usual.sites * (1 + usual.units), rel=0.05)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (BIRDS, {"budget": 500}, "needs prices"),
        (BIRDS, {"budget": 500, "costs": COSTS}, "too small.*3 sites"),
        (BIRDS, {"detect": 0.01}, "even 500 sites"),
        (BIRDS, {"spread": 20}, "such as 0.2"),
        (BIRDS, {"groups": 1}, "number of treatments"),
        (ss.datasets.load("bird"), {"costs": COSTS}, "cost per effort"),
        ([[1, 1, 1]], {}, "too thinly"),
        ([], {}, "no pilot"),
        ("pilot.csv", {}, "planned from"),
    ],
)
def test_what_cannot_be_planned_is_named(source, options, cause):
    with pytest.raises(ss.SurveysimError, match=cause):
        ss.plan_study(source, **options)
