"""A report as the bytes of its files: one self-contained page, its tables as CSV, its figures as PNG, SVG and PDF."""

import base64
import io
import platform
import re
from typing import Any

import jinja2
import matplotlib
import numpy as np
import scipy

from surveysim import __version__
from surveysim.reports.document import PAPER, Block, Caveat, Figure, Methods, Report, Table
from surveysim.reports.text import numeric_columns
from surveysim.wording.numbers import cell

#: A page shows this many rows of a table; the CSV file has them all.
_MOST_ROWS = 2000
_DPI = 110
#: Without dates, so that the same report is the same files.
_FORMATS: dict[str, dict[str, Any]] = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_SETTINGS: Any = {"svg.hashsalt": "surveysim", "figure.autolayout": False, "figure.constrained_layout.use": False}


def report_files(report: Report, command: str = "", *, markdown: bool = False) -> dict[str, bytes]:
    """Every file by name, with ``index.html`` last. ``command`` is the command line that gives this report."""
    files = table_files(report)
    sections = [
        (section.title, [_prepare(block, files, report.vector) for block in section.blocks])
        for section in report.sections
    ]
    methods = report.methods and _methods(report.methods, command)
    loader = jinja2.PackageLoader("surveysim.reports")
    for template, name in [*[("page.md", "README.md")] * markdown, ("page.html", "index.html")]:
        environment = jinja2.Environment(
            loader=loader, autoescape=name.endswith("html"), trim_blocks=True, lstrip_blocks=True
        )
        environment.filters["md"] = _markdown_text
        page = environment.get_template(template)
        text = page.render(title=report.title, sections=sections, methods=methods, version=__version__)
        files[name] = (text + "\n").encode(errors="replace")
    return files


def table_files(report: Report) -> dict[str, bytes]:
    tables = (block for section in report.sections for block in section.blocks if isinstance(block, Table))
    return {f"{table.name}.csv": _csv(table).encode(errors="replace") for table in tables if table.name}


def _methods(methods: Methods, command: str) -> dict[str, Any]:
    libraries = f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}"
    software = (
        f"Calculations were made with surveysim {__version__} ({libraries}), which implements the mixed Poisson "
        "partition process of Li and Li (2021)."
    )
    text = f"{methods.text} {software}" + f" The command was: {command}" * bool(command)
    return {"text": text, "references": sorted({PAPER, *methods.references})}


def _prepare(block: Block, files: dict[str, bytes], vector: bool) -> dict[str, Any]:
    """Add a figure's files, and return what the templates need."""
    if isinstance(block, Figure):
        with matplotlib.rc_context(_SETTINGS):
            # Laid out once: with an engine in place, every file would cost another layout and a second drawing.
            block.figure.set_dpi(_DPI)
            if engine := block.figure.get_layout_engine():
                engine.execute(block.figure)
            block.figure.set_layout_engine(None)
            for suffix, metadata in list(_FORMATS.items())[: None if vector else 1]:
                block.figure.savefig(buffer := io.BytesIO(), format=suffix, dpi=_DPI, metadata=metadata)
                files[f"{block.name}.{suffix}"] = buffer.getvalue()
        data, width = base64.b64encode(files[f"{block.name}.png"]).decode(), block.figure.get_figwidth() * _DPI
        return {"kind": "figure", "block": block, "data": data, "width": width, "vector": vector}
    if isinstance(block, Table):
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
    return {"kind": "note", "text": block.text} if isinstance(block, Caveat) else {"kind": "text", "text": block}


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
