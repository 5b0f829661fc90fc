"""Estimators in R."""

import shutil
import subprocess

import numpy as np
import pytest

import surveysim as ss
from surveysim.estimators.r.function import RFunction

needs_r = pytest.mark.skipif(shutil.which("Rscript") is None, reason="needs R: Rscript is not on the PATH")
SEEN = ss.FrequencyCounts({1: 3, 2: 1, 7: 1})
CODE = r"""
digits <- function(x) as.numeric(paste(x, collapse = ""))
told <- function(x, times, level, datatype, extra, word)
  c(times, level, extra + nchar(word) + (datatype == "abundance"))
chatty <- function(x) { cat("no newline"); message("hello"); warning("careful"); print(x); data.frame(1.5, 1, Inf) }
random <- function(x) length(x) + runif(1)
process <- function(x) Sys.getpid()
moody <- function(x) switch(x[1], stop("too\nfew"), repeat {}, Sys.sleep(60), quit(status = 3), "text", NA, 1:2, 8)
"""


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    (path := tmp_path_factory.mktemp("with space é") / "mine.R").write_text(CODE)
    return path


def answer(estimator, seen=SEEN, target=None, **options):
    return estimator.fit(seen).estimate(target or ss.Richness(), **options)


def study(replicates=10, **estimators):
    return ss.Scenario(
        communities={"birds": ss.Community.lognormal(gamma=60, mu=0.5, sigma=1)},
        surveys={"full": ss.FullSurvey()},
        estimators=estimators,
        targets={"richness": ss.Richness()},
        replicates=replicates,
    )


@needs_r
def test_the_function_gets_inexts_vector_and_what_it_asks_for(file):
    assert answer(RFunction(file, "digits")).value == 72111
    assert answer(RFunction(file, "digits"), ss.IncidenceCounts({1: 2, 4: 1}, 9)).value == 9411
    told = RFunction(file, "told", arguments={"extra": 10, "word": 'a"\\\n𝜆é'})
    assert answer(told, target=ss.SpeciesFoundBy(3), level=0.8).numbers == (3, 0.8, 17)
    assert answer(RFunction(file, "chatty")).numbers == (1.5, 1, np.inf)
    assert answer(RFunction(file, "chatty"), level=None).lower is None
    assert RFunction(file, "digits").obstacle(ss.RhoSurvey(rho=3))
    assert answer(RFunction(file, "digits"), SEEN.pooled_above(3)).failure.code == "r_needs_every_count"
    ss.testing.check_estimator(RFunction(file, "random"), targets=[ss.Richness()])


@needs_r
def test_an_error_a_hang_and_a_crash_each_cost_one_estimate(file):
    moody = RFunction(file, "moody", timeout=0.5)
    estimate = answer(moody, ss.FrequencyCounts.from_counts([[k] for k in (1, 2, 3, 4, 5, 6, 7, 8, 0)]))
    *failures, fine, empty = estimate.failure
    codes = ["error", "took_too_long", "took_too_long", "ended", "error", "returned_na", "error"]
    assert [x.code for x in failures] == [f"r_{x}" for x in codes] and failures[0].facts["message"] == "too few"
    assert (estimate.value[7], fine, empty.code) == (8, "", "no_species")


@needs_r
def test_one_process_serves_a_worker_and_seeds_repeat_on_any(file):
    scenario = study(260, random=RFunction(file, "random"), process=(RFunction(file, "process"), ss.Richness()))
    one, two = (scenario.run(workers).estimates().set_index("estimator")["value"] for workers in (1, 2))
    assert one["random"].equals(two["random"]) and (one["random"] % 1).nunique() == 260
    assert one["process"].nunique() == 1 and two["process"].nunique() <= 2


@needs_r
@pytest.mark.parametrize("edited", ["mine.R", "helper.R"])
def test_an_edit_is_never_served_from_old_results(tmp_path, edited):
    (code := tmp_path / "code").mkdir()
    (code / "mine.R").write_text('source("helper.R")\nmine <- function(x) base + 1\n')
    (code / "helper.R").write_text("base <- 1\n")
    scenario = study(mine=RFunction(code / "mine.R", "mine"))
    assert scenario.run(out=tmp_path / "out").summary()["mean"].item() == 2
    moved = study(mine=RFunction(shutil.copytree(code, tmp_path / "moved") / "mine.R", "mine"), chao=ss.Chao1())
    assert moved.run(out=shutil.copytree(tmp_path / "out", tmp_path / "grown")).reuse == (10, 10, 0)
    (code / edited).write_text((code / edited).read_text().replace("1", "5"))
    with pytest.raises(ss.ScenarioError, match="differs in: estimators"):
        scenario.run(out=tmp_path / "out")
    assert scenario.run().summary()["mean"].item() == 6


@needs_r
@pytest.mark.parametrize(("text", "message"), [("mine <- (", "cannot load"), ("other <- 1", "no function named mine")])
def test_code_that_cannot_run_stops_the_study_at_once(tmp_path, text, message):
    (tmp_path / "mine.R").write_text(text)
    with pytest.raises(ss.ParameterError, match=message):
        study(mine=RFunction(tmp_path / "mine.R", "mine")).run(out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_missing_r_or_file_is_named(tmp_path, monkeypatch):
    with pytest.raises(ss.ParameterError, match="cannot read the R file"):
        RFunction(tmp_path / "mine.R", "mine")
    (tmp_path / "mine.R").write_text("mine <- length")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ss.ParameterError, match="Rscript, which is not on the PATH"):
        study(mine=RFunction(tmp_path / "mine.R", "mine")).run()


@needs_r
def test_vegan_in_a_scenario_file_agrees_with_our_variant_of_it(tmp_path):
    if subprocess.run(["Rscript", "-e", "stopifnot(nzchar(system.file(package = 'vegan')))"]).returncode:
        pytest.skip("needs the R package vegan")
    (tmp_path / "vegan.R").write_text("estimate <- function(x, row) vegan::estimateR(x)[[row]]")
    ss.write_scenario(study(chao=ss.Chao1("vegan"), ace=ss.ACE()), file := tmp_path / "study.toml")
    file.write_text(file.read_text() + '[estimators.r]\nr = "vegan.R:estimate"\nrow = ["S.chao1", "S.ACE"]\n')
    ss.write_scenario(ss.read_scenario(file), file)
    ours, theirs = ss.read_scenario(file).run().estimates()["value"].to_numpy().reshape(2, -1)
    assert theirs == pytest.approx(ours, rel=1e-12)
