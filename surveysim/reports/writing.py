"""Write a report: one self-contained HTML page, with its tables as CSV and its figures as PNG."""

import base64
import io
import os
import re
from pathlib import Path
from typing import Any

import jinja2

from surveysim import __version__
from surveysim._atomic import write_atomically
from surveysim.errors import ScenarioError
from surveysim.reports.document import Block, Figure, Note, Report, Table
from surveysim.reports.text import cell, numeric_columns
from surveysim.studies.store import MANIFEST

#: A page shows this many rows of a table; the CSV file has them all.
_MOST_ROWS = 2000


def prepare_folder(folder: str | os.PathLike[str], *, study: bool = False) -> Path:
    """Create a report's folder. One that holds a study's results takes only that ``study``'s own report."""
    folder = Path(folder)
    if not study and (folder / MANIFEST).exists():
        raise ScenarioError(f"{folder} holds the results of a study; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def write_report(
    report: Report, folder: str | os.PathLike[str], *, markdown: bool = False, study: bool = False
) -> Path:
    """Returns the path of ``index.html``. With ``markdown``, the same report is also written as ``README.md``."""
    folder = prepare_folder(folder, study=study)
    sections = [(section.title, [_prepare(block, folder) for block in section.blocks]) for section in report.sections]
    loader = jinja2.PackageLoader("surveysim.reports")
    for template, name in [("page.html", "index.html"), *[("page.md", "README.md")] * markdown]:
        environment = jinja2.Environment(
            loader=loader, autoescape=name.endswith("html"), trim_blocks=True, lstrip_blocks=True
        )
        environment.filters["md"] = _markdown_text
        page = environment.get_template(template).render(title=report.title, sections=sections, version=__version__)
        write_atomically(folder / name, (page + "\n").encode(errors="replace"))
    return folder / "index.html"


def _prepare(block: Block, folder: Path) -> dict[str, Any]:
    """Save the block's own file, and return what the templates need."""
    if isinstance(block, Figure):
        buffer = io.BytesIO()
        block.figure.savefig(buffer, format="png", dpi=110, metadata={"Software": None})
        write_atomically(folder / f"{block.name}.png", buffer.getvalue())
        return {"kind": "figure", "block": block, "data": base64.b64encode(buffer.getvalue()).decode()}
    if isinstance(block, Table):
        if block.name:
            write_atomically(folder / f"{block.name}.csv", _csv(block).encode(errors="replace"))
        rows = list(block.frame.head(_MOST_ROWS * block.shown).itertuples(index=False, name=None))
        header = [str(column) for column in block.frame.columns]
        return {
            "kind": "table",
            "block": block,
            "header": header,
            "right": numeric_columns([header, *rows]),
            "rows": [[cell(value, block.digits) for value in row] for row in rows],
            "left_out": len(block.frame) - len(rows),
        }
    return {"kind": "note", "text": block.text} if isinstance(block, Note) else {"kind": "text", "text": block}


def _csv(table: Table) -> str:
    frame = table.frame.rename(columns=_inert)
    for position, kind in enumerate(frame.dtypes):
        if getattr(kind, "kind", "O") not in "biuf":
            frame.isetitem(position, frame.iloc[:, position].astype(object).map(_inert))
    return frame.to_csv(index=False, lineterminator="\n")


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{value}" if isinstance(value, str) and re.match(r"[\t\r]|\s*[=+\-@]", value) else value


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*<\[|$]|(?<!\w)_|_(?!\w))", r"\\\1", " ".join(text.split()))
