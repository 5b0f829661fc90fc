import numpy as np
import pytest
from scipy.special import logsumexp

import surveysim as ss
from surveysim.estimators.average.priors import PRIORS
from tests.examples import DESIGNS, Z, assert_mean

BIRD = ss.datasets.load("bird")


def test_weights_and_forecast_agree_with_brute_force_sampling_of_the_priors():
    seen, size = ss.FrequencyCounts({1: 9, 2: 4, 3: 2, 6: 1, 30: 1}), 20_000
    rng, k = np.random.default_rng(1), np.arange(1, 11)[:, None]
    log_weights, growth = [], []
    for prior in PRIORS:
        with np.errstate(all="ignore"):
            shapes = prior.build(rng.normal(size=(len(prior.lower), size)), 1.0)
            sad = shapes.sad(k, 1)
            log_likelihood = np.log(sad[[0, 1, 2, 5]]).T @ [9, 4, 2, 1] + np.log(np.maximum(1 - sad.sum(axis=0), 0))
        log_weights.append(np.fmax(log_likelihood, -np.inf) + np.log(prior.weight))
        growth.append(shapes.expected_species(5) / shapes.expected_species(1))
    weights = np.exp(log_weights - logsumexp(log_weights))
    error = np.sqrt(np.sum(weights**2) + 1 / 1000)  # of this check, and of the estimator's own thousand or so points
    fit = ss.ModelAverage().fit(seen)
    assert list(fit.weights.values()) == pytest.approx(
        np.add.reduceat(weights.sum(axis=1), [0, 2, 3, 5, 6]), abs=Z * error / 2
    )
    communities = fit.plausible_communities(4000, rng=2)
    drawn = communities.expected_species(5) / communities.expected_species(1)
    assert drawn.mean() == pytest.approx(np.sum(weights * growth), abs=Z * error * drawn.std())
    assert_mean(communities.expected_species(1), 17)


@pytest.mark.parametrize("design", DESIGNS)
def test_predictions_are_calibrated_over_communities_drawn_from_the_priors(design):
    rng, size, covered = np.random.default_rng(3), 50, []
    for prior in rng.choice(PRIORS, size, p=[prior.weight for prior in PRIORS]):
        with np.errstate(all="ignore"):
            truth = prior.build(rng.normal(size=len(prior.lower)), 1.0).with_floats().scaled_to(species=150)
        world = ss.Realisation(truth, 1, rng=rng)
        estimate = ss.ModelAverage().fit(world.observe(DESIGNS[design])).estimate(ss.SpeciesFoundBy(4), level=0.8)
        covered.append(estimate.lower <= world.species_found_by(4) <= estimate.upper)
    assert abs(np.mean(covered) - 0.8) < 3 * np.sqrt(0.8 * 0.2 / size)


@pytest.mark.parametrize(
    ("community", "target"),
    [
        (ss.Community.poisson(a=1, b=0.7), ss.SpeciesFoundBy(10)),
        (ss.Community.ldr1(a=1, b=0.02, c=1.5), ss.Hill(2)),
    ],
    ids=["equally common species", "a heavy tail of common species"],
)
def test_intervals_hold_at_the_edges_of_the_families(community, target):
    size = 60
    summary = (
        ss.Scenario(
            communities={"edge": community.scaled_to(species=60)},
            surveys={"full": ss.FullSurvey(1)},
            estimators={"average": ss.ModelAverage()},
            targets={"target": target},
            replicates=size,
            seed=1,
        )
        .run()
        .summary()
    )
    assert summary.ci_coverage.item() > 0.95 - Z * np.sqrt(0.95 * 0.05 / size)


def test_a_daily_curve_tells_as_much_as_its_appearance_times():
    world = ss.Realisation(ss.Community.lognormal(gamma=600, mu=-7, sigma=1), 1000, rng=1)
    daily, exact = (
        ss.ModelAverage().fit(world.observe(design)).estimate(ss.SpeciesFoundBy(3000))
        for design in (ss.CheckpointSurvey(np.arange(1, 1001)), ss.RhoSurvey(1000, rho=1))
    )
    width = exact.upper - exact.lower
    assert (daily.value, daily.lower, daily.upper) == pytest.approx(
        (exact.value, exact.lower, exact.upper), abs=width / 8
    )


def test_common_species_do_not_steer_forecasts_but_do_decide_diversity():
    rare = {1: 30, 2: 14, 3: 9, 5: 4}
    one, other = (ss.ModelAverage().fit(ss.FrequencyCounts(rare | {k: 40})) for k in (50, 10**7))
    assert one.estimate(ss.SpeciesFoundBy(3)).value == other.estimate(ss.SpeciesFoundBy(3)).value
    simpson = other.estimate(ss.Hill(2))
    assert simpson.lower < 40 < simpson.upper < 60
    assert other.estimate(ss.Coverage(1)).value == pytest.approx(1 - 30 / 4e8, abs=3e-8)


@pytest.mark.parametrize(
    ("data", "chao_jost"), [("swine", 27801), ("accident", 3606), ("tomato", 1450), ("bird", 27.57)]
)
def test_inverse_simpson_agrees_with_the_unbiased_estimate(data, chao_jost):
    estimate = ss.ModelAverage().fit(ss.datasets.load(data)).estimate(ss.Hill(2), level=0.5)
    assert estimate.lower < chao_jost < estimate.upper


@pytest.mark.parametrize(
    "frequencies", [{1: 1}, {1: 40}, {30: 1}, {5: 2}, {1: 1000, 2: 1}, {10**6: 500}, {1: 10**7, 2: 10**6, 3: 10**5}]
)
def test_every_survey_gets_a_finite_forecast_that_grows_with_effort(frequencies):
    seen = ss.FrequencyCounts(frequencies, duration=8)
    fit = ss.ModelAverage().fit(seen)
    forecasts = [fit.estimate(ss.SpeciesFoundBy(t)) for t in (8, 8.01, 16, 80, 800)]
    assert all(seen.species <= e.lower <= e.value <= e.upper < np.inf for e in forecasts)
    assert np.all(np.diff([e.value for e in forecasts]) >= -1e-9)
    assert forecasts[3].value <= 10 * seen.species
    assert not any(fit.estimate(target).failed for target in (ss.Richness(), ss.Hill(1), ss.Coverage(8)))
    assert any("beyond 10 times" in note for note in forecasts[-1].notes)


def test_an_ensemble_is_its_draws():
    communities = ss.ModelAverage().fit(BIRD).plausible_communities(30, rng=4)
    curves = communities.expected_species(np.array([[0.5], [3]]))
    for i in range(30):
        assert communities.select(i).expected_species([0.5, 3]) == pytest.approx(curves[:, i])
    assert communities.select_rows([4, 4, 1]).coverage(2) == pytest.approx(communities.coverage(2)[[4, 4, 1]])


def test_refusals():
    with pytest.raises(ss.IncompatibleError, match="at least 2"):
        ss.ModelAverage().fit(ss.AccumulationCurve(times=[1], cumulative=[5]))
    with pytest.raises(ss.IncompatibleError, match="MaximumLikelihood"):
        ss.ModelAverage().fit(BIRD).estimate(ss.Parameter("c"))
    assert ss.ModelAverage().fit(ss.FrequencyCounts({})).estimate(ss.Richness()).failure == "no species were recorded"
