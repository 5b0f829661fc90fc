"""Designs compared in pairs, and the records that they make."""

import shutil
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest

import surveysim as ss
from surveysim.reports.study import Scored, study_report
from surveysim.studies import pairs

BIRDS = ss.Community.lognormal(gamma=80, mu=0.5, sigma=1.0)
SURVEYS = {"rho[rho=2]": ss.RhoSurvey(rho=2), "full": ss.FullSurvey(), "rho[rho=4]": ss.RhoSurvey(rho=4)}
RATIOS = [f"{x}_ratio" for x in ("rmsre", "ci_width", "interval_score", "bounded_score", "records")]


def study(**changes):
    parts = {
        "communities": {"birds": BIRDS},
        "surveys": SURVEYS,
        "estimators": {"mle": ss.MaximumLikelihood("log_series"), "other": ss.MaximumLikelihood("poisson")},
        "targets": {"ahead": ss.SpeciesFoundBy(3)},
        "replicates": 60,
    }
    return ss.Scenario(**parts | changes)


def counting(**changes):
    """With an estimator that takes any record and costs nothing."""
    seen = {"seen": (lambda seen: seen.species, ss.SpeciesFoundBy(1))}
    return study(**{"estimators": seen, "targets": {"all": ss.SpeciesFoundBy(1)}, "level": None} | changes)


@pytest.fixture(scope="module")
def results():
    return study().run()


def test_records_are_those_that_each_design_expects():
    surveys = SURVEYS | {"curve": ss.CheckpointSurvey([0.2, 0.5]), "plots": ss.UnitSurvey(2, units=5)}
    summary = counting(surveys=surveys, replicates=600).run().summary()
    expected = [survey.expected_records(BIRDS) for survey in surveys.values()]
    assert (abs(summary["records"] - expected) < 4 * summary["records_mcse"]).all()
    assert (summary["records_mcse"] < 0.01 * summary["records"]).all()


def test_a_full_survey_of_a_power_law_has_a_median_but_no_mean(tmp_path):
    scenario = counting(communities={"law": ss.Community.power_law(a=20, c=2)}, replicates=9)
    scenario.run(out=tmp_path)
    summary = ss.Results.load(tmp_path).summary().set_index("survey")
    made = [scenario.replay("law", i).observations["full"].individuals for i in range(9)]
    assert summary.loc["full", ["records", "median_records"]].tolist() == [np.inf, np.median(made)]
    assert np.isfinite(summary["records"].drop("full")).all()


def test_records_of_real_units_are_their_presences():
    table = ss.UnitTable([[3, 0, 1], [0, 1, 0], [2, 5, 0], [1, 0, 0]])
    surveys = {"first": ss.Subset(units=3, first=True), "all": ss.Subset(share=1)}
    source = ss.Redrawn(ss.UnitTable(table.counts, ordered=True))
    assert counting(communities={"wood": source}, surveys=surveys).run().summary()["records"].tolist() == [5, 6]


@pytest.mark.parametrize(
    "source", [BIRDS, ss.Patchy(BIRDS, clump_size=3), ss.Redrawn(ss.datasets.load("bird"))], ids=lambda x: repr(x)[:7]
)
def test_designs_see_the_same_sightings(source):
    surveys = {f"rho {rho}": ss.RhoSurvey(0.5, rho=rho) for rho in (1, 2, 5)}
    surveys |= {"full": ss.FullSurvey(0.5), "curve": ss.CheckpointSurvey([0.1, 0.5]), "long": ss.FullSurvey()}
    seen = counting(communities={"c": source}, surveys=surveys).replay("c", 7).observations
    for rho in (1, 2, 5):
        assert seen[f"rho {rho}"].records == np.minimum(seen["full"].abundances(), rho).sum()
    assert seen["curve"].cumulative.tolist() == [np.sum(seen["rho 1"].times <= t) for t in (0.1, 0.5)]
    assert (seen["rho 2"].times[: len(seen["rho 5"].times)] <= seen["rho 5"].times).all()


