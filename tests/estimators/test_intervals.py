"""Profile and bootstrap intervals against direct calculation, and their coverage."""

import numpy as np
import pytest
from scipy import optimize, stats

import surveysim as ss
from tests.examples import DESIGNS, MEMBERS, Z

C = ss.Community
ALLOWANCE = stats.chi2(1).ppf(0.95) / 2
BIRD = ss.datasets.load("bird")


def lowest(cost, start):
    return optimize.minimize(cost, start, method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-9}).fun


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("target", [ss.Richness(), ss.SpeciesAt(4), ss.Hill(2)])
def test_the_likelihood_has_dropped_by_the_allowance_at_each_end(design, target):
    seen = DESIGNS[design].run(MEMBERS["lognormal"].scaled_to(species=150), rng=1)
    fit = ss.MaximumLikelihood("lognormal").fit(seen)
    estimate = fit.estimate(target)
    for end in (estimate.lower, estimate.upper):

        def cost(x, end=end):
            shape = C.lognormal(gamma=1, mu=x[0], sigma=abs(x[1]))
            return -seen.log_likelihood(shape.scaled(end / target.of(shape)))

        drop = fit.log_likelihood + lowest(cost, [fit.parameters["mu"], fit.parameters["sigma"]])
        assert drop == pytest.approx(ALLOWANCE, abs=5e-3)


def test_a_shape_parameter():
    fit = ss.MaximumLikelihood("ldr1").fit(BIRD)
    estimate = fit.estimate(ss.Parameter("c"))
    for c in (estimate.lower, estimate.upper):
        cost = lowest(lambda x, c=c: -BIRD.log_likelihood(C.ldr1(a=1, b=np.exp(x[0]), c=c).scaled_to(species=72)), [-3])
        assert fit.log_likelihood + cost == pytest.approx(ALLOWANCE, abs=5e-3)


def test_a_prediction_treats_the_count_to_come_as_one_more_cell():
    fit = ss.MaximumLikelihood("geometric").fit(BIRD)
    estimate = fit.estimate(ss.SpeciesFoundBy(5))

    def drop(new):
        def cost(x):
            community = C.geometric(a=np.exp(x[0]), b=np.exp(x[1]))
            mean = community.expected_species(5) - community.expected_species(1)
            return -BIRD.log_likelihood(community) - (new * np.log(mean / new) - mean + new)

        return fit.log_likelihood + lowest(cost, [2, -3])

    # The ends are whole numbers, each within half a species of where the allowance runs out.
    assert drop(estimate.lower - 72 + 0.5) < ALLOWANCE < drop(estimate.lower - 72 - 0.5)
    assert drop(estimate.upper - 72 - 0.5) < ALLOWANCE < drop(estimate.upper - 72 + 0.5)
    confidence = fit.estimate(ss.SpeciesAt(5))
    assert confidence.lower < 72 < estimate.lower
    assert "prediction" in estimate.method and "confidence" in confidence.method


def test_the_curve_at_the_end_of_the_survey_has_the_poisson_interval():
    estimate = ss.MaximumLikelihood("rdr1").fit(BIRD).estimate(ss.SpeciesAt(1))
    for mean in (estimate.lower, estimate.upper):
        assert stats.poisson.logpmf(72, 72) - stats.poisson.logpmf(72, mean) == pytest.approx(ALLOWANCE)


def test_ends_are_infinite_exactly_when_the_data_allow_an_infinite_richness():
    batch = ss.FullSurvey(1).run(C.ldr1(a=1, b=0.3, c=0.9).scaled_to(species=300), rng=2, replicates=200)
    fit = ss.MaximumLikelihood("ldr1").fit(batch)
    drop = fit.log_likelihood - ss.MaximumLikelihood("log_series").fit(batch).log_likelihood
    clear, finite = np.abs(drop - ALLOWANCE) > 0.01, fit.parameters["c"] < 1
    estimate = fit.estimate(ss.Richness())
    assert np.array_equal(np.isinf(estimate.upper)[clear], (~finite | (drop < ALLOWANCE))[clear])
    assert np.array_equal(np.isinf(estimate.lower)[clear], (~finite & (drop > ALLOWANCE))[clear])
    assert 0 < np.isinf(estimate.upper).sum() < 200


