"""Every valid survey, however extreme, gets an answer or a named cause from every command."""

import json
import re
import shutil

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import surveysim as ss
from surveysim.cli.main import main
from tests.examples import COMMUNITIES

DESIGNS = {
    "full": ss.FullSurvey,
    "rho 1": lambda t: ss.RhoSurvey(t, rho=1),
    "rho 3": lambda t: ss.RhoSurvey(t, rho=3),
    "checkpoints": lambda t: ss.CheckpointSurvey([t / 4, t / 2, t * 0.75, t]),
    "units": lambda t: ss.UnitSurvey(t, units=6),
    "table": None,
}
EXTREMES = {
    "no singletons": {8: 3, 15: 9, 40: 9, 900: 1},
    "only singletons": {1: 40},
    "saturated": {500: 20},
    "one species": {30: 1},
    "one individual": {1: 1},
    "amplicons": {1: 10, 2: 1, 5: 30, 9: 40},
}
#: What no sentence may show.
RAW = re.compile(r"\b(nan|inf|None|ldr[12]|rdr1|ModelAverage|FrequencyCounts|duration 1|in Python)\b")


def write(source, design, seed, effort, path):
    """A survey of ``source``, which is a community or counts whose times are drawn."""
    world = ss.Realisation(source, effort, rng=seed)
    if design != "table":
        return ss.write_observation(world.observe(DESIGNS[design](effort)), path)
    frame = world.unit_table(6).to_frame()
    frame.rename(columns="sp{}".format).to_csv(path, index_label="plot")


def run(*words, out=None):
    words = [*map(str, words), "--json", *(["--out", str(out)] if out else [])]
    done = CliRunner().invoke(main, words, catch_exceptions=False)
    if done.exit_code:
        assert done.exit_code == 2 and len(done.stderr.split()) > 5 and not done.stdout, done.output
        return
    summary = json.loads(done.stdout, parse_constant=pytest.fail)["summary"]
    assert summary and not RAW.search(" ".join(summary)), summary
    if out:
        assert "Methods" in (out / "index.html").read_text(encoding="utf-8")
        shutil.rmtree(out)


def everything(source, design, seed, folder, effort=1, report=False):
    first, second, out = folder / "first.csv", folder / "second.csv", folder / "out" if report else None
    write(source, design, seed, effort, first)
    write(source, design, seed + 1, effort, second)
    assert CliRunner().invoke(main, ["estimate", str(first)], catch_exceptions=False).exit_code in (0, 2)
    run("estimate", first, *["--out-of", 30] * (seed % 2), out=out)
    run("plan", first, "--replicates", 0, *[[], ["--new-species", 2, "--assurance", 0.9]][seed % 2], out=out)
    run("compare", first, second, out=out)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("extreme", EXTREMES)
def test_extreme_counts(extreme, design, tmp_path):
    row, column = list(EXTREMES).index(extreme), list(DESIGNS).index(design)
    # Reports are slow, so each extreme and each design gets one.
    everything(ss.FrequencyCounts(EXTREMES[extreme]), design, row + column // 2, tmp_path, report=row == column)


@pytest.mark.parametrize("name", COMMUNITIES)
@settings(max_examples=2)
@given(design=st.sampled_from(list(DESIGNS)), effort=st.sampled_from([0.03, 1, 100]), seed=st.integers(0, 99))
def test_every_model_from_barely_begun_to_exhausted(name, design, effort, seed, tmp_path_factory):
    everything(COMMUNITIES[name], design, seed, tmp_path_factory.mktemp("extreme"), effort)
