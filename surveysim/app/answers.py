"""The answer to a question, as plain values for the page. This runs in a worker process, one question at a time."""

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

from surveysim.app import shown
from surveysim.app.preview import preview
from surveysim.app.question import READ, Question
from surveysim.cli.compare import compared
from surveysim.cli.estimate import estimated
from surveysim.cli.input_options import typed
from surveysim.cli.main import main
from surveysim.cli.plan_answer import offered, planned
from surveysim.errors import SurveysimError
from surveysim.files.follow_ups import joined, sheet_goal
from surveysim.files.reading import Reading, roles_in
from surveysim.planning.result import Plan
from surveysim.reports.plan_sheet import why_no_sheet

Answer = dict[str, Any]
_DOWNLOADS = {
    "index.html": ("Report", "{}-report.html"),
    "field-sheet.html": ("Field sheet to print", "field-sheet.html"),
    "field-sheet.xlsx": ("Field sheet to fill in (xlsx)", "field-sheet.xlsx"),
    "field-sheet.csv": ("Field sheet to fill in (CSV)", "field-sheet.csv"),
    "all.zip": ("All tables and figures", "{}.zip"),
}
#: The options that say where a command's result goes, and not what it is.
_OUTPUT = ("as_json", "show_all", "out", "save_scenario")


def answer(question: Question, uploads: Path, reports: Path) -> Answer:
    """What was read, and the command's answer or its error. The files are in ``uploads``."""
    made: Answer = {"command": typed(question.words)}
    try:
        with contextlib.chdir(uploads):  # so that messages and reports name the files as the user does
            readings: list[Reading] | Exception = []
            if question.source:
                stamp = (uploads, *(os.stat(name).st_mtime_ns for name in question.files))
                made["columns"], readings = _read(Question("estimate", question.files, question.options), stamp)
            if isinstance(readings, Exception):
                return made | {"error": _message(readings), "unread": True}
            if readings:
                made["shape"] = readings[0].shape
                if "--yes" not in dict(question.options) and (doubts := _doubts(readings)):
                    return made | {"doubts": doubts, "unread": True}
                made["read"] = _account(question, readings)
            return made | (_whole(question, readings, reports) if question.report else _quick(question, readings))
    except (SurveysimError, click.ClickException, OSError) as error:
        return made | {"error": _message(error)}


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


def _account(question: Question, readings: list[Reading]) -> Answer:
    """How the files were read, and what the forms need to know of them."""
    parts = readings if question.command == "compare" else [joined(readings)]
    record, unit = parts[0].record, parts[0].time_unit
    effort = f"unit of effort (the data span {record.duration:.3g} {unit or 'units'})"
    effort = "more such survey" if record.duration == 1 and not unit else effort
    return {
        "said": [x.description for x in parts],
        "notes": list(dict.fromkeys(note for x in parts for note in x.notes if note not in x.cautions)),
        "cautions": list(dict.fromkeys(note for x in parts for note in x.cautions)),
        "shape": readings[0].shape,
        "species": record.species,
        "units": record.units,
        "size": record.units or record.duration,
        "noun": record.noun if record.units else effort,
        "sheet": sheet_goal(parts[0]),
    }


def _quick(question: Question, readings: list[Reading]) -> Answer:
    """The command's own answer, with nothing written. A plan is a first guess, without the check by simulation."""
    first_guess = question.command == "plan" and "--detect" not in question.words
    words = [*question.words, *["--replicates", "0"] * first_guess]
    command = main.get_command(click.Context(main), words[0])
    assert command is not None
    given = command.make_context(words[0], words[1:]).params
    own = {name: x for name, x in given.items() if name not in (*_OUTPUT, *(x.name for x in READ.params))}
    made: Answer = {"command": typed(words)}
    if question.command == "estimate":
        blocks = shown.of_analysis(estimated(readings, **own)[0])
        with contextlib.suppress(SurveysimError):  # the plan's own tab will say why
            made["within_reach"] = offered(readings, out_of=own["out_of"])["within_reach"]
    elif question.command == "compare":
        blocks = shown.of_comparison(compared(readings, **own))
    else:
        plan = planned(readings, **own, unit=given["time_unit"]).result
        blocks, made["stop"] = shown.of_plan(plan), isinstance(plan, Plan) and plan.stop
    return made | shown.plain(blocks, narrow=question.narrow)


def _whole(question: Question, readings: list[Reading], reports: Path) -> Answer:
    """Run the command itself, and offer what it wrote. Only a plan can differ from its quick answer."""
    folder = Path(tempfile.mkdtemp(dir=reports))
    out, printed, checked = folder / question.command, io.StringIO(), question.command == "plan"
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        main.main([*question.words, *["--json"] * checked, "--out", str(out)], "surveysim", standalone_mode=False)
    Path(shutil.make_archive(str(folder / "all"), "zip", out)).rename(out / "all.zip")
    downloads = [
        {"label": label, "name": saved.format(question.command), "url": f"reports/{folder.name}/{out.name}/{name}"}
        for name, (label, saved) in _DOWNLOADS.items()
        if (out / name).exists()
    ]
    made: Answer = {"command": typed([*question.words, "--out", question.command]), "downloads": downloads}
    if not checked:
        return made
    plan = json.loads(printed.getvalue())
    obstacle = why_no_sheet(plan["survey"]["kind"], joined(readings)) if readings and "survey" in plan else None
    made |= {"said": plan["summary"], "notes": [*filter(None, [obstacle]), *plan["notes"]]}
    picture = out / "forecast.svg"
    return made | ({"figure": shown.address(picture.read_bytes())} if picture.exists() else {})
