"""Groups, blocks and trends with sites as replicates: against metafor 3.8-1, scipy and simulation."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import surveysim as ss
from surveysim.analysis.comparison import tukey
from surveysim.analysis.comparison.contrasts import group_tables
from surveysim.analysis.comparison.layout import Layout
from tests.benchmarks.groups_study import declared
from tests.benchmarks.sites import rates_of, survey
from tests.examples import Z

LOGS = np.array([3.71, 3.42, 3.95, 3.30, 3.12, 3.58, 3.05, 3.49, 3.33])
ERRORS = np.array([0.05, 0.12, 0.08, 0.20, 0.06, 0.10, 0.15, 0.04, 0.09])
BLOCKED = {"groups": list("aaabbbccc"), "blocks": [1, 2, 3] * 3}
YEARS = [2011, 2012, 2014, 2015, 2017, 2018, 2020, 2021, 2024]


def tables(logs, variances, **labels):
    estimates = pd.DataFrame({"q": 0, "value": np.exp(logs), "log_variance": variances})
    return group_tables(estimates, Layout.of([*map(str, range(len(logs)))], **labels), 0.95)


@pytest.fixture(scope="module")
def sites():
    rng, factors = np.random.default_rng(1), {"a": 1, "b": 1.1, "c": 1.2, "d": 0.5, "e": 0.6, "f": 0.55}
    return {
        name: survey(rates_of("birds", x), 1 + i % 3, "uneven units", rng)
        for i, (name, x) in enumerate(factors.items())
    }


# From rma(y, sei = s, mods = ..., method = "REML", test = "knha"): tau2, then the second coefficient's row.
@pytest.mark.parametrize(
    ("labels", "scale", "theirs"),
    [
        ({"groups": list("aaaabbbbb")}, 1, (0.050155235, -0.310177292, 0.108761827, -0.709360980, 0.089006395)),
        ({"trend": YEARS}, 1, (0.064429746, -0.029640538, 0.216612922, -0.081252849, 0.021971773)),
        (BLOCKED, 1, (0.046228954, -0.383345558, 0.113248336, -0.909742279, 0.143051162)),
        (BLOCKED, 4, (0, -0.516018116, 0.073302245, -1.109715253, 0.077679022)),
    ],
)
def test_the_model_is_metafors(labels, scale, theirs, monkeypatch):
    # metafor makes no allowance for the number of pairs.
    p_value, critical_t = tukey.p_value, tukey.critical_t
    monkeypatch.setattr(tukey, "p_value", lambda t, freedom, _: p_value(t, freedom, 2))
    monkeypatch.setattr(tukey, "critical_t", lambda freedom, level, _: critical_t(freedom, level, 2))
    found = tables(LOGS, (scale * ERRORS) ** 2, **labels)
    row = found.contrasts.iloc[0]
    if "trend" in labels:
        effect, *ends = row[["slope", "slope_lower", "slope_upper"]]
    else:
        effect, *ends = -np.log(row[["ratio", "ratio_upper", "ratio_lower"]].to_numpy(float))
    assert (found.variation["spread"][0] ** 2, effect, row["p_value"], *ends) == pytest.approx(theirs, abs=1e-6)


def test_sites_sampled_alike_get_students_paired_test_and_tukeys():
    paired = tables(LOGS[:6], 0.01, groups=list("aaabbb"), blocks=[1, 2, 3] * 2).contrasts
    assert paired["p_value"][0] == pytest.approx(stats.ttest_rel(LOGS[:3], LOGS[3:6]).pvalue)
    three, theirs = tables(LOGS, 0.01, groups=BLOCKED["groups"]).contrasts, stats.tukey_hsd(*LOGS.reshape(3, 3))
    pairs = np.triu_indices(3, 1)
    assert list(three["p_value"]) == pytest.approx(theirs.pvalue[pairs], rel=1e-3)
    assert list(np.log(three["ratio_lower"])) == pytest.approx(theirs.confidence_interval().low[pairs], rel=1e-3)


@pytest.mark.parametrize(("groups", "freedom"), [(3, 2), (5, 12), (20, 400)])
def test_tukeys_quantile(groups, freedom):
    ours = tukey.critical_t(freedom, 0.99, groups)
    assert stats.studentized_range.sf(ours * 2**0.5, groups, freedom) == pytest.approx(0.01, rel=1e-3)


def test_three_sites_a_group_with_uneven_effort_keep_the_level():
    rng, runs, variances = np.random.default_rng(1), 800, np.repeat([0.03, 0.01], 3)
    logs = rng.normal(0, np.sqrt(0.01 + variances), (runs, 6))
    share = np.mean([abs(declared(x, variances, groups=list("aaabbb"))) for x in logs])
    assert abs(share - 0.05) < Z * np.sqrt(0.05 * 0.95 / runs)


def test_good_and_bad_years_are_no_trend():
    rng, runs = np.random.default_rng(1), 400
    years, places = np.indices((6, 5)).reshape(2, -1)
    logs = rng.normal(0, 0.2, (runs, 6))[:, years] + rng.normal(0, 0.1, (runs, 30))
    share = np.mean([abs(declared(x, np.full(30, 0.005), trend=years, blocks=places)) for x in logs])
    assert abs(share - 0.05) < Z * np.sqrt(0.05 * 0.95 / runs)


def test_the_interval_of_a_large_difference_holds():
    rng, runs = np.random.default_rng(1), 200
    logs = rng.normal(np.log(np.repeat([60, 15], 4)), 0.25, (runs, 8))
    held = np.mean([tables(x, 0.01, groups=list("aaaabbbb")).contrasts.eval("lower < 45 < upper")[0] for x in logs])
    assert abs(held - 0.95) < Z * np.sqrt(0.05 * 0.95 / runs)


@settings(max_examples=25)
@given(st.lists(st.sampled_from([0, 1, 1.1, 3, 3.01, 8]), min_size=6, max_size=6), st.sampled_from([1e-8, 0.01, 4]))
def test_the_difference_the_ratio_and_the_p_value_agree(logs, variance):
    row = tables(logs, variance, groups=list("aabbcc")).contrasts
    assert row.eval("lower <= difference <= upper and ratio_lower <= ratio <= ratio_upper").all()
    for clear in ("p_value < 0.05", "lower > 0 or upper < 0", "ratio_lower > 1 or ratio_upper < 1"):
        assert (row["clear"] == row.eval(clear)).all()


def test_groups_are_compared_through_the_table_that_is_exported(sites):
    result = ss.compare(sites, groups=dict(zip("fedcba", ["mown"] * 3 + ["grazed"] * 3, strict=True)))
    assert [x.code for x in result.summary[:2]] == ["groups_differ", "typical_sites"]
    assert result.summary[-1].code == "variation_between_sites" and result.differences.empty
    row, own = result.contrasts.iloc[0], result.estimates.query("q == 0")
    assert (row["first"], row["second"]) == ("grazed", "mown") and row["ratio_lower"] < 2 < row["ratio_upper"]
    again = tables(np.log(own["value"]), own["log_variance"], groups=list(own["group"])).contrasts
    assert again["p_value"][0] == pytest.approx(row["p_value"])
    assert list(own["log_variance"][:3] * [1, 2, 3]) == pytest.approx([own["log_variance"][0]] * 3)
    falling = ss.compare(sites, trend=dict(zip("cbaefd", range(2019, 2025), strict=True)))
    assert falling.summary[0].code == "trend_is_clear" and falling.contrasts["slope_upper"][0] < 0


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        ({"groups": list("xxxxxy")}, "group 'y' has only one site"),
        ({"groups": list("xxxxxx")}, "needs two groups"),
        ({"groups": dict(zip("abcde", "xxxyy", strict=True))}, "group of f is missing"),
        ({"groups": [*"xxxyy", float("nan")]}, "group of f is missing"),
        ({"groups": pd.Series(list("xxxyyyy"), list("abcdefa"))}, "a is in more than one group"),
        ({"groups": {"x": ["a", "b", "c"], "y": ["d", "e", "f"]}}, "unknown site 'x'"),
        ({"groups": list("xxxyyy"), "blocks": [1, 1, 2, 3, 3, 4]}, "blocks cannot be told from the groups"),
        ({"groups": list("xxxyyy"), "blocks": [1, 2, 3, 1, 4, 5]}, "nothing to show how sites vary"),
        ({"groups": list("xxxyyy"), "trend": [1] * 6}, "not both"),
        ({"groups": "treatment"}, "must be a dict"),
        ({"blocks": [1, 2, 3] * 2}, "give groups or a trend"),
        ({"trend": [2020] * 6}, "no trend to fit"),
        ({"trend": [1, 2, 3, 4, 5, "wet"]}, "f has 'wet'"),
    ],
)
def test_a_layout_that_cannot_be_tested_is_named(sites, labels, cause):
    with pytest.raises(ss.SurveysimError, match=cause):
        ss.compare(sites, **labels)


def test_a_site_that_is_left_out_is_named_with_its_effect(sites):
    sites = sites | {"f": sites["f"].select([0])}
    result = ss.compare(sites, groups=list("xxxyyy"), blocks=[1, 2, 3] * 2)
    assert {"sites_left_out", "left_out_can_bias", "lone_blocks", "few_replicates"} <= {x.code for x in result.notes}
    with pytest.raises(ss.DataError, match=r"only one site \(f was left out: one unit"):
        ss.compare(sites, groups=list("xxxxyy"))


def test_sites_may_be_arrays_or_data_frames(sites):
    counts = {name: sites[name].counts.toarray()[:, :40] for name in "ad"}
    expected = ss.compare({name: ss.UnitTable(x) for name, x in counts.items()}).summary
    assert ss.compare(counts).summary == expected
    long = [(site, f"{site}{i}", f"sp{j}", x[i, j]) for site, x in counts.items() for i, j in np.ndindex(x.shape)]
    assert ss.compare(pd.DataFrame(long, columns=["site", "plot", "species", "count"])).summary == expected
    totals = {name: x.sum(axis=0) for name, x in counts.items()}
    as_inext = pd.DataFrame(totals, index=pd.Index([f"sp{j}" for j in range(40)], name="species"))
    for frame in (as_inext, as_inext.T.rename_axis(index="site", columns=None)):
        assert ss.compare(frame).summary == ss.compare(totals).summary
