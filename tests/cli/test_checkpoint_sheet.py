"""From a plan for checkpoints to its sheet, and back."""

import io
import json

import attrs
import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

import surveysim as ss
from surveysim.cli.main import main
from surveysim.cli.plan_answer import planned
from surveysim.files.follow_ups import species_so_far
from surveysim.files.sheet_writing import FieldSheet
from surveysim.reports.plan_sheet import checkpoint_page, checkpoint_sheet, sheet_files, why_no_sheet
from tests.planning.notes import said

SITE = ss.Community.lognormal(gamma=90, mu=0, sigma=1.4)
BIRD = ss.read_survey(ss.datasets.load("bird"))
COSTS = {"cost_per_effort": 100, "cost_per_checkpoint": 1}


def answer(*readings, **options):
    return planned(readings, **{"replicates": 0} | options).result


def sheet_for(*readings, **options):
    result, whole, _ = planned(readings, replicates=0, **options)
    return checkpoint_sheet(result, whole)


def filled(sheet, *found):
    lines = sheet.to_csv().splitlines()
    for row, number in enumerate(found, len(lines) - len(sheet.checkpoints)):
        lines[row] += str(number)
    return "\n".join(lines).encode()


def returned(sheet, *found):
    return ss.read_survey(filled(sheet, *found))


def plots(table):
    """The rows of a table of counts, as a pilot in units."""
    return ss.read_survey({f"p{i}": {f"sp{j}": n for j, n in enumerate(row) if n} for i, row in enumerate(table)})


@pytest.fixture(scope="module")
def ten():
    return sheet_for(BIRD, new_species=10, assurance=0.8, design="checkpoints")


@pytest.mark.parametrize("seed", range(6))
def test_checkpoints_are_whole_units_and_a_simulated_survey_reads_back_exactly(seed):
    rng = np.random.default_rng(seed)
    before, more = int(rng.integers(3, 15)), [1, 2, 7, 13, 45, 130][seed]
    table = ss.Realisation(SITE, (before + more) / before, rng=seed).unit_table(before + more).counts.toarray()
    found = (table.cumsum(axis=0) > 0).sum(axis=1)
    pilot = plots(table[:before].tolist())
    sheet = sheet_for(pilot, units=before + more, design="checkpoints")
    assert set(sheet.checkpoints) <= set(range(1, more + 1)) and sheet.checkpoints[-1] == more

    units = before + np.array(sheet.checkpoints, dtype=int)
    record = ss.read_surveys([pilot, returned(sheet, *found[units - 1] - found[before - 1])]).record
    assert record.units == before + more
    assert [record.found_by(n / before * pilot.record.duration)[0][0] for n in units] == found[units - 1].tolist()


@pytest.mark.parametrize(
    "question",
    [{}, {"new_species": 7}, {"coverage": 0.995}, {"relative_error": 0.125, "family": "lognormal"} | COSTS],
    ids=str,
)
def test_effort_without_a_unit_is_kept_in_tenths_of_the_pilot(question):
    tenths = 10 * np.array(sheet_for(BIRD, design="checkpoints", **question).checkpoints)
    assert tenths == pytest.approx(tenths.round()) and tenths[0] >= 1


def test_a_budget_and_an_effort_of_the_same_length_get_the_same_checkpoints():
    bought = answer(BIRD, design="checkpoints", budget=203, family="lognormal", **COSTS)
    fixed = answer(BIRD, design="checkpoints", effort=1 + bought.further_effort, family="lognormal", **COSTS)
    assert checkpoint_sheet(bought, BIRD).checkpoints == checkpoint_sheet(fixed, BIRD).checkpoints
    assert bought.standard_error == pytest.approx(fixed.standard_error)
    assert said(fixed)["plan_costs"]["remaining"] == pytest.approx(bought.cost)


def test_checkpoints_add_to_the_pilot_and_tell_less_than_counts():
    errors = [
        answer(BIRD, design=design, effort=effort, family="lognormal", target="richness").standard_error
        for design, effort in (("full", 3), ("checkpoints", 3), ("checkpoints", 1.1))
    ]
    assert (
        errors[0]
        < errors[1]
        < errors[2]
        < 1.5 * answer(BIRD, design="full", effort=1, family="lognormal").standard_error
    )


def test_the_goal_is_counted_over_two_sheets(ten):
    first = returned(ten, 6)
    assert said(answer(BIRD, first))["species_found_towards_goal"]["found"] == 6
    second = sheet_for(BIRD, first)
    assert (second.species, second.asked) == (78, {"new_species": 10, "assurance": 0.8})
    assert [answer(BIRD, first, returned(second, n)).stop for n in (3, 4)] == [False, True]
    whole = ss.read_surveys([BIRD, first, returned(second, 4)]).record
    assert whole.duration == pytest.approx((1 + ten.checkpoints[0]) * (1 + second.checkpoints[0]))


