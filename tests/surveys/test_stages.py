"""A pilot with its follow-ups."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import surveysim as ss
from surveysim.surveys.designs.unit_table import UnitTable
from surveysim.surveys.stages.joining import CheckpointStage, Stage, join

C = ss.Community
SHAPES = [(85, 1.2, 1.3), (120, 0.3, 1.9), (70, 2.0, 0.8)]


def stage(counts, duration=1.0, *, counted=True, **rule):
    counts = np.atleast_2d(counts)
    return Stage(UnitTable(counts, duration=duration, counted=counted), len(counts) > 1, **rule)


def by_quadrature(log_chances):
    """The log-likelihood of each lognormal in a survey of 3, from each species' log chance given its rate."""
    x = np.linspace(-14, 14, 6001)
    logs, totals = log_chances(np.exp(x)[:, None]), []
    for gamma, mu, sigma in SHAPES:
        mass = np.log(gamma * (x[1] - x[0])) + stats.norm.logpdf(x, mu, sigma)
        totals.append(logsumexp(logs + mass[:, None], axis=0).sum() - np.exp(mass) @ -np.expm1(-3 * np.exp(x)))
    return np.diff(totals)


def differences(record):
    return np.diff([record.log_likelihood(C.lognormal(gamma=g, mu=mu, sigma=sigma)) for g, mu, sigma in SHAPES])


@pytest.fixture
def counts():
    """A pilot of 1, and then 20 units of 0.1, for the species seen."""
    rng = np.random.default_rng(1)
    table = rng.poisson(np.append(1, [0.1] * 20)[:, None] * rng.lognormal(1.2, 1.3, 85))
    return table[:, table.any(axis=0)]


def test_one_design_throughout_gives_a_plain_record(counts):
    assert join([stage(counts[0]), stage(counts[1:].sum(axis=0), 2)]) == ss.FrequencyCounts.from_counts(
        counts.sum(0), 3
    )
    joined = join([stage(counts[1:6], 0.5), stage(counts[6:], 1.5, counted=False)])
    assert joined.incidence() == UnitTable(counts[1:], duration=2).incidence()


def test_species_are_matched_by_name():
    first = Stage(UnitTable([[1, 2, 0]], species_names=["jay", "owl", "tit"]), False)
    second = Stage(UnitTable([[4, 1]], species_names=["owl", "wren"]), False)
    assert join([first, second]).frequencies == {1: 2, 6: 1}


def test_a_capped_follow_up_has_the_likelihood_of_its_counts(counts):
    pilot, later = counts[0], counts[1:].sum(axis=0)
    left = np.maximum(5 - pilot, 0)

    def log_chances(rate):
        after = np.where(later < left, stats.poisson.logpmf(later, 2 * rate), stats.poisson.logsf(left - 1, 2 * rate))
        return stats.poisson.logpmf(pilot, rate) + after

    record = join([stage(pilot), stage(np.minimum(later, left), 2, rho=5)])
    assert differences(record) == pytest.approx(by_quadrature(log_chances), abs=1e-3)
    assert differences(join([stage(pilot), stage(later, 2, rho=5)])) == pytest.approx(differences(record))
    assert record.to_counts() == ss.FrequencyCounts.from_counts(pilot + later, 3).pooled_above(4)


def test_ticks_after_counts_have_the_likelihood_of_both(counts):
    def log_chances(rate):
        ticks = (counts[1:] > 0).sum(axis=0)
        return (
            stats.poisson.logpmf(counts[0], rate) + ticks * np.log(-np.expm1(-0.1 * rate)) - (20 - ticks) * 0.1 * rate
        )

    record = join([stage(counts[0]), stage(counts[1:], 2, counted=False)])
    assert differences(record) == pytest.approx(by_quadrature(log_chances), abs=1e-3)


def test_units_of_two_sizes_have_the_likelihood_of_both(counts):
    large = counts[11:].reshape(2, 5, -1).sum(axis=1)
    parts = [(counts[1:11], 1), (large, 2)]
    kept = counts[1:].any(axis=0)

    def log_chances(rate):
        ticks = [((x[:, kept] > 0).sum(axis=0), len(x), t / len(x) * rate) for x, t in parts]
        return sum(k * np.log(-np.expm1(-mean)) - (units - k) * mean for k, units, mean in ticks)

    record = join([stage(x, t, counted=False) for x, t in parts])
    assert differences(record) == pytest.approx(by_quadrature(log_chances), abs=1e-3)


