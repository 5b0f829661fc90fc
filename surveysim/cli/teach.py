"""``surveysim teach``: the interactive lessons."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import click

from surveysim._atomic import write_atomically
from surveysim.errors import ParameterError, SurveysimError, unknown_name

_FOLDER = Path(__file__).parent.parent / "lessons"
_MARIMO = [sys.executable, "-m", "marimo"]


@click.command()
@click.argument("lesson", required=False)
@click.option("--list", "as_list", is_flag=True, help="List the lessons.")
@click.option(
    "--copy", type=click.Path(file_okay=False, path_type=Path), metavar="FOLDER", help="Copy them out to edit."
)
@click.option(
    "--jupyter", type=click.Path(file_okay=False, path_type=Path), metavar="FOLDER", help="Export them as .ipynb files."
)
@click.option("--port", type=click.IntRange(1, 65535), help="The port on 127.0.0.1.  [default: a free one]")
@click.option("--no-browser", is_flag=True, help="Print the address without opening it.")
def teach(
    lesson: str | None, as_list: bool, copy: Path | None, jupyter: Path | None, port: int | None, no_browser: bool
) -> None:
    """Open the interactive lessons in a browser, or only LESSON (1 to 6). They are served to this computer alone."""
    lessons = {path.stem.partition("_")[0]: path for path in sorted(_FOLDER.glob("[0-9]*.py"))}
    if lesson is not None and lesson not in lessons:
        raise ParameterError(unknown_name("lesson", lesson, lessons))
    chosen = list(lessons.values()) if lesson is None else [lessons[lesson]]
    if as_list:
        for path in chosen:
            click.echo(f"{path.name[0]}  {path.read_text(encoding='utf-8').splitlines()[0].strip(chr(34))}")
    if copy is not None:
        for path, destination in _destinations(chosen, copy, ".py"):
            write_atomically(destination, path.read_bytes())
        click.echo(f"Copied to {copy}. Edit one with: marimo edit {copy / chosen[0].name}")
    if jupyter is not None:
        environment = _marimo_environment()
        for path, destination in _destinations(chosen, jupyter, ".ipynb"):
            arguments = ["export", "ipynb", "--sort", "top-down", str(path), "-o", str(destination)]
            done = subprocess.run([*_MARIMO, *arguments], env=environment, capture_output=True, text=True)
            if done.returncode:
                raise SurveysimError(f"marimo could not export {path.name}: {done.stderr.strip()}")
        click.echo(f"Exported to {jupyter}. Sliders do not react in Jupyter: change a value= and run the cells again.")
    if not as_list and copy is None and jupyter is None:
        arguments = ["run", str(_FOLDER if lesson is None else chosen[0]), "--host", "127.0.0.1", "--include-code"]
        arguments += ["--headless"] * no_browser + ([] if port is None else ["--port", str(port)])
        environment = _marimo_environment()
        if os.name == "posix":  # marimo takes this process's place, so whatever stops the one stops the other
            os.execve(sys.executable, [*_MARIMO, *arguments], environment)
        raise SystemExit(subprocess.run([*_MARIMO, *arguments], env=environment).returncode)


def _marimo_environment() -> dict[str, str]:
    if importlib.util.find_spec("marimo") is None:
        raise SurveysimError('the lessons need marimo: run pip install ".[teach]" in a clone of surveysim')
    return os.environ | {"MARIMO_SERVER_SKIP_UPDATE_CHECK": "1", "MPLBACKEND": "Agg"}


def _destinations(lessons: list[Path], folder: Path, suffix: str) -> list[tuple[Path, Path]]:
    pairs = [(path, folder / (path.stem + suffix)) for path in lessons]
    if taken := [destination for _, destination in pairs if destination.exists()]:
        raise ParameterError(f"{taken[0]} exists already, and may hold your edits; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    return pairs
