import json
import re
import runpy
import sys

import pytest
from click.testing import CliRunner

from surveysim.cli.main import main
from tests.lessons.browser import LESSONS, MISSING, PICTURE, opened

each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)


@each_lesson
@pytest.mark.parametrize("end", ["start", "stop"])
def test_a_lesson_runs_with_its_sliders_at_either_end(lesson, end, monkeypatch):
    mo = pytest.importorskip("marimo")
    slider = mo.ui.slider
    monkeypatch.setattr(
        mo.ui,
        "slider",
        lambda start, stop, **x: slider(start, stop, **x | {"value": start if end == "start" else stop}),
    )
    _, defined = runpy.run_path(str(lesson))["app"].run()
    assert defined["figure"].axes[0].has_data() and "nan" not in defined["remark"]
    assert not re.search(r"from surveysim|\bss\.\w*\b_|\._[a-z]", lesson.read_text(encoding="utf-8"))


def test_copying_and_exporting(tmp_path):
    pytest.importorskip("marimo")
    arguments = ["teach", "2", "--copy", str(tmp_path), "--jupyter", str(tmp_path)]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    assert (tmp_path / LESSONS[1].name).read_bytes() == LESSONS[1].read_bytes()
    assert "ss.plots.abundance" in str(json.loads((tmp_path / f"{LESSONS[1].stem}.ipynb").read_bytes())["cells"])
    assert "exists already" in CliRunner().invoke(main, arguments).stderr


def test_without_marimo(monkeypatch):
    monkeypatch.setitem(sys.modules, "marimo", None)
    result = CliRunner().invoke(main, ["teach"])
    assert result.exit_code == 2 and '".[teach]"' in result.stderr


@pytest.mark.skipif(bool(MISSING), reason=MISSING)
def test_a_slider_changes_the_page_in_a_real_browser():
    with opened(LESSONS[1]) as page:
        page.get_by_text("140 species", exact=True).wait_for()  # 100 (1 + 2b) at c = ½, b = 0.2
        picture = page.locator(PICTURE).first.get_attribute("src")
        page.get_by_role("slider").nth(1).press("End")
        page.get_by_text("infinitely many species", exact=True).wait_for()
        assert page.locator(PICTURE).first.get_attribute("src") != picture


def test_flocks_spoil_the_pooled_intervals_alone():
    pytest.importorskip("marimo")
    remark = runpy.run_path(str(LESSONS[5]))["app"].run()[1]["remark"]
    pooled, plots = map(int, re.findall(r"(\d+) of 100", remark))
    assert "Pooled counts: 11 species" in remark and pooled < 50 and plots >= 95 - 3 * 2.2
