"""How soon a lesson's picture follows its slider, in a real browser."""

import statistics
import time

from tests.benchmarks.measure import Row
from tests.lessons.browser import LESSONS, MISSING, PICTURE, opened


def response(page, key):
    picture = page.locator(PICTURE).first
    old = picture.get_attribute("src")
    start = time.perf_counter()
    page.get_by_role("slider").first.press(key)
    while picture.get_attribute("src") == old:
        if time.perf_counter() - start > 10:
            raise TimeoutError(f"the picture did not follow the slider in {page.url}")
        time.sleep(0.03)
    return time.perf_counter() - start


def rows():
    work = "From a slider to the new picture, in lessons 1 to 6 (median of 5 moves)"
    if MISSING:
        yield Row(work, "1 s", f"skipped: {MISSING}", None)
        return
    seconds = []
    for lesson in LESSONS:
        with opened(lesson) as page:
            seconds.append(statistics.median(response(page, key) for key in ["Home", "End", "Home", "End", "Home"]))
    yield Row(work, "1 s", f"{', '.join(f'{x:.2f}' for x in seconds)} s", max(seconds) <= 1)
