"""A sheet that comes back: its goal, its names, and what spreadsheet programs do to it."""

import csv
import io
import json
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

import surveysim as ss
from surveysim.cli.main import main
from surveysim.cli.plan_answer import offered, planned
from surveysim.files.follow_ups import species_so_far
from surveysim.files.new_names import look_alikes
from surveysim.reports.plan_sheet import field_sheet, sheet_page
from tests.planning.notes import said

SHEETS = Path(__file__).with_name("sheets")
LATIN = "Parus major,Turdus merula,Erithacus rubecula,Pica pica,Sitta europaea,Buteo buteo,Corvus corax,Picus viridis"
ROWS = [
    "9,4,3,1,0,0,0,0",
    "7,0,5,0,2,0,0,0",
    "8,6,0,0,0,1,0,0",
    "0,5,4,3,0,0,1,0",
    "6,0,0,0,0,0,0,1",
    "9,3,2,0,1,0,0,0",
]
PILOT = ss.read_survey("\n".join([f"visit,{LATIN}", *(f"{i},{x}" for i, x in enumerate(ROWS, 1))]).encode())
FRESH = ["Strix aluco", "Alcedo atthis", "Upupa epops"]


def answer(*readings, **options):
    return planned(readings, **{"replicates": 0} | options).result


def sheet_for(*readings, **options):
    result, whole, _ = planned(readings, replicates=0, **options)
    return field_sheet(result, species_so_far(whole) if whole else {})


def returned(sheet, names, units=2):
    """With these names ticked in each of the first units."""
    text = io.StringIO()
    csv.writer(text).writerows([name, "", "", *["x"] * units] for name in names)
    return ss.read_survey((sheet.to_csv() + text.getvalue()).encode())


@pytest.fixture(scope="module")
def three():
    return sheet_for(PILOT, new_species=3, assurance=0.6, design="units")


def test_a_sheet_carries_its_goal_and_assurance(three):
    short, done = (answer(PILOT, returned(three, FRESH[:n])) for n in (2, 3))
    assert short.asked == done.asked == {"new_species": 3, "assurance": 0.6}
    assert (short.stop, done.stop, done.further_units) == (False, True, 0)
    assert said(done)["new_names"]["names"] == tuple(FRESH)
    assert not said(done).keys() & {"survey_until", "record_ticks", "species_expected", "spread_new_units"}
    assert offered([PILOT, returned(three, FRESH)])["sheet"] == done.asked


def test_options_replace_the_goal_on_a_sheet_and_say_so(three):
    plan = answer(PILOT, returned(three, FRESH), new_species=5)
    assert not plan.stop and plan.asked == {"new_species": 5, "assurance": 0.6}
    assert "sheet_goal_replaced" in said(plan)


def test_the_goal_lasts_over_several_sheets(three):
    first = returned(three, FRESH[:1])
    second = sheet_for(PILOT, first)
    assert [answer(PILOT, first, returned(second, x)).stop for x in (FRESH[:2], FRESH[1:])] == [False, True]


def test_a_sheet_without_a_goal_asks_for_it_and_never_stops():
    old = ss.read_survey(SHEETS / "sheet-total-a.csv")
    plan = answer(ss.read_survey(SHEETS / "sheet-pilot-a.csv"), old)
    assert plan.summary[0].code == "sheet_has_no_goal" and not plan.stop


@pytest.mark.parametrize("name", ["Unknown", "Turdus sp.", "Parus major major", "Turdus merula Linnaeus 1758"])
def test_names_that_the_pilot_would_drop_or_merge_are_no_new_species(three, name):
    plan, whole, _ = planned([PILOT, returned(three, [*FRESH[:2], name])], replicates=0)
    assert (plan.stop, whole.record.species) == (False, 10)


@pytest.mark.parametrize(
    ("name", "like"),
    [
        ("Turdus merla", "Turdus merula"),
        ("Strix alcuo", "Strix aluco"),
        ("T. merula", "Turdus merula"),
        ("Larus sp.", ""),
    ],
)
def test_a_near_match_is_queried_and_does_not_meet_the_goal(three, name, like):
    plan = answer(PILOT, returned(three, [*FRESH[:2], name]))
    assert not plan.stop and plan.summary[0].facts["pairs"] == ((name, like),)
    assert ss.read_surveys([PILOT, returned(three, [*FRESH[:2], name])]).notes[0].facts["pairs"] == ((name, like),)


def test_only_slips_look_alike():
    earlier = ["willow beauty", "Carex flava", "sp12", "CARFLA", "Aus sp. A", "wren", "large white", "Pica pica"]
    others = ["mottled beauty", "Carex nigra", "sp13", "CARFLO", "Aus sp. B", "tern", "small white"]
    slips = ["willow beuty", "Large-white", "Pica sp.", "Carex flava agg."]
    assert [name for name, _ in look_alikes([*others, *slips], earlier)] == slips


