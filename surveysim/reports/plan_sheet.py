"""The field sheet of a plan, and its page for printing."""

import math
from collections.abc import Mapping

import jinja2

from surveysim.files.follow_ups import names_so_far, species_so_far, takes_checkpoints
from surveysim.files.reading import Reading
from surveysim.files.sheet_writing import CheckpointSheet, FieldSheet, Sheet
from surveysim.planning.design.checkpoints import still_to_come
from surveysim.planning.result import Plan, unit_of
from surveysim.planning.unit import PLAIN
from surveysim.wording import sheets as words
from surveysim.wording.note import Note
from surveysim.wording.numbers import plural

#: The columns that fit across a page: for ticks, and for counts.
_TICKS_ACROSS, _COUNTS_ACROSS = 20, 14
#: The rows that fit on a first page of A4 or US Letter and on a later one, and the fewest blank ones for new species.
_FIRST_PAGE, _LATER_PAGE, _SPARE = 38, 42, 8
#: A printed sheet covers this many pages across; the file has a column for every unit.
_MOST_ACROSS = 5


def field_sheet(plan: Plan, so_far: Mapping[str, int]) -> FieldSheet | None:
    """None if the survey should stop, or if its design keeps no list of species."""
    if not plan.further_effort or plan.survey.name not in ("full", "rho", "units"):
        return None
    size = plan.unit_size or (plan.survey.duration / plan.survey.unit_count if plan.survey.unit_count else None)
    return FieldSheet(
        so_far=so_far,
        after=plan.pilot_effort or 0.0,
        effort=plan.further_effort,
        rho=plan.survey.sightings_timed or None,
        ticks=plan.survey.name == "units",
        size=size,
        noun=plan.unit_noun or "unit",
        asked=plan.asked,
        time_unit=_time_unit(plan),
    )


def sheet_page(sheet: FieldSheet, plan: Plan) -> str:
    across = _TICKS_ACROSS if sheet.ticks else _COUNTS_ACROSS
    columns = [*map(str, sheet.units[: across * _MOST_ACROSS])] or sheet.columns
    across = math.ceil(len(columns) / math.ceil(len(columns) / across))  # no last page with a column or two
    rows = [row for row in sheet.rows if row[2] != "done"]
    done = tuple(name for name, _, wanted in sheet.rows if wanted == "done")
    wanted = len(rows) + _room_for_new(plan)
    first = max(_FIRST_PAGE - sum(len(name) + 2 for name in done) // 140 - bool(done), 0)
    height = first + _LATER_PAGE * max(0, math.ceil((wanted - first) / _LATER_PAGE))  # blank rows fill the last page
    rows += [("", 0, "")] * (height - len(rows))
    return _template("field_sheet.html").render(
        sheet=sheet,
        planned=_planned(plan),
        nouns=plural(sheet.noun or "unit"),
        blocks=[columns[i : i + across] for i in range(0, len(columns), across)],
        pages=[rows[:first], *(rows[i : i + _LATER_PAGE] for i in range(first, len(rows), _LATER_PAGE))],
        done=done and words.sheet_done(done),
        afterwards=words.sheet_afterwards(len(sheet.units) > len(columns)),
    )


def checkpoint_sheet(plan: Plan, reading: Reading | None) -> CheckpointSheet:
    unit = unit_of(plan)
    checkpoints = [unit(t) for t in still_to_come(plan.survey, plan.further_effort)]
    return CheckpointSheet(
        after=plan.pilot_effort or 0.0,
        species=0 if reading is None else int(reading.record.species),
        names=() if reading is None else tuple(names_so_far(reading)),
        checkpoints=tuple(float(f"{x.amount:.10g}") for x in checkpoints),
        nouns=checkpoints[-1].nouns,
        scale=unit.scale,
        in_units=unit.size > 0,
        asked=plan.asked,
        time_unit=_time_unit(plan),
    )


def checkpoint_page(sheet: CheckpointSheet, plan: Plan) -> str:
    return _template("checkpoint_sheet.html").render(
        sheet=sheet,
        planned=_planned(plan),
        lines=3 * math.ceil(_room_for_new(plan) / 3 + 1),  # in three columns
        listed=words.sheet_list(sheet.names, sheet.species),
        afterwards=words.sheet_afterwards(False),
    )


def why_no_sheet(plan_design: str, reading: Reading | None) -> Note | None:
    """If the data so far cannot be joined to a sheet of the design with this name."""
    if reading is None or species_so_far(reading) is not None:
        return None
    if not takes_checkpoints(reading):
        return words.no_sheet_without_names()
    return None if plan_design == "checkpoints" else words.no_sheet_but_checkpoints()


def sheet_files(plan: Plan, reading: Reading | None) -> dict[str, str | bytes]:
    """By name; empty if the plan has no sheet. ``reading`` holds the data that the plan continues."""
    if not plan.further_effort or why_no_sheet(plan.survey.name, reading):
        return {}
    if plan.survey.checkpoints:
        tallies = checkpoint_sheet(plan, reading)
        return _files(tallies, checkpoint_page(tallies, plan))
    sheet = field_sheet(plan, {} if reading is None else species_so_far(reading) or {})
    return {} if sheet is None else _files(sheet, sheet_page(sheet, plan))


def why_no_files(plan: Plan, reading: Reading | None) -> Note:
    """For a plan whose ``sheet_files`` are empty."""
    if not plan.further_effort:
        return words.no_sheet_without_more_effort()
    return why_no_sheet(plan.survey.name, reading) or words.no_sheet_for_design()


def _time_unit(plan: Plan) -> str | None:
    if plan.unit_size:  # the sheet names its sampling units, and they need not be the unit of effort
        return None
    return None if plan.unit == PLAIN else plan.unit


def _files(sheet: Sheet, page: str) -> dict[str, str | bytes]:
    return {"field-sheet.csv": sheet.to_csv(), "field-sheet.xlsx": sheet.to_xlsx(), "field-sheet.html": page}


def _room_for_new(plan: Plan) -> int:
    planned = plan.forecast[plan.forecast["planned"]]["new_species"].sum() if len(plan.forecast) else 0
    return max(_SPARE, min(round(1.3 * planned), 400))


def _planned(plan: Plan) -> Note:
    goals = plan.goals[(plan.goals["origin"] != "example") & (plan.goals["obstacle"] == "")] if len(plan.goals) else {}
    return words.sheet_planned(
        unit_of(plan)(plan.further_effort), tuple(goals.get("description", ())), plan.check_after
    )


def _template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader("surveysim.reports")
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True).get_template(name)
