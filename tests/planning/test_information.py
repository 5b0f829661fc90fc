import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import surveysim as ss
from surveysim.planning.precision.working_model import Model
from tests.examples import DESIGNS, MEMBERS, POISSON_PROCESSES, Hyperbola, HyperbolaFamily

C = ss.Community
BIRDS = C.lognormal(gamma=85.2, mu=1.23, sigma=1.30)
FULL = ss.FullSurvey(1)
PARAMETRIC = {name: one for name, one in POISSON_PROCESSES.items() if one.family in MEMBERS}


@pytest.mark.parametrize(
    ("rho", "gamma", "sigma", "records"),
    [
        (1, 15.175, 0.4695, 72.005),
        (2, 11.984, 0.2574, 131.492),
        (3, 11.662, 0.2236, 181.028),
        (4, 11.561, 0.2107, 222.837),
        (6, 11.491, 0.2000, 289.533),
        (10, 11.450, 0.1927, 380.628),
        (20, 11.424, 0.1882, 498.419),
    ],
)
def test_the_rho_table_for_the_birds(rho, gamma, sigma, records):
    survey = ss.RhoSurvey(duration=1, rho=rho)
    assert ss.standard_error(BIRDS, survey, ss.Richness()) == pytest.approx(gamma, rel=5e-4)
    assert ss.standard_error(BIRDS, survey, ss.Parameter("sigma")) == pytest.approx(sigma, rel=5e-4)
    assert survey.expected_records(BIRDS) == pytest.approx(records, rel=5e-4)


@pytest.mark.parametrize("mean", [0.2, 2, 30, 5000])
def test_equal_rates_give_the_classical_variance(mean):

    community = C.lognormal(gamma=400, mu=math.log(mean), sigma=0)
    unseen = 400 * math.exp(-mean) / (1 - math.exp(-mean) * (1 + mean))
    assert ss.standard_error(community, FULL, ss.RealisedRichness(), family="poisson") ** 2 == pytest.approx(
        unseen, rel=1e-4, abs=1e-6
    )
    assert ss.standard_error(community, FULL, ss.Richness(), family="poisson") ** 2 == pytest.approx(400 + unseen, 1e-4)


@pytest.mark.parametrize("c", [1.05, 2, 10])
def test_first_sightings_under_a_power_law_give_its_closed_form(c):
    community, exponent = C.power_law(a=100, c=c), 1 - 1 / c
    expected = c**2 * exponent / math.sqrt(community.expected_species(1))
    error = ss.standard_error(community, ss.RhoSurvey(1, rho=1), ss.Parameter("c"), family="power_law")
    assert error == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", PARAMETRIC)
@pytest.mark.parametrize("survey", [*DESIGNS.values(), ss.RhoSurvey(3, rho=1), ss.RhoSurvey(1e4, rho=300)], ids=repr)
def test_the_species_recorded_have_poisson_error_in_every_family_and_design(name, survey):
    community = PARAMETRIC[name]
    seen = community.expected_species(survey.duration)
    with np.errstate(all="ignore"):
        assert survey.cells(community).means(community).sum() == pytest.approx(seen, rel=2e-4)
    assert ss.standard_error(community, survey, ss.SpeciesAt(survey.duration)) == pytest.approx(seen**0.5, rel=2e-4)
    assert ss.standard_error(community, survey, ss.SpeciesFoundBy(survey.duration)) == 0


@pytest.mark.parametrize("name", PARAMETRIC)
@pytest.mark.parametrize("duration", [0.01, 1, 300])
def test_a_community_is_its_own_model(name, duration):
    times = duration * np.array([0.01, 1, 50])
    model = Model.of(PARAMETRIC[name], None, duration)
    assert model.community.expected_species(times) == pytest.approx(PARAMETRIC[name].expected_species(times), rel=1e-5)


def simulated_error(community, survey, target, family, replicates):
    fit = ss.MaximumLikelihood(family).fit(survey.run(community, rng=5, replicates=replicates))
    return math.sqrt(np.mean((fit.estimate(target, None).value - target.of(community)) ** 2))


@pytest.mark.parametrize("family", MEMBERS)
@pytest.mark.parametrize("design", DESIGNS)
def test_errors_match_simulation(family, design):
    # The root mean square of n normal errors has a relative error of 1/√(2n). The benchmark runs many more.
    replicates = 150 if family == "rdr1" else 400
    # Eight checkpoints identify four or five parameters only if the species are very many.
    species = 1_000_000 if design == "checkpoints" and family in ("ldr2", "rdr1") else 600
    community, target = MEMBERS[family].scaled_to(species=species), ss.SpeciesAt(1.5)
    predicted = ss.standard_error(community, DESIGNS[design], target, family=family)
    simulated = simulated_error(community, DESIGNS[design], target, family, replicates)
    assert predicted == pytest.approx(simulated, rel=3.5 / math.sqrt(2 * replicates))


