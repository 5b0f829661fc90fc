import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import surveysim as ss
from surveysim.app.examples import plots_csv
from surveysim.cli.main import main

EXPORTS = Path(__file__).parent.parent / "files" / "exports"


def run(*arguments, text=None, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), input=text, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def as_json(*arguments, text=None):
    return json.loads(run("estimate", *arguments, "--json", text=text).stdout, parse_constant=pytest.fail)


def pick(report, estimator, target="richness"):
    return next(x for x in report["estimates"] if (x["estimator"], x["target"]) == (estimator, target))


def test_json():
    report = as_json("--dataset", "tomato")
    assert (report["species"], report["individuals"]) == (1825, 2586)
    assert pick(report, "Chao1")["upper"] == pytest.approx(6609.2, abs=0.05)
    assert pick(report, "ExtendedChao1")["value"] == "inf"
    assert report == as_json("--dataset", "tomato")


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ("1 1 1 5", "fallback"),
        ("2 3 9", "no singletons"),
        ("8 15 40 900", "filtered out"),
        ("0 30 0", "found 1 species"),
        ("1 1 20", "ACE is undefined"),
        ("0 0 0", "No species were recorded"),
        ("1 " * 1000 + "2", "cannot bound richness"),
        ("200000 50000 2 1", "250,003 individuals"),
        ("1", "found 1 species"),
    ],
    ids=lambda x: x[:20],
)
def test_awkward_counts(counts, words):
    assert words in " ".join(run("estimate", "-", text="count\n" + counts.replace(" ", "\n")).stdout.split())


@pytest.mark.parametrize("design", [[], ["--rho", 1], ["--rho", 3], ["--checkpoints", 8], ["--checkpoints", 1]])
def test_a_simulated_survey_is_analysed_and_reported(design, tmp_path):
    run("simulate", "geometric", "a=40", "b=0.3", "--seed", 1, "--out", tmp_path / "s.csv", *design)
    report = as_json(tmp_path / "s.csv", "--out", tmp_path / "out", "--efforts", "3")
    assert report["species"] == ss.read_observation(tmp_path / "s.csv").species
    forecast = pick(report, "ModelAverage", "species_found_by(3)")
    assert forecast["failure"] if design == ["--checkpoints", 1] else forecast["lower"] >= report["species"]
    assert len(pd.read_csv(tmp_path / "out" / "estimates.csv")) == len(report["estimates"])
    assert (tmp_path / "out" / "forecast.png").exists()


def test_names_from_the_file_stay_text(tmp_path):
    (tmp_path / "<b>.csv").write_text("site,species,count\n=1+1,a,1\n=1+1,b,2\n<script>$x,a,1\n<script>$x,c,4\n")
    report = as_json(tmp_path / "<b>.csv", "--by-site", "--out", tmp_path)
    assert [site["individuals"] for site in report["by_site"]] == [3, 5]
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "<script>" not in page and "<b>" not in page and "&lt;script&gt;$x" in page
    assert pd.read_csv(tmp_path / "sites.csv")["site"][0] == "'=1+1"


def test_every_external_data_file_runs(shared):
    for path in (shared / "data").glob("*.csv"):
        report = as_json(path)
        assert pick(report, "Chao1")["value"] >= report["species"] > 20, path.name


def test_every_external_survey_in_units_is_answered_with_no_option(shared):
    paths = [*(shared / "data").glob("units/*.csv"), *(shared / "data").glob("corpus/*.gz")]
    assert len(paths) > 70
    for path in paths:
        assert "The survey found" in run("estimate", path).stdout, path.name


def test_a_log_with_one_sighting_in_each_unit_still_counts_its_individuals():
    assert as_json(EXPORTS / "inaturalist-ranks-a.csv", "--time-unit", "days")["individuals"] == 22


def test_doubts_about_the_file_come_before_the_answer_and_roles_with_all():
    text = "species,count\n" + "".join(f"sp{i},{16 * (1 + i % 9)}\n" for i in range(30))
    screen = run("estimate", "-", "--yes", text=text).stdout
    assert screen.index("16") < screen.index("The survey found") and "Endless effort," not in screen
    assert "no singletons" not in screen
    assert re.search(
        r"column +role +reason\n +species +species", run("estimate", "-", "--yes", "--all", text=text).stdout
    )


@pytest.mark.parametrize(
    ("arguments", "text", "words"),
    [
        (["estimate", "-"], "count\n0.5\n0.3\n0.2", "proportions"),
        (["estimate", "-"], "1,5\n2,3\n3,1", "--shape"),
        (["estimate", "missing.csv"], None, "missing.csv"),
        (["estimate", "--dataset", "bird", "--level", "95"], None, "level must"),
        (["estimate", "--dataset", "bird", "--efforts", "0.5"], None, "efforts must"),
        (["estimate", "--dataset", "bird", "--by-site"], None, "needs sites"),
        (["simulate", "lognormal", "gamma=5"], None, "mu"),
        (["run", "nothing"], None, "designs"),
        (["run", "designs", "--replicates", 10**12], None, "limit"),
        (["estimat"], None, "did you mean 'estimate'"),
    ],
)
def test_bad_input_gets_one_message(arguments, text, words):
    result = run(*arguments, text=text, status=2)
    assert words in result.stderr and not result.stdout


