"""How soon the app answers, in a real browser."""

import os
import statistics
from pathlib import Path

from tests.app.browser import MISSING, opened, served
from tests.benchmarks.measure import Row, seconds_until


def seconds(page, text, action, *arguments):
    """Until the finished answer holds the text."""
    shown = "text => document.querySelector('#answer[aria-busy=false]')?.textContent.includes(text)"
    failure = f"the app never showed {text!r}"
    return seconds_until(lambda: page.evaluate(shown, text), lambda: action(*arguments), 60, failure)


def rows():
    upload = "App: from an upload of bci_plots.csv to the first answer and its figure"
    move = "App: from a moved goal to the plan and its figure, on bci_plots.csv (median of 5 moves)"
    plots = Path(os.environ.get("SURVEYSIM_REFERENCE_DATA", "")) / "data" / "bci_plots.csv"
    if missing := MISSING or "needs --reference-data" * (not plots.is_file()):
        yield from (Row(work, "", f"skipped: {missing}", None) for work in (upload, move))
        return
    with served() as (_, address), opened(address) as page:
        first = seconds(page, "surveysim estimate", page.set_input_files, "#choose", plots)
        seconds(page, "surveysim plan", page.click, "[role=tab][name=plan]")
        goal, press = int(page.input_value("#amount")), page.get_by_role("slider").press
        moved = statistics.median(seconds(page, f"--new-species {goal + i} ", press, "ArrowRight") for i in range(1, 6))
    yield Row(upload, "3 s", f"{first:.2f} s", first <= 3)
    yield Row(move, "1 s", f"{moved:.2f} s", moved <= 1)
