"""The closed-form estimators against SpadeR 0.1.1, iNEXT 3.0.1 and vegan 2.6-4, and on awkward inputs."""

import json
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest

import surveysim as ss
from tests.examples import Z

PEERS = json.loads((Path(__file__).parent / "peer_values.json").read_text())
OTHERS = ["spider_girdled", "butterfly", "shakespeare", "bci", "apples", "cottontail"]
SPADER = {
    "chao1": ss.Chao1(),
    "chao1_bc": ss.Chao1("spader_bc"),
    "ichao1": ss.IChao1(),
    "ace": ss.ACE(),
    "ace1": ss.ACE("ace1"),
    "jackknife1": ss.Jackknife(1),
    "jackknife2": ss.Jackknife(2),
}
BIRD = ss.datasets.load("bird")


def richness(estimator, counts, target=None):
    seen = ss.FrequencyCounts(counts) if isinstance(counts, dict) else ss.FrequencyCounts.from_counts(counts)
    return estimator.fit(seen).estimate(target or ss.Richness(), rng=1)


@pytest.mark.parametrize("name", [*PEERS, *OTHERS])
def test_peers(name, request):
    if name in PEERS:
        seen, peer = ss.datasets.load(name), PEERS[name]
    else:
        folder = request.getfixturevalue("shared")
        seen = ss.read_observation(folder / "data" / f"{name}.csv")
        peer = json.loads((folder / "reference" / "peers.json").read_text())[name]
    for key, estimator in SPADER.items():
        ours, theirs = estimator.fit(seen).estimate(ss.Richness()), peer["spader"][key]
        assert ours.value == pytest.approx(theirs["estimate"], rel=1e-6)
        if key != "ichao1":  # SpadeR's gradient is wrong there
            expected = [theirs["se"], theirs["lower"], theirs["upper"]]
            assert [ours.standard_error, ours.lower, ours.upper] == pytest.approx(expected, rel=1e-6), key
    fit = ss.ChaoJost().fit(seen)
    assert [fit.estimate(ss.Hill(q), None).value for q in range(3)] == pytest.approx(
        list(peer["hill_spader"].values()), rel=1e-6
    )
    assert fit.estimate(ss.Coverage(1), None).value == pytest.approx(peer["coverage"], rel=1e-6)
    curve = ss.diagnostics.diversity_curve(seen, 0, sizes=peer["inext_q0"]["m"], level=None)
    assert list(curve["value"]) == pytest.approx(peer["inext_q0"]["richness"], rel=1e-6)
    assert list(curve["coverage"]) == pytest.approx(peer["inext_q0"]["coverage"], rel=1e-6)
    alpha = ss.FisherAlpha().fit(seen).estimate(ss.Parameter("alpha")).value
    assert alpha == pytest.approx(peer["fisher_alpha"], abs=2e-4)  # vegan's own tolerance
    assert alpha * np.log1p(seen.individuals / alpha) == pytest.approx(seen.species, rel=1e-12)


def test_ichao1_has_the_true_gradient():
    assert ss.IChao1().fit(BIRD).estimate(ss.Richness()).standard_error == pytest.approx(5.98, abs=0.005)


@pytest.mark.parametrize("q", [0.1, 0.5, 1.5, 2.75, 3])
def test_chao_jost_against_its_defining_series(q):
    counts, n = [1, 1, 1, 1, 2, 2, 3, 5, 14], 30
    with mp.workdps(50):
        share, order = mp.mpf(4) / ((n - 1) * 4 + 4), mp.mpf(q)
        seen = sum(
            mp.binomial(order - 1, r) * (-1) ** r * mp.binomial(n - r - 1, k - 1) / mp.binomial(n, k)
            for k in counts
            for r in range(n - k + 1)
        )
        rest = share ** (order - 1) - sum(mp.binomial(order - 1, r) * (share - 1) ** r for r in range(n))
        expected = (seen + 4 * (1 - share) ** (1 - n) * rest / n) ** (1 / (1 - order))
    assert richness(ss.ChaoJost(), counts, ss.Hill(q)).value == pytest.approx(float(expected), rel=1e-8)


