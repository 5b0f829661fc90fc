"""Each check passes on sound code, and fails with the right reason on each kind of fault."""

import attrs
import numpy as np
import pytest

import surveysim as ss
from tests.examples import DESIGNS, Hyperbola, HyperbolaFamily


def altered(base, **members):
    return type("Altered", (base,), members)


CURVE, DERIVATIVE = Hyperbola._expected_species, Hyperbola._log_abs_derivative
COMMUNITIES = {
    "must be positive": {"_expected_species": lambda x, t: -CURVE(x, t)},
    "first derivative disagrees": {"_expected_species": lambda x, t: 1.001 * CURVE(x, t)},
    "derivative 3 is not the slope": {"_log_abs_derivative": lambda x, k, t: DERIVATIVE(x, k, t) + 0.01 * (k > 2)},
    "E N_k disagree": {"_log_abs_derivative": lambda x, k, t: DERIVATIVE(x, k, t) + 0.01 * (k == 5)},
    "do not add up to the richness": {"_expected_species": lambda x, t: CURVE(x, t) + 1},
    "gives NaN": {"_log_abs_derivative": lambda x, k, t: DERIVATIVE(x, k, t) + 0 * np.log(t)},
    "arrays raised TypeError": {"_log_abs_derivative": lambda x, k, t: DERIVATIVE(x, int(k), t)},
    "differs between arrays": {"_log_abs_derivative": lambda x, k, t: DERIVATIVE(x, k, t) + np.size(k) - 1},
    "Hill numbers must fall": {"_log_abs_derivative": lambda x, k, t: DERIVATIVE(x, np.ceil(k), t)},
}


@pytest.mark.parametrize("reason", COMMUNITIES)
def test_a_faulty_community_fails(reason):
    with pytest.raises(AssertionError, match=reason):
        ss.testing.check_community(altered(Hyperbola, **COMMUNITIES[reason])(0.4))


def test_an_endless_curve_that_does_not_start_at_zero_fails():
    series = ss.Community.log_series(a=30, b=0.1)
    members = {
        "_expected_species": lambda _, t: series.raw_species(t) + 10,
        "_log_abs_derivative": lambda _, k, t: series.raw_log_derivative(k, t),
    }
    with pytest.raises(AssertionError, match="simulat"):
        ss.testing.check_community(altered(ss.Community, **members)())


@pytest.mark.parametrize("rate", [1e-4, 1, 300, 1e5])
def test_a_sound_community_passes_at_any_effort(rate):
    ss.testing.check_community(Hyperbola(1 / rate))
    ss.testing.check_community(ss.Community.lognormal(gamma=1e7, mu=np.log(rate), sigma=0.4))
    ss.testing.check_community(ss.Community.even(species=10, total_rate=10 * rate))


FAMILIES = {
    "needs a name": {"name": None},
    "lower below upper": {"lower": (20.0,)},
    "must return a Community": {"build": lambda _, theta, duration: theta},
    "arrays of coordinates raised": {"build": lambda _, theta, duration: Hyperbola(duration * 2 ** float(theta[0]))},
    "for each column": {"build": lambda _, theta, duration: Hyperbola(duration * np.exp(theta.max()))},
    "unit of time": {"build": lambda _, theta, duration: Hyperbola(np.exp(theta[0]))},
    "not the inverse": {"coordinates": lambda _, community, duration: np.log([community.b])},
    "one True or False": {"boundaries": lambda _, theta: {"edge": False}},
    "θ = .* first derivative": {
        "build": lambda _, theta, duration: altered(Hyperbola, **COMMUNITIES["first derivative disagrees"])(
            duration * np.exp(theta[0])
        )
    },
}


@pytest.mark.parametrize("reason", FAMILIES)
def test_a_faulty_family_fails(reason):
    with pytest.raises(AssertionError, match=reason):
        ss.testing.check_family(altered(HyperbolaFamily, **FAMILIES[reason])())


@attrs.frozen
class OnceOrMore(ss.TallySurvey):
    duration: float = 1.0

    def cell_means(self, community):
        once, twice = (community.expected_fof(k, self.duration) for k in (1, 2))
        return [once, twice, community.expected_species(self.duration) - once - twice]

    def tally(self, realisation):
        seen = realisation.observe(ss.FullSurvey(self.duration))
        return [seen.frequency(1), seen.frequency(2), seen.species - seen.frequency(1) - seen.frequency(2)]


