import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import softmax

import surveysim as ss
from surveysim.communities.mixture import RateMixture
from surveysim.estimators.average import draws, members, posterior
from surveysim.estimators.average.members import MEMBERS, RATES
from surveysim.estimators.average.prior import Prior
from tests.examples import DESIGNS, Z

BIRD = ss.datasets.load("bird")
BIRDS = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.30)
EVERY_DESIGN = DESIGNS | {"units": ss.UnitSurvey(units=12)}


def from_the_prior(size, rng):
    """Plain random draws from each member, with their log weights."""
    masses = [member.masses(rng.normal(size=(member.dimensions, size)), Prior()) for member in MEMBERS]
    return np.vstack(masses), np.repeat(np.log(members.prior_weights(Prior())), size)


def listed(distribution):
    return ss.Community.from_distribution(distribution, species=1)


@pytest.mark.parametrize(
    ("name", "coordinates", "exact"),
    [
        ("sichel", (np.log(0.6), -2.5, 3), listed(stats.geninvgauss(-0.4, 2 * np.exp(-2.75), scale=np.exp(0.25)))),
        ("lognormal", (0, 0.5), ss.Community.lognormal(gamma=1, mu=-np.e * np.log(2), sigma=np.exp(0.5))),
        ("ldr1", (0.3, 2), ss.Community.ldr1(a=1, b=np.exp(-2.3), c=np.exp(-0.3))),
        ("gamma", (np.log(3), np.log(6)), listed(stats.gamma(3, scale=2))),
        ("pareto", (-4, -1.1, 3), listed(stats.pareto(4, scale=np.exp(-1.1)))),
        ("poisson", (0.4,), ss.Community.poisson(a=1, b=np.exp(-0.4))),
    ],
)
def test_members_on_the_grid_are_their_families(name, coordinates, exact):
    t, k = np.array([0.01, 1, 30]), np.arange(1, 4 if name in ("pareto", "poisson") else 12)
    member = next(x for x in MEMBERS if x.name == name)
    ours = RateMixture(RATES, member.species(*np.array(coordinates, dtype=float)[:, None])[0]).scaled_to(species=1)
    theirs = exact.scaled_to(species=1)
    near = 0.03 if name in ("pareto", "poisson") else 2e-3  # a sharp edge falls between two of the grid's rates
    assert ours.expected_species(t) == pytest.approx(theirs.expected_species(t), rel=near)
    assert ours.expected_fof(k, 1) == pytest.approx(theirs.expected_fof(k, 1), rel=near)
    assert ours.hill([0, 1, 2]) == pytest.approx(theirs.hill([0, 1, 2]), rel=2.5 * near)


@pytest.mark.parametrize("refined", [False, True])
def test_weights_and_forecast_agree_with_brute_force_sampling_of_the_prior(refined, monkeypatch):
    if refined:
        monkeypatch.setattr(posterior, "_COARSE", 0)
    masses, log_weights = from_the_prior(12_000, np.random.default_rng(1))
    chances = stats.poisson.pmf(np.array([[1], [2], [3], [6]]), RATES) @ masses.T
    log_weights += [9, 4, 2, 1] @ np.log(np.maximum(chances, 1e-300))
    sceptic = log_weights + np.log(Prior().scepticism) * np.repeat([x.closed for x in MEMBERS], 12_000)
    extremes = log_weights + 2 * np.log(16 / Prior().extremes_from) * np.repeat([x.extreme for x in MEMBERS], 12_000)
    closed = (1 - Prior().sceptic) * softmax(log_weights) + Prior().sceptic * softmax(sceptic)
    weights = (closed + softmax(extremes)) / 2
    error = np.sqrt(np.sum(weights**2) + 1 / 1000)  # of this check, and of the estimator's own thousand or so points
    fit = ss.ModelAverage().fit(ss.FrequencyCounts({1: 9, 2: 4, 3: 2, 6: 1}))
    assert (fit.shapes[0].own is not None) == refined
    assert list(fit.weights.values()) == pytest.approx(weights.reshape(len(MEMBERS), -1).sum(axis=1), abs=Z * error / 2)
    drawn = fit.shapes[0].masses() @ -np.expm1(-5 * RATES)
    for half, exact in zip(drawn.reshape(2, -1), (closed, softmax(extremes)), strict=True):
        error = np.sqrt(np.sum(exact**2) + 1 / half.size)
        assert half.mean() == pytest.approx(exact @ masses @ -np.expm1(-5 * RATES), abs=Z * error * half.std())