def test_without_a_pilot_or_after_a_curve_the_record_is_a_curve():
    plan = ss.plan(SITE, effort=7, unit="hours", design="checkpoints", replicates=0)
    seen = plan.survey.run(SITE, rng=1)
    first = returned(checkpoint_sheet(plan, None), *seen.cumulative)
    assert (ss.read_surveys([first]).record, first.time_unit) == (seen, "hours")
    sheet = sheet_for(pilot := ss.read_survey(seen), design="checkpoints")
    curve = ss.read_surveys([pilot, returned(sheet, 2)]).record
    assert curve.times == pytest.approx([*seen.times, 7 * (1 + sheet.checkpoints[0])])
    assert curve.cumulative.tolist() == [*seen.cumulative, seen.species + 2]


def test_a_missed_checkpoint_is_as_if_it_had_not_been_planned(ten):
    text = filled(ten, 4, "", 9)
    gap, without = ss.read_survey(text), ss.read_survey(text.replace(f"\n{ten.checkpoints[1]:g},".encode(), b""))
    assert gap.record == without.record
    assert "sheet_checkpoints_skipped" in {note.code for note in gap.notes}


def test_the_workbook_and_what_spreadsheets_make_of_the_text_read_alike(ten):
    book = openpyxl.load_workbook(io.BytesIO(ten.to_xlsx()))
    top = next(cell.row for cell in book.active["B"] if cell.value)
    book.active.cell(top + 1, 2, 4), book.active.cell(top + 2, 2, 6)
    book.save(workbook := io.BytesIO())
    text, last = filled(ten, 4, 6), f"{ten.checkpoints[-1]:g},".encode()
    unsplit = filled(ten, ";4", ";6").replace(b"so far\n", b"so far;\n").replace(last, last + b";")
    for form in (workbook.getvalue(), text.replace(b",", b";").replace(b".", b","), unsplit):
        assert ss.read_survey(form).record == ss.read_survey(text).record


@pytest.mark.parametrize(
    ("found", "old", "new", "message"),
    [
        ((), "", "", "not been filled in"),
        ((4, 2), "", "", "'2' is less than at the checkpoint before"),
        ((4, "five"), "", "", "'five'"),
        ((4.5,), "", "", "'4.5'"),
        ((-1,), "", "", "'-1'"),
        ((75, 78), "", "", "subtract 72"),
        ((4,), "far\n", "far\n,3\n", "must be the effort since"),
        ((4,), "far\n", "far\n99,3\n", "must be more than the effort"),
        ((4,), "species before: 72", "species before: 70", "list of 70 species"),
        ((4,), "# effort before: 1", "", "lines above its table"),
    ],
)
def test_a_faulty_sheet_is_explained(ten, found, old, new, message):
    with pytest.raises(ss.DataError, match=message):
        ss.read_surveys([BIRD, filled(ten, *found).replace(old.encode(), new.encode())])


def test_a_sheet_counts_once_and_no_names_can_follow_it(ten):
    with pytest.raises(ss.DataError, match="latest copy"):
        ss.read_surveys([BIRD, returned(ten, 0), returned(ten, 0, 2)])
    with pytest.raises(ss.DataError, match="no names to match"):
        ss.read_surveys([BIRD, returned(ten, 1), {"wren": 2, "jay": 1}])


def test_a_plan_without_a_sheet_says_why(ten):
    censored = ss.read_survey(ss.FrequencyCounts({1: 10, 2: 6}, censored={3: 20}))
    assert not sheet_files(answer(censored, design="checkpoints"), censored)
    assert why_no_sheet("checkpoints", censored).code == "no_sheet_without_names"
    assert why_no_sheet("full", ss.read_surveys([BIRD, returned(ten, 1)])).code == "no_sheet_but_checkpoints"


def test_after_checkpoints_no_other_design_is_offered_without_a_warning(ten):
    assert "estimators_ruled_out" not in said(answer(BIRD, returned(ten, 1)))
    assert "only_checkpoints_can_follow" in said(answer(BIRD, returned(ten, 1), design="full"))


def test_the_name_of_the_sampling_units_does_not_come_back_as_the_unit_of_effort():
    pilot = plots(ss.Realisation(SITE, 1, rng=1).unit_table(12).counts.toarray().tolist())
    sheet = sheet_for(attrs.evolve(pilot, time_unit="plots"), units=22, design="checkpoints")
    assert ss.read_surveys([pilot, returned(sheet, 1)]).time_unit is None


def test_only_checkpoints_need_the_higher_format():
    for design, version in (("full", 2), ("checkpoints", 3)):
        assert f"format: {version}\n" in sheet_files(answer(BIRD, design=design), BIRD)["field-sheet.csv"]


def test_the_page_lists_the_species_so_far():
    pilot = ss.read_survey({"wren": 9, "<jay>": 1, "owl": 2, "tit": 1})
    plan = answer(pilot, design="checkpoints")
    assert "<li>&lt;jay&gt;</li><li>owl</li>" in checkpoint_page(checkpoint_sheet(plan, pilot), plan)


