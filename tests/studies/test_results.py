"""From results to the table and the figure of a paper."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import surveysim as ss
from surveysim.plots.studies import zip_plot
from surveysim.plots.sweeps import nested_loop, score_against
from surveysim.reports.study import Scored, study_report
from surveysim.reports.study_figures import choose
from surveysim.studies import scores
from surveysim.studies.factors import factors
from surveysim.studies.standings import standings
from surveysim.wording.numbers import with_error

SWEEP = """replicates = 40
reference = "chao"
communities.a_b = { family = "lognormal", gamma = 80, mu = 0.5, sigma = [0.5, 1.0, 2.0] }
surveys.full = { design = "full", duration = [2, 0.5, 1] }
estimators.jack = { method = "jackknife", order = [1, 2] }
estimators.chao.method = "chao1"
targets.t = "richness"
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    (file := tmp_path_factory.mktemp("sweep") / "sweep.toml").write_text(SWEEP)
    yield ss.read_scenario(file).run()
    plt.close("all")


def test_each_swept_key_is_a_column(results):
    for table in (
        results.summary(),
        results.estimates(),
        results.compare("chao"),
        results.compare("jack[order=1]", "chao"),
    ):
        assert (table["community"] == "a_b[sigma=" + table["sigma"].astype(str) + "]").all()
        assert set(table["duration"]) == {0.5, 1, 2}
    assert results.summary()["order"].fillna(0).tolist() == [1, 2, 0] * 9


def test_keys_never_take_another_column_and_names_stay_text(results):
    names = {"community": ["a[duration=1, site=007]", "b[site=Oak, north]"], "survey": ["s[duration=2.5, mean=True]"]}
    found = {column: [*values.values()] for column, (_, values) in factors(names).items()}
    assert found == {
        "community_duration": [1],
        "site": ["007", "Oak, north"],
        "survey_duration": [2.5],
        "survey_mean": [True],
    }
    own = {*results.summary(), *results.estimates(), *results.compare("chao")} - {"sigma", "duration", "order"}
    assert not own & set(factors({"survey": [f"s[{name}=1]" for name in own]}))


def test_an_old_folder_has_the_new_columns():
    summary = ss.Results.load(Path(__file__).parent / "swept_0_2_0").summary()
    assert summary["sigma"].tolist() == [0.5, 1.5] and (summary["interval_score"] > 0).all()


def test_the_interval_score_has_its_known_mean():
    """For the true interval of a standard normal it is 4φ(z)/α."""
    truth, z = np.random.default_rng(1).normal(size=20_000), stats.norm.ppf(0.95)
    row = scores.score(np.array([[0], [-z], [z]]) + 0 * truth, np.zeros(truth.size, bool), truth, 0.9)
    assert abs(row["interval_score"] - 4 * stats.norm.pdf(z) / 0.1) < 3 * row["interval_score_mcse"]


def test_differences_from_a_reference_are_those_of_the_scores(results):
    summary, paired = results.summary(), results.compare("chao")
    for score in ("rmsre", "ci_coverage", "interval_score"):
        each = summary[score].to_numpy().reshape(9, 3)
        assert paired[f"{score}_difference"].to_numpy() == pytest.approx((each[:, :2] - each[:, 2:]).ravel())


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.12345, 0.0042, "0.123 (0.004)"),
        (-9.63, 1.14, "-9.6 (1.1)"),
        (12345, 340, "12,300 (300)"),
        (1, 0, "1 (0)"),
        (np.inf, np.nan, "∞"),
    ],
)
def test_a_value_ends_where_its_error_does(value, error, text):
    assert with_error(value, error) == text


def test_tables_hold_each_score_in_its_place(results):
    row = results.summary().query("sigma == 2 and duration == 0.5 and estimator == 'chao'").iloc[0]
    cell, latex, markdown = with_error(row["rmsre"], row["rmsre_mcse"]), results.to_latex(), results.to_markdown()
    assert re.search(rf"^2 & 0\.5 & .* & {re.escape(cell)} \\\\$", latex, re.M)
    assert re.search(rf"^\| 2 \| 0\.5 \| .* \| {re.escape(cell)} \|$", markdown, re.M)
    assert {line.count("&") for line in latex.splitlines() if "&" in line} == {4} and "{llrrr}" in latex
    assert len(results.to_markdown(["rmsre", "ci_coverage"], reference="chao").splitlines()) == 2 + 18
    with pytest.raises(ss.ParameterError, match="rmsre"):
        results.to_latex("rmse")


def cells_of(errors):
    """From relative errors by (community, estimator)."""
    return {(c, "s", e, "t"): (100 * (1 + np.array([x])), np.full(len(x), 100.0)) for (c, e), x in errors.items()}