@pytest.mark.parametrize("design", EVERY_DESIGN)
def test_predictions_are_calibrated_over_communities_drawn_from_the_prior(design):
    rng, size, covered = np.random.default_rng(3), 120, []
    masses, log_weights = from_the_prior(2000, rng)
    for i in rng.choice(len(masses), size, p=softmax(log_weights)):
        world = ss.Realisation(RateMixture(RATES, 150 * masses[i]), 1, rng=rng)
        fit = ss.ModelAverage().fit(world.observe(EVERY_DESIGN[design]))
        estimate = fit.estimate(ss.SpeciesFoundBy(4), level=0.8)
        covered.append(estimate.lower <= world.species_found_by(4) <= estimate.upper)
    assert abs(np.mean(covered) - 0.8) < 3 * np.sqrt(0.8 * 0.2 / size)


@pytest.mark.parametrize("design", EVERY_DESIGN)
def test_a_large_survey_is_as_precise_as_with_the_family_known(design):
    truth, target = BIRDS.scaled(1000), ss.SpeciesAt(2)
    estimate = ss.ModelAverage().fit(EVERY_DESIGN[design].run(truth, rng=1)).estimate(target)
    error = ss.standard_error(truth, EVERY_DESIGN[design], target)
    assert abs(estimate.value - target.of(truth)) < Z * error
    assert 0.8 < (estimate.upper - estimate.lower) / (3.92 * error) < 1.5


@pytest.mark.parametrize("mean", [0.02, 0.7, 6, 9, 40, 1e4])
def test_the_draws_counts_are_poisson_quantiles(mean):
    exact = stats.poisson.ppf(draws._uniform()[draws._ARRIVALS], mean)
    difference = draws._poisson(np.full(exact.size, mean)) - exact
    assert np.abs(difference).max() <= 1 and np.mean(difference != 0) < 0.03


@given(
    st.dictionaries(st.integers(1, 12), st.integers(1, 40), min_size=1),
    st.sampled_from(["counts", "units", "rho", "checkpoints"]),
    st.sampled_from([0.5, 0.95]),
    st.sampled_from([1, 1, 3]),
)
@example({1: 15, 2: 13, 3: 18, 4: 12, 5: 12, 6: 4, 7: 1, 8: 1, 9: 1, 12: 1}, "counts", 0.95, 1)
@example({2: 1}, "counts", 0.95, 1)
def test_forecasts_never_fall_with_effort_nor_pass_the_total(frequencies, design, level, times):
    counts = ss.FrequencyCounts(frequencies)
    seen = counts if design == "counts" else EVERY_DESIGN[design].reduce(counts, rng=1)
    fit, efforts = ss.ModelAverage().fit(seen), [1.001, 1.5, 4, 10, 100, 1e3, 1e6, 1e12]
    for kind, total in ((ss.SpeciesFoundBy, ss.RealisedRichness()), (ss.SpeciesAt, ss.Richness())):
        targets = [*(kind(t, at_least=times) for t in efforts), total]
        value, lower, upper = table = np.array([fit.estimate(x, level).numbers for x in targets]).T
        assert np.all(table[:, :-1] <= table[:, 1:] * (1 + 1e-12))
        assert np.all((lower <= value) & (value <= upper))
    assert min(fit.estimate(ss.Hill(q), level).lower for q in (0, 1, 2)) >= 1


