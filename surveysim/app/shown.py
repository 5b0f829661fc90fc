"""A command's result as the page shows it: sentences, one figure, notes and tables, as plain values."""

import base64
import io
from collections.abc import Iterable
from typing import Any

from surveysim.analysis.analyse import Analysis
from surveysim.cli.compare import Compared
from surveysim.planning.result import Plan
from surveysim.planning.study.result import StudyPlan
from surveysim.reports.analysis import forecast_figure
from surveysim.reports.analysis_text import familiar
from surveysim.reports.comparison import comparison_report
from surveysim.reports.document import Block, Caveat, Figure, Table
from surveysim.reports.plan import plan_answer
from surveysim.reports.power import power_report, study_report
from surveysim.wording.numbers import cell

#: Inches. A wider figure has several panels, and scrolls on a phone.
_ONE_PANEL = 8


def of_analysis(analysis: Analysis) -> list[Block]:
    if not analysis.observation.species:
        return [*analysis.summary]
    return [*analysis.summary, forecast_figure(analysis), *familiar(analysis)]


def of_plan(plan: Any) -> list[Block]:
    if isinstance(plan, Plan):
        return plan_answer(plan)
    return list((study_report if isinstance(plan, StudyPlan) else power_report)(plan).sections[0].blocks)


def of_comparison(found: Compared) -> list[Block]:
    """The report without its details, and without how the files were read."""
    answer, _, *where_next = comparison_report(*found._replace(read=[])).sections
    return [block for section in (answer, *where_next) for block in section.blocks]


def plain(blocks: Iterable[Block], *, narrow: bool) -> dict[str, Any]:
    """A table that has a file of its own holds raw figures, so it is left to the report."""
    shown: dict[str, Any] = {"said": [], "notes": [], "tables": [], "figure": None}
    for block in blocks:
        if isinstance(block, Figure):
            wide = block.figure.get_figwidth() > _ONE_PANEL
            if narrow and not wide:
                block.figure.set_size_inches(4.3, 3.8)
            block.figure.savefig(picture := io.BytesIO(), format="svg")
            shown |= {"figure": address(picture.getvalue()), "caption": block.caption, "wide": bool(wide)}
        elif isinstance(block, Table):
            rows = [[cell(x, block.digits) for x in row] for row in [block.frame.columns, *block.frame.to_numpy()]]
            shown["tables"] += [{"title": block.caption, "rows": rows}] * (block.name is None)
        elif isinstance(block, Caveat):
            shown["notes"].append(block.text)
        else:
            shown["said"].append(block)
    return shown


def address(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