def test_a_small_lead_is_clear_when_the_errors_are_paired():
    noise = np.random.default_rng(1).normal(0, 0.1, (2, 200))
    (paired,) = standings(cells_of({("a", "x"): 1.01 * noise[0], ("a", "y"): noise[0]}), "x")
    assert [x.name for x in paired.places] == ["y", "x"] and [x.rival for x in paired.losses] == ["y"]
    unrelated = 1.01 * np.random.default_rng(2).permutation(noise[0])
    assert standings(cells_of({("a", "x"): unrelated, ("a", "y"): noise[0]}), "x")[0].losses == []


def test_the_error_of_a_lead_is_its_spread_over_studies():
    rng, leads = np.random.default_rng(1), []
    for _ in range(200):
        shared = rng.normal(0, 0.1, 100)
        cells = cells_of({("a", "x"): shared, ("a", "y"): 1.5 * shared + rng.normal(0, 0.03, 100)})
        cells |= {("a", "twin", *key[2:]): x for key, x in cells.items()}  # a second survey of the same sightings
        leads.append(standings(cells, None)[0].places[1][2:4])
    behind, errors = np.array(leads).T
    assert errors.mean() == pytest.approx(behind.std(), rel=3 / np.sqrt(400))


def test_neither_easy_settings_nor_failures_win_a_ranking():
    noise = np.random.default_rng(1).normal(0, 0.1, 200)
    errors = {("easy", "x"): noise, ("easy", "y"): 2 * noise, ("hard", "x"): 9 * noise, ("hard", "z"): 10 * noise}
    errors["easy", "picky"] = np.where(np.abs(noise) < 0.05, noise, np.nan)
    ranked = [[x.name for x in group.places] for group in standings(cells_of(errors), None)]
    assert ranked == [["x", "y", "picky"], ["x", "z"]]


def test_the_report_says_where_the_reference_loses(results):
    scored, paired = Scored.of(results, "chao"), results.compare("chao")
    lost = paired[paired["rmsre_difference"] < -2 * paired["rmsre_difference_mcse"]]
    lost = set(zip(lost["community"], lost["survey"], strict=True))
    (note,) = (x for x in scored.verdict("t") if x.code == "reference_loses")
    blocks = [x for section in study_report(scored).sections for x in section.blocks]
    (table,) = (x.frame for x in blocks if getattr(x, "name", "") == "losses")
    assert sum(note.facts["to"].values()) == len(lost) > 0
    assert set(zip(table["community"], table["survey"], strict=True)) == lost


def test_figures_draw_the_scores(results):
    summary = results.summary()
    wanted = summary.query("estimator == 'chao'").sort_values(["sigma", "duration"])["rmsre"].to_numpy()
    figure = score_against(summary, "duration")
    assert np.concatenate([ax.containers[2][0].get_ydata() for ax in figure.axes]).tolist() == wanted.tolist()
    assert nested_loop(summary).lines[2].get_ydata()[::2].tolist() == wanted.tolist()
    rows = results.estimates().query("estimator == 'chao' and sigma == 2 and duration == 1")
    held, missed = (np.array(x.get_segments()) for x in zip_plot(rows).collections)
    assert len(held) == rows.eval("lower <= truth <= upper").sum() == 40 - len(missed)
    assert held[..., 1].max() < missed[..., 1].min()
    with pytest.raises(ss.ParameterError, match="sigma"):
        score_against(summary, "sigm")


@pytest.mark.parametrize(
    ("names", "kind"),
    [
        ([f"c[a={a}]" for a in range(4)], "dots"),
        ([f"c[a={a}, b={b}]" for a in range(5) for b in range(4)], "facets"),
        ([f"c[a={a}, b={b}, d={d}]" for a in range(4) for b in range(4) for d in range(4)], "loops"),
        ([f"real[file=f{a}]" for a in range(200)], "boxes"),
    ],
)
def test_the_figure_suits_the_size_of_the_study(names, kind):
    rows = pd.DataFrame({"community": names, "survey": "s", "estimator": "e", "target": "t"})
    assert choose(rows, "estimator")[0] == kind


def test_the_papers_table_marks_a_score_that_leaves_failures_out():
    def fussy(seen):
        return seen.species / (seen.species % 2)

    results = ss.Scenario(
        communities={"even": ss.Community.even(species=50, total_rate=60)},
        surveys={"full": ss.FullSurvey()},
        estimators={"chao": ss.Chao1(), "fussy": (fussy, ss.Richness())},
        targets={"all": ss.Richness()},
        replicates=20,
    ).run()
    failed = results.summary()["share_failed"].iloc[1]
    assert 0 < failed < 1 and results.to_markdown().count("failed") == 1
    assert f"{100 * failed:.0f}\\% failed" in results.to_latex()
