"""Scores, and what makes a study repeatable."""

import sys
import warnings

import attrs
import numpy as np
import pandas as pd
import pytest

import surveysim as ss
from tests.examples import COMMUNITIES, Z

BIRDS, ENDLESS = COMMUNITIES["lognormal"], COMMUNITIES["log_series"]


def study(**changes):
    settings = {
        "communities": {"birds": BIRDS},
        "surveys": {"full": ss.FullSurvey(1), "rho": ss.RhoSurvey(1, rho=4)},
        "estimators": {"mle": ss.MaximumLikelihood("geometric"), "chao": ss.Chao1()},
        "targets": {"richness": ss.Richness(), "later": ss.SpeciesFoundBy(2)},
        "replicates": 300,
        "seed": 1,
    }
    return ss.Scenario(**settings | changes)


def one_cell(estimator, community=BIRDS, target=None, **changes):
    cell = {"communities": {"c": community}, "surveys": {"s": ss.FullSurvey(1)}, "estimators": {"e": estimator}}
    return study(**cell, targets={"t": target or ss.Richness()}, **changes)


def test_scores_of_a_poisson_count_match_theory():
    def count(seen):
        return seen.species, seen.species - 1.96 * 10, seen.species + 1.96 * 10

    size = 4000
    row = one_cell(count, BIRDS.scaled_to(species=100), ss.SpeciesAt(1), replicates=size).run().summary().iloc[0]
    for name, expected in {"mean": 100, "sd": 10, "bias": 0, "rmsre": 0.1, "ci_coverage": 0.9491}.items():
        assert abs(row[name] - expected) < Z * row[f"{name}_mcse"], name
    assert row["rmsre_mcse"] == pytest.approx(0.1 / np.sqrt(2 * size), rel=Z * np.sqrt(4 / size))
    assert (row["truth"], row["replicates"], row["ci_width"]) == pytest.approx((100, size, 39.2))


@pytest.mark.parametrize(
    ("community", "value", "rmsre", "coverage"),
    [(BIRDS, np.inf, np.inf, 1), (ENDLESS, np.inf, 0, 1), (ENDLESS, 50.0, 1, 0)],
)
def test_infinities_are_scored_as_stated(community, value, rmsre, coverage):
    row = one_cell(lambda seen: (value, 1, value), community, replicates=5).run().summary().iloc[0]
    assert (row["rmsre"], row["ci_coverage"], row["share_infinite"], row["share_failed"]) == (
        rmsre,
        coverage,
        np.isinf(value),
        0,
    )


def test_results_do_not_depend_on_workers_or_on_other_cells():
    alone = study(estimators={"e": ss.ExtendedChao1(), "mle": ss.MaximumLikelihood("geometric")}, replicates=260)
    expected = alone.run().estimates()
    pd.testing.assert_frame_equal(alone.run(workers=2).estimates(), expected, check_exact=True)
    more = attrs.evolve(
        alone,
        communities={"first": ENDLESS, **alone.communities},
        estimators={"f": ss.Chao1(), **alone.estimators},
    )
    table = more.run().estimates().query("community == 'birds' and estimator != 'f'").reset_index(drop=True)
    pd.testing.assert_frame_equal(table, expected, check_exact=True)
    assert not attrs.evolve(alone, seed=2).run().estimates().equals(expected)


def test_any_replicate_can_be_replayed():
    scenario = study(communities={"big": BIRDS.scaled(100)}, replicates=130, level=None)
    table = scenario.run().estimates().set_index(["survey", "estimator", "target", "replicate"])
    for replicate in (0, 129):
        seen, truths = scenario.replay("big", replicate)
        row = table.loc["full", "chao", "later", replicate]
        assert ss.Chao1().fit(seen["full"]).estimate(ss.SpeciesFoundBy(2), None).value == row["value"]
        assert truths["later"] == row["truth"] >= seen["full"].species == seen["rho"].species


def test_paired_differences_and_rescoring():
    estimators = {"count": lambda seen: seen.species, "more": lambda seen: seen.species + 1}
    results = study(estimators=estimators, targets={"t": ss.Richness()}).run()
    summary, paired = results.summary(), results.compare("count", "more").iloc[0]
    assert paired["rmsre_difference"] == pytest.approx(summary["rmsre"][0] - summary["rmsre"][1])
    assert 0 < paired["rmsre_difference_mcse"] < summary["rmsre_mcse"][0] / 10
    assert results.summary(truth=lambda community, target: 70)["bias"][0] == pytest.approx(summary["mean"][0] - 70)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: "many", "'many'"),
        (lambda: None, "None"),
        (lambda: np.nan, "NaN"),
        (lambda: [1, 2], "not a number"),
        (lambda: (5, 9, 1), "lower end"),
        (lambda: sys.exit(3), "SystemExit"),
    ],
)
def test_a_faulty_estimator_costs_only_its_own_replicates(fault, message):
    estimators = {
        "faulty": lambda seen: fault() if seen.species % 2 else seen.species,
        "count": lambda seen: seen.species,
    }
    results = study(
        estimators=estimators, surveys={"s": ss.FullSurvey(1)}, targets={"t": ss.Richness()}, replicates=40
    ).run()
    faulty, count = results.estimates()["value"].to_numpy().reshape(2, -1)
    assert np.array_equal(faulty, np.where(count % 2, np.nan, count), equal_nan=True)
    assert list(results.summary()["share_failed"]) == [np.mean(count % 2), 0]
    assert message in results.failures()["reason"].item()


