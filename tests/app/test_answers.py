"""The page's answers are those of the command that it shows."""

import json
import shlex
import zipfile
from pathlib import Path

import pytest
from click.testing import CliRunner

from surveysim.app.answers import answer
from surveysim.app.examples import plots_csv
from surveysim.app.question import Question
from surveysim.cli.main import main
from surveysim.errors import ParameterError

EXPORTS = Path(__file__).parent.parent / "files" / "exports"
BIRD = [("--dataset", "bird")]


@pytest.fixture
def ask(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "reports").mkdir()
    Path("-my plots.csv").write_text(plots_csv())
    Path("a.csv").write_text("species,count\n" + "".join(f"s{i},{1 + i // 5}\n" for i in range(30)))
    Path("b.csv").write_text("species,count\n" + "".join(f"s{i},{1 + i % 3}\n" for i in range(15, 34)))
    return lambda *given, **more: answer(Question(*given, **more), tmp_path, tmp_path / "reports")


def run(command, *more):
    done = CliRunner().invoke(main, [*shlex.split(command)[1:], *more])
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.mark.parametrize(
    "question",
    [
        ("estimate", [], [*BIRD, ("--ignore-below", "2"), ("--unit", "hours"), ("--duration", "5")]),
        ("plan", ["-my plots.csv"], [("--site", "old wood")], [("--new-species", "5"), ("--assurance", "0.9")]),
        ("plan", ["a.csv", "b.csv"], [], [("--new-species", "6")]),
        ("plan", [], BIRD, [("--budget", "3000"), ("--cost-per-effort", "800"), ("--cost-per-record", "2")]),
    ],
)
def test_the_command_shown_says_the_same(ask, question):
    shown = ask(*question)
    printed = json.loads(run(shown["command"], "--json"))
    assert shown["said"][: len(printed["summary"])] == printed["summary"]
    assert list(shown.get("notes", [])) == printed.get("notes", [])
    assert shown["read"]["cautions"] + shown["read"]["notes"] == printed["input"]["notes"]


def test_the_command_shown_writes_the_same_report(ask):
    shown = ask("compare", ["a.csv", "b.csv"], [], [("--budget", "3")], report=True)
    run(shown["command"])
    report, everything = (Path(x["url"]) for x in shown["downloads"])
    assert report.read_bytes() == Path("compare/index.html").read_bytes()
    assert "comparison.pdf" in zipfile.ZipFile(everything).namelist()
    quick = ask("compare", ["a.csv", "b.csv"], [], [("--budget", "3")])
    assert [row[0] for row in quick["tables"][0]["rows"][1:]] == ["a", "b"] and quick["figure"]
    assert any("Sørensen" in x for x in quick["said"])


def test_a_file_that_is_sent_again_is_read_again(ask):
    assert ask("estimate", ["a.csv"])["read"]["species"] == 30
    Path("a.csv").write_text("species,count\nwren,3\njay,1\n")
    assert ask("estimate", ["a.csv"])["read"]["species"] == 2


def test_a_wrong_column_leaves_the_table_to_choose_from(ask):
    shown = ask("estimate", ["a.csv"], [("--count-column", "number")])
    assert shown["unread"] and "number" in shown["error"]
    assert [(x["column"], x["cells"][0]) for x in shown["columns"]] == [("species", "s0"), ("count", "1")]


def test_every_column_of_an_export_can_be_chosen(ask):
    text = (EXPORTS / "gbif-simple-a.csv").read_text(encoding="utf-8")
    Path("gbif.csv").write_text(text, encoding="utf-8")
    assert [x["column"] for x in ask("estimate", ["gbif.csv"])["columns"]] == text.splitlines()[0].split("\t")


def test_a_wrong_goal_keeps_what_was_read(ask):
    shown = ask("plan", [], BIRD, [("--coverage", "1.5")])
    assert "coverage" in shown["error"] and "unread" not in shown and shown["read"]["species"] == 72


@pytest.mark.parametrize(
    "question",
    [
        ("run",),
        ("estimate", ["../a.csv"]),
        ("estimate", [".."]),
        ("estimate", [], [("--out", "elsewhere")]),
        ("plan", [], BIRD, [("--family", "module:Name")]),
    ],
)
def test_the_page_cannot_name_other_files_or_code(question):
    with pytest.raises(ParameterError):
        Question(*question)
