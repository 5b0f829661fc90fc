"""The closed-form estimators on sampling units, against SpadeR 0.1.1 and iNEXT 3.0.1, and what all of them promise."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import surveysim as ss
from tests.examples import Z

#: Made-up edge cases, with the peers' answers to 6 digits.
PINNED = json.loads((Path(__file__).parent / "incidence_values.json").read_text())
OTHERS = ["ant_50m", "ant_1500m", "ant_2000m", "ciliates_etosha", "seed_bank", "cottontail", "bci", "all_everywhere_12"]
SPADER = {
    "chao2": ss.Chao2(),
    "chao2_bc": ss.Chao2("spader_bc"),
    "ichao2": ss.IChao2(),
    "ice": ss.ICE(),
    "ice1": ss.ICE("ice1"),
    "jackknife1": ss.Jackknife(1),
    "jackknife2": ss.Jackknife(2),
}
FOR_COUNTS = [ss.Chao1(), ss.Chao1("spader_bc"), ss.IChao1(), ss.ACE(), ss.ACE("ace1"), ss.ExtendedChao1()]
RABBITS = ss.IncidenceCounts({1: 43, 2: 16, 3: 8, 4: 6, 6: 2, 7: 1}, units=18)


def peer_set(name, request):
    sets = PINNED
    if name not in sets:
        sets = json.loads((request.getfixturevalue("shared") / "reference" / "incidence.json").read_text())["sets"]
    return ss.IncidenceCounts({int(k): n for k, n in sets[name]["Q"].items()}, units=sets[name]["units"]), sets[name]


@pytest.mark.parametrize("name", [*PINNED, *OTHERS])
def test_richness_is_spaders(name, request):
    seen, peer = peer_set(name, request)
    for key, estimator in SPADER.items():
        ours = estimator.fit(seen).estimate(ss.Richness())
        value, error, lower, upper = peer[key] or (seen.species, None, None, None)  # SpadeR stops with an error
        assert ours.value == pytest.approx(max(value, seen.species), rel=1e-5), key
        assert seen.species <= ours.lower <= ours.value < ours.upper < np.inf
        if error is not None and key != "ichao2" and value >= seen.species:  # its gradient of iChao2 is wrong
            expected = [error, min(lower, value), upper]
            assert [ours.standard_error, ours.lower, ours.upper] == pytest.approx(expected, rel=1e-5), key
    if name == "bci":
        assert ss.IChao2().fit(seen).estimate(ss.Richness()).standard_error == pytest.approx(10.00, abs=0.005)


@pytest.mark.parametrize("name", [*PINNED, *OTHERS])
def test_diversity_is_inexts(name, request):
    seen, peer = peer_set(name, request)
    fit = ss.ChaoJost().fit(seen)
    assert fit.estimate(ss.Coverage(1)).value == pytest.approx(peer["coverage"], rel=1e-5)
    for q, value in peer["hill_spader"].items():
        ours = fit.estimate(ss.Hill(int(q)))
        assert "too few species recur" in ours.failure if value is None else ours.value == pytest.approx(value, 1e-5)
    for point in peer["curve"] or []:
        ours = ss.diagnostics.diversity_curve(seen, sizes=[point["t"]], level=None)
        assert list(ours["value"]) == pytest.approx([point[f"q{q}"] for q in range(3)], rel=1e-5), point
        assert ours["coverage"][0] == pytest.approx(point["coverage"], rel=1e-5, abs=1e-9)
        t = point["t"] / seen.units
        asked = [(ss.Chao2(), ss.SpeciesAt), (ss.Chao2(), ss.SpeciesFoundBy), (ss.Rarefaction(), ss.SpeciesAt)]
        for estimator, target in asked[: 2 + (t <= 1)]:
            assert estimator.fit(seen).estimate(target(t), None).value == pytest.approx(point["q0"], rel=1e-5)


def test_rarefaction_is_the_mean_over_all_subsets_of_units():
    table = np.random.default_rng(1).random((7, 12)) < 0.35
    found = np.array([table[list(rows)].sum(axis=0) for rows in itertools.combinations(range(7), 3)])
    seen = ss.UnitTable(table.astype(int), duration=7)
    assert ss.Rarefaction().fit(seen).estimate(ss.SpeciesAt(3)).value == pytest.approx((found > 0).sum(axis=1).mean())


def test_hill_numbers_of_any_order_find_the_truth_in_many_units():
    chances = np.linspace(0.05, 0.9, 30)
    seen = ss.IncidenceCounts.from_counts(np.random.default_rng(1).binomial(60, chances, (2000, 30)), units=60)
    for q in (0.5, 1.5, 3):
        truth = np.sum((chances / chances.sum()) ** q) ** (1 / (1 - q))
        assert ss.ChaoJost().fit(seen).estimate(ss.Hill(q), None).value.mean() == pytest.approx(truth, rel=0.003)


def test_a_tables_error_is_the_spread_of_surveys_with_rich_and_poor_units():
    rng = np.random.default_rng(2)
    rates = rng.lognormal(-2.5, 1.3, 150)
    tables = [ss.UnitTable(rng.poisson(rng.gamma(2, 0.5, (60, 1)) * rates)) for _ in range(300)]
    spread = np.std([ss.diagnostics.diversity_curve(x, 0, sizes=[10], level=None)["value"][0] for x in tables])

    def errors(surveys):
        curves = [ss.diagnostics.diversity_curve(x, 0, sizes=[10]) for x in surveys]
        return np.array([(x["upper"] - x["value"])[0] / 1.96 for x in curves])

    own = errors(tables[:30])
    assert abs(own.mean() - spread) < Z * np.hypot(own.std() / np.sqrt(30), spread / np.sqrt(600))
    assert errors(x.incidence() for x in tables[:10]).mean() < 0.7 * spread


def test_the_wrong_kind_of_sample_names_the_right_estimator():
    for ours, theirs in [(ss.Chao2, ss.Chao1), (ss.IChao2, ss.IChao1), (ss.ICE, ss.ACE)]:
        with pytest.raises(ss.IncompatibleError, match=rf"use {ours.__name__}, or table.pooled\(\)"):
            theirs().fit(RABBITS)
        with pytest.raises(ss.IncompatibleError, match=f"use {theirs.__name__}$"):
            ours().fit(ss.datasets.load("bird"))
    for estimator in (ss.ExtendedChao1(), ss.FisherAlpha()):
        with pytest.raises(ss.IncompatibleError, match="pooled"):
            estimator.fit(RABBITS)
    for work in (ss.Chao2().fit, ss.Jackknife().fit, ss.diagnostics.diversity_curve):
        with pytest.raises(ss.SurveysimError, match="at least 2"):
            work(ss.IncidenceCounts({1: 5}, units=1))


def test_a_forecast_that_is_only_noise_is_not_given_as_an_answer():
    fit = ss.Rarefaction().fit(ss.datasets.load("bird"))
    assert "too noisy" in fit.estimate(ss.SpeciesFoundBy(2)).failure
    assert "not to be trusted" in fit.estimate(ss.SpeciesAt(2)).notes[0]
    assert fit.estimate(ss.SpeciesFoundBy(1.5)).notes == ()
    assert ss.Rarefaction().fit(ss.datasets.load("tomato")).estimate(ss.SpeciesFoundBy(2)).notes == ()


tallies = st.dictionaries(st.sampled_from([1, 2, 3, 4, 5, 9, 12, 50]), st.integers(1, 40), min_size=1, max_size=4)


@settings(max_examples=20)
@given(tallies, st.sampled_from([0, 1, 30]), st.sampled_from([0.5, 0.95]))
@example({2: 30}, 0, 0.95)
@example({1: 1, 2: 30}, 0, 0.95)
@example({1: 1, 50: 1}, 0, 0.95)
@example({1: 1}, 1, 0.95)
def test_estimates_lie_within_their_intervals_and_no_diversity_is_below_one(tally, spare, level):
    both = [ss.Jackknife(1), ss.Jackknife(2), ss.Rarefaction(), ss.ChaoJost()]
    targets = [ss.Richness(), ss.SpeciesAt(0.5), ss.SpeciesFoundBy(1.7), ss.Coverage(1), *map(ss.Hill, (0.5, 1, 2, 3))]
    for seen, estimators in (
        (ss.FrequencyCounts(tally), [*FOR_COUNTS, ss.ExtendedChao1(interval="paper"), *both]),
        (ss.IncidenceCounts(tally, units=max(*tally, 2) + spare), {*SPADER.values(), *both}),
    ):
        for estimator, target in itertools.product(estimators, targets):
            if not estimator.obstacle(seen.design, target):
                estimate = estimator.fit(seen).estimate(target, level, rng=1)
                least = 1 if isinstance(target, ss.Hill) else 0
                assert "no number" not in estimate.failure, (estimator, target)
                assert estimate.failed or least <= estimate.lower <= estimate.value <= estimate.upper, estimate
        curve = ss.diagnostics.diversity_curve(seen, sizes=[seen.design.unit_count or seen.individuals, 5000])
        assert ((curve["lower"] > 1 - 1e-12) & (curve["lower"] <= curve["value"])).all()
        assert (curve["value"] <= curve["upper"]).all()


def test_species_seen_several_times_are_refused():
    curve, bird = ss.AccumulationCurve(times=[1, 2], cumulative=[5, 8]), ss.datasets.load("bird")
    pairs = [(ss.Chao1(), bird), (ss.ExtendedChao1(), bird), (ss.Rarefaction(), bird), (ss.Chao2(), RABBITS)]
    for estimator, seen in [*pairs, (ss.Rarefaction(), RABBITS), (ss.CurveFit("power_law"), curve)]:
        for target in (ss.SpeciesAt(3, at_least=2), ss.SpeciesFoundBy(0.5, at_least=2)):
            with pytest.raises(ss.IncompatibleError, match="at least 2 times; use ModelAverage"):
                estimator.fit(seen).estimate(target)