class Duck:
    def fit(self, observation):
        self.species = observation.species
        return self

    def estimate(self, target, level):
        return self.species * target.t * level


@pytest.mark.parametrize(
    "estimator",
    [
        Duck,
        Duck(),
        lambda seen, goal: seen.species * goal.t * 0.95,
        lambda seen: ss.Community.zero_rate_only(rate=0.95 * seen.species),
    ],
)
def test_the_forms_that_a_users_estimator_may_take(estimator):
    scenario = one_cell(estimator, target=ss.SpeciesAt(2), replicates=3)
    assert scenario.run().estimates()["value"][2] == pytest.approx(
        1.9 * scenario.replay("c", 2).observations["s"].species
    )


def test_notebook_displays():
    seen = ss.datasets.load("bird")
    assert "∞" in ENDLESS._repr_html_()
    assert "85.23" in ss.MaximumLikelihood("lognormal").fit(seen)._repr_html_()
    assert "found 72 species" in ss.analyse(seen)._repr_html_()
    assert "<table" in ss.plan(BIRDS, effort=1, replicates=0)._repr_html_()
    assert "&lt;b&gt;" in study(communities={"<b>": BIRDS}, replicates=2).run()._repr_html_()


def test_impossible_pairs_are_named_before_the_run():
    scenario = study(surveys={"sac": ss.CheckpointSurvey([0.5, 1])}, replicates=3)
    assert scenario.skipped == [
        "estimator chao on survey sac: Chao1 needs the counts up to 2, which a checkpoint survey does not record"
    ]
    with pytest.warns(ss.SkippedWarning, match="chao on survey sac"):
        assert set(scenario.run().summary()["estimator"]) == {"mle"}


def test_a_real_survey_can_be_thinned_and_scored_against_itself():
    scenario = one_cell(lambda seen: seen.individuals, ss.Redrawn(ss.datasets.load("bird")), ss.SpeciesFoundBy(1))
    row = attrs.evolve(scenario, surveys={"pilot": ss.FullSurvey(0.2)}).run().summary().iloc[0]
    assert row["truth"] == 72 and abs(row["mean"] - 0.2 * 645) < Z * row["mean_mcse"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"replicates": 10**12}, "100,000,000 estimates"),
        ({"communities": {"vast": BIRDS.scaled(1e10)}}, "limit is 10,000,000"),
        ({"communities": {}}, "one or more"),
        ({"surveys": {"s": "full"}}, r"surveys\['s'\]"),
        ({"estimators": {"e": 3}}, r"estimators\['e'\]"),
        ({"level": 95}, "level must"),
        ({"only": {"mle": ["bird"]}}, "did you mean 'birds'"),
        ({"estimators": {"e": ss.CurveFit("geometric")}}, "nothing in this scenario can run"),
    ],
)
def test_bad_scenarios_are_refused_at_once(changes, message):
    with pytest.raises(ss.SurveysimError, match=message):
        study(**changes)


def count(seen):
    return seen.species


def test_a_one_argument_estimator_names_its_target(tmp_path):
    with pytest.warns(UserWarning, match="estimator e gave the same answer for every target"):
        study(estimators={"e": count}, replicates=3).run()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fitted = {"fitted": lambda seen: ss.Community.geometric(a=seen.species, b=1), "told": lambda seen, target: 1}
        study(estimators=fitted, replicates=3).run()
        named = study(estimators={"e": (count, ss.SpeciesFoundBy(2)), "c": (ss.Chao1(), "richness")}, replicates=3)
        ss.write_scenario(named, tmp_path / "s.toml")
        text = (tmp_path / "s.toml").read_text()
        for form in ('target = "species_found_by(2)"', 'target = "later"'):
            (tmp_path / "s.toml").write_text(text.replace('target = "species_found_by(2)"', form))
            summary = ss.read_scenario(tmp_path / "s.toml").run().summary()
            assert list(summary["estimator"] + " " + summary["target"]) == ["e later", "c richness"] * 2
            assert summary.equals(named.run().summary())
    with pytest.raises(ss.ScenarioError, match="not among the targets"):
        study(estimators={"e": (count, ss.Hill(2))})
