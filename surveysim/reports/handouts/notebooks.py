"""Each lesson as a Jupyter notebook, which needs no marimo."""

from collections.abc import Sequence
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from surveysim.reports.handouts.lesson import Lesson

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def notebook_names(paths: Sequence[Path]) -> list[str]:
    return [f"{folder}{path.stem}.ipynb" for path in paths for folder in ("", "teacher/")]


def notebook_files(paths: Sequence[Path]) -> dict[str, bytes]:
    """By name. Only those in the teacher's folder have the answers."""
    notebooks = (_notebook(lesson, answers) for lesson in map(Lesson.read, paths) for answers in (False, True))
    return dict(zip(notebook_names(paths), notebooks, strict=True))


def _notebook(lesson: Lesson, answers: bool) -> bytes:
    values = "".join(f"    {name}={x.start!r},  # {x.label}: try {x.values}\n" for name, x in lesson.sliders.items())
    shown = (
        "%matplotlib inline\nfrom IPython.display import Markdown, display\n\n"
        f"figures, remark = picture(\n{values})\ndisplay(*figures, Markdown(remark))"
    )
    cells = [
        new_markdown_cell(f"# {lesson.title}\n\n*Aim: {lesson.aim}*\n\n{lesson.text}"),
        new_code_cell(lesson.code),
        new_markdown_cell("In place of a slider, change a value below and run that cell again."),
        new_code_cell(shown),
        new_markdown_cell("## Exercises"),
        *(
            new_markdown_cell(f"**{i}.** {question}" + f"\n\n> *Answer.* {answer}" * answers)
            for i, (question, answer) in enumerate(lesson.exercises, 1)
        ),
    ]
    return nbformat.writes(new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})).encode()
