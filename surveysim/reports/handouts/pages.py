"""Each lesson as one page that needs no Python and no network: every position of its sliders is drawn beforehand."""

import base64
import io
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
from joblib import Parallel, cpu_count, delayed
from markdown import markdown
from markupsafe import Markup
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from tqdm.auto import tqdm

from surveysim import __version__
from surveysim.reports.handouts.lesson import Lesson

_DPI, _COLOURS = 130, 48
READERS = ("student", "teacher")


def page_names(paths: Sequence[Path]) -> list[str]:
    return ["index.html", *(f"{who}/{name}.html" for who in READERS for name in ["index", *(x.stem for x in paths)])]


def handout_files(paths: Sequence[Path]) -> dict[str, bytes]:
    """By name. Nothing in the students' folder holds an answer, or leads to one."""
    environment = jinja2.Environment(loader=jinja2.PackageLoader("surveysim.reports"), autoescape=True)
    environment.filters["markdown"] = lambda text: Markup(markdown(text))
    environment.globals["version"] = __version__
    index, page = (environment.get_template(f"{name}.html") for name in ("lesson_index", "lesson"))
    lessons = [Lesson.read(path) for path in paths]
    drawn = Parallel(min(len(paths), cpu_count(), 4), return_as="generator")(map(delayed(_frames), paths))
    files = {"index.html": index.render(lessons=lessons, folders=READERS)}
    for lesson, frames in zip(lessons, tqdm(drawn, total=len(paths), unit=" lessons", disable=None), strict=True):
        for who in READERS:
            files[f"{who}/{lesson.path.stem}.html"] = page.render(lesson=lesson, answers=who == "teacher", **frames)
    files |= {f"{who}/index.html": index.render(lessons=lessons, folders=[]) for who in READERS}
    return {name: text.encode() for name, text in files.items()}


def _frames(path: Path) -> dict[str, Any]:
    """``frames`` gives the ``pictures`` and the remark for the sliders' positions, such as "0,2"."""
    lesson, frames = Lesson.read(path), {}
    pictures: dict[str, int] = {}
    for places in itertools.product(*(range(len(x.values)) for x in lesson.sliders.values())):
        values = {name: x.values[place] for (name, x), place in zip(lesson.sliders.items(), places, strict=True)}
        figures, remark = lesson.picture(**values)
        shown = [pictures.setdefault(_address(figure), len(pictures)) for figure in figures]
        frames[",".join(map(str, places))] = {"pictures": shown, "remark": markdown(remark)}
    start = ",".join(str(x.values.index(x.start)) for x in lesson.sliders.values())
    return {"frames": frames, "pictures": list(pictures), "first": frames[start]}


def _address(figure: Figure) -> str:
    """The figure within an address. A small palette makes it a third of the size."""
    figure.set_dpi(_DPI)
    (canvas := FigureCanvasAgg(figure)).draw()
    picture = Image.frombuffer("RGBA", canvas.get_width_height(), bytes(canvas.buffer_rgba())).convert("RGB")
    picture.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE).save(file := io.BytesIO(), "png")
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
