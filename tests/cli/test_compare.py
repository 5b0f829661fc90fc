import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surveysim as ss
from surveysim.cli.compare import compared
from surveysim.cli.labelled_sites import WhichSiteColumn
from tests.benchmarks.sites import rates_of, survey, write_sites
from tests.cli.test_estimate import run


@pytest.fixture
def tables():
    rng = np.random.default_rng(1)
    return {name: survey(rates_of("birds", x), 2, "uneven units", rng) for name, x in (("wood", 1), ("field", 0.5))}


def test_a_column_of_sites_and_a_file_for_each_give_the_librarys_answer(tables, tmp_path):
    both = write_sites(tmp_path / "both.csv", tables)
    files = [tmp_path / f"{name}.csv" for name in tables]
    for path in files:
        pd.read_csv(both).query("site == @path.stem").drop(columns="site").to_csv(path, index=False)
    expected = ss.compare(tables)
    for given in ([both], files):
        report = json.loads(run("compare", *given, "--json", "--budget", 6).stdout, parse_constant=pytest.fail)
        assert report["summary"] == list(expected.summary)
        assert [x["lower"] for x in report["differences"]] == pytest.approx(list(expected.differences["lower"]))
        assert report["similarity"]["horn"]["value"] == pytest.approx(ss.similarity(*tables.values())["value"]["horn"])
        assert sum(x["effort"] for x in report["where_next"]["sites"]) == 6
    assert "individuals" in run("compare", both, "--pool").stdout
    assert "at least 2 sites" in run("compare", "--dataset", "bird", status=2).stderr
    assert "--budget" in run("compare", both, "--price", 3, status=2).stderr


def test_the_report(tables, tmp_path):
    text = run("compare", write_sites(tmp_path / "x.csv", tables), "--out", tmp_path / "out", "--all").stdout
    assert text.startswith("wood has ") and "ratio_lower" in text and "jaccard" in text
    assert "wood has " in (tmp_path / "out/index.html").read_text(encoding="utf-8")
    assert len(pd.read_csv(tmp_path / "out/differences.csv")) == 3 and (tmp_path / "out/comparison.png").exists()


def test_many_sites_fit_one_screen_and_the_unusable_ones_are_named(tmp_path):
    rng = np.random.default_rng(1)
    sites = {f"s{i}": survey(rates_of("thin"), 1, "clumped units", rng) for i in range(25)}
    sites["lone"] = sites["s0"].select([0])
    lines = run("compare", write_sites(tmp_path / "x.csv", sites), "--budget", 50, "--price", 2).stdout.splitlines()
    assert len(lines) <= 30 and "more sites" in lines[-1] and any("Left out lone: one unit" in x for x in lines)
    assert len(ss.plots.comparison(ss.compare(sites)).get_yticklabels()) == 25


@pytest.fixture(scope="module")
def study():
    rng = np.random.default_rng(1)
    return {name: survey(rates_of("birds", 1 if name < "d" else 0.5), 0.6, "uneven units", rng) for name in "abcdef"}


def study_file(study, path, **columns):
    """Each further column has one label for each site."""
    table = pd.read_csv(write_sites(path, study))
    labels = {name: table["site"].map(dict(zip(study, x, strict=True))) for name, x in columns.items()}
    table.assign(plot=table["plot"].str[2:], **labels).to_csv(path, index=False)
    return path


TREATMENTS = ["grazed"] * 3 + ["mown"] * 3


