"""The answer to a question, as plain values for the page. This runs in a worker process, one question at a time."""

import base64
import contextlib
import functools
import io
import json
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

import click
from matplotlib.figure import Figure

from surveysim.analysis.analyse import analyse
from surveysim.app.preview import preview
from surveysim.app.question import READ, Question, typed
from surveysim.cli.main import main
from surveysim.errors import SurveysimError
from surveysim.files.follow_ups import joined
from surveysim.files.reading import Reading, roles_in
from surveysim.planning.design.costs import Costs
from surveysim.planning.plan import plan
from surveysim.plots import planning, style
from surveysim.reports.analysis import forecast_figure
from surveysim.targets.standard import Richness
from surveysim.wording.numbers import Range

Answer = dict[str, Any]
_DOWNLOADS = {
    "index.html": ("Report", "{}-report.html"),
    "field-sheet.html": ("Field sheet to print", "field-sheet.html"),
    "field-sheet.csv": ("Field sheet to fill in", "field-sheet.csv"),
    "all.zip": ("All tables and figures", "{}.zip"),
}
_ORDERS = "Species (q = 0)", "Common species (q = 1)", "Dominant species (q = 2)"
_ALIKE = {
    "shared": ("Shared species, at least", None),
    "sorensen": ("Sørensen similarity, 0 to 1", 2),
    "morisita_horn": ("Morisita-Horn similarity, 0 to 1", 2),
}


def answer(question: Question, uploads: Path, reports: Path) -> Answer:
    """What was read, and the command's answer or its error. The files are in ``uploads``."""
    shown: Answer = {"command": typed(question.words)}
    try:
        with contextlib.chdir(uploads):  # so that messages and reports name the files as the user does
            stamp = (uploads, *(os.stat(name).st_mtime_ns for name in question.files))
            columns, readings = _read(Question("estimate", question.files, question.options), stamp)
            shown["columns"] = columns
            if isinstance(readings, Exception):
                return shown | {"error": _message(readings), "unread": True}
            shown["shape"] = readings[0].shape
            if "--yes" not in dict(question.options) and (doubts := _doubts(readings)):
                return shown | {"doubts": doubts, "unread": True}
            if question.command == "compare":
                shown["read"] = _account(readings, readings[0])
                return shown | _whole(question, reports)
            reading = joined(readings)
            shown["read"] = _account([reading], readings[0])
            if question.report:
                return shown | _whole(question, reports)
            if question.command == "plan":
                return shown | _plan(question, reading, readings)
            return shown | _estimate(question, reading)
    except (SurveysimError, click.ClickException, OSError) as error:
        return shown | {"error": _message(error)}


def warm_up(folder: Path) -> None:
    """Load now what the first answers would wait for."""
    answer(Question("estimate", options=[("--dataset", "bird")]), folder, folder)
    import pandas  # noqa: F401


def _message(error: Exception) -> str:
    return error.format_message() if isinstance(error, click.ClickException) else str(error)


@functools.lru_cache(maxsize=1)
def _read(question: Question, stamp: object) -> tuple[list[Answer], list[Reading] | Exception]:
    """Remembered until the ``stamp`` of the files changes, so that a moved goal does not read them again."""
    try:
        context = READ.make_context("read", question.source)
    except click.ClickException as error:
        return [], error
    context.params["accept"] = True  # the page asks about the doubts itself
    try:
        readings = READ.invoke(context)
    except SurveysimError as error:
        return preview(context.params, roles_in(error)) if question.files else [], error
    return preview(context.params, readings[0].roles) if question.files and readings[0].roles else [], readings


def _doubts(readings: list[Reading]) -> list[str]:
    return [f"{x.source}: " * (len(readings) > 1) + doubt.note for x in readings for doubt in x.doubts]


def _account(parts: list[Reading], first: Reading) -> Answer:
    """How the files were read, and what the plan's form needs to know of them."""
    record = parts[0].record
    in_units = bool(record.design.unit_count)
    effort = f"unit of effort (the data span {record.duration:.3g} {first.time_unit or 'units'})"
    effort = "more such survey" if record.duration == 1 and not first.time_unit else effort
    return {
        "said": [x.description for x in parts],
        "notes": list(dict.fromkeys(note for x in parts for note in x.notes)),
        "cautions": list(dict.fromkeys(note for x in parts for note in x.cautions)),
        "shape": first.shape,
        "species": record.species,
        "units": record.design.unit_count,
        "size": record.design.unit_count or record.duration,
        "noun": record.noun if in_units else effort,
    }


