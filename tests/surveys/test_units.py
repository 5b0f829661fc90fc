import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import surveysim as ss
from surveysim.numerics.occupancy import draw_occupancy, log_occupancy
from surveysim.surveys.designs.units import Occupancy
from tests.examples import Z, assert_mean

BIRDS = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.30)


@given(st.integers(1, 300), st.floats(0, 1), st.integers(0, 400))
def test_occupancy_chances_against_stirling_numbers(j, share, spare):
    k = max(1, round(share * j))
    exact = mp.log(mp.ff(k + spare, k) * mp.stirling2(j, k, exact=True)) - j * mp.log(k + spare)
    assert log_occupancy(np.array([k]), np.array([j]), k + spare)[0] == pytest.approx(float(exact), abs=3e-5)


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("units", [2, 4, 5, 30, 350, 10_000])
@pytest.mark.parametrize("share", [0.002, 0.3, 0.9, 0.999])
def test_equally_common_species_have_binomial_incidences(units, share, smooth):
    rate = -units * np.log1p(-share) / 3
    k = np.unique(np.clip(stats.binom.ppf([1e-3, 0.1, 0.5, 0.9, 0.999], units, share), 1, units - 1))
    community = ss.Community.lognormal(gamma=50, mu=np.log(rate), sigma=0)
    with np.errstate(all="ignore"):
        means = Occupancy(ss.UnitSurvey(3, units=units), k, units).means(community, smooth=smooth)
    assert means == pytest.approx(
        50 * stats.binom.pmf([*k, units], units, share), rel=2e-3 if smooth else 1e-4, abs=1e-6
    )


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("units", [2, 5, 60])
@pytest.mark.parametrize("c", [1.1, 2, 20])
def test_a_power_law_against_exact_differences_of_its_curve(units, c, smooth):
    with mp.workdps(80):
        curve = [(mp.mpf(i) / units) ** (1 - 1 / mp.mpf(c)) for i in range(units + 1)]
        exact = [
            float(
                mp.binomial(units, k)
                * sum((-1) ** (i + 1) * mp.binomial(k, i) * curve[units - k + i] for i in range(k + 1))
            )
            for k in range(1, units + 1)
        ]
    community = ss.Community.power_law(a=1, c=c).scaled_to(species=1)
    with np.errstate(all="ignore"):
        means = Occupancy(ss.UnitSurvey(units=units), np.arange(1.0, units), units).means(community, smooth=smooth)
    assert means == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize(("balls", "boxes"), [(3, 2), (10, 7), (40, 100), (500, 90)])
def test_drawn_occupancy_has_its_mean_and_variance(balls, boxes):
    hit = draw_occupancy(np.full(20_000, balls), boxes, np.random.default_rng(1))
    one, two = (1 - 1 / boxes) ** balls, (1 - 2 / boxes) ** balls
    assert_mean(hit, boxes * (1 - one))
    assert_mean((hit - boxes * (1 - one)) ** 2, boxes * one * (1 - boxes * one) + boxes * (boxes - 1) * two)


@pytest.mark.parametrize("units", [1, 4, 25])
def test_simulated_incidences_match_the_cells(units):
    survey = ss.UnitSurvey(2, units=units)
    seen = survey.run(BIRDS, rng=2, replicates=4000)
    for k, mean in enumerate(survey.cells(BIRDS).means(BIRDS)[:, 0], 1):
        assert_mean(seen.frequency(k), mean)
    assert_mean(seen.records, survey.expected_records(BIRDS))
    assert_mean(seen.found_by(2 / units)[0], BIRDS.expected_species(2 / units))


def test_the_likelihood_of_a_fixed_list_is_binomial():
    rates, seen = np.array([0.1, 1, 3, 20]), ss.IncidenceCounts({1: 2, 3: 1, 5: 1}, units=5, duration=2)
    means = stats.binom.pmf(np.arange(1, 6)[:, None], 5, -np.expm1(-rates * 2 / 5)).sum(axis=1)
    expected = np.log(means) @ [2, 0, 1, 0, 1] - means.sum()
    assert seen.log_likelihood(ss.Community.from_rates(rates)) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("units", [4, 10_000])
