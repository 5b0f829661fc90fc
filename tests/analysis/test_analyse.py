"""The analysis of one survey."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

import surveysim as ss

BIRD = ss.datasets.load("bird")
RNG = np.random.default_rng(3)
PLOTS = RNG.poisson(RNG.lognormal(-2, 1.5, 90), (20, 90)) * RNG.geometric(0.4, (20, 90))
TABLE = ss.UnitTable(PLOTS, noun="plot")


def codes(notes):
    return [x.code for x in notes]


def test_a_total_whose_lower_end_is_infinite_is_still_an_answer():
    assert "81 species" in ss.analyse(ss.FrequencyCounts({1: 10, 2: 1, 5: 30, 9: 40})).summary[0]


def test_without_a_site_the_forecast_leads_and_one_line_says_how_to_get_a_total():
    analysis = ss.analyse(TABLE)
    assert analysis.whole is None and analysis.summary[0].code == "found_and_forecast"
    assert sum("--out-of" in x for x in analysis.summary) == 1


def test_a_sites_total_is_the_forecast_for_all_its_units_and_none_goes_further():
    analysis = ss.analyse(TABLE, out_of=50)
    assert analysis.whole.numbers == ss.ModelAverage().fit(TABLE).estimate(ss.SpeciesFoundBy(2.5)).numbers
    assert codes(analysis.summary)[:2] == ["site_total", "forecast"] and "50 plots" in analysis.summary[0]
    assert {t.t for _, t in analysis.estimates if isinstance(t, ss.SpeciesFoundBy)} == {2, 2.5}
    assert max(t.t for _, t in ss.analyse(TABLE, out_of=22).estimates if isinstance(t, ss.SpeciesFoundBy)) == 1.1


@pytest.mark.parametrize(
    ("seen", "out_of"),
    [(TABLE, 20), (TABLE.select([0, 1, 2]), 3), (BIRD, 1), (ss.AccumulationCurve(times=[1], cumulative=[9]), 1)],
)
def test_a_census_is_exact(seen, out_of):
    analysis = ss.analyse(seen, out_of=out_of)
    assert analysis.whole.numbers == (seen.species,) * 3 and codes(analysis.summary) == ["whole_site_surveyed"]


def test_units_that_are_pooled_for_being_few_still_measure_the_site():
    assert ss.analyse(few := TABLE.select([0, 1]), out_of=10).whole.target == ss.SpeciesFoundBy(5 * few.duration)


@pytest.mark.parametrize(("seen", "out_of"), [(TABLE, 19), (TABLE, 20.5), (BIRD, 0.5), (BIRD, math.inf), (BIRD, "9")])
def test_a_site_cannot_be_smaller_than_its_sample(seen, out_of):
    with pytest.raises(ss.ParameterError, match=r"out.of"):
        ss.analyse(seen, out_of=out_of)


def test_filtered_counts_get_their_least_count_as_advice_and_no_total():
    summary = ss.analyse([10 + i * i // 8 for i in range(40)]).summary
    assert (summary[1].code, summary[1].facts["least"]) == ("no_singletons", 10)
    assert "endless_total" not in codes(summary)


def test_every_row_says_its_basis_and_both_bases_are_there():
    rows = ss.analyse(TABLE).table().set_index(["estimator", "target"])
    for name, target in [("ChaoJost", "hill(2)"), ("Jackknife(1)", "richness")]:
        pooled = ss.analyse(TABLE.pooled()).table().set_index(["estimator", "target"]).loc[name, target]
        assert rows.loc[f"{name} by abundance", target][["value", "basis"]].tolist() == [pooled["value"], "abundance"]
        assert rows.loc[name, target]["basis"] == "presence"
    assert rows.loc[[("Chao1", "richness"), ("Chao2", "richness")], "basis"].tolist() == ["abundance", "presence"]


def test_a_tables_totals_cannot_go_stale():
    with pytest.raises(ValueError, match="read-only"):
        TABLE.counts.data[:] *= 3


def test_arrays_and_frames_are_surveys_and_names_are_targets():
    frame = pd.DataFrame(PLOTS, columns=[f"sp{i}" for i in range(90)]).assign(plot=range(1, 21))
    expected = ss.Chao2().fit(TABLE).estimate(ss.Richness()).numbers
    for table in (PLOTS, PLOTS.tolist(), PLOTS > 0, csr_array(PLOTS), frame, TABLE.to_frame()):
        assert ss.Chao2().fit(table).estimate("richness").numbers == expected
    counts = BIRD.abundances()
    for vector in (
        counts,
        counts[:, None],
        list(counts),
        pd.Series(counts),
        {f"sp{i}": x for i, x in enumerate(counts)},
    ):
        assert ss.analyse(vector).summary == ss.analyse(BIRD).summary


@pytest.mark.parametrize("data", [{1: 11, 2: 12}, "plots.csv", [0.5, 0.2], [[1, 2], [3]], None, np.ones((2, 2, 2))])
def test_what_could_be_misread_is_refused(data):
    with pytest.raises(ss.DataError):
        ss.analyse(data)


def test_records_give_their_data_back():
    assert ss.FrequencyCounts({1: 2, 5: 1}).abundances().tolist() == [5, 1, 1]
    assert TABLE.abundances().tolist() == PLOTS.sum(axis=0).tolist()
    assert TABLE.to_frame().to_numpy().tolist() == PLOTS.tolist()
    assert ss.FrequencyCounts({1: 2, 5: 1}).to_frame().to_dict("list") == {"k": [1, 5], "n_k": [2, 1]}
    with pytest.raises(ss.IncompatibleError):
        ss.FrequencyCounts({1: 2}, censored={5: 1}).abundances()


def test_a_total_without_an_upper_end_still_gets_its_best_guess_and_lower_end():
    bird = ss.datasets.load("bird")
    total = ss.ModelAverage().fit(bird).estimate(ss.RealisedRichness())
    (line,) = (x for x in ss.analyse(bird).summary if x.code == "no_endless_total")
    assert f"at least {total.lower:.0f} species" in line and f"guess is {total.value:.0f}," in line