@pytest.mark.parametrize(
    ("columns", "flags", "labels"),
    [
        ({"use": TREATMENTS}, "--group-column use", {"groups": TREATMENTS}),
        (
            {"use": TREATMENTS, "farm": list("xyzxyz")},
            "--group-column use --block-column farm",
            {"groups": TREATMENTS, "blocks": list("xyzxyz")},
        ),
        (
            {"use": TREATMENTS, "site": list("xyzxyz")},
            "--group-column use --site-column site --block-column site",
            {"groups": TREATMENTS, "blocks": list("xyzxyz")},
        ),
        ({"height": [5, 1, 2, 9, 7, 8]}, "--trend-column height", {"trend": [5, 1, 2, 9, 7, 8]}),
        (
            {"year": [2020, 2020, 2021, 2021, 2023, 2023], "site": list("xyxyxy")},
            "--trend-column year",
            {"trend": [2020, 2020, 2021, 2021, 2023, 2023], "blocks": list("xyxyxy")},
        ),
    ],
)
def test_columns_of_labels_give_the_librarys_answer(study, tmp_path, columns, flags, labels):
    path = study_file(study, tmp_path / "x.csv", **columns)
    report = json.loads(run("compare", path, *flags.split(), "--json").stdout, parse_constant=pytest.fail)
    expected = ss.compare(study, **labels).contrasts
    for column in ("difference", "lower", "p_value"):
        assert [x[column] for x in report["contrasts"]] == pytest.approx(list(expected[column]))


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"use": ["grazed"] * 5 + ["mown"]}, "'mown' has only one site"),
        ({"use": TREATMENTS, "site": list("abcdea")}, "a is in two groups, 'grazed' and 'mown'"),
        ({"use": [*TREATMENTS[:5], ""]}, "group is missing in some rows of f"),
    ],
)
def test_faults_in_the_labels_are_named(study, tmp_path, columns, cause):
    path = study_file(study, tmp_path / "x.csv", **columns)
    assert cause in run("compare", path, "--group-column", "use", status=2).stderr


def test_sites_that_were_pooled_by_treatment_are_noticed(study, tmp_path):
    path = study_file(study, tmp_path / "x.csv", use=TREATMENTS)
    (warning,) = compared([ss.read_survey(path, site_column="use")]).warnings
    assert (warning.code, warning.facts["column"]) == ("sites_are_pooled", "site")
    assert "--group-column" in " ".join(run("compare", path, "--site-column", "use").stdout.splitlines()[:2])
    assert compared([ss.read_survey(path, site_column="site")]).warnings == []


def test_a_column_of_sites_with_an_unknown_name_is_asked_for(tmp_path):
    (path := tmp_path / "x.csv").write_text("holding,species,count\n" + "".join(
        f"{site},{name},{count}\n" for site in ("top", "low") for name, count in (("wren", 9), ("jay", 2), ("owl", 1))
    ))  # fmt: skip
    with pytest.raises(WhichSiteColumn) as question:
        compared([ss.read_survey(path, accept=True)])
    assert question.value.columns == ("holding",)


def test_plots_do_not_pass_for_replicates_while_another_column_may_hold_the_sites(tmp_path):
    table = pd.read_csv(Path(__file__).parents[2] / "docs/examples/grazing.csv").groupby("meadow").head(2)
    table.assign(plot=range(len(table))).to_csv(path := tmp_path / "x.csv", index=False)
    with pytest.raises(WhichSiteColumn) as question:
        compared([ss.read_survey(path, group_column="treatment")])
    assert question.value.columns == ("meadow", "plot")
    assert compared([ss.read_survey(path)]).warnings[0].code == "units_taken_as_sites"


def test_a_study_is_reported_and_planned(study, tmp_path):
    given = study_file(study, tmp_path / "x.csv", use=TREATMENTS), "--group-column", "use"
    assert len(run("compare", *given, "--out", tmp_path / "c").stdout.splitlines()) <= 30
    sites = pd.read_csv(tmp_path / "c/estimates.csv")
    assert list(sites["group"][::3]) == TREATMENTS and (sites["log_variance"] > 0).all()
    assert "Knapp" in (tmp_path / "c/index.html").read_text(encoding="utf-8")
    prices = "--cost-per-site", 100, "--cost-per-unit", 10
    plan = json.loads(run("plan", *given, "--detect", 0.3, *prices, "--json", "--out", tmp_path / "p").stdout)
    assert plan["cost"] == 2 * plan["sites"] * (100 + 10 * plan["units"]) and plan["power"] >= 0.8
    assert plan["spread_source"] == "pilot" and plan["spread"] < 0.2  # the groups' own difference is no spread
    assert (tmp_path / "p/power.png").exists()
    assert "--coverage does not go" in run("plan", *given, "--groups", 2, "--coverage", 0.9, status=2).stderr
    assert "both prices" in run("plan", *given, "--groups", 2, "--budget", 900, status=2).stderr