def test_a_parameter_on_its_boundary_errs_on_one_side_only():
    community, target = C.poisson(a=3000, b=1), ss.Parameter("c")
    on, near = (ss.standard_error(C.ldr1(a=3000, b=1, c=c), FULL, target) for c in (0, 1e-6))
    assert on == pytest.approx(near / math.sqrt(2), rel=1e-3)
    assert on == pytest.approx(simulated_error(community, FULL, target, "ldr1", 3000), rel=0.08)


@pytest.mark.parametrize("survey", [FULL, ss.RhoSurvey(1, rho=2), ss.CheckpointSurvey([0.1, 0.2, 0.5, 1])], ids=repr)
@pytest.mark.parametrize("horizon", [0.4, 2])
def test_errors_of_prediction_match_simulation(survey, horizon):
    community, target = MEMBERS["geometric"].scaled_to(species=300), ss.SpeciesFoundBy(horizon)
    world = ss.Realisation(community, 1, rng=2, replicates=1000)
    estimate = ss.MaximumLikelihood("geometric").fit(world.observe(survey)).estimate(target, None)
    simulated = math.sqrt(np.mean((estimate.value - world.species_found_by(horizon)) ** 2))
    assert ss.standard_error(community, survey, target, family="geometric") == pytest.approx(simulated, rel=0.08)


@pytest.mark.parametrize(
    ("community", "survey", "target", "family"),
    [
        (C.log_series(a=30, b=0.1), FULL, ss.Richness(), None),
        (C.geometric(a=30, b=0.1), FULL, ss.Richness(), "ldr2"),
        (BIRDS, ss.CheckpointSurvey([0.5, 1]), ss.Richness(), None),
        (C.lognormal(gamma=50, mu=1, sigma=0), FULL, ss.Parameter("sigma"), None),
        (C.geometric(a=30, b=0.1), FULL, ss.Parameter("b2"), "rdr1"),
    ],
)
def test_a_target_that_is_infinite_or_not_identified_has_infinite_error(community, survey, target, family):
    assert ss.standard_error(community, survey, target, family=family) == math.inf


def test_singular_information_still_gives_what_is_observed_directly():
    error = ss.standard_error(BIRDS, ss.CheckpointSurvey([0.5, 1]), ss.SpeciesAt(0.5))
    assert error == pytest.approx(BIRDS.expected_species(0.5) ** 0.5, rel=1e-5)


def test_a_family_of_ones_own_agrees_with_the_built_in_one():
    survey, geometric = ss.RhoSurvey(2, rho=3), C.geometric(a=90 * 0.4 / 1.4**2, b=0.2)
    own = ss.standard_error(Hyperbola(0.4), survey, ss.SpeciesAt(9), family=HyperbolaFamily())
    assert own == pytest.approx(ss.standard_error(geometric, survey, ss.SpeciesAt(9), family="geometric"), rel=1e-4)


def test_the_richness_of_a_fixed_list_has_no_poisson_error():
    community = C.even(species=400, total_rate=800)
    expected = 400 * math.exp(-2) / (1 - 3 * math.exp(-2))
    assert ss.standard_error(community, FULL, ss.Richness(), family="poisson") ** 2 == pytest.approx(expected, 1e-3)


@given(st.floats(-2, 4), st.floats(0.2, 3), st.floats(-12, 12), st.integers(1, 12))
def test_more_recording_never_hurts_and_the_unit_of_effort_is_immaterial(mu, sigma, log_unit, rho):
    def errors(unit):
        community = C.lognormal(gamma=200, mu=mu - math.log(unit), sigma=sigma)
        surveys = [ss.RhoSurvey(unit, rho=rho), ss.FullSurvey(unit)]
        return [ss.standard_error(community, survey, ss.SpeciesAt(3 * unit)) for survey in surveys]

    stopped, full = errors(1.0)
    assert stopped >= full * (1 - 1e-4)
    assert errors(math.exp(log_unit)) == pytest.approx([stopped, full], rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((C.zipf(species=20, total_rate=50), FULL, ss.Richness()), "family="),
        ((BIRDS, 1, ss.Richness()), "must be a design"),
        ((BIRDS, FULL, "richness"), "must be a Target"),
        (("birds", FULL, ss.Richness()), "must be a Community"),
        ((BIRDS, FULL, ss.Parameter("c")), "unknown parameter"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(ss.SurveysimError, match=message):
        ss.standard_error(*arguments)
