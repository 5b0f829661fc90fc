import json
import re
import runpy
import sys

import pytest
from click.testing import CliRunner

from surveysim.cli.main import main
from surveysim.reports.handouts.lesson import Lesson, lesson_files
from tests.lessons.browser import CHROMIUM, LESSONS, MISSING, PICTURE, opened

each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


def read(number):
    pytest.importorskip("marimo")
    return Lesson.read(lesson_files()[str(number)])


def bold_numbers(number, **values):
    remark = read(number).picture(**values)[1]
    return [int(x) for x in re.findall(r"\*\*(\d+)", remark)]


def teach(*arguments):
    pytest.importorskip("marimo")
    return CliRunner().invoke(main, ["teach", *map(str, arguments)], catch_exceptions=False)


@each_lesson
def test_a_lesson_runs_as_a_notebook_and_with_its_sliders_at_either_end(path):
    lesson = read(path.name[0])
    assert runpy.run_path(str(path))["app"].run()[1]["figures"][0].axes[0].has_data()
    for end in (0, -1):
        figures, remark = lesson.picture(**{name: x.values[end] for name, x in lesson.sliders.items()})
        assert all(x.axes[0].has_data() for x in figures) and not re.search(r"\b(nan|inf)\b", remark)
    assert lesson.aim and len(lesson.exercises) in (2, 3)
    assert not re.search(r"from surveysim|\bss\.\w*\b_|\._[a-z]", path.read_text(encoding="utf-8"))


def test_the_answers_are_what_the_sliders_show():
    few, many = (bold_numbers(4, species=x, bend=0.2, level=0.95) for x in (200, 1000))
    assert (few[0], many[0]) == (8, 4) and [few[1], many[1]] == pytest.approx([16, 16], abs=1)
    pooled, plots = bold_numbers(6, flock=3, plots=12)
    assert pooled < 50 and plots >= 95 - 3 * 2.2
    meadow_leads = [a > b for n in (20, 100) for a, b in [bold_numbers(7, individuals=n, order=0)]]
    assert meadow_leads == [True, False]
    assert all(a > b for n in (20, 2000) for a, b in [bold_numbers(7, individuals=n, order=2)])
    by_visits, by_sites = bold_numbers(8, sites=4, visits=20, spread=4)
    assert by_visits > 40 and by_sites == pytest.approx(5, abs=0.5 + 3 * 0.49)


def test_copies_are_the_sources_and_nothing_is_overwritten(tmp_path):
    assert teach(2, "--copy", tmp_path).exit_code == 0
    assert (tmp_path / LESSONS[1].name).read_bytes() == LESSONS[1].read_bytes()
    assert "exists already" in teach(2, "--copy", tmp_path).stderr


def test_a_jupyter_notebook_runs_without_marimo_and_only_the_teachers_has_answers(tmp_path):
    teach(2, "--copy", tmp_path)
    (own := tmp_path / LESSONS[1].name).write_text(
        own.read_text(encoding="utf-8").replace("70 plays", "71 plays"), "utf-8"
    )
    assert teach(own, "--jupyter", tmp_path).exit_code == 0
    student, teacher = (json.loads((x / f"{own.stem}.ipynb").read_bytes()) for x in (tmp_path, tmp_path / "teacher"))
    assert "71 plays" in str(teacher) and "71 plays" not in str(student) and "marimo" not in str(student)
    code = "\n".join("".join(x["source"]) for x in student["cells"] if x["cell_type"] == "code")
    exec(re.sub(r"^(%|from IPython|display).*", "", code, flags=re.MULTILINE), names := {})
    assert "29 are seen just once" in names["remark"]  # 10 ψ′(10), with ψ(t) = 140 t / (t + 4)


def test_without_marimo(monkeypatch):
    monkeypatch.setitem(sys.modules, "marimo", None)
    result = CliRunner().invoke(main, ["teach"])
    assert result.exit_code == 2 and '".[teach]"' in result.stderr


@pytest.mark.skipif(bool(MISSING), reason=MISSING)
def test_a_slider_changes_the_notebook_in_a_real_browser():
    with opened(LESSONS[1]) as page:
        page.get_by_text("29 are seen just once", exact=True).wait_for()
        picture = page.locator(PICTURE).first.get_attribute("src")
        page.get_by_role("slider").nth(1).press("End")
        page.get_by_text("19 are seen just once", exact=True).wait_for()
        assert page.locator(PICTURE).first.get_attribute("src") != picture


@pytest.mark.skipif(bool(MISSING), reason=MISSING)
def test_a_handout_works_on_a_phone_with_the_network_off(tmp_path):
    from playwright.sync_api import sync_playwright

    assert teach(2, "--handout", tmp_path).exit_code == 0
    student, teacher = (tmp_path / who / f"{LESSONS[1].stem}.html" for who in ("student", "teacher"))
    assert ["plays no part" in x.read_text(encoding="utf-8") for x in (student, teacher)] == [False, True]
    assert teacher.stat().st_size < 5e6
    with sync_playwright() as driver:
        browser, asked = driver.chromium.launch(executable_path=CHROMIUM), []
        page = browser.new_context(offline=True, viewport={"width": 360, "height": 700}).new_page()
        page.goto((tmp_path / "index.html").as_uri())
        page.on("request", lambda request: asked.append(request.url))
        page.get_by_text("For students").click()
        picture = page.locator(PICTURE).first.get_attribute("src")
        page.get_by_role("slider").nth(1).press("End")
        assert "19 are seen just once" in page.inner_text("#remark")
        assert page.locator(PICTURE).first.get_attribute("src") != picture
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert [x for x in asked if not x.startswith("data:")] == [student.as_uri()]
