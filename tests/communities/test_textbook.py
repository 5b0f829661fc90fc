import numpy as np
import pytest
from scipy import stats

import surveysim as ss
from surveysim.communities.textbook import textbook


@pytest.mark.parametrize(
    ("shape", "law"),
    [
        ("uniform", stats.uniform(0, 2)),
        ("broken_stick", stats.expon()),
        ("lognormal", stats.lognorm(1, 0, np.exp(-0.5))),
    ],
)
def test_a_long_list_follows_its_law(shape, law):
    found = textbook(shape=shape, species=20_000, mean_rate=1).expected_species(3)
    assert found == pytest.approx(20_000 * law.expect(lambda x: -np.expm1(-3 * x)), rel=1e-3)


def test_lists_by_rank():
    assert textbook(shape="zipf", species=9, mean_rate=2) == ss.Community.zipf(species=9, total_rate=18, exponent=0.9)
    assert textbook(shape="mandelbrot", species=2, mean_rate=11.5).rates == pytest.approx([12, 11])
    with pytest.raises(ss.ParameterError, match="broken_stick"):
        textbook(shape="stick", species=9, mean_rate=2)
