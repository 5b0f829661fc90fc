"""From a pilot to its field sheet, and back."""

import csv
import io
import json

import numpy as np
import pytest
from click.testing import CliRunner

import surveysim as ss
from surveysim.cli.main import main
from surveysim.files.follow_ups import read_surveys

NAMES = ["@SUM(A1)", "Müller's, <b>warbler</b>", "# 7", *(f"sp{i}" for i in range(67))]
RNG = np.random.default_rng(4)
COUNTS = RNG.poisson(np.append([9, 9, 9], RNG.lognormal(0.5, 1.4, 67)) / 6, (60, 70))
PILOT = COUNTS[:6]


def run(*arguments):
    return CliRunner().invoke(main, ["plan", *map(str, arguments), "--replicates", "0"], catch_exceptions=False)


def write(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


@pytest.fixture
def plots(tmp_path):
    rows = [[name, *column] for name, column in zip(NAMES, PILOT.T.tolist(), strict=True) if any(column)]
    return write(tmp_path / "pilot.csv", [["species", *(f"plot {i}" for i in range(1, 7))], *rows])


def filled(sheet, table, path, cell=lambda x: x or ""):
    """The sheet with ``table`` (columns by species) written in, as a spreadsheet would save it."""
    rows = list(csv.reader(io.StringIO(sheet.read_text(encoding="utf-8-sig"))))
    top = next(i for i, row in enumerate(rows) if row[0] == "species") + 1
    listed = {row[0].removeprefix("'"): row[:3] for row in rows[top:]}
    body = [
        [*listed.get(name, [name, "", ""]), *map(cell, column)]
        for name, column in zip(NAMES, table.T.tolist(), strict=True)
        if name in listed or any(column)
    ]
    return write(path, [row + [""] * (len(rows[top - 1]) - len(row)) for row in rows[:top] + body])


def test_ticks_continue_the_pilot_until_the_plan_says_stop(plots, tmp_path):
    goal = ["--new-species", 5, "--assurance", 0.9, "--design", "units", "--json"]
    first = json.loads(run(plots, *goal, "--out", tmp_path / "plan").stdout)
    sheet, more = tmp_path / "plan" / "field-sheet.csv", first["further_units"]
    assert f"plot {6 + more}\n" in sheet.read_text(encoding="utf-8")
    assert "&lt;b&gt;warbler" in (tmp_path / "plan" / "field-sheet.html").read_text(encoding="utf-8")
    assert "\n'@SUM(A1)," in sheet.read_text(encoding="utf-8")
    assert "not been filled in" in run(plots, sheet).stderr

    found = (COUNTS.cumsum(axis=0) > 0).sum(axis=1)[5:] - (PILOT.sum(axis=0) > 0).sum()
    enough = int(np.argmax(found >= 5))
    assert 1 < enough <= more
    for done in (enough - 1, enough):
        path = filled(sheet, COUNTS[6 : 6 + done], tmp_path / "filled.csv", lambda x: "x" if x else "")
        assert read_surveys([plots, path]).record.frequencies == ss.UnitTable(COUNTS[: 6 + done]).frequencies
        again = json.loads(run(plots, path, *goal).stdout)
        assert (
            again["stop"] == again["summary"][0].startswith("Stop") == (done == enough) == (not again["further_units"])
        )

    sheet.write_bytes(path.read_bytes())
    assert run(plots, sheet, "--new-species", 9, "--out", tmp_path / "plan").exit_code == 2
    assert run(plots, sheet, "--out", tmp_path / "plan").stdout.startswith("Stop")
    assert sheet.read_bytes() == path.read_bytes()


def test_a_capped_sheet_names_the_species_that_are_done_and_is_joined(plots, tmp_path):
    options = ["--pool", "--duration", 6, "--effort", 12, "--design", "rho", "--tolerance", 0.01, "--json"]
    rho = json.loads(run(plots, *options, "--out", tmp_path / "plan").stdout)["survey"]["rho"]
    sheet, before, later = tmp_path / "plan" / "field-sheet.csv", PILOT.sum(axis=0), COUNTS[6:12].sum(axis=0)
    assert sheet.read_text(encoding="utf-8").count(",done,") == np.sum(before >= rho) > 0
    path = filled(sheet, np.minimum(later, np.maximum(rho - before, 0))[None], tmp_path / "filled.csv")

    record = read_surveys([dict(zip(NAMES, before.tolist(), strict=True)), path]).record
    whole = ss.FrequencyCounts.from_counts(before + later, 12)
    assert record.to_counts() == whole.pooled_above(rho - 1)
    mine, full = (ss.ModelAverage().fit(x).estimate(ss.SpeciesFoundBy(36)).value for x in (record, whole))
    assert mine == pytest.approx(full, rel=0.05)
    assert json.loads(run(plots, path, "--pool", "--duration", 3, "--json").stdout)["pilot_effort"] == 6

    assert "give the files that it was planned from" in run(path).stderr
    other = write(tmp_path / "other.csv", [["species", "count"], ["sp1", 400]])
    assert "as seen" in run(other, path).stderr


def test_a_pilot_without_names_gets_them_from_its_sheet(tmp_path):
    run("--dataset", "bird", "--design", "full", "--out", tmp_path)
    text = (tmp_path / "field-sheet.csv").read_text(encoding="utf-8")
    (tmp_path / "filled.csv").write_text(text.replace("species 72,1,all,", "wren,1,all,1") + "owl,,,1\n", "utf-8")
    bird = ss.datasets.load("bird")
    record = read_surveys([bird, tmp_path / "filled.csv"]).record
    assert record == ss.FrequencyCounts(bird.frequencies | {2: bird.frequency(2) + 1}, 2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("effort spent: 1", "effort spent: long", "effort spent: NUMBER"),
        ("method: count", "method: guess", "tick or count"),
        ("format: 1", "format: 4", "upgrade"),
        ("owl,,,2,0.5", "owl,,,two,", "'two'"),
        ("owl,,,2,0.5", "owl,,,2,7", "at most the effort spent"),
        ("owl,,,2,0.5", ",,,2,", "names no species"),
    ],
)
def test_a_faulty_sheet_is_explained(old, new, message):
    facts = (
        "surveysim format: 1",
        "shape: field-sheet",
        "method: count",
        "stop at: 2",
        "effort before: 1",
        "effort spent: 1",
    )
    text = "".join(f"# {x}\n" for x in facts) + "species,so far,to record,count,time\njay,1,1 more,,\nowl,,,2,0.5\n"
    assert read_surveys([{"jay": 1}, io.StringIO(text)]).record.species == 2
    with pytest.raises(ss.DataError, match=message):
        read_surveys([{"jay": 1}, io.StringIO(text.replace(old, new))])


def test_a_column_of_remarks_on_a_sheet_is_not_a_unit():
    facts = "# surveysim format: 1\n# shape: field-sheet\n# method: tick\n# effort before: 0\n# effort per column: 1\n"
    sheet = f"{facts}species,so far,to record,plot 1,plot 2,Remarks\nwren,,,x,x,singing\njay,,,,x,\n"
    assert ss.read_survey(sheet.encode()).record.frequencies == {1: 1, 2: 1}
