"""Write what a command makes. Every ``--out`` comes through here, and so none replaces a file of the user's."""

import base64
import os
import re
import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path

import click

from surveysim._atomic import Output
from surveysim.errors import ScenarioError
from surveysim.reports.document import Report

#: Where ``cli.main`` keeps the words of the command line, in click's context.
WORDS = "surveysim.words"
_DESTINATIONS = ("--out", "--save-scenario")
#: Options that change no result.
_INCIDENTAL = (*_DESTINATIONS, "--workers", "--scheduler")
_FLAGS = ("--all", "--markdown", "--json")
#: The first release kept no list of its files, but its page says who wrote it and names them.
_FIRST_RELEASE = "Written by surveysim 0.1.0."
_FIRST_TITLES = {"estimate": "Analysis of", "plan": "Survey plan", "reproduce": "The paper, reproduced", "run": ""}


def write_report(
    report: Report,
    folder: str | os.PathLike[str],
    *,
    markdown: bool = False,
    extra: Mapping[str, str | bytes] | None = None,
) -> Path:
    """Write the report's files, and the contents in ``extra`` by name, or none. Returns the path of ``index.html``."""
    from surveysim.reports.rendering import report_files, table_files

    output, words = _output(Path(folder)), [x for x in _words(without=_INCIDENTAL) if x not in _FLAGS]
    files = {name: x if isinstance(x, bytes) else x.encode(errors="replace") for name, x in (extra or {}).items()}
    files |= table_files(report)
    output.check(files, files)  # before the figures, which take seconds
    files |= report_files(report, shlex.join(["surveysim", *words]) if words else "", markdown=markdown)
    output.folder.mkdir(parents=True, exist_ok=True)
    output.write(files)
    return output.folder / "index.html"


def check_folder(folder: Path, names: Iterable[str], *, markdown: bool = False) -> None:
    """Refuse now, and not after long work, if a report with these files could not be written."""
    _output(folder).check(["index.html", *names, *["README.md"] * markdown])


def write_file(path: Path, text: str) -> None:
    """Write a file that is no part of a report."""
    _output(path.parent, lone=True).write({path.name: text.encode()})


def check_file(path: Path, text: str) -> None:
    """Refuse now if ``write_file`` would, so that a command with several outputs writes all or none."""
    _output(path.parent, lone=True).check([path.name], {path.name: text.encode()})


def _words(without: tuple[str, ...]) -> list[str]:
    context = click.get_current_context(silent=True)
    words = [] if context is None else context.meta.get(WORDS, [])
    pairs = zip(["", *words], words, strict=False)
    return [word for before, word in pairs if before not in without and word.partition("=")[0] not in without]


def _output(folder: Path, *, lone: bool = False) -> Output:
    command, *arguments = _words(without=_DESTINATIONS) or ["report"]
    if not lone and command != "run" and (folder / "study.json").exists():
        raise ScenarioError(f"{folder} holds the results of a study; choose another folder")
    return Output(folder, command, arguments, [] if lone else _first_release_files(folder, command), lone)


def _first_release_files(folder: Path, command: str) -> list[str]:
    """The files of a report by 0.1.0 that show no sign of an edit: it wrote them all within moments of its page."""
    index, readme = folder / "index.html", folder / "README.md"
    page = index.read_text(encoding="utf-8", errors="replace") if index.is_file() else ""
    if f"<footer>{_FIRST_RELEASE}</footer>" not in page or f"<title>{_FIRST_TITLES.get(command)}" not in page:
        return []
    names = [*re.findall(r"Saved as ([\w-]+\.csv)\.", page), *["scenario.toml"] * (command == "plan")]
    if readme.is_file() and readme.read_bytes().endswith(f"{_FIRST_RELEASE}\n".encode()):
        names.append(readme.name)
    leads = {x: index.stat().st_mtime - (folder / x).stat().st_mtime for x in names if (folder / x).is_file()}
    if min(leads.values(), default=0) > 30:  # the page itself was edited
        return []
    names = [name for name, lead in leads.items() if lead > -0.1]
    embedded = set(re.findall(r'base64,([^"]+)"', page))
    pictures = (x for x in folder.glob("*.png") if x.is_file())
    return [index.name, *names, *(x.name for x in pictures if base64.b64encode(x.read_bytes()).decode() in embedded)]
