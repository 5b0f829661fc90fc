from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import gammaln

import surveysim as ss
from tests.examples import DESIGNS, MEMBERS

GEOMETRIC = ss.Community.geometric(a=20, b=0.3)


def test_full_likelihood_is_that_of_independent_poisson_cells():
    seen = ss.FrequencyCounts({1: 9, 2: 4, 7: 1}, duration=2, censored={12: 3})
    k = np.arange(1, 2000)
    means = GEOMETRIC.expected_species(2) * stats.geom(0.6 / 2.6).pmf(k)
    cells = np.array([9, 4, 0, 0, 0, 0, 1, 0, 0, 0, 0, 3])
    expected = stats.poisson.logpmf(cells, [*means[:11], means[11:].sum()]) + gammaln(cells + 1)
    assert seen.log_likelihood(GEOMETRIC) == pytest.approx(expected.sum(), rel=1e-12)


@pytest.mark.parametrize("k", [2, 60, 2000, 10**9, 2**53])
@pytest.mark.parametrize("c", [1.05, 3])
def test_the_censored_cell_of_a_power_law(k, c):
    import mpmath as mp

    community = ss.Community.power_law(a=1, c=c)
    with mp.workdps(40):
        share = mp.rf(1 / mp.mpf(c), k - 1) / mp.factorial(k - 1)
    seen = np.asarray(community.expected_species(1))
    assert community.expected_tail(k, 1.0, seen) == pytest.approx(seen * float(share), rel=1e-7)


def test_a_far_censored_cell_does_not_cancel_to_zero():
    community = ss.Community.poisson(a=1, b=2).scaled_to(species=1)
    tail = community.expected_tail(25, 1.0, np.asarray(1.0))
    assert tail == pytest.approx(stats.poisson(0.5).sf(24) / stats.poisson(0.5).sf(0), rel=1e-9)


def test_rho_and_checkpoint_likelihoods():
    slope = GEOMETRIC.derivative
    seen = ss.RhoAppearances(rho=2, times=[0.4, 0.1], frequencies={1: 3}, duration=2)
    expected = 3 * np.log(slope(1, 2)) + np.log(slope(2, 0.1) * slope(2, 0.4)) - GEOMETRIC.expected_species(2)
    assert seen.log_likelihood(GEOMETRIC) == pytest.approx(expected)
    assert (seen.species, seen.records, seen.to_counts().censored) == (5, 7, 2)
    first, second = GEOMETRIC.expected_species([1, 3])
    curve = ss.AccumulationCurve(times=[1, 3], cumulative=[5, 7])
    assert curve.log_likelihood(GEOMETRIC) == pytest.approx(5 * np.log(first) + 2 * np.log(second - first) - second)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("family", ["ldr1", "rdr1", "lognormal", "power_law"])
def test_the_compact_likelihood_ranks_shapes_as_the_exact_one_does(design, family):
    seen = DESIGNS[design].run(MEMBERS["lognormal"].scaled_to(species=3000), rng=1)
    shapes = [MEMBERS[family].scaled_to(species=seen.species), MEMBERS["lognormal"].scaled_to(species=seen.species)]
    with np.errstate(all="ignore"):
        compact = [seen.likelihood()(shape).item() for shape in shapes]
    assert np.diff(compact) == pytest.approx(np.diff([seen.log_likelihood(shape) for shape in shapes]), abs=1e-3)


@given(st.lists(st.lists(st.integers(0, 40), min_size=6, max_size=6), min_size=1, max_size=5))
def test_a_batch_is_its_rows(table):
    batch = ss.FrequencyCounts.from_counts(table)
    assert list(batch) == [ss.FrequencyCounts.from_counts(row) for row in table]
    assert batch.species.tolist() == np.count_nonzero(table, axis=1).tolist()
    assert batch.individuals.tolist() == np.sum(table, axis=1).tolist()
    assert batch[::-1].frequency(1).tolist() == [row.count(1) for row in table[::-1]]
    assert batch.pooled_above(10).censored.tolist() == np.sum(np.array(table) > 10, axis=1).tolist()


@pytest.mark.parametrize("largest", [3, 2**31, 2**52])
def test_a_long_table_is_tallied_as_each_row_would_be(largest):
    rng = np.random.default_rng(1)
    table = rng.poisson(rng.lognormal(0, 2, (2500, 60)))
    table[::7], table[1::7], table[2::7] = 0, largest, largest
    batch = ss.FrequencyCounts.from_counts(table)
    assert [seen.frequencies for seen in batch] == [Counter(row[row > 0].tolist()) for row in table]
    assert batch.species.tolist() == np.count_nonzero(table, axis=1).tolist()
    for k in (1, 3, 16, 17):
        assert batch.frequency(k).tolist() == np.sum(table == k, axis=1).tolist()


def test_the_callers_arrays_are_neither_changed_nor_kept():
    counts, cumulative = np.array([3, 0, 1]), np.array([1, 4])
    seen, curve = ss.FrequencyCounts.from_counts(counts), ss.AccumulationCurve(times=[1, 2], cumulative=cumulative)
    assert counts.tolist() == [3, 0, 1]
    counts[:], cumulative[:] = 9, 9
    assert (seen.frequencies, curve.cumulative.tolist()) == ({1: 1, 3: 1}, [1, 4])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ss.FrequencyCounts([1, 2]), "from_counts"),
        (lambda: ss.FrequencyCounts({0: 3}), "at least 1"),
        (lambda: ss.FrequencyCounts({1: 2.5}), "whole numbers"),
        (lambda: ss.FrequencyCounts({1: 10**30}), "limit"),
        (lambda: ss.FrequencyCounts({5: 1}, censored={5: 2}), "above every exact count"),
        (lambda: ss.FrequencyCounts.from_counts([3, -1]), "entry 2"),
        (lambda: ss.FrequencyCounts({1: 1}, censored={3: 2}).frequency(3), "censored"),
        (lambda: ss.RhoAppearances(rho=2, times=[2.0]), "after the end"),
        (lambda: ss.RhoAppearances(rho=2, times=[], frequencies={2: 1}), "belongs in times"),
        (lambda: ss.AccumulationCurve(times=[1, 2], cumulative=[5, 3]), "new species per period"),
        (lambda: ss.AccumulationCurve(times=[1, 2], cumulative=[5]), "each of the 2 times"),
    ],
)
def test_bad_data_are_named(build, message):
    with pytest.raises(ss.DataError, match=message):
        build()


def test_a_masked_count_is_refused_and_not_unmasked():
    with pytest.raises(ss.DataError, match="entry 2"):
        ss.FrequencyCounts.from_counts(np.ma.array([1, 5, 2], mask=[0, 1, 0]))
    assert ss.FrequencyCounts.from_counts(np.ma.array([1, 5, 1])).frequencies == {1: 2, 5: 1}
