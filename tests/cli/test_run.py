"""What the commands that simulate print."""

import io

import pytest
from click.testing import CliRunner

import surveysim as ss
from surveysim.cli.main import main
from surveysim.cli.study_options import echo_file

STUDY = """replicates = 3
level = false
communities.c = { family = "poisson", a = [%s], b = 1 }
surveys.s = { design = "rho", rho = [1, 3] }
estimators.e = { method = "jackknife", order = [1, 2] }
estimators.f.method = "chao1"
estimators.g.method = "ace"
targets.t = "richness"
"""


def run(*words, status=0):
    done = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def test_a_large_study_prints_one_screen_and_all_on_request(tmp_path):
    (file := tmp_path / "s.toml").write_text(STUDY % ", ".join(map(str, range(1, 102))))
    short, whole = (run("run", file, "--out", tmp_path / "out", *x).output for x in ([], ["--all"]))
    assert len(short.splitlines()) <= 30 and "--all prints each of the 303" in short
    assert whole.count("c[a=") == 303 and whole.count("Left out") == 5
    page = (tmp_path / "out" / "index.html").read_text()
    assert f"The command was: surveysim run {file}<" in page and "We simulated 3 surveys" in page


@pytest.mark.parametrize(("terminal", "everything", "lines"), [(True, False, 29), (True, True, 99), (False, False, 99)])
def test_only_a_terminal_gets_part_of_a_file(terminal, everything, lines, monkeypatch):
    monkeypatch.setattr("sys.stdout", stream := type("Stream", (io.StringIO,), {"isatty": lambda _: terminal})())
    echo_file("row\n" * 99, everything)
    assert stream.getvalue().count("\n") == lines


@pytest.mark.parametrize(
    ("words", "design", "field"),
    [
        ("--units 20 --duration 5", ss.UnitSurvey(5, units=20), {}),
        ("season=0.5 year=2 --units 4", ss.UnitSurvey(units=4), {"season": 0.5, "year": 2}),
        ("clump_size=3", ss.FullSurvey(), {"clump_size": 3}),
    ],
)
def test_units_and_clumps_are_simulated(words, design, field):
    community = ss.Community.geometric(a=40, b=0.3)
    text = run("simulate", "geometric", "a=40", "b=0.3", "--seed", 1, *words.split()).stdout
    expected = design.run(ss.Patchy(community, **field) if field else community, rng=1)
    assert ss.read_observation(io.StringIO(text)) == expected


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--units 5 --rho 2", "different designs"),
        ("--units 0", "units must"),
        ("unevenness=1", "needs unit"),
        ("--design rho", "'rho' is missing"),
    ],
)
def test_a_design_that_cannot_be_is_named(words, message):
    assert message in run("simulate", "geometric", "a=40", "b=0.3", *words.split(), status=2).output
