"""How soon a lesson's picture follows its slider, in a real browser."""

import statistics

from tests.benchmarks.measure import Row, seconds_until
from tests.lessons.browser import LESSONS, MISSING, PICTURE, opened


def response(page, key):
    picture = page.locator(PICTURE).first
    old = picture.get_attribute("src")
    slider, failure = page.get_by_role("slider").first, f"the picture did not follow the slider in {page.url}"
    return seconds_until(lambda: picture.get_attribute("src") != old, lambda: slider.press(key), 10, failure)


def rows():
    work = "From a slider to the new picture, in lessons 1 to 8 (median of 5 moves)"
    if MISSING:
        yield Row(work, "1 s", f"skipped: {MISSING}", None)
        return
    seconds = []
    for lesson in LESSONS:
        with opened(lesson) as page:
            seconds.append(statistics.median(response(page, key) for key in ["Home", "End", "Home", "End", "Home"]))
    yield Row(work, "1 s", f"{', '.join(f'{x:.2f}' for x in seconds)} s", max(seconds) <= 1)
