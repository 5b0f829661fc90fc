"""``surveysim teach``: the interactive lessons."""

import importlib.util
import os
import subprocess
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

import click

from surveysim._atomic import write_atomically
from surveysim.errors import ParameterError, SurveysimError, unknown_name
from surveysim.reports.handouts.lesson import FOLDER, lesson_files, title_of

_OUT = click.Path(file_okay=False, path_type=Path)


@click.command()
@click.argument("lesson", required=False)
@click.option("--list", "as_list", is_flag=True, help="List the lessons, in the order of teaching.")
@click.option("--handout", type=_OUT, metavar="FOLDER", help="Write them as pages that need no Python or network.")
@click.option("--copy", type=_OUT, metavar="FOLDER", help="Copy them out to edit.")
@click.option("--jupyter", type=_OUT, metavar="FOLDER", help="Export them as .ipynb files.")
@click.option("--port", type=click.IntRange(1, 65535), help="The port on 127.0.0.1.  [default: a free one]")
@click.option("--no-browser", is_flag=True, help="Print the address without opening it.")
def teach(
    lesson: str | None,
    as_list: bool,
    handout: Path | None,
    copy: Path | None,
    jupyter: Path | None,
    port: int | None,
    no_browser: bool,
) -> None:
    """Open the interactive lessons in a browser, or hand them out. They are served to this computer alone.

    LESSON is one lesson's number, or your own edited copy of its file.
    """
    chosen = _chosen(lesson)
    if as_list:
        for path in chosen:
            click.echo(f"{path.name[0]}  {title_of(path)}")
    if copy is not None:
        _check_free(copy, (path.name for path in chosen))
        _write(copy, {path.name: path.read_bytes() for path in chosen})
        click.echo(f"Copied to {copy}. Edit one with: marimo edit {copy / chosen[0].name}")
    if jupyter is not None:
        _check_extra()
        from surveysim.reports.handouts.notebooks import notebook_files, notebook_names

        _check_free(jupyter, notebook_names(chosen))
        _write(jupyter, notebook_files(chosen))
        click.echo(f"Exported to {jupyter}. The answers are only in {jupyter / 'teacher'}, so keep that folder back.")
    if handout is not None:
        _check_extra()
        from surveysim.reports.handouts.pages import handout_files, page_names

        _check_free(handout, page_names(chosen))
        _write(handout, handout_files(chosen))
        click.echo(f"Open {handout / 'index.html'}. Hand out {handout / 'student'}, which has no answers.")
    if not (as_list or copy or jupyter or handout):
        _serve(FOLDER if lesson is None else chosen[0], port, no_browser)


def _chosen(lesson: str | None) -> list[Path]:
    lessons = lesson_files()
    if lesson is None or lesson in lessons:
        return [path for number, path in lessons.items() if lesson in (None, number)]
    if not (lesson.endswith(".py") and os.path.isfile(lesson)):
        raise ParameterError(unknown_name("lesson", lesson, sorted(lessons)) + "; or give a lesson's .py file")
    return [Path(lesson).resolve()]


def _serve(path: Path, port: int | None, no_browser: bool) -> None:
    _check_extra()
    words = [sys.executable, "-m", "marimo", "run", str(path), "--host", "127.0.0.1", "--include-code"]
    words += ["--headless"] * no_browser + ([] if port is None else ["--port", str(port)])
    environment = os.environ | {"MARIMO_SERVER_SKIP_UPDATE_CHECK": "1", "MPLBACKEND": "Agg"}
    if os.name == "posix":  # marimo takes this process's place, so whatever stops the one stops the other
        os.execve(sys.executable, words, environment)
    raise SystemExit(subprocess.run(words, env=environment).returncode)


def _check_extra() -> None:
    if importlib.util.find_spec("marimo") is None:
        raise SurveysimError('the lessons need marimo: run pip install ".[teach]" in a clone of surveysim')


def _check_free(folder: Path, names: Iterable[str]) -> None:
    if taken := [folder / name for name in names if (folder / name).exists()]:
        raise ParameterError(f"{taken[0]} exists already, and may hold your edits; choose another folder")


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name, content)