def test_more_data_do_not_widen_the_typical_interval():
    world = ss.Realisation(BIRDS, 2, rng=1, replicates=200)
    full, cut = (
        ss.ModelAverage().fit(world.observe(x)).estimate(ss.SpeciesFoundBy(20))
        for x in (ss.FullSurvey(2), ss.RhoSurvey(2, rho=5))
    )
    widths = [np.median(x.upper - x.lower) for x in (full, cut)]
    assert widths[0] < 1.05 * widths[1]  # paired medians of 200 have a relative error of about 2.5%


def test_richness_has_no_upper_end_where_the_data_cannot_bound_it():
    even = ss.FullSurvey().run(ss.Community.even(species=200, total_rate=600), rng=1)
    swine, closed = (ss.ModelAverage().fit(x).estimate(ss.Richness()) for x in (ss.datasets.load("swine"), even))
    assert swine.upper == np.inf > closed.upper
    assert ss.ModelAverage().fit(ss.FrequencyCounts({10**4: 5000})).estimate(ss.Richness()).upper < 5200


@pytest.mark.parametrize(
    "frequencies",
    [{1: 40}, {1: 1000, 2: 1}, {1: 10, 2: 1, 5: 30, 9: 40}, {1: 10**5, 50: 10**4}, {1: 10**6, 2: 250_000, 3: 125_000}],
)
def test_the_total_and_its_lower_end_are_finite_even_where_the_curve_does_not_bend(frequencies):
    seen = ss.FrequencyCounts(frequencies)
    total = ss.ModelAverage().fit(seen).estimate(ss.RealisedRichness())
    assert seen.species <= total.lower <= total.value < total.upper == np.inf


def test_closing_a_draw_keeps_its_singletons_adds_one_doubleton_at_most_and_never_passes_chaos_bound():
    species, masses = 200, from_the_prior(57, np.random.default_rng(2))[0][: posterior.HALF]
    closed, few = masses.copy(), species * stats.poisson.pmf(np.array([[1], [2]]), RATES)
    draws._close(closed, species, Prior().rare)
    (once, twice), unseen = few @ closed.T, species * closed @ np.exp(-RATES)
    assert once == pytest.approx(few[0] @ masses.T, rel=1e-6, abs=1e-6)
    assert np.all(np.abs(twice - few[1] @ masses.T - 0.5) < 0.5 + 1e-6)
    assert not RateMixture(RATES, closed).endless.any()
    assert np.all(unseen * 2 * twice >= once**2 * (1 - 1e-9))


def test_a_few_strays_beside_a_common_list_do_not_make_a_huge_total():
    strays = 6
    seen = ss.FrequencyCounts({1: strays, **dict.fromkeys(range(7, 25), 3)})
    unseen = ss.ModelAverage().fit(seen).estimate(ss.RealisedRichness()).value - seen.species
    assert 0 < unseen < 2 * strays**2  # Chao's bound with one doubleton is a quarter of this


def test_the_power_law_keeps_the_species_that_are_too_common_for_the_grid():
    exact, member = ss.Community.power_law(a=1, c=1.25), next(x for x in MEMBERS if x.name == "power_law")
    ours = RateMixture(RATES, member.species(np.log([0.2 / 0.8]))[0]).scaled_to(species=1)
    assert ours.expected_species(10) == pytest.approx(exact.scaled_to(species=1).expected_species(10), rel=2e-3)