def test_likelihood_finds_the_truth_with_few_units_and_with_many(units):
    truth = BIRDS.scaled(100)
    fit = ss.MaximumLikelihood("lognormal").fit(ss.UnitSurvey(units=units).run(truth, rng=3))
    for target in (ss.Richness(), ss.Parameter("sigma")):
        error = ss.standard_error(truth, ss.UnitSurvey(units=units), target)
        estimate = fit.estimate(target)
        assert abs(estimate.value - target.of(truth)) < Z * error
        assert (estimate.upper - estimate.lower) / 3.92 == pytest.approx(error, rel=0.2)
    assert ss.diagnostics.goodness_of_fit(fit).p_value > 1e-3


def test_very_many_units_tell_as_much_as_counts():
    many, full = (ss.standard_error(BIRDS, x, ss.Richness()) for x in (ss.UnitSurvey(units=10_000), ss.FullSurvey()))
    assert many == pytest.approx(full, rel=2e-3)


def test_bad_incidences_name_their_cause():
    with pytest.raises(ss.DataError, match="cannot be in 7 of 5 units"):
        ss.IncidenceCounts({7: 1}, units=5)
    with pytest.raises(ss.IncompatibleError, match="one unit"):
        ss.ModelAverage().fit(ss.IncidenceCounts({1: 9}, units=1))
    with pytest.raises(ss.IncompatibleError, match="at least 3 units"):
        ss.MaximumLikelihood("lognormal").fit(ss.IncidenceCounts({1: 9, 2: 3}, units=2))
    empty = ss.UnitTable(np.zeros((6, 3)))
    for estimator in (ss.ModelAverage(), ss.MaximumLikelihood("ldr1")):
        assert estimator.fit(empty).estimate(ss.Richness()).failure == "no species were recorded"
    with pytest.raises(ss.IncompatibleError, match="presences only"):
        ss.UnitTable([[1, 0]], counted=False).pooled()
    with pytest.raises(ss.DataError, match="2 names"):
        ss.UnitTable([[1, 0, 2]], species_names=["a", "b"])


def test_a_selection_keeps_names_order_and_its_share_of_the_effort():
    table = ss.UnitTable([[3, 0], [0, 0], [2, 5], [0, 1]], unit_names=list("abcd"), duration=8)
    part = table.select(["c", "b"])
    assert part == table.select([2, 1]) != table
    assert (part.counts.toarray().tolist(), part.duration, part.units) == ([[2, 5], [0, 0]], 4, 2)


def tables(size, clump=1, season=0.0, uneven=0.0):
    rng = np.random.default_rng(4)
    for _ in range(size):
        rates = np.exp(rng.normal(-2.5, 1.3, 120) + uneven * rng.normal(size=(30, 1)))
        rates = (1 + season / 20) * rates * np.exp(-season * (np.linspace(0, 1, 30)[:, None] - rng.random(120)) ** 2)
        encounters = rng.poisson(rates)
        yield ss.UnitTable(encounters + rng.poisson((clump - 1) * encounters), ordered=True)


def test_clumps_uneven_units_and_turnover_are_seen_only_where_they_are():
    plain, slack = list(tables(100)), Z * np.sqrt(0.05 * 0.95 / 100)
    assert np.mean([x.turnover.detected for x in plain]) < 0.05 + slack
    assert np.mean([not x.independent for x in plain]) < 0.05 + slack
    assert np.median([x.dispersion for x in plain]) == pytest.approx(1, abs=0.05)
    clumped = list(tables(30, clump=3))
    assert not any(x.independent for x in clumped)
    assert_mean(np.array([x.clump_size for x in clumped]), 3)
    assert np.mean([x.turnover.detected for x in tables(20, season=100)]) > 0.9
    assert np.median([x.dispersion for x in tables(20, uneven=1)]) > 1.5