def test_scenarios_are_listed_and_copied_but_never_over_a_file(tmp_path):
    assert "appendix_j" in run("scenarios").stdout
    run("scenarios", "designs", "--copy", tmp_path)
    assert ss.read_scenario(tmp_path / "designs.toml").title == ss.read_scenario("designs").title
    run("scenarios", "appendix_i", "--copy", tmp_path / "designs.toml", status=2)


@pytest.mark.parametrize(
    ("code", "absent"),
    [("main(['--help'])", "numpy"), ("main(['estimate', '--dataset', 'bird'])", "pandas matplotlib seaborn")],
)
def test_heavy_libraries_wait_until_needed(code, absent):
    script = (
        f"import sys, atexit; from surveysim.cli.main import main; atexit.register(lambda: print(*sys.modules)); {code}"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "click" in loaded and not set(absent.split()) & set(loaded)


def plots_file(folder, units=20, season=0.0, clump=3):
    rng = np.random.default_rng(1)
    peak, when = rng.random(80), np.linspace(0, 1, units)[:, None]
    encounters = rng.poisson(np.exp(rng.normal(-1.5, 1.3, 80) - season * (when - peak) ** 2))
    counts = encounters + rng.poisson((clump - 1) * encounters)
    rows = [f"{i + 1},sp{j},{counts[i, j]}" for i, j in zip(*np.nonzero(counts), strict=True)]
    (folder / "plots.csv").write_text("\n".join(["plot,species,count", *rows]))
    return folder / "plots.csv"


def words(*arguments):
    text = run("estimate", *arguments).stdout
    assert "--all" in arguments or len(text.splitlines()) <= 30
    return " ".join(text.split())


def test_units_are_used_by_default_and_pooled_on_request(tmp_path):
    path = plots_file(tmp_path)
    assert "With 40 plots" in words(path) and "come in clumps" in words(path) and "Chao2" in words(path)
    assert "With twice the effort" in words(path, "--pool") and "FisherAlpha" in words(path, "--all")
    report, pooled = as_json(path, "--out", tmp_path / "out"), as_json(path, "--pool")
    assert (report["units"], pooled["units"], report["individuals"]) == (20, None, pooled["individuals"])
    assert report["clump_size"] == pytest.approx(3, abs=0.5)
    assert pick(report, "Chao1")["value"] == pick(pooled, "Chao1")["value"] < pick(report, "Chao2")["value"]
    assert "presence in the plots" in (tmp_path / "out" / "index.html").read_text(encoding="utf-8")


def test_counts_without_clumps_are_used_in_full(tmp_path):
    assert pick(as_json(plots_file(tmp_path, clump=1)), "ModelAverage")["basis"] == "abundance"
    assert pick(as_json(plots_file(tmp_path)), "ModelAverage")["basis"] == "presence"


def test_a_site_is_counted_in_the_files_units_even_if_they_are_pooled(tmp_path):
    for more in ([], ["--pool"]):
        report = as_json(plots_file(tmp_path), "--out-of", 50, *more)
        forecast = pick(report, "ModelAverage", "species_found_by(2.5)")
        assert report["whole"] == {key: forecast[key] for key in ("value", "lower", "upper")}


def test_the_report_has_no_folded_table_and_no_verdict_of_its_own(tmp_path):
    run("estimate", plots_file(tmp_path), "--out", tmp_path / "out")
    page = (tmp_path / "out" / "index.html").read_text(encoding="utf-8")
    assert page.count("<table>") >= 2 and "<details" not in page and "finite richness" not in page


def test_too_few_units_are_pooled_with_a_word(tmp_path):
    assert "With only 3 plots" in words(plots_file(tmp_path, units=3))


def test_turnover_is_the_second_sentence(tmp_path):
    analysis = ss.analyse(ss.read_units(plots_file(tmp_path, season=60)))
    assert analysis.summary[1].code == "turnover"


def test_ignored_counts_are_named_with_their_cost():
    text = words("--dataset", "bird", "--ignore-below", 2)
    assert "hold 11 species with counts below 2" in text and "intervals are wider" in text


def test_many_sites_still_fit_one_screen(tmp_path):
    assert "more lines; --all prints them" in words(plots_file(tmp_path, units=40), "--by-site")


def test_numbers_keep_only_the_digits_that_their_intervals_support():
    assert re.search(r"about 5\d,\d00 species \(95% interval 5\d,\d00 to 6\d,\d00\)", words("--dataset", "swine"))


def test_plots_within_sites_stay_the_units_of_the_whole(tmp_path):
    (path := tmp_path / "woods.csv").write_text(plots_csv())
    report = as_json(path, "--by-site")
    assert [report["units"], *(site["units"] for site in report["by_site"])] == [40, 20, 20]
    assert "∞" not in words(path, "--by-site")


def test_a_lack_of_memory_gets_a_message(monkeypatch):
    def greedy(*_, **__):
        raise MemoryError

    monkeypatch.setattr("surveysim.cli.estimate.analyse", greedy)
    done = CliRunner().invoke(main, ["estimate", "--dataset", "bird"])
    assert done.exit_code == 2 and "not enough memory" in done.stderr
