import numpy as np
import pytest
from scipy import optimize

import surveysim as ss
from surveysim.communities.catalogue import FAMILIES
from tests.examples import DESIGNS, MEMBERS, HyperbolaFamily, Z

C = ss.Community
MAXIMA = {  # ldr1 (and ldr2), rdr1, lognormal
    "swine": (68033.29312, 68035.52058, 68033.40607),
    "accident": (9348.97462, 9351.08884, 9350.23120),
    "tomato": (10439.82761, 10452.13248, 10450.56401),
    "bird": (15.81397, 17.33457, 16.29211),
}
#: Each family in the paper's own parameters, which the estimator does not use.
PLAIN = {
    "poisson": lambda x: C.poisson(a=1, b=np.exp(x[0])),
    "geometric": lambda x: C.geometric(a=1, b=np.exp(x[0])),
    "log_series": lambda x: C.log_series(a=1, b=np.exp(x[0])),
    "power_law": lambda x: C.power_law(a=1, c=1 + np.exp(x[0])),
    "ldr1": lambda x: C.ldr1(a=1, b=np.exp(x[0]), c=x[1] ** 2),
    "ldr2": lambda x: C.ldr2(a=1, b=np.exp(x[0]), c=x[1] ** 2, zero_rate=x[2] ** 2),
    "lognormal": lambda x: C.lognormal(gamma=1, mu=x[0], sigma=abs(x[1])),
    "rdr1": lambda x: C.rdr1(a=1, b1=np.exp(x[0]), b2=np.exp(x[0]) + np.exp(x[1]), c1=np.exp(x[2]), kappa=np.exp(x[3])),
}
SIZES = {"ldr1": 2, "ldr2": 3, "lognormal": 2, "rdr1": 4}


def fit(family, data, **options):
    return ss.MaximumLikelihood(family, **options).fit(ss.datasets.load(data) if isinstance(data, str) else data)


def careful_maximum(family, seen, starts=2):
    def cost(x):
        try:
            value = seen.log_likelihood(PLAIN[family](np.clip(x, -30, 30)).scaled_to(species=seen.species))
        except ss.ParameterError:
            return 1e100
        return -value if np.isfinite(value) else 1e100

    rng, options = np.random.default_rng(0), {"xatol": 1e-4, "fatol": 1e-7, "maxfev": 500}
    with np.errstate(all="ignore"):
        runs = [
            optimize.minimize(cost, rng.normal(size=SIZES.get(family, 1)), method="Nelder-Mead", options=options)
            for _ in range(starts)
        ]
    return -min(run.fun for run in runs)


@pytest.mark.parametrize("data", MAXIMA)
def test_the_papers_data_reach_their_maxima(data):
    ldr, rdr, lognormal = MAXIMA[data]
    for family, expected in {"ldr1": ldr, "ldr2": ldr, "rdr1": rdr, "lognormal": lognormal}.items():
        assert fit(family, data).log_likelihood == pytest.approx(expected, abs=2e-5)


def test_parameters_and_boundaries_on_the_papers_data():
    assert fit("ldr1", "accident").parameters == pytest.approx({"a": 1320.311, "b": 1.816984, "c": 1.114576}, rel=2e-5)
    assert fit("ldr1", "bird").aic == pytest.approx(-25.63, abs=0.005)
    assert fit("lognormal", "bird").parameters == pytest.approx({"gamma": 85.234, "mu": 1.2277, "sigma": 1.3005}, 5e-5)
    limit = fit("rdr1", "accident")
    assert "b2 is infinite" in limit.boundary
    assert [limit.parameters[name] for name in ("b1", "c1", "kappa")] == pytest.approx([0.6204, 0.21354, 0.22585], 1e-4)
    assert C.rdr1(**limit.parameters).richness == pytest.approx(6278.4, abs=0.1)
    assert "no zero-rate species" in fit("ldr2", "swine").boundary
    assert fit("rdr1", "tomato").boundary == ""


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("family", FAMILIES)
def test_batched_fits_reach_a_careful_optimisers_likelihood(family, design):
    """On random communities, most of them outside the family, so that many fits lie on a boundary."""
    rng = np.random.default_rng([list(FAMILIES).index(family), list(DESIGNS).index(design)])
    truths = [
        C.ldr1(a=1, b=np.exp(rng.uniform(-4, 1)), c=rng.choice([0, rng.uniform(0, 3)])),
        C.lognormal(gamma=1, mu=rng.uniform(-2, 3), sigma=rng.uniform(0, 2.5)),
        MEMBERS[family],
    ]
    for truth in truths:
        batch = DESIGNS[design].run(truth.scaled_to(species=rng.choice([25, 400])), rng=rng, replicates=20)
        fits = fit(family, batch)
        assert fits.log_likelihood[0] >= careful_maximum(family, batch[0], starts=1 if family == "rdr1" else 2) - 1e-3
        assert fits.log_likelihood[7] == pytest.approx(fit(family, batch[7]).log_likelihood, abs=1e-4)
        assert fits.community.expected_species(1) == pytest.approx(batch.species)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("family", FAMILIES)