@pytest.mark.parametrize("design", ["full", "rho", "checkpoints"])
@pytest.mark.parametrize(
    "community",
    [ss.Community.ldr2(a=1, b=0.1, c=0.5, zero_rate=0.5), ss.Community.power_law(a=1, c=1.3)],
    ids=["vagrants", "power law"],
)
def test_tenfold_forecasts_hold_on_endless_communities(community, design):
    size = 100
    world = ss.Realisation(community.scaled_to(species=400), 1, rng=1, replicates=size)
    estimate = ss.ModelAverage().fit(world.observe(DESIGNS[design])).estimate(ss.SpeciesFoundBy(10))
    truth = world.species_found_by(10)
    assert np.mean((estimate.lower <= truth) & (truth <= estimate.upper)) > 0.95 - Z * np.sqrt(0.95 * 0.05 / size)


@pytest.mark.parametrize(("level", "noted"), [(0.99, False), (0.998, True), (0.999999, True)])
def test_a_level_that_the_draws_cannot_resolve_is_named(level, noted):
    notes = ss.ModelAverage().fit(BIRD).estimate(ss.SpeciesFoundBy(3), level).notes
    assert any(note.code == "level_beyond_draws" for note in notes) == noted


@pytest.mark.parametrize(("shape", "design"), [("even", "full"), ("lognormal", "units"), ("mandelbrot", "full")])
def test_totals_hold_on_fixed_lists(shape, design):
    size, community = 150, ss.Community.textbook(shape=shape, species=60, mean_rate=4)
    total = ss.ModelAverage().fit(EVERY_DESIGN[design].run(community, 1, size)).estimate(ss.RealisedRichness())
    assert np.mean((total.lower <= 60) & (total.upper >= 60)) > 0.95 - Z * np.sqrt(0.95 * 0.05 / size)
    assert np.isfinite(total.value).all()


def test_plausible_communities_include_the_fixed_list_that_was_sampled():
    rng, size, fewer = np.random.default_rng(4), 80, []
    rates = ss.Community.textbook(shape="lognormal", species=60, mean_rate=6).rates
    for _ in range(size):
        plots = rng.binomial(50, -np.expm1(-rates / 50))
        plausible = ss.ModelAverage().fit(ss.IncidenceCounts.from_counts(plots, 50)).plausible_communities(rng=rng)
        to_come = rng.poisson(plausible.expected_species(10) - plausible.expected_species(1))
        fewer.append(np.quantile(to_come, 0.025) <= np.sum(plots == 0))
    assert np.mean(fewer) > 0.95 - Z * np.sqrt(0.95 * 0.05 / size)


def test_a_real_order_only_raises_the_forecast():
    rng = np.random.default_rng(6)
    counts = rng.poisson(rng.lognormal(-2.5, 1.5, 150), (20, 150))
    loose, ordered = (
        np.array(ss.ModelAverage().fit(ss.UnitTable(counts, ordered=x)).estimate(ss.SpeciesFoundBy(4)).numbers)
        for x in (False, True)
    )
    assert np.all(loose <= ordered) and ordered[2] - loose[2] > 3 * (ordered[1] - loose[1])


@pytest.mark.parametrize("design", EVERY_DESIGN)
def test_species_seen_several_times_are_forecast_under_every_design(design):
    size, rng = 150, np.random.default_rng(5)
    rates = np.exp(rng.normal(0, 1.3, (size, 200)))
    first = rng.poisson(rates)
    truth = np.sum(first + rng.poisson(2 * rates) >= 4, axis=1)
    fit = ss.ModelAverage().fit(EVERY_DESIGN[design].reduce(ss.FrequencyCounts.from_counts(first), rng=rng))
    estimate = fit.estimate(ss.SpeciesFoundBy(3, at_least=4))
    assert np.mean((estimate.lower <= truth) & (truth <= estimate.upper)) > 0.95 - Z * np.sqrt(0.95 * 0.05 / size)
    error = estimate.value - truth
    assert np.mean(estimate.upper - estimate.lower) < 2 * 3.92 * np.sqrt(np.mean(error**2))  # and not by being vague


