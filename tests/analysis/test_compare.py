"""Comparisons of sites against iNEXT 3.0.1 and SpadeR 0.1.1, against simulation, and on awkward sites."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import surveysim as ss
from surveysim.analysis.sites import site_rows
from tests.benchmarks.sites import rates_of, survey
from tests.examples import Z

WOOD = {"wren": 40, "tit": 22, "jay": 9, "owl": 5, "dove": 3, "rook": 2, "crow": 2, "kite": 1, "hawk": 1}
FIELD = {"lark": 70, "rook": 12, "crow": 2, "dove": 1, "kite": 1}


def table_with(frequencies, units):
    return ss.UnitTable((np.arange(units)[:, None] < np.array(frequencies)).astype(int))


@pytest.mark.parametrize("name", ["spider", "barrington_birds", "seedlings_trees", "bci_halves"])
def test_peers(name, shared):
    peer = json.loads((shared / "reference" / "two-sites.json").read_text())["pairs"][name]
    sites = {x: dict(enumerate(peer[x])) for x in "ab"}
    if "units" in peer:
        sites = {x: table_with(peer[x], units) for x, units in zip("ab", peer["units"], strict=True)}
    for basis, tolerance in (("size", 1e-5), ("coverage", 1e-4)):  # iNEXT finds a coverage only to about 1e-4
        for point in peer[f"equal_{basis}"]:
            ours = ss.compare(sites, **{basis: point["level"]}).estimates
            theirs = [point[x][f"q{q}"] for x in "ab" for q in range(3)]
            assert list(ours["value"]) == pytest.approx(theirs, rel=tolerance), (basis, point["level"])
    if not peer["aligned"]:
        return
    ours = ss.similarity(*sites.values())
    assert list(ours.loc["shared"][:2]) == pytest.approx([peer["shared"]["observed"], peer["shared"]["chao"][0]], 1e-5)
    if name != "seedlings_trees":  # SpadeR loses the first species from that interval
        assert list(ours.loc["shared"][2:]) == pytest.approx(peer["shared"]["chao"][2:], rel=1e-5)
    for column, key in (("observed", "empirical"), ("value", "estimated")):
        for index in ours.index[1:]:
            expected, tolerance = peer["similarity"][key][index], 1e-6 if "horn" in index else 5e-5
            if (name, index, key) == ("bci_halves", "morisita_horn", "estimated"):  # SpadeR's is biased for incidences
                expected, tolerance = 0.967, 5e-4
            assert ours.loc[index, column] == pytest.approx(expected, abs=tolerance), (index, column)


@pytest.mark.parametrize("kind", ["counts", "uneven units"])
def test_one_site_sampled_many_times_has_differences_as_wide_as_their_intervals_say(kind):
    rng, count = np.random.default_rng(1), 60
    sites = [survey(rates_of("birds"), 2 + 2 * (i % 2), kind, rng) for i in range(count)]
    result = ss.compare(sites, coverage=0.95)
    assert not result.differences["clear"].any()
    for _, rows in result.estimates.groupby("q"):
        logs = np.log(rows[["value", "upper"]].to_numpy())
        z = (logs[:, 0] - logs[:, 0].mean()) / (logs[:, 1] - logs[:, 0]) * 2.1  # about Student's quantile
        assert abs(np.log(z.std())) < 0.7 * Z / np.sqrt(2 * count)


def test_the_answer_comes_first_and_more_pairs_widen_it():
    two = ss.compare({"field": FIELD, "wood": WOOD}, coverage=0.95)
    row = two.differences.iloc[0]
    first = two.summary[0]
    assert (first.code, first.facts["more"], first.facts["level"]) == ("sites_differ", "wood", 0.95)
    assert first.facts["gap"].size == pytest.approx(-row["difference"], abs=0.1)
    assert two.notes[-1].code == "only_these_sites"
    four = ss.compare({"field": FIELD, "wood": WOOD, "c": WOOD, "d": FIELD}, coverage=0.95).differences.iloc[0]
    assert four["difference"] == row["difference"] and four["upper"] - four["lower"] > 1.2 * (
        row["upper"] - row["lower"]
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_difference_in_a_sentence_is_that_of_the_numbers_in_the_table(seed):
    rng = np.random.default_rng(seed)
    result = ss.compare([survey(rates_of("thin" if seed % 2 else "birds"), 1, "counts", rng) for _ in "ab"])
    for q, said in enumerate(result.summary):
        shown = [float(row[3 + q].split()[0]) for row in result.tables()[0].rows]
        gap = re.search(r"has ([\d.]+) more", said)
        assert (float(gap[1]) if gap else 0) == pytest.approx(np.ptp(shown)) and " has 0 more" not in said


counts = st.lists(st.sampled_from([1, 1, 2, 3, 5, 12]), min_size=1, max_size=14).filter(
    lambda x: max(x) > 1 and sum(x) > 2
)


@settings(max_examples=12)
@given(counts, counts, st.booleans())
def test_intervals_hold_their_values_and_do_not_depend_on_which_site_is_first(a, b, in_units):
    a, b = (table_with(x, 12) if in_units else dict(enumerate(x)) for x in (a, b))
    result = ss.compare([a, b])
    sites, pairs = result.estimates, result.differences
    assert sites.eval("0 < lower <= value <= upper").all() and (sites["method"] == "rarefied").all()
    assert pairs.eval("lower <= difference <= upper and ratio_lower - 1e-9 <= ratio <= ratio_upper + 1e-9").all()
    assert (pairs["clear"] == pairs.eval("ratio_lower > 1 + 1e-9 or ratio_upper < 1 - 1e-9")).all()
    assert list(ss.compare([b, a]).differences["difference"]) == pytest.approx(list(-pairs["difference"]))
    alike = ss.similarity(a, b)
    assert alike.eval("0 <= lower <= value <= upper").all() and (alike[1:] <= 1).all(axis=None)
    assert ss.similarity(b, a).to_numpy() == pytest.approx(alike.to_numpy())


def test_awkward_sites_get_an_answer_or_a_cause():
    table = table_with([1, 2, 2, 4, 6], 6)
    for sites, cause in [
        ({"wood": WOOD}, "at least 2 sites"),
        ({"wood": WOOD, "pond": {}}, "pond cannot be compared: no species"),
        ({"wood": WOOD, "pond": [1, 1, 1]}, "too thinly"),
        ({"wood": WOOD, "pond": [2]}, "coverage is about 0"),
        ({"wood": WOOD, "pond": table}, "pooled"),
        ({"wood": table, "pond": table.select([0])}, "one unit"),
        ({"wood": WOOD, "pond": ss.datasets.load("bird").pooled_above(5)}, "censored"),
        ("wood", "a dict by name"),
    ]:
        with pytest.raises(ss.SurveysimError, match=cause):
            ss.compare(sites)
    result = ss.compare({"wood": WOOD, "pond": [0, 0], "field": FIELD})
    assert result.notes[0] == "Left out pond: no species were recorded." and len(result.differences) == 3
    assert result.estimates.query("site == 'pond'")["value"].isna().all()
    assert ss.compare([WOOD, FIELD], coverage=0.999).notes[0].code == "sites_extrapolated"
    thin = ss.compare([WOOD, [3, 2, 1]]).notes[0]
    assert (thin.code, thin.facts["sites"]) == ("sites_too_thin", ["site 2"])
    with pytest.raises(ss.ParameterError, match="not both"):
        ss.compare([WOOD, FIELD], coverage=0.9, size=10)


def test_horns_interval_holds_where_a_species_can_be_common_at_one_site_and_rare_at_the_other():
    rng = np.random.default_rng(1)
    rates = rng.lognormal(0, 2.5, (2, 1500))
    p = rates / rates.sum(axis=1, keepdims=True)
    truth = 1 - np.sum(p * np.log2(p / p.mean(axis=0))) / 2
    horn = ss.similarity(*(dict(enumerate(x)) for x in rng.poisson(rates))).loc["horn"]
    assert horn["lower"] < truth < horn["upper"] and horn["value"] > 1.3 * truth


@pytest.mark.parametrize("kind", ["counts", "uneven units"])
def test_two_samples_of_one_site_may_be_wholly_alike(kind):
    rng, runs, rates = np.random.default_rng(1), 30, rates_of("long tail")

    def sample():
        return dict(enumerate(rng.poisson(rates))) if kind == "counts" else survey(rates, 1, kind, rng)

    held = np.mean([ss.similarity(sample(), sample())["upper"][1:] == 1 for _ in range(runs)], axis=0)
    assert (held > 0.95 - Z * np.sqrt(0.95 * 0.05 / runs)).all()
    other = dict(enumerate(rng.poisson(4 * rates), 60))  # all species but 60 in common, at other rates
    assert ss.similarity(dict(enumerate(rng.poisson(4 * rates))), other).loc["horn", "upper"] < 0.8


def test_similarity_of_equal_and_of_unrelated_sites():
    same = ss.similarity(WOOD, dict(reversed(WOOD.items())))
    assert list(same["observed"]) == pytest.approx([9, 1, 1, 1, 1])
    apart = ss.similarity(WOOD, {"eel": 5, "carp": 2, "pike": 1, "wren": 0})
    assert not apart[["observed", "value", "lower"]].any(axis=None) and (apart["upper"] > 0).all()
    assert list(ss.similarity({"eel": 1}, {"eel": 1}).loc["morisita_horn"]) == [1, 1, 0, 1]
    with pytest.raises(ss.DataError, match="no names"):
        ss.similarity(WOOD, ss.datasets.load("bird"))
    with pytest.raises(ss.DataError, match="the second site cannot be compared: no species"):
        ss.similarity(WOOD, {})


@pytest.mark.parametrize("in_units", [False, True])
def test_the_error_of_an_index_is_that_of_leaving_out_each_part_in_turn(in_units):
    rng = np.random.default_rng(3)
    tables = [rng.poisson(rng.lognormal(-1, 1, 9), (8, 9)) for _ in range(2)]
    if not in_units:  # a row for each individual
        tables = [np.repeat(np.eye(9, dtype=int), x.sum(axis=0), axis=0) for x in tables]

    def index(*tables):
        sites = (ss.UnitTable(x) if in_units else dict(enumerate(x.sum(axis=0))) for x in tables)
        return ss.similarity(*sites, level=0.5).loc["morisita_horn"]

    first, second = tables
    fewer = [
        [index(np.delete(first, i, 0), second)["value"] for i in range(len(first))],
        [index(first, np.delete(second, i, 0))["value"] for i in range(len(second))],
    ]
    error, whole = np.sqrt(sum((len(x) - 1) * np.var(x) for x in fewer)), index(*tables)
    quantile = stats.t.ppf(0.75, min(map(len, tables)) - 1)
    assert whole["value"] - whole["lower"] == pytest.approx(quantile * error)


def test_sites_fitted_together_get_the_estimates_that_they_get_alone():
    counts = ss.FrequencyCounts.from_counts
    sites = {"a": counts(WOOD), "t": table_with([1, 1, 2, 5], 6), "empty": counts([]), "b": counts([1, 1, 9], 3)}
    sites |= {"c": counts([2, 3, 9]), "one unit": table_with([1, 1], 1)}
    rows = site_rows(sites, 0.9, 1)
    assert [(x["site"], x["individuals"]) for x in rows] == list(zip(sites, [85, 9, 0, 11, 14, 2], strict=True))
    for row, site in zip(rows, sites.values(), strict=True):
        if row["site"] in ("empty", "one unit"):
            assert all(x["failure"] for x in row["estimates"])
            continue
        chao = (ss.Chao2() if row["units"] else ss.Chao1()).fit(site).estimate(ss.Richness(), 0.9)
        forecast = ss.ModelAverage().fit(site).estimate(ss.SpeciesFoundBy(2 * site.duration), 0.9)
        for ours, alone in ((row["estimates"][0], forecast), (row["estimates"][2], chao)):
            assert [ours[key] for key in ("value", "lower", "upper")] == pytest.approx(alone.numbers)
            assert ours["notes"] == list(alone.notes)
