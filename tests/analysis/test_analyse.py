"""The analysis of one survey."""

import surveysim as ss


def test_a_total_whose_lower_end_is_infinite_is_still_an_answer():
    amplicons = ss.FrequencyCounts({1: 10, 2: 1, 5: 30, 9: 40})
    assert "81 species" in ss.analyse(amplicons).summary[0]