def test_chao_josts_error_is_the_spread_of_samples_from_one_assemblage():
    batch = ss.FullSurvey(1).run(ss.Community.broken_stick(species=80, total_rate=3000), rng=1, replicates=1000)
    spread = ss.ChaoJost().fit(batch).estimate(ss.Hill(2), None).value.std()
    errors = ss.ChaoJost().fit(batch[:20]).estimate(ss.Hill(2), rng=2).standard_error
    assert abs(errors.mean() - spread) < Z * np.hypot(errors.std() / np.sqrt(20), spread / np.sqrt(2000))


@pytest.mark.parametrize(
    ("name", "value"), [("swine", np.inf), ("accident", 8249.23), ("tomato", np.inf), ("bird", 77.902)]
)
def test_extended_chao1_on_the_papers_data(name, value):
    assert ss.ExtendedChao1().fit(ss.datasets.load(name)).estimate(ss.Richness(), None).value == pytest.approx(
        value, 1e-5
    )


def test_the_default_interval_includes_the_noise_of_the_species_seen():
    even, size = ss.Community.poisson(a=1, b=0.25), 400
    batch = ss.FullSurvey(1).run(even.scaled(100 / even.richness), rng=3, replicates=size)
    ours, paper = (ss.ExtendedChao1(interval=x).fit(batch).estimate(ss.Richness(), rng=4) for x in ("total", "paper"))
    assert np.mean((ours.lower <= 100) & (ours.upper >= 100)) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / size)
    assert np.mean((paper.lower <= 100) & (paper.upper >= 100)) < 0.6


def test_the_zero_count_rule_leaves_no_cell_stuck():
    estimate = richness(ss.ExtendedChao1(interval="paper"), {1: 6, 3: 40, 4: 3})
    assert estimate.value == estimate.upper == np.inf
    assert np.isfinite(estimate.lower)  # some resamples have doubletons


def test_extrapolations_are_exact_on_the_expected_counts_of_their_own_model():
    for estimator, community in (
        (ss.ExtendedChao1(), ss.Community.ldr1(a=1e9, b=2, c=0.6)),
        (ss.Chao1(), ss.Community.poisson(a=1e9, b=2)),
        (ss.Rarefaction(), ss.Community.ldr1(a=1e9, b=2, c=3)),
    ):
        counts = {k: round(community.expected_fof(k, 1)) for k in range(1, 40)}
        for t in (0.4, 1.7):
            assert richness(estimator, counts, ss.SpeciesAt(t)).value == pytest.approx(
                community.expected_species(t), 1e-6
            )
    assert "beyond twice" in richness(ss.Rarefaction(), {1: 9, 2: 1}, ss.SpeciesAt(2.5)).notes[0]


def test_awkward_inputs():
    no_doubletons = richness(ss.Chao1(), [1, 1, 1, 5])
    assert no_doubletons.value == 6.625 and "fallback" in no_doubletons.notes[0]
    assert richness(ss.ExtendedChao1(), [1, 1, 1, 5]).value == np.inf
    assert [richness(ss.Chao1(x), [1, 1, 1, 2, 5]).value for x in ("spader", "original", "vegan")] == pytest.approx(
        [9.05, 9.5, 6.5]
    )
    assert richness(ss.Chao1(), [2, 3, 9]).value == 3 and "no singletons" in richness(ss.Chao1(), [2, 3, 9]).notes[0]
    assert "filtered" in richness(ss.ACE(), [8, 15, 40, 900]).notes[0]
    assert {richness(estimator, [0, 30, 0]).value for estimator in [*SPADER.values(), ss.ExtendedChao1()]} == {1}
    assert "Chao1 is given instead" in richness(ss.ACE(), [1, 1, 20]).notes[0]
    assert richness(ss.Jackknife(), [0, 0, 0]).failure == "no species were recorded"
    assert "cannot bound richness" in " ".join(richness(ss.Chao1(), {1: 1000, 2: 1}).notes)
    for estimator in [*SPADER.values(), ss.ExtendedChao1()]:
        large = richness(estimator, {1: 60000, 2: 50000, 3: 300, 4: 100})
        assert large.lower < large.value < large.upper < 1.05 * large.value
        assert richness(estimator, {1: 20, 2: 5, 9: 15}, ss.RealisedRichness()).lower >= 40