def _estimate(question: Question, reading: Reading) -> Answer:
    given = _parsed(question.words)
    analysis = analyse(reading.record, unit=reading.time_unit, ignore_below=given["ignore_below"], rng=given["seed"])
    shown: Answer = {"said": analysis.summary}
    if analysis.observation.species:
        figure = forecast_figure(analysis)
        shown |= {"figure": _drawn(figure.figure, question.narrow), "caption": figure.caption}
    rows = [
        [name, str(Range(*x.numbers, int(analysis.observation.species))), " ".join(x.notes)]
        for (name, target), x in analysis.familiar.items()
        if target == Richness() and not x.failed
    ]
    title = "Familiar estimates of the total, in effect lower bounds"
    return shown | {"tables": [{"title": title, "rows": [["Estimator", "Species", "Notes"], *rows]}] * bool(rows)}


def _plan(question: Question, reading: Reading, readings: list[Reading]) -> Answer:
    """The first guess, without the simulation."""
    words = [*question.words, "--replicates", "0"]
    given = _parsed(words)
    prices = {x: given[f"cost_{x}"] for x in ("per_unit", "per_effort", "per_record") if given[f"cost_{x}"] is not None}
    names = ("new_species", "coverage", "share_of_species", "assurance", "budget", "ignore_below", "replicates")
    result = plan(
        reading.record,
        unit=readings[0].time_unit,
        costs=Costs(**prices) if prices else None,
        since=readings[0].record if len(readings) > 1 else None,
        **{name: given[name] for name in names},
    )
    shown: Answer = {"command": typed(words), "said": result.summary, "notes": result.notes}
    if len(result.forecast):
        figure, (ax,) = style.panels(size=(6.8, 4))
        planning.plan_forecast(result, ax=ax)
        shown |= {"figure": _drawn(figure, question.narrow), "caption": "What further effort brings."}
    return shown


def _parsed(words: list[str]) -> dict[str, Any]:
    """The values that the command would get, its defaults included."""
    command = main.get_command(click.Context(main), words[0])
    assert command is not None
    return command.make_context(words[0], words[1:]).params


def _whole(question: Question, reports: Path) -> Answer:
    """Run the command itself, and offer what it wrote."""
    folder = Path(tempfile.mkdtemp(dir=reports))
    out, printed, aside = folder / question.command, io.StringIO(), io.StringIO()
    as_json = question.command != "estimate"  # whose answer is on the page already
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(aside):
        main.main([*question.words, *["--json"] * as_json, "--out", str(out)], "surveysim", standalone_mode=False)
    Path(shutil.make_archive(str(folder / "all"), "zip", out)).rename(out / "all.zip")
    downloads = [
        {"label": label, "name": saved.format(question.command), "url": f"reports/{folder.name}/{out.name}/{name}"}
        for name, (label, saved) in _DOWNLOADS.items()
        if (out / name).exists()
    ]
    shown: Answer = {"command": typed([*question.words, "--out", question.command]), "downloads": downloads}
    if not as_json:
        return shown
    result = json.loads(printed.getvalue())
    more = result.get("where_next") or {"summary": [], "notes": []}
    missing = [line for line in aside.getvalue().splitlines() if line.startswith("There is no field sheet")]
    shown |= {"said": result["summary"] + more["summary"], "notes": missing + result["notes"] + more["notes"]}
    picture = out / ("comparison.svg" if question.command == "compare" else "forecast.svg")
    shown["figure"] = picture.exists() and _address(picture.read_bytes())
    return shown | (_sites(result) if question.command == "compare" else {})


def _sites(result: Answer) -> Answer:
    def cell(row: Answer, digits: int | None = None) -> str:
        numbers = row["value"], row["lower"], row["upper"]
        if not all(isinstance(x, int | float) for x in numbers):
            return "–"
        return str(Range(*numbers)) if digits is None else "{} ({} to {})".format(*(f"{x:.{digits}f}" for x in numbers))

    rows: dict[str, list[str]] = {}
    for row in result["estimates"]:
        rows.setdefault(row["site"], [row["site"]]).append(cell(row, 1 if (row["value"] or 0) < 10 else None))
    tables = [{"title": "Each site, on the same footing", "rows": [["Site", *_ORDERS], *rows.values()], "open": True}]
    if alike := result["similarity"]:
        lines = [[label, cell(alike[name], digits)] for name, (label, digits) in _ALIKE.items()]
        tables.append({"title": "What the sites share", "rows": [["", "With the unseen species"], *lines]})
    caption = "Two sites can differ clearly although their own intervals overlap: go by the interval of the difference."
    return {"tables": tables, "caption": caption}


def _drawn(figure: Figure, narrow: bool) -> str:
    if narrow:
        figure.set_size_inches(4.3, 3.6)
    figure.savefig(picture := io.BytesIO(), format="svg")
    return _address(picture.getvalue())


def _address(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
