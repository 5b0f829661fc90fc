"""`surveysim app` as a process of its own, and its page in a real browser."""

import re
import subprocess
import sys
from contextlib import contextmanager

from tests.lessons.browser import CHROMIUM, MISSING

__all__ = ["MISSING", "answered", "opened", "served"]


@contextmanager
def served(**options):
    """The server's process, and the address that it printed."""
    command = [sys.executable, "-m", "surveysim", "app", "--no-browser"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True, **options) as server:
        try:
            yield server, re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


@contextmanager
def opened(address, **options):
    """The page, which must raise no error and ask nothing of any other server."""
    from playwright.sync_api import sync_playwright

    faults = []
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=CHROMIUM).new_page(**options)
        page.set_default_timeout(60_000)
        page.route(lambda url: not url.startswith(address), lambda x: (faults.append(x.request.url), x.abort()))
        page.on("pageerror", faults.append)
        page.goto(address)
        yield page
    assert faults == []


def answered(page, text):
    """The answer, once it is finished and holds this text."""
    answer = page.locator("#answer[aria-busy=false]", has_text=text)
    answer.wait_for()
    return answer.inner_text()
