"""The simulators against theory, for every kind of community and every design."""

import math

import numpy as np
import pytest
from scipy import stats

import surveysim as ss
from tests.examples import COMMUNITIES, FIXED_LISTS, POISSON_PROCESSES, Z, assert_mean, assert_variance

REPLICATES = 3000
SIGNIFICANCE = 2 * stats.norm.sf(Z)


@pytest.fixture(params=COMMUNITIES)
def community(request):
    return COMMUNITIES[request.param]


def variance_of_species(community, t):
    """Poisson for a process; for a fixed list, the sum of p(1 − p), which is ψ(2t) − ψ(t)."""
    parts = community.pooled_parts()
    return sum(
        p.expected_species(2 * t) - p.expected_species(t) if p in FIXED_LISTS.values() else p.expected_species(t)
        for p in parts
    )


def at_least(community, k, t):
    return community.expected_species(t) - community.expected_fof(np.arange(1, k)[:, None], t).sum(axis=0)


def test_full_survey(community):
    seen = ss.FullSurvey(duration=2).run(community, rng=1, replicates=REPLICATES)
    assert_mean(seen.species, community.expected_species(2))
    assert_variance(seen.species, variance_of_species(community, 2))
    for k in (1, 2, 5, 48, 49, 50):
        assert_mean(seen.frequency(k), community.expected_fof(k, 2))
    for k in (60, 200, 380, 420):
        assert_mean(seen.pooled_above(k - 1).censored, max(at_least(community, k, 2)[0], 0))


@pytest.mark.parametrize("rho", [1, 4])
def test_rho_survey(community, rho):
    survey = ss.RhoSurvey(duration=2, rho=rho)
    seen = survey.run(community, rng=2, replicates=REPLICATES)
    assert_mean(seen.species, community.expected_species(2))
    assert_variance(seen.species, variance_of_species(community, 2))
    assert_mean(seen.records, survey.expected_records(community))
    for k in range(1, rho):
        assert_mean(seen.frequency(k), community.expected_fof(k, 2))
    # The ρ-th sightings before r are the species seen at least ρ times by r.
    for r in (1e-9, 1e-3, 0.1, 0.7, 2):
        early = np.bincount(seen.cell_row, seen.reached_at <= r, REPLICATES)
        assert_mean(early, max(at_least(community, rho, r)[0], 0))


@pytest.mark.parametrize("through_realisation", [False, True])
def test_checkpoint_survey(community, through_realisation):
    survey = ss.CheckpointSurvey(times=[0.01, 0.3, 0.35, 2])
    if through_realisation:
        seen = ss.Realisation(community, 5, rng=3, replicates=REPLICATES, stops=[0.32]).observe(survey)
    else:
        seen = survey.run(community, rng=3, replicates=REPLICATES)
    for t, found in zip(survey.times, seen.cumulative.T, strict=True):
        assert_mean(found, community.expected_species(t))
        assert_variance(found, variance_of_species(community, t))


def test_the_survey_goes_on(community):
    world = ss.Realisation(community, 1, rng=4, replicates=REPLICATES)
    found = [world.species_found_by(t) for t in (0.2, 1, 1.001, 3, 3.5, 40)]
    assert np.all(np.diff([*found, world.richness], axis=0) >= 0)
    assert_mean(found[3], community.expected_species(3))
    assert_variance(found[3], variance_of_species(community, 3))
    if np.isinf(community.richness):
        assert np.isinf(world.richness).all()
    else:
        assert_mean(world.richness, community.richness)
        assert (np.ptp(world.richness) == 0) == (community in FIXED_LISTS.values())


@pytest.mark.parametrize("name", POISSON_PROCESSES)
def test_first_appearances_follow_the_curve(name):
    community = POISSON_PROCESSES[name]
    times = ss.RhoSurvey(duration=2, rho=1).run(community.scaled_to(species=1500, at=2), rng=5).times
    assert (
        stats.kstest(community.expected_species(times) / community.expected_species(2), "uniform").pvalue > SIGNIFICANCE
    )


@pytest.mark.parametrize("c", [1.02, 1.25, 3])
def test_power_law_counts_are_right_at_every_size_and_saturate_openly(c):
    community = ss.Community.power_law(a=1, c=c).scaled_to(species=100)
    seen = ss.FullSurvey(duration=1).run(community, rng=6, replicates=REPLICATES)
    assert_mean(seen.species, 100)
    for k in (10**3, 10**6, 10**10, 2**53):
        share = k ** (1 / c - 1) / math.gamma(1 / c)
        assert_mean(seen.pooled_above(k - 1).censored, 100 * share)
    assert seen.censored_at == (2**53 if c < 2 else None)


def test_a_sharp_peak_at_huge_counts():
    community = ss.Community.poisson(a=1, b=1e-8).scaled_to(species=5000)
    counts = np.repeat(*np.array(list(ss.FullSurvey(duration=1).run(community, rng=7).frequencies.items())).T)
    assert abs(counts.size - 5000) < Z * np.sqrt(5000)
    assert_mean(counts, 1e8)
    assert_variance(counts, 1e8)


def test_a_billion_rare_species_cost_no_memory():
    seen = ss.FullSurvey(duration=1).run(ss.Community.geometric(a=1, b=5).scaled_to(species=1e9), rng=8)
    assert abs(seen.species - 1e9) < Z * np.sqrt(1e9)