def test_a_fit_is_at_least_as_likely_as_the_truth_and_not_too_much_more(family, design):
    truth = MEMBERS[family].scaled_to(species=3000)
    batch = DESIGNS[design].run(truth, rng=1, replicates=60)
    deviance = 2 * (fit(family, batch).log_likelihood - batch.log_likelihood(truth))
    size = SIZES.get(family, 1) + 1
    assert deviance.min() > -1e-4
    assert abs(deviance.mean() - size) < Z * np.sqrt(2 * size / 60)  # Wilks's theorem


def test_the_power_law_mle_has_its_closed_form_on_first_appearances():
    seen = ss.RhoSurvey(duration=3, rho=1).run(C.power_law(a=30, c=1.3), rng=2)
    exponent = seen.species / np.log(3 / seen.times).sum()
    assert 1 - 1 / fit("power_law", seen).parameters["c"] == pytest.approx(exponent, rel=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("unit", [1e-4, 1e6])
def test_the_unit_of_effort_does_not_matter(family, unit):
    counts = ss.datasets.load("bird").frequencies
    plain, other = fit(family, "bird"), fit(family, ss.FrequencyCounts(counts, duration=unit))
    assert other.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-6)
    assert other.community.expected_species(3 * unit) == pytest.approx(plain.community.expected_species(3), rel=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    "counts", [[1], [30], [1] * 40, [5, 5], [2, 3, 9], [200000, 50000, 2, 1], [10**9] * 3, [1] * 1000 + [2]]
)
def test_awkward_surveys_get_an_answer(family, counts):
    found = fit(family, ss.FrequencyCounts.from_counts(counts))
    assert np.isfinite(found.log_likelihood)
    estimate = found.estimate(ss.SpeciesFoundBy(2), level=None if family == "rdr1" else 0.95)
    assert len(counts) <= estimate.value <= 2 * len(counts) * (1 + 1e-6)
    assert family == "rdr1" or len(counts) <= estimate.lower <= estimate.value <= estimate.upper < np.inf


def test_boundaries_are_reported():
    singletons = fit("ldr1", ss.FrequencyCounts({1: 40}))
    assert singletons.parameters == pytest.approx({"a": 40, "b": 0, "c": np.inf})
    assert "zero-rate" in singletons.boundary
    assert "boundary" in singletons.estimate(ss.Richness()).notes[0]
    even = ss.FrequencyCounts({2: 30, 3: 40, 4: 30})
    assert fit("ldr1", even).parameters["c"] == fit("lognormal", even).parameters["sigma"] == 0
    assert "equally common" in fit("lognormal", even).boundary


def test_an_empty_survey_is_a_counted_failure():
    estimate = fit("ldr1", ss.FrequencyCounts.from_counts([[0, 0, 0], [1, 2, 9]])).estimate(ss.Richness())
    assert estimate.failure.tolist() == ["no species were recorded", ""]
    assert np.isnan(estimate.value[0]) and estimate.value[1] >= 3
    with pytest.raises(ss.DataError, match="no species"):
        _ = fit("lognormal", ss.FrequencyCounts({})).community


def test_pooling_ignores_how_common_the_common_species_are():
    rare = {1: 30, 2: 14, 3: 9, 5: 4, 10: 2}
    one, other = (fit("lognormal", ss.FrequencyCounts(rare | {k: 6}), pool_above=10) for k in (11, 10**7))
    assert one.parameters == other.parameters


def test_a_users_family_fits_like_a_built_in_one():
    batch = DESIGNS["rho"].run(MEMBERS["geometric"].scaled_to(species=100), rng=3, replicates=3)
    own, built_in = fit(HyperbolaFamily(), batch), fit("geometric", batch)
    assert own.log_likelihood == pytest.approx(built_in.log_likelihood, abs=1e-6)
    assert own.estimate(ss.Richness()).upper == pytest.approx(built_in.estimate(ss.Richness()).upper, rel=1e-4)
    single = fit(HyperbolaFamily(), batch[0], interval="bootstrap", resamples=99).estimate(ss.Richness(), rng=1)
    assert single.lower < single.value < single.upper


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: ss.MaximumLikelihood("lognorm"), "did you mean 'lognormal'.*poisson"),
        (lambda: ss.MaximumLikelihood("ldr1", interval="wald"), "profile, bootstrap"),
        (lambda: fit("ldr1", ss.AccumulationCurve(times=[1, 2], cumulative=[5, 7])), "at least 3 checkpoints"),
        (lambda: fit("rdr1", ss.FrequencyCounts({1: 5}, censored={3: 9})), "cannot identify"),
        (lambda: ss.Chao1().fit("birds.csv"), "a survey is an Observation"),
        (lambda: fit("ldr1", "bird").estimate(ss.Parameter("sigma")), "a, b, c"),
        (lambda: fit("ldr1", "bird").estimate(ss.Richness(), level=95), "level must"),
        (lambda: fit("ldr1", "bird").estimate(2), "must be a Target"),
    ],
)
def test_mistakes_get_a_plain_message(act, message):
    with pytest.raises(ss.SurveysimError, match=message):
        act()