@pytest.mark.parametrize("kind", ["unidentified", "total", "without-comments", "in-one-column"])
def test_sheets_as_people_return_them(kind):
    record = ss.read_surveys([SHEETS / "sheet-pilot-a.csv", SHEETS / f"sheet-{kind}-a.csv"]).record
    assert (record.species, record.units, record.incidences) == (9, 9, 22 + 14)


@pytest.mark.parametrize("units", [3, 40])
@pytest.mark.parametrize("form", ["semicolons", "unsplit", "xlsx", "summed"])
def test_a_sheet_survives_a_spreadsheet_in_any_locale(form, units):
    sheet = sheet_for(PILOT, units=6 + units, coverage=0.95, design="units")
    lines = sheet.to_csv().removeprefix("\ufeff").splitlines()
    top, marks = sum(x[0] == "#" for x in lines) + 1, ["x", "", "x"]
    if form == "xlsx":
        book = openpyxl.load_workbook(io.BytesIO(sheet.to_xlsx()))
        for row in range(top + 1, len(lines) + 1):
            book.active.cell(row, 4).value = book.active.cell(row, 6).value = "x"
        book.save(file := io.BytesIO())
        data = file.getvalue()
    else:
        rows = (
            [[x] for x in lines]
            if form == "unsplit"
            else [x.split(",")[: 3 if i >= top else None] for i, x in enumerate(lines)]
        )
        rows = [[x.replace("0.", "0,") for x in row] + marks * (i >= top) for i, row in enumerate(rows)]
        width = max(map(len, rows))
        rows = [row + [""] * (width - len(row)) for row in rows]
        if form == "summed":
            rows = [[*row, "" if i < top - 1 else "Anzahl" if i < top else "2"] for i, row in enumerate(rows)]
        data = "\r\n".join(map(";".join, rows)).encode("cp1252")
    back = ss.read_survey(data)
    record = ss.read_surveys([PILOT, back]).record
    assert (record.units, record.incidences) == (9, PILOT.record.incidences + 16)
    assert back.stages[0].goal == {"coverage": 0.95, "units": 6 + units}


@pytest.mark.parametrize(
    ("line", "message"),
    [("new species: 2.5", "cannot be"), ("new speces: 3", "no goal"), ("family: os:system", "cannot be")],
)
def test_a_faulty_goal_is_explained(three, line, message):
    with pytest.raises(ss.DataError, match=message):
        ss.read_survey((three.to_csv().replace("new species: 3", line) + "Strix aluco,,,x\n").encode())


def test_a_first_survey_goes_from_a_guess_to_stop():
    sheet = sheet_for(expect=10, per_unit=3, share_of_species=0.8, unit="visits")
    assert sheet.columns[0] == "visit 1"
    short, enough = (returned(sheet, LATIN.split(",")[:n], units=4) for n in (7, 8))
    assert (answer(short).stop, answer(enough).stop) == (False, True)
    assert answer(short, returned(sheet_for(short), FRESH[:1])).stop
    assert not answer(enough, new_species=2).stop  # a goal of one's own counts from the data so far


def test_a_budget_comes_back_as_the_units_that_it_bought():
    sheet = sheet_for(PILOT, budget=100, cost_per_unit=30, design="units")
    assert [answer(PILOT, returned(sheet, FRESH, units)).further_units for units in (2, 3)] == [1, 0]


@pytest.mark.parametrize(("units", "pages"), [(5, 1), (12, 1), (40, 2), (900, 5)])
def test_a_printed_sheet_has_few_pages(units, pages):
    plan = answer(PILOT, units=6 + units, design="units")
    page = sheet_page(field_sheet(plan, species_so_far(PILOT)), plan)
    assert page.count('class="date"') == pages


def test_the_command_writes_the_sheets_and_none_after_stop(tmp_path):
    def run(*words):
        return CliRunner().invoke(main, ["plan", *map(str, words), "--json"], catch_exceptions=False)

    first = json.loads(run("--rarity", 0.5, "--unit", "nights", "--out", tmp_path / "a").stdout)
    assert first["further_units"] == 5 and len([*(tmp_path / "a").glob("field-sheet.*")]) == 3
    rows = "wren,,,x,x,x,x,x\njay,,,x,,x\nowl,,,,x\n"
    (tmp_path / "back.csv").write_text((tmp_path / "a" / "field-sheet.csv").read_text("utf-8") + rows, "utf-8")
    assert json.loads(run(tmp_path / "back.csv", "--out", tmp_path / "b").stdout)["stop"]
    assert not [*(tmp_path / "b").glob("field-sheet.*")]