def test_counts_that_are_cut_short_serve_where_they_suffice():
    rho = ss.RhoSurvey(1, rho=4).reduce(BIRD, rng=1)
    assert ss.ExtendedChao1().fit(rho).estimate(ss.Richness(), None).value == pytest.approx(77.902, abs=1e-3)
    assert ss.ACE().fit(BIRD.pooled_above(10)).estimate(ss.Richness()).upper == pytest.approx(91.6628, abs=1e-4)
    assert "censored" in ss.ChaoJost().fit(BIRD.pooled_above(10)).estimate(ss.Hill(1)).failure
    with pytest.raises(ss.IncompatibleError, match="rho=4"):
        ss.IChao1().fit(rho)


@pytest.mark.parametrize(
    ("family", "x", "y", "back"),
    [
        ("power_law", np.log, np.log, np.exp),
        ("log_series", np.log, np.array, np.array),
        ("geometric", np.reciprocal, np.reciprocal, np.reciprocal),
    ],
)
def test_curve_fits_are_ordinary_least_squares(family, x, y, back):
    times, found = np.array([0.1, 0.3, 0.6, 1]), np.array([11.0, 25, 33, 42])
    fit = ss.CurveFit(family).fit(ss.AccumulationCurve(times=times, cumulative=found))
    assert fit.estimate(ss.SpeciesAt(4)).value == pytest.approx(
        back(np.polyval(np.polyfit(x(times), y(found), 1), x(4.0)))
    )


def test_the_reciprocal_regression_reports_its_failures():
    curves = ss.AccumulationCurve(times=[0.1, 0.5, 1], cumulative=[[0, 5, 9], [1, 20, 40]])
    empty, pole = ss.CurveFit("geometric").fit(curves).estimate(ss.SpeciesAt(4)).failure
    assert "no species" in empty and "pole" in pole


def test_the_closed_form_power_law_is_the_numerical_one():
    batch = ss.RhoSurvey(2, rho=1).run(ss.Community.power_law(a=20, c=9), rng=1, replicates=30)
    closed, searched = (x.fit(batch) for x in (ss.PowerLawMLE(), ss.MaximumLikelihood("power_law")))
    assert closed.log_likelihood == pytest.approx(searched.log_likelihood, abs=1e-8)  # what the optimiser promises
    assert closed.estimate(ss.SpeciesAt(5)).lower == pytest.approx(searched.estimate(ss.SpeciesAt(5)).lower, rel=1e-3)


def weibull(t, b, shape):
    return -np.expm1(-((t / b) ** shape))


def test_a_weibull_curve_is_fitted_as_scipy_fits_a_sample():
    from scipy import stats

    times = stats.weibull_min(2.5, scale=3).rvs(300, random_state=1)
    fit = ss.CurveLikelihood(weibull, {"b": 1, "shape": 1}).fit(ss.RhoAppearances(rho=1, times=times, duration=30))
    shape, _, b = stats.weibull_min.fit(times, floc=0)
    assert fit.parameters == pytest.approx({"b": b, "shape": shape, "scale": 300}, rel=1e-3)
    assert fit.estimate(ss.Richness()).lower < 300 < fit.estimate(ss.Richness()).upper
    with pytest.raises(ss.ParameterError, match="without ever falling"):
        ss.CurveLikelihood(lambda t, b: np.sin(t / b), {"b": 1}).fit(fit.observation)
