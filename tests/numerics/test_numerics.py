import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from surveysim.estimators.intervals.shortest import shortest_interval
from surveysim.numerics.compress import compress
from surveysim.numerics.importance import importance_sample
from surveysim.numerics.optimise import maximise


@given(
    st.lists(
        st.tuples(st.sampled_from([0.0, 0.25, 1.0]) | st.floats(0, 1), st.integers(1, 1000)), min_size=1, max_size=40
    )
)
def test_compression_keeps_eight_moments(points):
    x, weight = np.array(points, dtype=float).T
    zeros = np.zeros(x.size, dtype=int)
    _, nodes, weights = compress(zeros, zeros, x, weight)
    assert nodes.size <= 4
    assert weights.min() >= 0
    for power in range(8):
        assert weights @ nodes**power == pytest.approx(weight @ x**power, rel=1e-9, abs=1e-9)


def test_curved_valleys_with_and_without_active_bounds():
    shift = np.linspace(-1, 3, 9)
    lower, upper = np.array([-0.5, -2.0]), np.array([2.0, 3.0])

    def valley(x, a):
        return (a - x[0]) ** 2 + 100 * (x[1] - x[0] ** 2) ** 2

    with np.errstate(all="ignore"):
        found = maximise(lambda x, rows: -valley(x, shift[rows]), np.tile([[0.3], [2.0]], 9), lower, upper)
    assert found.converged.all()
    for a, value in zip(shift, found.value, strict=True):
        best = optimize.minimize(valley, [0.5, 0.5], (a,), bounds=list(zip(lower, upper, strict=True)), tol=1e-14)
        assert -value == pytest.approx(best.fun, abs=1e-6)
    assert found.x[0, 0] == -0.5
    assert found.x[1, -1] == 3


def test_importance_sampling_integrates_a_skewed_density():
    def log_density(x):
        return stats.loggamma(2).logpdf(x[0]) + stats.norm(x[0], 0.1).logpdf(x[1])

    points, log_weights = importance_sample(log_density, np.full(2, np.log(2)), np.array([[102.0, -100], [-100, 100]]))
    weights = np.exp(log_weights)
    error = np.sqrt(np.sum(weights**2) - 1 / weights.size)  # what random points would leave
    assert abs(weights.sum() - 1) < 3 * error
    assert points[1] @ weights == pytest.approx(stats.loggamma(2).mean(), abs=3 * np.sqrt(weights**2 @ points[1] ** 2))


def test_shortest_interval():
    assert shortest_interval(np.arange(1.0, 20) ** 2 + 1000, 0.9) == (1001, 1361)
    assert shortest_interval(np.array([*range(50, 60), *[np.inf] * 9]), 0.9) == (51, np.inf)
    assert shortest_interval(np.full(19, np.inf), 0.9) == (np.inf, np.inf)
