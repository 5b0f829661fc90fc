"""Every example in the README and the manual runs and prints what is shown, and every link leads somewhere."""

import re

import pytest

import surveysim as ss
from tests.manual.pages import BLOCK, PAGES, PICTURE, ROOT, is_true, refreshed, run

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_examples_run_and_print_what_is_shown(page, tmp_path):
    for block, printed in run(page, tmp_path):
        assert is_true(block[4], printed), f"run python -m tests.manual {page.name}; this is printed:\n{printed}"
    assert [x for x, _ in PICTURE.findall(page.read_text(encoding="utf-8")) if not (tmp_path / x).exists()] == []


def test_stale_output_is_noticed_and_mended():
    printed = "Found 7 species, in\n  plots.\nExpect 9.\n\nMore.\n"
    assert is_true("Found 7 species, in plots.\n...\nMore.\n", printed)
    assert not is_true("Found 8 species, in plots.\n...\n", printed) and not is_true("Expect 9.\n", printed)
    assert refreshed("Found 8.\nExpect 10.\n...\n", printed) == "Found 7 species, in\n  plots.\nExpect 9.\n...\n"


@each_page
def test_links_lead_to_files(page):
    links = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", BLOCK.sub("", page.read_text(encoding="utf-8")))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_reference_lists_every_public_name():
    listed = set(
        re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", (ROOT / "docs/api.md").read_text(encoding="utf-8"))))
    )
    assert {*ss.__all__, *ss.plots.__all__, *ss.diagnostics.__all__, *ss.datasets.__all__} - listed == set()