def test_a_returned_sheet_gets_a_report(tmp_path, ten):
    (tmp_path / "sheet.csv").write_bytes(filled(ten, 4, 6, 9))
    words = ["estimate", "--dataset", "bird", tmp_path / "sheet.csv", "--json", "--out", tmp_path / "report"]
    result = CliRunner().invoke(main, [*map(str, words)], catch_exceptions=False)
    assert json.JSONDecoder().raw_decode(result.stdout)[0]["species"] == 81
    assert (tmp_path / "report" / "forecast.svg").exists()


@pytest.mark.parametrize(("times", "blank"), [(("", ""), 2), (("0.4", ""), 1), (("0.4", "0.7"), None)])
def test_blank_times_on_a_sheet_with_a_rho_are_noted(times, blank):
    facts = ("shape: field-sheet", "method: count", "stop at: 3", "effort before: 1", "effort spent: 1")
    rows = (f"jay,1,2 more,2,{times[0]}", f"owl,,,3,{times[1]}", "tit,1,2 more,1,", "wren,9,done,,")
    text = "\n".join([*(f"# {x}" for x in facts), "species,so far,to record,count,time", *rows])
    notes = {x.code: x.facts for x in ss.read_surveys([{"jay": 1, "tit": 1, "wren": 9}, text.encode()]).notes}
    assert notes.get("sheet_times_blank") == (blank and {"blank": blank, "reached": 2, "rho": 3})


def test_one_more_unit_keeps_the_allowance_for_units_in_a_real_order():
    pilot = plots(ss.Realisation(SITE, 1, rng=1).unit_table(12).counts.toarray().tolist())
    whole = ss.read_surveys([pilot, returned(sheet_for(pilot, units=13, design="checkpoints"), 1)])
    before, after = (ss.ModelAverage().fit(x.record).estimate(ss.SpeciesFoundBy(10)).upper for x in (pilot, whole))
    assert after == pytest.approx(before, rel=0.1)


def rho_sheet(pilot):
    """One more plot, counted up to 3, in which one new species was seen."""
    sheet = FieldSheet(so_far=species_so_far(pilot), after=1.0, effort=1 / 12, rho=3, size=1 / 12, noun="plot")
    return (sheet.to_csv() + "novel,,,1\n").encode()


@pytest.mark.parametrize("clump", [1, 4])
@pytest.mark.parametrize("design", ["checkpoints", "rho"])
def test_a_sheet_does_not_change_what_the_estimates_are_said_to_rest_on(clump, design):
    counts = ss.Realisation(SITE, 1, rng=1).unit_table(12).counts.toarray()
    pilot = plots((counts * np.random.default_rng(1).integers(1, clump + 1, counts.shape)).tolist())
    sheet = rho_sheet(pilot) if design == "rho" else filled(sheet_for(pilot, units=13, design=design), 1)
    for record in (pilot.record, ss.read_surveys([pilot, sheet]).record):
        notes = {note.code: note.facts for note in ss.analyse(record).summary}
        assert notes["share_missed"]["of_individuals"] == (clump == 1)
        assert ("clumped" in notes) == (clump > 1)
        assert "assumes_like_units" in notes and "assumes_independence" not in notes


def test_counts_and_then_checkpoints_are_still_of_individuals(ten):
    notes = {x.code: x.facts for x in ss.analyse(ss.read_surveys([BIRD, returned(ten, 4)]).record).summary}
    assert notes["share_missed"]["of_individuals"] and "assumes_independence" in notes


@pytest.mark.parametrize("design", ["checkpoints", "full"])
def test_a_sheet_planned_in_hours_comes_back_in_hours(design):
    pilot = b"species,count\nwren,9\njay,1\nowl,2\ntit,1\n"
    in_hours = ss.read_survey(pilot, duration=6, time_unit="hours")
    plan = answer(in_hours, design=design, effort=13)
    text = sheet_files(plan, in_hours)["field-sheet.csv"]
    sheet = filled(checkpoint_sheet(plan, in_hours), 1) if design == "checkpoints" else f"{text}rook,,,1\n".encode()
    for duration, unit in ((None, "hours"), (6, "hours"), (360, None)):
        assert ss.read_surveys([ss.read_survey(pilot, duration=duration), sheet]).time_unit == unit


def test_a_plan_for_less_than_has_been_done_says_that_it_has_no_sheet(tmp_path):
    words = ["plan", "--dataset", "bird", "--design", "checkpoints", "--effort", 0.5, "--replicates", 0, "--out"]
    result = CliRunner().invoke(main, [*map(str, words), str(tmp_path)], catch_exceptions=False)
    assert "no field sheet" in result.stderr and not list(tmp_path.glob("field-sheet.*"))
