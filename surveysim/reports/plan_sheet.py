"""The field sheet of a plan, and its page for printing."""

import math
from collections.abc import Mapping

import jinja2

from surveysim.files.sheet_writing import FieldSheet
from surveysim.planning.result import Plan, unit_of
from surveysim.wording import sheets as words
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
    )


def sheet_page(sheet: FieldSheet, plan: Plan) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("surveysim.reports"), autoescape=True, trim_blocks=True
    )
    across = _TICKS_ACROSS if sheet.ticks else _COUNTS_ACROSS
    columns = [*map(str, sheet.units[: across * _MOST_ACROSS])] or sheet.columns
    across = math.ceil(len(columns) / math.ceil(len(columns) / across))  # no last page with a column or two
    rows = [row for row in sheet.rows if row[2] != "done"]
    done = tuple(name for name, _, wanted in sheet.rows if wanted == "done")
    planned = plan.forecast[plan.forecast["planned"]]["new_species"].sum() if len(plan.forecast) else 0
    wanted = len(rows) + max(_SPARE, min(round(1.3 * planned), 400))
    first = max(_FIRST_PAGE - sum(len(name) + 2 for name in done) // 140 - bool(done), 0)
    height = first + _LATER_PAGE * max(0, math.ceil((wanted - first) / _LATER_PAGE))  # blank rows fill the last page
    rows += [("", 0, "")] * (height - len(rows))
    goals = plan.goals[(plan.goals["origin"] != "example") & (plan.goals["obstacle"] == "")] if len(plan.goals) else {}
    return environment.get_template("field_sheet.html").render(
        sheet=sheet,
        planned=words.sheet_planned(unit_of(plan)(sheet.effort), tuple(goals.get("description", ())), plan.check_after),
        nouns=plural(sheet.noun or "unit"),
        blocks=[columns[i : i + across] for i in range(0, len(columns), across)],
        pages=[rows[:first], *(rows[i : i + _LATER_PAGE] for i in range(first, len(rows), _LATER_PAGE))],
        done=done and words.sheet_done(done),
        afterwards=words.sheet_afterwards(len(sheet.units) > len(columns)),
    )


def sheet_files(plan: Plan, so_far: Mapping[str, int]) -> dict[str, str | bytes]:
    """By name; empty if the plan has no sheet."""
    if (sheet := field_sheet(plan, so_far)) is None:
        return {}
    return {
        "field-sheet.csv": sheet.to_csv(),
        "field-sheet.xlsx": sheet.to_xlsx(),
        "field-sheet.html": sheet_page(sheet, plan),
    }
