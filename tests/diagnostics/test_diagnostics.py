import numpy as np
import pytest

import surveysim as ss
from tests.examples import DESIGNS, MEMBERS, Z, assert_mean

D = ss.diagnostics
BIRD = ss.datasets.load("bird")


def expected_counts(community):
    return ss.FrequencyCounts({k: round(community.expected_fof(k, 2)) for k in range(1, 200)}, duration=2)


def test_derivatives_of_expected_counts_are_the_communitys():
    community, t = ss.Community.ldr1(a=1e12, b=1, c=0.6), np.array([0.3, 1, 2])
    seen = expected_counts(community)
    for order in (1, 2, 3):
        assert D.derivative(seen, t, order).value == pytest.approx(community.derivative(order, t), rel=1e-7)
        assert D.interpolated_frequency(seen, order, t) == pytest.approx(community.expected_fof(order, t), rel=1e-7)
    assert D.derivative_ratio(seen, t).value == pytest.approx(1 + 0.6 * t, rel=1e-7)
    assert D.derivative_ratio(seen, t, 2).value == pytest.approx((1 + 0.6 * t) / 1.6, rel=1e-7)
    assert D.extrapolation_slope(seen) == pytest.approx(0.6)


@pytest.mark.parametrize(("family", "c"), [("poisson", 0), ("geometric", 0.5), ("log_series", 1)])
def test_each_check_is_straight_for_its_own_family_only(family, c):
    def bend(c):
        y = D.family_check(expected_counts(ss.Community.ldr1(a=1e12, b=1, c=c)), family, [0.5, 1, 1.5]).value
        return abs(np.diff(y, 2)[0] / np.diff(y)[0])

    assert bend(c) < 1e-6 < 0.01 < bend(c + 0.5)


@pytest.mark.parametrize(
    "band",
    [
        lambda x: D.derivative_ratio(x, [0.6]),
        lambda x: D.family_check(x, "geometric", [0.6]),
        lambda x: D.family_check(x, "log_log", [0.6]),
    ],
)
def test_bands_are_as_wide_as_the_curves_vary(band):
    bands = np.array(
        [band(seen) for seen in ss.FullSurvey(1).run(MEMBERS["ldr1"].scaled_to(species=5000), rng=1, replicates=400)]
    )[..., 0]
    assert np.mean(bands[:, 3] - bands[:, 1]) / 1.96 == pytest.approx(bands[:, 1].std(), rel=Z / np.sqrt(800))


def test_the_papers_tests():
    data = [ss.datasets.load(name) for name in ("swine", "accident", "tomato", "bird")]
    assert [D.extrapolation_slope(x) for x in data] == pytest.approx([3.2424, 0.45255, 1.3859, 0.14583], rel=5e-5)
    assert [D.chao1_adequacy(x).p_value for x in data[1:]] == pytest.approx([0.04033, 5.39e-6, 0.3737], rel=1e-3)
    tests = [D.goodness_of_fit(ss.MaximumLikelihood("ldr1").fit(x)) for x in data]
    assert (tests[0].statistic, tests[0].df) == (pytest.approx(4.325, abs=5e-4), 4)
    assert [test.p_value for test in tests[1:3]] == pytest.approx([0.0979, 0.0059], abs=5e-5)
    table = D.aic_table(data[2])
    assert list(table["family"][:2]) == ["lognormal", "rdr1"] and table["weight"].sum() == pytest.approx(1)


@pytest.mark.parametrize("design", DESIGNS)
def test_the_chi_square_statistic_has_its_degrees_of_freedom(design):
    batch = DESIGNS[design].run(MEMBERS["geometric"].scaled_to(species=500), rng=2, replicates=150)
    tests = [D.goodness_of_fit(ss.MaximumLikelihood("geometric").fit(seen)) for seen in batch]
    assert_mean([test.statistic - test.df for test in tests], 0)


def test_dkw_band():
    band = D.dkw_band(ss.AccumulationCurve(times=[1, 2], cumulative=[100, 200]))
    assert band.upper[0] - 0.5 == pytest.approx(1.358 / np.sqrt(200), rel=1e-3)


def test_rarefied_diversity_is_the_mean_over_subsamples():
    counts = np.append(np.repeat(BIRD.cell_k, BIRD.cell_n), 2000)
    drawn = np.random.default_rng(3).multivariate_hypergeometric(counts, 400, 4000) / 400
    curve = D.diversity_curve(ss.FrequencyCounts.from_counts(counts), sizes=[400], level=None)["value"]
    assert_mean((drawn > 0).sum(axis=1), curve[0])
    assert_mean(-np.sum(drawn * np.log(np.maximum(drawn, 1e-9)), axis=1), np.log(curve[1]))
    assert_mean(np.sum(drawn**2, axis=1), 1 / curve[2])


def test_curves_pass_through_the_sample_and_end_at_the_estimates():
    even = D.diversity_curve(ss.FrequencyCounts.from_counts([5, 5]), 1, sizes=[10])
    assert even["value"][0] == pytest.approx(2)
    far = D.diversity_curve(BIRD, sizes=[1e9], level=None)["value"]
    assert list(far) == pytest.approx([77.03385, 41.94425, 27.56703], rel=1e-6)
    by_coverage = D.diversity_curve(BIRD, 0, coverages=[0.8797643553, 0.9980815736])
    assert list(by_coverage["size"]) == pytest.approx([161, 1290], rel=1e-6)
    assert (by_coverage["lower"] < by_coverage["value"]).all()


def test_what_a_record_cannot_tell_is_refused_or_left_blank():
    with pytest.raises(ss.IncompatibleError, match="frequency counts"):
        D.derivative_ratio(ss.AccumulationCurve(times=[1], cumulative=[3]))
    with pytest.raises(ss.ParameterError, match="within the survey"):
        D.derivative(BIRD, 2)
    early, late = D.derivative(BIRD.pooled_above(10), [0.05, 0.9]).value
    assert np.isnan(early) and late == pytest.approx(D.derivative(BIRD, 0.9).value[0])
