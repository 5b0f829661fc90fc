"""One lesson, read from its marimo notebook, which is its only source."""

import ast
import inspect
import runpy
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from surveysim.errors import DataError

FOLDER = Path(__file__).parents[2] / "lessons"
#: A lesson keeps its number, by which commands name it. They are best taught in this order.
ORDER = "17236845"


class Slider(NamedTuple):
    label: str
    values: Sequence[Any]
    start: Any


def lesson_files() -> dict[str, Path]:
    """By number, in the order of teaching."""
    paths = {path.stem.partition("_")[0]: path for path in FOLDER.glob("[0-9]*.py")}
    return {number: paths[number] for number in ORDER}


def title_of(path: Path) -> str:
    return ast.get_docstring(ast.parse(path.read_text(encoding="utf-8"))) or path.stem


@attrs.frozen
class Lesson:
    """All text is Markdown. ``picture`` takes each slider's value, and gives some figures and a remark."""

    path: Path
    title: str
    aim: str
    text: str
    sliders: Mapping[str, Slider]
    #: Each question with its answer.
    exercises: Sequence[tuple[str, str]]
    picture: Callable[..., tuple[list[Any], str]]

    @classmethod
    def read(cls, path: Path) -> "Lesson":
        """This runs the notebook's setup, and so needs marimo."""
        names = runpy.run_path(str(path))
        if missing := sorted({"TITLE", "AIM", "TEXT", "SLIDERS", "EXERCISES", "picture"} - names.keys()):
            raise DataError(f"{path.name} does not define {missing[0]}; start from a lesson that teach --copy gives")
        sliders = {name: Slider(*x) for name, x in names["SLIDERS"].items()}
        text = inspect.cleandoc(names["TEXT"])
        return cls(path, names["TITLE"], names["AIM"], text, sliders, names["EXERCISES"], names["picture"])

    @property
    def number(self) -> str:
        return self.path.stem.partition("_")[0]

    @property
    def code(self) -> str:
        """The imports and ``picture``, as plain Python without marimo."""
        source = self.path.read_text(encoding="utf-8")
        tree = ast.parse(source).body
        setup = next(x for x in tree if isinstance(x, ast.With)).body
        imports = [ast.unparse(x) for x in setup if isinstance(x, ast.Import | ast.ImportFrom)]
        function = next(x for x in tree if isinstance(x, ast.FunctionDef) and x.name == "picture")
        imports.remove("import marimo as mo")
        return "\n".join([*imports, "", "", ast.get_source_segment(source, function) or ""])