@pytest.mark.parametrize(
    "survey", [*DESIGNS.values(), ss.RhoSurvey(30, rho=1), ss.UnitSurvey(3, units=6), OnceOrMore(2)], ids=repr
)
def test_sound_designs_pass(survey):
    ss.testing.check_design(survey)


def doubled(survey, realisation):
    """The right means, with twice the variance."""
    half = ss.Realisation(realisation._source.scaled(0.5), 1, rng=1, replicates=realisation.replicates)
    return [2 * x for x in OnceOrMore.tally(survey, half)]


TALLIES = {
    "do not add up to ψ": {"cell_means": lambda x, community: [0.9 * m for m in OnceOrMore.cell_means(x, community)]},
    "mean of cell 1": {"tally": lambda x, world: OnceOrMore.tally(x, world)[::-1]},
    "simulated species disagree": {"tally": lambda x, world: [n + 1 for n in OnceOrMore.tally(x, world)]},
    "same seed": {"tally": lambda x, w: [n + np.random.default_rng().poisson(1e4) for n in OnceOrMore.tally(x, w)]},
    "not independent Poisson": {"tally": doubled},
    "simulating raised DataError": {"tally": lambda x, world: OnceOrMore.tally(x, world)[:2]},
    "another duration": {"lasting": lambda x, duration: x},
}


@pytest.mark.parametrize("reason", TALLIES)
def test_a_faulty_design_fails(reason):
    with pytest.raises(AssertionError, match=reason):
        ss.testing.check_design(altered(OnceOrMore, **TALLIES[reason])())


def test_a_faulty_likelihood_fails(monkeypatch):
    survey, curve = ss.CheckpointSurvey([0.1, 0.4, 1]), ss.AccumulationCurve
    exact, compact = curve.row_log_likelihood, curve.likelihood
    with monkeypatch.context() as patch:
        patch.setattr(curve, "row_log_likelihood", lambda x, community: exact(x, community.scaled(1.05)))
        with pytest.raises(AssertionError, match="disagrees with the likelihood"):
            ss.testing.check_design(survey)
    monkeypatch.setattr(curve, "likelihood", lambda x: compact(x[::-1]))
    with pytest.raises(AssertionError, match=r"likelihood\(\) disagrees"):
        ss.testing.check_design(survey)


def estimator(answer, **members):
    class Result(ss.Fit):
        def __init__(self, estimator, observation):
            self.estimator, self.observation = estimator, observation

        def _estimate(self, target, level, rng):
            return answer(self.observation)

    return altered(ss.Estimator, _fit=lambda x, seen: Result(x, seen), **members)()


ESTIMATORS = {
    "must hold the value": lambda seen: (seen.species, 0, 10),
    "50% interval": lambda seen, level: (seen.species + 9, seen.species + 9 * level, seen.species + 10),
    "below the .* species found": lambda seen: (seen.species, 0, 1e4),
    "is NaN": lambda seen: np.nan,
    "empty survey gives NaN": lambda seen: seen.species or np.nan,
    "another answer": lambda seen: np.random.default_rng().random(),
    "not a number": lambda seen: "many",
    "which designs are beyond it|which targets": estimator(lambda seen: ss.Estimate(value=seen.frequency(1))),
    "must return an Estimate": estimator(lambda seen: 3),
    "in a batch than alone": estimator(lambda seen: ss.Estimate(value=seen.species / np.max(seen.rows)), batched=True),
    "refuses every": estimator(None, obstacle=lambda *_: "no"),
}


@pytest.mark.parametrize("reason", ESTIMATORS)
def test_a_faulty_estimator_fails(reason):
    with pytest.raises(AssertionError, match=reason):
        ss.testing.check_estimator(ESTIMATORS[reason])


def test_a_plain_function_passes():
    ss.testing.check_estimator(lambda seen: seen.species + seen.frequency(1))


@pytest.mark.parametrize("name", ss.testing.__all__)
def test_the_wrong_kind_of_thing_is_refused(name):
    with pytest.raises(ss.ParameterError):
        getattr(ss.testing, name)(3)