@pytest.mark.parametrize("data", ["accident", "bird"])
def test_a_wider_family_with_the_same_maximum_has_a_wider_interval(data):
    narrow, wide = (
        ss.MaximumLikelihood(f).fit(ss.datasets.load(data)).estimate(ss.Richness()) for f in ("ldr1", "ldr2")
    )
    assert wide.lower == pytest.approx(narrow.lower, rel=1e-3)
    assert wide.upper == np.inf


@pytest.mark.parametrize("design", DESIGNS)
def test_coverage_is_nominal(design):
    truth, size = MEMBERS["ldr1"].scaled_to(species=300), 1000
    world = ss.Realisation(truth, 1, rng=3, replicates=size)
    fit = ss.MaximumLikelihood("ldr1").fit(world.observe(DESIGNS[design]))
    truths = {target: target.of(truth) for target in (ss.Richness(), ss.Coverage(1), ss.Parameter("b"))}
    truths |= {ss.SpeciesFoundBy(4): world.species_found_by(4), ss.RealisedRichness(): world.richness}
    for target, value in truths.items():
        estimate = fit.estimate(target)
        covered = np.mean((estimate.lower <= value) & (value <= estimate.upper))
        assert abs(covered - 0.95) < Z * np.sqrt(0.95 * 0.05 / size), target


def test_predictions_hold_when_only_a_species_or_two_are_to_come():
    world = ss.Realisation(C.poisson(a=1, b=0.25).scaled_to(species=98), 1, rng=4, replicates=2000)
    estimate = ss.MaximumLikelihood("ldr1").fit(world.observe(ss.FullSurvey(1))).estimate(ss.SpeciesFoundBy(4))
    truth = world.species_found_by(4)
    assert np.mean((estimate.lower <= truth) & (truth <= estimate.upper)) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 2000)


def test_what_has_been_seen_needs_no_model():
    curve = ss.AccumulationCurve(times=[1, 2, 3], cumulative=[20, 31, 35])
    estimate = ss.MaximumLikelihood("ldr1").fit(curve).estimate(ss.SpeciesFoundBy(2))
    assert (estimate.lower, estimate.value, estimate.upper) == (31, 31, 31)
    rarefied = ss.MaximumLikelihood("ldr1").fit(BIRD).estimate(ss.SpeciesFoundBy(0.5)).value
    assert rarefied == pytest.approx(sum(n * (1 - 0.5**k) for k, n in BIRD.frequencies.items()))


def test_the_bootstrap_gives_the_papers_interval():
    fit = ss.MaximumLikelihood("ldr1", interval="bootstrap").fit(BIRD)
    ends = np.array([(e.lower, e.upper) for e in (fit.estimate(ss.Hill(1), rng=seed) for seed in range(8))])
    assert np.all(np.abs(ends.mean(axis=0) - [32.82, 57.58]) < Z * ends.std(axis=0, ddof=1) * np.sqrt(1 + 1 / 8))
    assert fit.estimate(ss.Hill(1), rng=0).lower == ends[0, 0]
    assert fit.estimate(ss.RealisedRichness(), rng=0).lower >= 72


@pytest.mark.parametrize("duration", [1e-6, 1, 1e9])
def test_no_survey_rules_out_a_trace_of_zero_rate_species(duration):
    frequencies = dict(
        zip([5, 6, 7, *range(9, 22), 23], [1, 2, 4, 6, 6, 6, 5, 8, 6, 5, 9, 7, 4, 3, 4, 1, 1], strict=True)
    )
    fit = ss.MaximumLikelihood("ldr2").fit(ss.FrequencyCounts(frequencies, duration))
    assert [fit.estimate(target).upper for target in (ss.Richness(), ss.Hill(0.5))] == [np.inf, np.inf]
