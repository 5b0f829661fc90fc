import pytest
from matplotlib.figure import Figure

import surveysim as ss

BIRDS = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.30)


@pytest.fixture(scope="module")
def plan():
    return ss.plan(BIRDS, effort=1, family="lognormal", replicates=100)


def test_the_forecast_follows_the_expected_curve(plan):
    effort, species = ss.plots.plan_forecast(plan, ax=Figure().add_subplot()).lines[0].get_data()
    assert species[effort > 0.1] == pytest.approx(BIRDS.expected_species(effort[effort > 0.1]), rel=0.01)


def test_the_rho_figure_shows_formula_and_simulation(plan):
    lines = {line.get_label(): line for line in ss.plots.plan_rho(plan, ax=Figure().add_subplot()).lines}
    assert lines["efficiency, by formula"].get_ydata()[0] == pytest.approx((11.411 / 15.175) ** 2, rel=1e-3)
    assert lines["efficiency, simulated"].get_ydata()[0] < lines["efficiency, by formula"].get_ydata()[0]


def test_a_frontier_needs_costs(plan):
    with pytest.raises(ss.IncompatibleError, match="no costs"):
        ss.plots.plan_frontier(plan)