@pytest.mark.parametrize("name", ["lognormal", "ldr2", "rates"])
@pytest.mark.parametrize("stops", [(), (0.5, 1.2)])
def test_all_views_of_a_realisation_tell_one_story(name, stops):
    community = COMMUNITIES[name] + ss.Community.from_rates([2500.0])
    world = ss.Realisation(community, 2, rng=9, replicates=4, stops=stops)
    designs = [ss.RhoSurvey(t, rho=rho) for t in (0.5, 0.9, 2) for rho in (1, 3, 2100)]
    designs += [ss.FullSurvey(0.5), ss.FullSurvey(0.9), ss.FullSurvey(2), ss.CheckpointSurvey([0.1, 1.5])]
    views = [world.observe(design) for design in designs]
    again = ss.Realisation(community, 2, rng=9, replicates=4, stops=stops)
    assert [again.observe(design) for design in designs[::-1]] == views[::-1]
    for row, species in enumerate(world.appearance_times()):
        for design, view in zip(designs, views, strict=True):
            kept = [times[times <= design.duration] for times in species]
            if isinstance(design, ss.FullSurvey):
                expected = ss.FrequencyCounts.from_counts([len(x) for x in kept], design.duration)
            elif isinstance(design, ss.RhoSurvey):
                rare = ss.FrequencyCounts.from_counts([len(x) for x in kept if len(x) < design.rho]).frequencies
                reached = [x[design.rho - 1] for x in kept if len(x) >= design.rho]
                expected = ss.RhoAppearances(rho=design.rho, times=reached, frequencies=rare, duration=design.duration)
            else:
                found = [sum(x[0] <= t for x in species) for t in design.times]
                expected = ss.AccumulationCurve(times=design.times, cumulative=found)
            assert view[row] == expected


def test_gaps_between_sightings_are_exponential():
    (times,) = ss.Realisation(ss.Community.from_rates([3000.0]), 2, rng=10, stops=[0.1]).appearance_times()
    assert stats.kstest(np.diff(times) * 3000, "expon").pvalue > SIGNIFICANCE


def test_reducing_keeps_the_counts_and_draws_beta_times():
    full = ss.FrequencyCounts({1: 4, 2: 3, 9: 1}, duration=5)
    seen = ss.RhoSurvey(duration=5, rho=3).reduce(full, rng=11, replicates=REPLICATES)
    assert seen[0].frequencies == {1: 4, 2: 3}
    assert stats.kstest(seen.reached_at / 5, stats.beta(3, 7).cdf).pvalue > SIGNIFICANCE
    curve = ss.CheckpointSurvey([1, 5]).reduce(full, rng=12, replicates=REPLICATES).cumulative
    assert_mean(curve[:, 0], 8 - 4 * 0.8 - 3 * 0.8**2 - 0.8**9)
    assert (curve[:, 1] == 8).all()
    assert_mean(ss.FullSurvey(1).reduce(full, rng=13, replicates=REPLICATES).individuals, 19 / 5)


@pytest.mark.parametrize("survey", [ss.FullSurvey(1), ss.RhoSurvey(1, rho=2), ss.CheckpointSurvey([0.5, 1])])
def test_seeds_and_empty_surveys(survey):
    birds = COMMUNITIES["lognormal"]
    assert survey.run(birds, rng=1) == survey.run(birds, rng=np.random.default_rng(1)) != survey.run(birds, rng=2)
    assert isinstance(survey.run(birds, rng=1).species, int)
    assert survey.run(birds.scaled(1e-12), rng=1, replicates=3).species.tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda c: ss.FullSurvey(duration=0), "duration must"),
        (lambda c: ss.RhoSurvey(duration=1, rho=1.5), "rho must be a whole number"),
        (lambda c: ss.CheckpointSurvey([1, 0.5]), "must increase"),
        (lambda c: ss.CheckpointSurvey([]), "one or more"),
        (lambda c: ss.FullSurvey(1).run("birds"), "must be a Community"),
        (lambda c: ss.FullSurvey(1).run(c, rng=-1), "rng must"),
        (lambda c: ss.FullSurvey(1).run(c, replicates=0), "replicates must"),
        (lambda c: ss.FullSurvey(1).run(c, replicates=10**12), "1,000,000"),
        (lambda c: ss.FullSurvey(1).run(c.scaled(1e12)), "limit"),
        (lambda c: ss.RhoSurvey(1, rho=2).run(c.scaled(1e6)), "limit"),
        (lambda c: ss.Realisation(c, 1).observe(ss.FullSurvey(2)), "lasts longer"),
        (lambda c: ss.Realisation(COMMUNITIES["power_law"], 1, rng=1).appearance_times(), "limit"),
        (lambda c: ss.FullSurvey(2).reduce(ss.datasets.load("bird")), "lasted 1"),
        (lambda c: ss.RhoSurvey(1, rho=2).reduce(ss.datasets.load("bird").pooled_above(5)), "censored"),
    ],
)
def test_bad_requests_are_refused(act, message):
    with pytest.raises(ss.SurveysimError, match=message):
        act(COMMUNITIES["lognormal"])
