"""The field sheet of a plan, and its page for printing."""

from collections.abc import Mapping

import jinja2

from surveysim.files.field_sheet import FieldSheet
from surveysim.planning.plan import Plan

#: Columns to fill in that fit across a page, and blank rows for new species.
_ACROSS, _SPARE = 12, 15
#: A printed sheet covers this many pages across; the file has a column for every unit.
_MOST_PAGES = 10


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
    )


def sheet_page(sheet: FieldSheet, plan: Plan) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("surveysim.reports"), autoescape=True, trim_blocks=True
    )
    columns = sheet.columns[: _ACROSS * _MOST_PAGES]
    return environment.get_template("field_sheet.html").render(
        sheet=sheet,
        unit=plan.unit,
        pages=[columns[i : i + _ACROSS] for i in range(0, len(columns), _ACROSS)],
        rows=[row for row in sheet.rows if row[2] != "done"] + [("", "", "")] * _SPARE,
        done=[name for name, _, wanted in sheet.rows if wanted == "done"],
    )
