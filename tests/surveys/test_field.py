"""Clumps, uneven units, seasons and real units, against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import comb

import surveysim as ss
from surveysim.surveys.simulation import sources
from tests.examples import COMMUNITIES, assert_mean, assert_variance

C = ss.Community
SPECIES, RATE, REPLICATES = 30, 2.5, 2000
#: The same expectations, from a Poisson number of species and from a fixed list.
EQUAL = {
    "process": C.poisson(a=SPECIES * RATE * np.exp(-RATE), b=1 / RATE),
    "list": C.even(species=SPECIES, total_rate=SPECIES * RATE),
}
either = pytest.mark.parametrize("equal", EQUAL.values(), ids=EQUAL)


def polya_aeppli(n, mean, size):
    """P(n individuals) from a Poisson number of geometric clumps."""
    k = np.arange(1, n + 1)
    return np.sum(stats.poisson.pmf(k, mean) * stats.nbinom.pmf(n - k, k, 1 / size))


@either
def test_clumps_give_polya_aeppli_counts_and_leave_discovery_alone(equal):
    world = ss.Realisation(ss.Patchy(equal, clump_size=3), 1, rng=1, replicates=REPLICATES, stops=[0.4])
    for t in (0.4, 0.7, 1):
        seen = world.observe(ss.FullSurvey(t))
        assert_mean(seen.individuals, 3 * SPECIES * RATE * t)
        for n in (1, 2, 7):
            assert_mean(seen.frequency(n), SPECIES * polya_aeppli(n, RATE * t, 3))
    rho = world.observe(ss.RhoSurvey(rho=4))
    for t in (0.1, 0.6):
        below = np.exp(-RATE * t) + sum(polya_aeppli(n, RATE * t, 3) for n in (1, 2, 3))
        assert_mean(np.bincount(rho.cell_row, rho.reached_at <= t, REPLICATES), SPECIES * (1 - below))
    plain = ss.Realisation(equal, 1, rng=1, replicates=REPLICATES, stops=[0.4])
    assert world.observe(ss.CheckpointSurvey([0.2, 1])) == plain.observe(ss.CheckpointSurvey([0.2, 1]))
    assert world.unit_table(5)[7].incidence() == plain.observe(ss.UnitSurvey(units=5))[7]
    assert_mean(world.observe(ss.UnitSurvey(units=5)).frequency(2), SPECIES * stats.binom.pmf(2, 5, 1 - np.exp(-0.5)))


@pytest.mark.parametrize("units", [1, 2, 7, 64, 100])
def test_a_common_species_has_independent_compound_counts_in_its_units(units):
    rate = 1.5 * units + 30
    world = ss.Realisation(ss.Patchy(C.from_rates([rate] * 500), clump_size=2.5), 1.3, rng=2, stops=[0.37])
    counts, mean = world.unit_table(units, 1).counts.toarray(), rate / units
    for unit in {0, int(0.37 * units), units - 1}:
        assert_mean(counts[unit], 2.5 * mean)
    assert_variance(counts.ravel(), mean * 2.5 * (2 * 2.5 - 1))
    assert_mean(counts.ravel() == 1, polya_aeppli(1, mean, 2.5))
    assert_variance(counts.sum(axis=0), rate * 2.5 * (2 * 2.5 - 1))


def test_clumps_stay_geometric_beyond_the_first_thousands_of_encounters():
    (times,) = ss.Realisation(ss.Patchy(C.from_rates([9000.0]), clump_size=3), 1, rng=3).appearance_times()
    sizes = np.unique(times, return_counts=True)[1]
    for part in (sizes[:2000], sizes[2000:]):
        assert_mean(part, 3)
        assert_mean(part == 1, 1 / 3)


@either
def test_uneven_units_give_negative_binomial_counts(equal):
    patchy = ss.Patchy(equal, unevenness=0.8, unit=0.25)
    world, shape = ss.Realisation(patchy, 1, rng=4, replicates=REPLICATES), 1 / 0.8**2

    def count(t):
        return stats.nbinom(shape * t / 0.25, 1 / (1 + RATE * 0.25 / shape))

    for t in (0.25, 1, 2):
        assert ss.SpeciesAt(t).of(patchy.truth) == pytest.approx(SPECIES * count(t).sf(0), rel=1e-6)
        assert ss.SpeciesAt(t, at_least=3).of(patchy.truth) == pytest.approx(SPECIES * count(t).sf(2), rel=1e-6)
        assert ss.Coverage(t).of(patchy.truth) == pytest.approx(count(t).sf(0), rel=1e-6)
        for r in (1, 2, 4):
            assert_mean(world.species_found_by(t, at_least=r), SPECIES * count(t).sf(r - 1))
    # Within a unit the truth is approximate.
    exact = SPECIES * (1 - count(0.25).pmf(0) * (1 + RATE * 0.125 / shape) ** -shape)
    assert ss.SpeciesAt(0.375).of(patchy.truth) == pytest.approx(exact, rel=2e-3)
    assert_mean(world.species_found_by(0.375), exact)
    assert_mean(world.observe(ss.UnitSurvey(units=4)).frequency(1), SPECIES * stats.binom.pmf(1, 4, count(0.25).sf(0)))
    # All species share a unit's factor, so that it shows in the variance of the total.
    total, spread = SPECIES * RATE, 4 * (0.8 * SPECIES * RATE / 4) ** 2
    richness = (equal is EQUAL["process"]) * SPECIES * RATE**2 * (1 + 0.8**2 / 4)
    assert_variance(world.observe(ss.FullSurvey()).individuals, total + spread + richness)


@either
def test_seasons(equal):
    patchy = ss.Patchy(equal, season=0.25, year=2)
    world = ss.Realisation(patchy, 1, rng=5, replicates=REPLICATES)
    for t in (0.3, 1, 1.5, 2, 4.7):
        # The overlap of (0, t) with a season of length 0.5 that starts at one of 20 times, in every year.
        start = np.arange(20)[:, None] / 10 + 2 * np.arange(-1, 3)
        mean = 4 * RATE * np.clip(np.minimum(start + 0.5, t) - np.maximum(start, 0), 0, None).sum(axis=1)
        assert ss.SpeciesAt(t).of(patchy.truth) == pytest.approx(SPECIES * np.mean(1 - np.exp(-mean)), rel=1e-9)
        for r in (1, 3):
            assert_mean(world.species_found_by(t, at_least=r), SPECIES * stats.poisson.sf(r - 1, mean).mean())
    assert ss.SpeciesAt(2).of(patchy.truth) == pytest.approx(equal.expected_species(2))
    assert_mean(world.observe(ss.FullSurvey()).individuals, SPECIES * RATE)
    assert_mean(world.richness, SPECIES)


def test_a_season_is_one_stretch_of_the_year():
    world = ss.Realisation(ss.Patchy(C.from_rates([400.0] * 40), season=0.25, year=1), 2, rng=6)
    present = world.unit_table(40).counts.toarray() > 0
    assert (present.sum(axis=0) == 10).all() and (present[:20] == present[20:]).all()
    assert ((present != np.roll(present, 1, axis=0)).sum(axis=0) == 4).all()
    assert world.unit_table(20, 1).turnover.detected


@pytest.mark.parametrize("name", ["lognormal", "ldr2", "power_law", "list_and_vagrants"])
def test_everything_at_once_has_the_mean_that_its_truth_says(name):
    community = COMMUNITIES[name]
    patchy = ss.Patchy(community, 2, unevenness=0.6, unit=0.1, season=0.5, year=2)
    world = ss.Realisation(patchy, 1, rng=7, replicates=600, stops=[0.5])
    for t, r in ((0.2, 1), (0.7, 2), (1, 1), (3, 1), (3, 2)):
        assert_mean(world.species_found_by(t, at_least=r), ss.SpeciesFoundBy(t, at_least=r).of(patchy.truth))
    assert_mean(world.observe(ss.UnitSurvey(0.5, units=5)).incidences, 5 * ss.SpeciesAt(0.1).of(patchy.truth))
    for target in (ss.Richness(), ss.Hill(1), ss.Hill(2)):
        assert target.of(patchy.truth) == pytest.approx(target.of(community))
    assert patchy.truth.parameters == community.parameters


@pytest.mark.parametrize("name", ["lognormal", "ldr2", "power_law", "zipf", "own_class", "pooled"])
def test_species_seen_several_times_before_and_after_the_end(name):
    community = COMMUNITIES[name]
    world = ss.Realisation(community, 1, rng=8, replicates=1000)
    found = np.array([[world.species_found_by(t, at_least=r) for t in (0.4, 1, 1.001, 2.5)] for r in (1, 2, 5)])
    assert (np.diff(found, axis=0) <= 0).all() and (np.diff(found[:, :3], axis=1) >= 0).all()
    for r, each in zip((2, 5), found[1:], strict=True):
        for t, numbers in zip((0.4, 1, 1.001, 2.5), each, strict=True):
            assert_mean(numbers, ss.SpeciesAt(t, at_least=r).of(community))
        if name != "zipf":  # species that reach r in separate stretches of time are independent Poisson counts
            gain = ss.SpeciesAt(2.5, at_least=r).of(community) - ss.SpeciesAt(1, at_least=r).of(community)
            assert_variance(each[3] - each[1], gain)
    again = ss.Realisation(community, 1, rng=8, replicates=1000)
    assert (again.species_found_by(2.5) == found[0, 3]).all()


def test_later_repeats_come_from_the_singletons_that_were_seen():
    world = ss.Realisation(EQUAL["process"], 0.4, rng=9, replicates=REPLICATES)
    singletons = world.observe(ss.FullSurvey(0.4)).frequency(1)
    gain = world.species_found_by(0.8, at_least=2) - world.species_found_by(0.4, at_least=2)
    assert_mean((singletons - singletons.mean()) * (gain - gain.mean()), SPECIES * np.exp(-1) * (1 - np.exp(-1)))


def test_each_row_may_have_its_own_community():
    draws = ss.ModelAverage().fit(ss.datasets.load("bird")).plausible_communities(600, rng=1)
    world = ss.Realisation(draws, 1, rng=10, replicates=600)
    assert_mean(world.species_found_by(4) - draws.expected_species(4), 0)
    assert_mean(world.species_found_by(4, at_least=2) - ss.SpeciesAt(4, at_least=2).of(draws), 0)


@settings(max_examples=25)
@given(
    st.sampled_from([1, 1.2, 6]),
    st.sampled_from([0, 0.5, 4]),
    st.sampled_from([1, 0.5, 0.03]),
    st.sampled_from([1e-9, 0.1, 1]),
    st.sampled_from([1, 3, 8]),
    st.integers(0, 99),
)
def test_all_views_tell_one_story(clump_size, unevenness, season, scale, units, seed):
    community = C.geometric(a=8 * scale, b=0.1) + C.from_rates([60.0 * scale, scale])
    patchy = ss.Patchy(community, clump_size, unevenness=unevenness, unit=0.3, season=season, year=1.7)

    def world():
        return ss.Realisation(patchy, 2, rng=seed, replicates=2, stops=[1])

    designs = ss.FullSurvey(1), ss.FullSurvey(0.6), ss.RhoSurvey(1.5, rho=3), ss.UnitSurvey(1, units=units)
    shared, edges = world(), np.arange(1, units + 1) / units
    views = [shared.observe(design) for design in designs]
    assert views == [world().observe(design) for design in designs]
    curves = shared.observe(ss.CheckpointSurvey(edges)).cumulative
    for row, (species, table) in enumerate(zip(shared.appearance_times(), shared.unit_table(units, 1), strict=True)):
        for view in views[:2]:
            assert view[row] == ss.FrequencyCounts.from_counts(
                [sum(x <= view.duration) for x in species], view.duration
            )
        assert views[2][row].times.tolist() == sorted(x[2] for x in species if len(x) > 2 and x[2] <= 1.5)
        assert table.pooled() == views[0][row] and table.incidence() == views[3][row]
        assert (table.counts.toarray().cumsum(axis=0) > 0).sum(axis=1).tolist() == curves[row].tolist()
        assert shared.species_found_by(1.2, at_least=2)[row] == sum(len(set(x[x <= 1.2])) > 1 for x in species)


def test_without_patchiness_it_is_the_community():
    birds = COMMUNITIES["lognormal"]
    assert ss.Patchy(birds).truth is birds is ss.Patchy(birds, 3).truth
    assert ss.RhoSurvey(rho=3).run(ss.Patchy(birds, unit=1, year=1), rng=1) == ss.RhoSurvey(rho=3).run(birds, rng=1)


COUNTS = np.array(
    [[3, 0, 1, 0, 0], [0, 0, 0, 0, 0], [2, 5, 0, 0, 0], [1, 1, 0, 0, 4], [7, 0, 0, 0, 0], [1, 2, 0, 0, 0]]
)
TABLE = ss.UnitTable(COUNTS, species_names="abcde", duration=3, noun="plot")
PRESENCES = ss.UnitTable(COUNTS, counted=False)


def test_a_shorter_survey_of_a_table_is_a_random_subset_of_its_units():
    world, k = ss.Realisation(TABLE, rng=11, replicates=REPLICATES), (COUNTS > 0).sum(axis=0)
    pilot = world.observe(ss.UnitSurvey(1, units=2))
    assert_mean(pilot.species, np.sum(1 - comb(6 - k, 2) / comb(6, 2)))
    assert_mean(pilot.frequency(2), np.sum(comb(k, 2) / comb(6, 2)))
    assert (pilot.species == world.species_found_by(1)).all()
    assert (pilot.frequency(2) == world.species_found_by(1, at_least=2)).all()
    assert (world.species_found_by(3) == 4).all()
    assert_variance(world.observe(ss.FullSurvey(1)).individuals, 2 * COUNTS.sum(axis=1).var(ddof=1) * (1 - 2 / 6))
    assert world.observe(ss.FullSurvey(3))[5] == TABLE.pooled()
    assert world.observe(ss.UnitSurvey(3, units=6))[5] == TABLE.incidence()
    assert_mean(world.observe(ss.UnitSurvey(3, units=3)).incidences, 3 * np.sum(1 - comb(6 - k, 2) / comb(6, 2)))
    assert (world.observe(ss.RhoSurvey(3, rho=5)).records == 15).all()


def test_a_shuffled_table_keeps_its_rows_and_names():
    world = ss.Realisation(TABLE, rng=12)
    table = world.unit_table(6)
    assert sorted(table.counts.toarray().tolist()) == sorted(COUNTS.tolist()) != table.counts.toarray().tolist()
    assert (table.species_names, table.noun, table.ordered) == (tuple("abcde"), "plot", False)
    assert sorted(map(len, world.appearance_times())) == [1, 4, 8, 14]
    assert ss.UnitSurvey(0.33333, units=2).reduce(PRESENCES, rng=1).units == 2
    assert ss.CheckpointSurvey([0.5, 1]).reduce(PRESENCES, rng=1).species == 4
    assert ss.Realisation(ss.UnitTable(np.zeros((3, 0), int)), rng=1).observe(ss.UnitSurvey(units=3)).species == 0


def test_what_a_study_asks_of_a_source():
    birds, surveys = COMMUNITIES["lognormal"], [ss.FullSurvey(), ss.RhoSurvey(rho=2)]
    assert sources.truth_of(birds) is birds and sources.truth_of(TABLE) is None
    assert sources.load(birds, surveys) == (birds.expected_species(1), 0, 0)
    assert sources.load(TABLE.pooled(), surveys) == (4, 0, 0)
    assert sources.load(ss.Patchy(birds, unevenness=1, unit=1e-4), surveys).extra > 1e4


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda c: ss.Patchy("birds"), "must be a Community"),
        (lambda c: ss.Patchy(c, clump_size=0.5), "at least 1"),
        (lambda c: ss.Patchy(c, unevenness=0.5), "needs unit"),
        (lambda c: ss.Patchy(c, season=0.5), "needs year"),
        (lambda c: ss.Patchy(c, season=3, year=12), "share of the year"),
        (lambda c: ss.FullSurvey().run(ss.Patchy(c, unevenness=1, unit=1e-12)), "limit"),
        (lambda c: ss.standard_error(ss.Patchy(c, 3), ss.FullSurvey(), ss.Richness()), "simulate a pilot"),
        (lambda c: ss.Realisation(c, 1).species_found_by(2, at_least=0), "at_least"),
        (lambda c: ss.Realisation(c, 1).species_found_by(np.inf, at_least=2), "finite"),
        (lambda c: ss.Realisation(c, 1).unit_table(0), "units must"),
        (lambda c: ss.Realisation(c, 1).unit_table(4, 2), "lasts longer"),
        (lambda c: ss.Realisation(C.power_law(a=3, c=1.02), 1, rng=1).unit_table(4), "2\\^53"),
        (lambda c: ss.UnitSurvey(1, units=4).reduce(TABLE), "4 units need a duration of 2"),
        (lambda c: ss.FullSurvey(1).reduce(PRESENCES), "presences only"),
        (lambda c: ss.UnitSurvey(units=2).reduce(TABLE.incidence()), "or a UnitTable"),
        (lambda c: ss.Realisation(TABLE).species_found_by(4), "nothing is known"),
    ],
)
def test_bad_requests_are_refused(act, message):
    with pytest.raises(ss.SurveysimError, match=message):
        act(COMMUNITIES["lognormal"])
