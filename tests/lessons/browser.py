"""The lessons, served by `surveysim teach` and opened in a real browser."""

import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import surveysim as ss

LESSONS = sorted((Path(ss.__file__).parent / "lessons").glob("[0-9]*.py"))
PICTURE = "img[src^='data:']"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
#: Why no lesson can be opened here; empty if they can.
MISSING = "" if CHROMIUM and all(map(find_spec, ("marimo", "playwright"))) else "needs Chromium and .[test]"


@contextmanager
def opened(lesson):
    """The lesson's page, which may reach its own server and nothing else."""
    from playwright.sync_api import sync_playwright

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    server = subprocess.Popen(
        [sys.executable, "-m", "surveysim", "teach", "--no-browser", "--port", str(port)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
    )
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        with sync_playwright() as driver:
            page = driver.chromium.launch(executable_path=CHROMIUM).new_page()
            page.set_default_timeout(90_000)
            page.route(lambda url: not url.startswith(f"http://127.0.0.1:{port}"), lambda route: route.abort())
            page.goto(f"http://127.0.0.1:{port}/?file={lesson.name}")
            yield page
    finally:
        server.kill()
        server.wait()