def test_species_seen_several_times_within_the_survey_are_read_from_it():
    fit = ss.ModelAverage().fit(ss.FrequencyCounts({1: 9, 2: 4, 3: 8}))
    assert fit.estimate(ss.SpeciesFoundBy(1, at_least=2)).numbers == (12, 12, 12)
    assert fit.estimate(ss.SpeciesFoundBy(0.5, at_least=2)).value == pytest.approx(4 / 4 + 8 / 2)
    assert ss.SpeciesAt(2, at_least=3).of(ss.Community.from_rates([0.5, 4])) == pytest.approx(
        stats.poisson.sf(2, [1, 8]).sum()
    )


@pytest.mark.parametrize(
    "estimator", [ss.ModelAverage(ignore_below=2), ss.MaximumLikelihood("lognormal", ignore_below=2)]
)
def test_ignored_singletons_do_not_matter_and_are_filled_in(estimator):
    truth = BIRDS.scaled(20)
    counts = ss.FullSurvey().run(truth, rng=1).frequencies
    removed, spurious = (estimator.fit(ss.FrequencyCounts(counts | {1: n})) for n in (0, 5000))
    for target in (ss.Richness(), ss.SpeciesFoundBy(1), ss.SpeciesFoundBy(0.5), ss.SpeciesFoundBy(3)):
        estimate = removed.estimate(target, 0.999)
        assert estimate.numbers == spurious.estimate(target, 0.999).numbers
        assert estimate.lower < target.of(truth) < estimate.upper
        assert any("below 2 are ignored" in note for note in estimate.notes)
    assert "2 times or more" in estimator.fit(ss.FrequencyCounts({1: 5})).estimate(ss.Richness()).failure
    with pytest.raises(ss.IncompatibleError, match="pool"):
        estimator.fit(ss.IncidenceCounts({1: 5, 2: 3}, units=9))


@pytest.mark.parametrize(
    ("community", "target"),
    [
        (ss.Community.poisson(a=1, b=0.7), ss.SpeciesFoundBy(10)),
        (ss.Community.ldr1(a=1, b=0.02, c=1.5), ss.Hill(2)),
    ],
    ids=["equally common species", "a heavy tail of common species"],
)
def test_intervals_hold_at_the_edges_of_the_families(community, target):
    size = 200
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
    one, other = (ss.ModelAverage(pool_above=10).fit(ss.FrequencyCounts(rare | {k: 40})) for k in (50, 10**7))
    assert one.estimate(ss.SpeciesFoundBy(3)).value == other.estimate(ss.SpeciesFoundBy(3)).value
    simpson = other.estimate(ss.Hill(2))
    assert simpson.lower < 40 < simpson.upper < 60
    assert other.estimate(ss.Coverage(1)).value == pytest.approx(1 - 30 / 4e8, abs=3e-8)


@pytest.mark.parametrize(
    ("data", "chao_jost"), [("swine", 27801), ("accident", 3606), ("tomato", 1450), ("bird", 27.57)]
)
def test_inverse_simpson_agrees_with_the_unbiased_estimate(data, chao_jost):
    fit = ss.ModelAverage().fit(ss.datasets.load(data))
    # That estimate is of this site, as the plausible communities are; the target also spans similar sites.
    lower, upper = np.quantile(fit.plausible_communities(rng=1).hill(2), [0.25, 0.75])
    assert fit.estimate(ss.Hill(2)).lower < lower < chao_jost < upper < fit.estimate(ss.Hill(2)).upper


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
    assert any(note.code == "beyond_checked" for note in forecasts[-1].notes)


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


def test_shannon_diversity_has_a_finite_guess_and_loses_its_upper_end_only_if_the_survey_points_to_vagrants():
    strays = ss.FrequencyCounts({1: 10, **dict.fromkeys(range(10, 40), 2)})
    bird, among_strays = (ss.ModelAverage().fit(x).estimate(ss.Hill(1)) for x in (BIRD, strays))
    assert bird.upper < np.inf
    assert among_strays.value < 2 * strays.species and among_strays.upper == np.inf