def test_a_comparison_of_designs_follows_from_the_estimates(results):
    row = results.compare("rho[rho=2]", "full").set_index("estimator").loc["mle"]
    estimates = results.estimates().query("estimator == 'mle'").set_index(["survey", "replicate"])
    one, other = estimates.loc["rho[rho=2]"], estimates.loc["full"]

    def score(x, scale=lambda x: x):
        lower, upper, truth = scale(x["lower"]), scale(x["upper"]), scale(x["truth"])
        return upper - lower + 40 * ((lower - truth).clip(lower=0) + (truth - upper).clip(lower=0))

    def median(ratios):
        return np.exp(np.median(np.log(ratios)))

    errors = [np.sqrt(((x["value"] / x["truth"] - 1) ** 2).mean()) for x in (one, other)]
    seen = [study().replay("birds", i).observations for i in range(60)]
    expected = {
        "rmsre_difference": errors[0] - errors[1],
        "rmsre_ratio": errors[0] / errors[1],
        "interval_score_difference": (score(one) - score(other)).mean(),
        "interval_score_difference_mcse": (score(one) - score(other)).sem(),
        "interval_score_ratio": score(one).mean() / score(other).mean(),
        "bounded_score_ratio": score(one, lambda x: -1 / (1 + x)).mean() / score(other, lambda x: -1 / (1 + x)).mean(),
        "ci_width_ratio": median((one["upper"] - one["lower"]) / (other["upper"] - other["lower"])),
        "records_ratio": median([x["rho[rho=2]"].records / x["full"].individuals for x in seen]),
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize("names", [("rho 2", "full"), ("mle", "other")])
def test_the_other_order_gives_the_opposite(results, names):
    forth, back = results.compare(*names), results.compare(*names[::-1])
    for name in ("rmsre", "ci_coverage", "interval_score"):
        assert forth[f"{name}_difference"].tolist() == pytest.approx(-back[f"{name}_difference"])
    for name in RATIOS:
        assert (forth[name] * back[name]).tolist() == pytest.approx([1] * len(forth))
        assert (forth[f"{name}_mcse"] / forth[name]).tolist() == pytest.approx(back[f"{name}_mcse"] / back[name])


def outcome(lower, upper, truth, records=1.0):
    lower, upper, truth, records = np.broadcast_arrays(lower, upper, truth, records)
    return pairs.Outcome(np.array([lower, lower, upper], float), np.zeros(truth.size), truth, records)


def test_the_error_of_each_ratio_is_its_spread_over_studies():
    rng, rows = np.random.default_rng(1), []
    for _ in range(300):
        centre, width = rng.normal(100, 5, 400), rng.lognormal(2, 0.3, 400)
        wider = width * rng.lognormal(0.2, 0.2, 400)
        first, second = (outcome(centre - x, centre + x, 100.0, x**2) for x in (wider, width))
        rows.append(pairs.compared(first, second, 0.95))
    table = pd.DataFrame(rows)
    for name in RATIOS:
        assert table[f"{name}_mcse"].mean() == pytest.approx(table[name].std(), rel=0.15)


def test_infinite_ends_are_not_dropped():
    truth = np.full(10, 100.0)
    closed, open_once, always_open = (outcome(90, np.where(np.arange(10) < n, np.inf, 110), truth) for n in (0, 1, 10))
    once, both = pairs.compared(open_once, closed, 0.95), pairs.compared(always_open, always_open, 0.95)
    assert (once["interval_score_ratio"], once["ci_width_ratio"]) == (np.inf, 1)
    assert 1 < once["bounded_score_ratio"] < np.inf
    assert np.isnan([both["interval_score_ratio"], both["ci_width_ratio"]]).all()
    assert pairs.usable_score(pd.DataFrame([pairs.compared(closed, closed, 0.95), once])) == "bounded_score_ratio"


@pytest.mark.parametrize("ends", [(0.1, 0.975), (0.003, 0.975), (0.025, 0.9), (0.025, 1), (0.5, 0.5)])
def test_the_true_interval_has_the_least_bounded_score(ends):
    truth = np.random.default_rng(1).lognormal(4, 1, 20_000)
    lower, upper = np.quantile(truth, ends)
    wrong = outcome(lower, np.inf if ends[1] == 1 else upper, truth)
    assert pairs.compared(wrong, outcome(*np.quantile(truth, (0.025, 0.975)), truth), 0.95)["bounded_score_ratio"] > 1


def test_a_wrong_name_is_told_both_kinds(results):
    with pytest.raises(ss.ScenarioError, match=r"'ful' \(did you mean 'full'.*estimators: mle, other; surveys: rho"):
        results.compare("rho 2", "ful")
    with pytest.raises(ss.ScenarioError, match="two estimators or two surveys"):
        results.compare("mle", "full")


def test_a_survey_may_be_the_reference_of_a_table(results):
    assert results.to_markdown(reference="full").startswith(r"| estimator | rho\[rho=2] | rho\[rho=4] |")


def test_each_design_meets_the_fullest_of_its_own_duration():
    surveys = SURVEYS | {"short": ss.RhoSurvey(0.5, rho=1), "half": ss.FullSurvey(0.5), "alone": ss.FullSurvey(2)}
    table = counting(surveys=surveys).run().compare_designs()
    met = dict(zip(table["survey"], table["reference_survey"], strict=True))
    assert met == {"rho[rho=2]": "full", "rho[rho=4]": "full", "short": "half"}


@pytest.mark.parametrize("fullest", [ss.FullSurvey(), ss.RhoSurvey(rho=20)], ids=str)
def test_of_designs_with_equal_records_the_one_that_counts_furthest_is_the_reference(fullest, tmp_path):
    sparse, surveys = {"sparse": ss.Community.poisson(a=20, b=4)}, {"ten": ss.RhoSurvey(rho=10), "fullest": fullest}
    results = counting(communities=sparse, surveys=surveys).run(out=tmp_path)
    assert results.summary()["records"].nunique() == 1
    for each in (results, ss.Results.load(tmp_path)):
        assert each.compare_designs()["reference_survey"].tolist() == ["fullest"]


def test_the_report_draws_the_comparison_if_there_is_one(results):
    (section,) = (x for x in study_report(Scored.of(results)).sections if x.title == "Designs")
    (line,) = (x for x in section.blocks[0].figure.axes[0].lines if x.get_label() == "birds")
    rows = results.compare("full").query("estimator == 'mle'")
    assert line.get_xydata().tolist() == rows[["records_ratio", "interval_score_ratio"]].to_numpy().tolist()
    unlike = counting(surveys={"one": ss.FullSurvey(1), "two": ss.FullSurvey(2)}).run()
    assert "Designs" not in [x.title for x in study_report(Scored.of(unlike)).sections]


@pytest.mark.filterwarnings("ignore::surveysim.SkippedWarning")
def test_a_folder_that_resumes_and_grows_has_the_records_of_a_fresh_run(tmp_path):
    # Chao1 cannot use the first survey, so the surveys of the folder change their places as it grows.
    small = study(estimators={"chao": ss.Chao1()}, communities={"a": BIRDS, "b": BIRDS}, level=None)
    grown = attrs.evolve(
        small, estimators=small.estimators | {"mle": ss.MaximumLikelihood("poisson")}, only={"mle": "a"}
    )
    small.run(out=tmp_path)
    min(tmp_path.glob("chunks/*.npz")).unlink()
    for scenario in (small, grown):
        assert scenario.run(out=tmp_path).reuse.kept
        summary = ss.Results.load(tmp_path).summary()
        pd.testing.assert_frame_equal(summary, scenario.run().summary())
        assert summary["records"].notna().all()


def test_an_old_folder_has_no_records_until_it_is_run_again(tmp_path):
    released = Path(__file__).parent.parent / "released"
    out, scenario = shutil.copytree(released / "study", tmp_path / "out"), ss.read_scenario(released / "scenario.toml")
    old = ss.Results.load(out)
    assert old.summary()["records"].isna().all() and old.compare_designs().empty
    first, second, *_ = old.summary()["survey"].unique()
    assert old.compare(first, second)["rmsre_difference"].notna().any()
    scenario.run(out=out)
    assert ss.Results.load(out).summary()["records"].tolist() == scenario.run().summary()["records"].tolist()


def test_the_shipped_sweep_scores_real_forecasts_against_the_real_species():
    seen, truths = ss.read_scenario("rho").replay("real[dataset=bird]", 0)
    birds = ss.datasets.load("bird")
    assert truths == {"forecast": birds.species}
    assert seen["full"].individuals == pytest.approx(birds.individuals / 10, abs=4 * np.sqrt(birds.individuals * 0.09))