def test_a_timed_stage_alone_is_a_rho_survey():
    seen = ss.RhoSurvey(3, rho=3).run(C.lognormal(gamma=85, mu=0, sigma=1.3), rng=1)
    counts = [3] * seen.times.size + [1] * seen.frequency(1) + [2] * seen.frequency(2)
    record = join([stage(counts, 3, rho=3, times={str(i): t for i, t in enumerate(seen.times, 1)})])
    assert differences(record) == pytest.approx(differences(seen))
    for estimator, tolerance in ((ss.MaximumLikelihood("lognormal"), 1e-3), (ss.ModelAverage(), 0.03)):
        mine, theirs = (estimator.fit(x).estimate(ss.SpeciesAt(9)).numbers for x in (record, seen))
        assert mine == pytest.approx(theirs, rel=tolerance)


def test_clumps_in_the_pilot_make_every_stage_count_as_presence(counts):
    flocks = counts[1:] * 7
    record = join([stage(flocks[:10]), stage(flocks[10:], rho=10**6)])
    assert differences(record) == pytest.approx(differences(UnitTable(flocks, duration=2)), abs=2e-3)
    with pytest.raises(ss.IncompatibleError):
        record.to_counts()


def checkpoints_after(pilot, times, new):
    return join([stage(pilot), CheckpointStage(ss.AccumulationCurve(times=times, cumulative=np.cumsum(new)))])


@pytest.mark.parametrize("seed", range(4))
def test_checkpoints_after_counts_have_the_likelihood_of_the_closed_form(counts, seed):
    rng = np.random.default_rng(seed)
    times, new = np.cumsum(rng.lognormal(-0.5, 1.5, 4)), rng.poisson(3, 4)
    pilot, closed = ss.FrequencyCounts.from_counts(counts[0], 1), []
    for gamma, mu, sigma in SHAPES:
        community = C.lognormal(gamma=gamma, mu=mu, sigma=sigma)
        rises = np.diff(community.expected_species(1 + np.append(0, times)))
        closed.append(pilot.log_likelihood(community) + stats.poisson.logpmf(new, rises).sum())
    assert differences(checkpoints_after(counts[0], times, new)) == pytest.approx(np.diff(closed), abs=1e-3)


def test_a_staged_record_knows_what_was_found_on_the_way(counts):
    record, pilot = checkpoints_after(counts[0], [0.5, 2], [3, 4]), ss.FrequencyCounts.from_counts(counts[0], 1)
    assert np.ravel(record.found_by(0.3)) == pytest.approx(np.ravel(pilot.found_by(0.3)))
    assert [record.found_by(t)[0][0] - pilot.species for t in (1, 1.5, 3)] == [0, 3, 7]


@pytest.mark.parametrize(("rho", "noted"), [(2, 0), (2, 0.5), (2, 1), (4, 0), (4, 0.5), (12, 0)])
def test_blank_times_leave_the_forecast_near_that_of_the_same_survey_as_a_plain_record(rho, noted):
    """With no times, the plain record is counts that end in "ρ or more". With all of them, it is a ρ survey."""
    ratios = []
    for seed in range(5):
        seen = ss.RhoSurvey(3, rho=rho).run(C.lognormal(gamma=300, mu=0.3, sigma=1.5), rng=seed)
        counts = [rho] * seen.times.size + [k for k, n in seen.frequencies.items() for _ in range(n)]
        rng = np.random.default_rng(seed)
        times = {str(i): t for i, t in enumerate(seen.times, 1) if rng.random() < noted}
        records = join([stage(counts, 3, rho=rho, times=times)]), seen if noted else seen.to_counts()
        mine, plain = (ss.ModelAverage().fit(x).estimate(ss.SpeciesFoundBy(30)).value - seen.species for x in records)
        ratios.append(mine / plain)
    assert np.mean(ratios) == pytest.approx(1, abs=0.2 if 0 < noted < 1 else 0.04)
