"""Every example in the README and the manual runs, and every link leads somewhere.

A page's ``python`` blocks and ``surveysim`` commands run in order, in an empty folder. A block that follows the line
``<!-- file: NAME -->`` is saved under that name, and one that follows ``<!-- not run: REASON -->`` is left out.
"""

import re
import subprocess
import sys
import types
from pathlib import Path

import pytest

import surveysim as ss

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:^<!-- (file|not run): ([^\n]*?) -->\n+)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}", prepend=":")
    module = types.ModuleType("__example__")
    for marker, name, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if marker == "file":
            Path(name).write_text(text, encoding="utf-8")
        elif marker:
            continue
        elif language == "python":
            exec(compile(text, page.name, "exec"), vars(module))
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("surveysim "):
                    done = subprocess.run(line, shell=True, capture_output=True, text=True)
                    assert done.returncode == 0, f"{line}\n{done.stderr}"


@each_page
def test_links_lead_to_files(page):
    links = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", BLOCK.sub("", page.read_text(encoding="utf-8")))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_reference_lists_every_public_name():
    listed = set(
        re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", (ROOT / "docs/api.md").read_text(encoding="utf-8"))))
    )
    assert {*ss.__all__, *ss.plots.__all__, *ss.diagnostics.__all__, *ss.datasets.__all__} - listed == set()
