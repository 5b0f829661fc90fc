import json

import numpy as np
import pandas as pd
import pytest

import surveysim as ss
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
