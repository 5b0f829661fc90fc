"""The app as its user meets it."""

import importlib.util
import os
import re
import signal
import socket
import urllib.error
import urllib.request
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from surveysim.cli.main import main
from tests.app.browser import MISSING, answered, opened, served

EXPORT = Path(__file__).parent.parent / "files" / "exports" / "ebird-taxa-a.csv"
EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
MARKUP = "<img src=x onerror=alert(1)>"


def upload(page, name, text, field="#choose"):
    page.set_input_files(field, {"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_role("link", name=label).click()
    return Path(download.value.path()).read_text(encoding="utf-8")


@pytest.mark.skipif(bool(MISSING), reason=MISSING)
def test_from_a_file_to_the_report_and_the_field_sheet():
    with served() as (_, address), opened(address, viewport={"width": 390, "height": 800}) as page:
        page.set_input_files("#choose", EXPORT)
        headline = answered(page, f"surveysim estimate {EXPORT.name}").splitlines()[0]
        assert "eBird" in page.inner_text("#account")
        assert page.locator("#answer img").evaluate("x => x.decode().then(() => x.naturalWidth)") > 0
        page.get_by_role("button", name="Make the report").click()
        assert page.is_visible("#progress")
        report = downloaded(page, "Report")
        assert headline in report and f"The command was: surveysim estimate {EXPORT.name}" in report

        upload(page, "bad.csv", "species,count\nwren,3\njay,-1\n")
        assert "bad.csv: row 3, column 'count': '-1'" in answered(page, "could not be read")

        # The reader cannot tell whether the column counts, so the user says.
        names = [MARKUP, *"abcdefghijklmnopqrs"] * 2
        rows = "".join(f"{name},{1 + i % 7 // 3 * (i % 4)}\n" for i, name in enumerate(names))
        upload(page, "pilot.csv", f"species,flock\n{rows}")
        assert "'flock' may or may not count" in answered(page, "Please check")
        page.get_by_role("button", name="The guesses are right").click()
        assert "20 species" in answered(page, "surveysim estimate pilot.csv --yes")
        assert MARKUP[:20] in page.inner_text("#columns") and page.locator("#roles img").count() == 0

        page.get_by_role("tab", name="Plan").click()
        first, goal = answered(page, "--new-species").splitlines()[0], int(page.input_value("#amount"))
        page.get_by_role("slider").press("ArrowRight")
        assert answered(page, f"--new-species {goal + 1} ").splitlines()[0] != first
        page.get_by_role("button", name="and the field sheet").click()
        assert MARKUP in downloaded(page, "Field sheet to fill in (CSV)")
        assert "--replicates" not in page.inner_text("#command")

        page.select_option("#example", "plots")
        answered(page, "simulated-plots.csv")
        page.get_by_role("tab", name="Compare sites").click()
        assert "more species than planted wood" in answered(page, "surveysim compare")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.skipif(bool(MISSING), reason=MISSING)
def test_roles_are_changed_in_place_and_files_of_one_name_are_both_kept():
    counts = np.random.default_rng(0).poisson(0.7, (12, 300))
    names = [f"moth {i}" for i in range(300)]
    rows = [["trap", "Wind", *names], *([f"T{i}", 1 + i * 7 % 5, *row] for i, row in enumerate(counts.tolist()))]
    with served() as (_, address), opened(address) as page:

        def read_as(command, kept):
            assert answered(page, command).endswith(command)
            assert f"{np.count_nonzero(kept.sum(axis=0))} species, {kept.sum():,} ind" in page.inner_text("#account")

        upload(page, "moths.csv", "\n".join(",".join(map(str, row)) for row in rows))
        read_as("surveysim estimate moths.csv", counts)
        assert page.locator("#columns tr").count() == 3
        assert page.locator("#roles").bounding_box()["y"] < page.locator("#answers").bounding_box()["y"]
        page.get_by_role("button", name="show these 300 columns").click()
        page.get_by_label("Find a column").fill("moth 15")
        page.get_by_label("Role of moth 150", exact=True).select_option("not used")
        spans = "--species-columns 'moth 0:moth 149' --species-columns 'moth 151:moth 299'"
        read_as(f"{spans} --ignore-column 'moth 150'", np.delete(counts, 150, axis=1))
        page.get_by_role("button", name="Undo my changes").click()
        page.locator("#undo").wait_for(state="hidden")
        page.get_by_label("From column").fill("moth 100")
        page.get_by_label("To column").fill("moth 299")
        page.get_by_label("Role of these columns").select_option("not used")
        page.get_by_role("button", name="Set", exact=True).click()
        read_as("--ignore-column 'moth 100:moth 299'", counts[:, :100])

        upload(page, "counts.csv", "species,count\nwren,3\njay,1\n")
        answered(page, "surveysim estimate counts.csv")
        upload(page, "counts.csv", "species,count\nwren,2\nowl,1\n", "#add")
        read_as("surveysim estimate counts.csv 'counts (2).csv'", np.array([[5, 1, 1]]))


@pytest.mark.skipif(bool(MISSING), reason=MISSING)
def test_from_no_data_to_a_plan_and_from_a_pilot_through_its_sheet_to_stop():
    with served() as (_, address), opened(address) as page:
        page.get_by_role("button", name="No data yet").click()
        page.get_by_label("on the local list").fill("120")
        page.keyboard.press("Tab")
        asked = "surveysim plan --expect 120 --unit visits --per-unit 20 --share-of-species 0.75 --assurance 0.9"
        assert re.match(r"Survey for \d+ visits", answered(page, asked))
        page.select_option("#goal", "--detect")
        assert "sites in each of the 2 groups" in answered(page, "--detect 0.2 --groups 2")

        page.set_input_files("#choose", EXAMPLES / "meadow.csv")
        answered(page, "surveysim estimate meadow.csv")
        page.get_by_label("does the whole site hold").fill("200")
        page.keyboard.press("Tab")
        assert answered(page, "--out-of 200").startswith("The whole site, of 200 plots")
        page.get_by_role("tab", name="Plan").click()
        page.fill("#amount", "6")
        page.keyboard.press("Tab")
        answered(page, "--new-species 6 ")
        page.get_by_role("button", name="and the field sheet").click()
        sheet = downloaded(page, "Field sheet to fill in (CSV)").rstrip("\n,") + "\n"

        # The form's own goal of one species must not replace the sheet's six.
        for found, stops in ((4, False), (6, True)):
            page.set_input_files("#choose", EXAMPLES / "meadow.csv")
            answered(page, "surveysim estimate meadow.csv")
            page.get_by_role("tab", name="Plan").click()
            page.fill("#amount", "1")
            page.keyboard.press("Tab")
            answered(page, "--new-species 1 ")
            new = ["Oak", "Bluebell", "Thistle", "Yarrow", "Clover", "Sedge"][:found]
            upload(page, "sheet.csv", sheet + "".join(f"{name},,,x\n" for name in new), "#add")
            assert answered(page, "meadow.csv sheet.csv").startswith("Stop") == stops
        page.select_option("#goal", "--new-species")
        assert page.input_value("#amount") == "6"

        page.set_input_files("#choose", EXAMPLES / "fields.csv")
        answered(page, "surveysim estimate fields.csv")
        page.get_by_label("Role of treatment").select_option("group")
        page.get_by_role("tab", name="Compare sites").click()
        assert "than the grazed sites" in answered(page, "surveysim compare fields.csv --group-column treatment")


def status(address, **request):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(urllib.request.Request(address, **request)) as response:
            return response.status
    except urllib.error.HTTPError as error:
        return error.code


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_only_the_printed_address_works_and_no_copy_is_left(tmp_path):
    with served(env=os.environ | {"TMPDIR": str(tmp_path)}) as (server, address):
        root, path = address.rsplit("/", 2)[0], "uploads/00000000-0000-0000-0000-000000000000?name="
        assert root.startswith("http://127.0.0.1:")
        assert [status(address), status(root), status(address, headers={"Host": "example.org"})] == [200, 404, 400]
        places = [f"{root}/{path}a.csv", f"{address}{path}..%2Fa.csv", f"{address}{path}a.csv"]
        assert [status(x, method="PUT", data=b"wren,3") for x in places] == [404, 400, 200]
        assert len(list(tmp_path.rglob("a.csv"))) == 1
        server.send_signal(signal.SIGINT)
        assert server.wait(30) == 0
    assert list(tmp_path.glob("surveysim*")) == []


def test_a_missing_extra_and_a_taken_port_are_explained(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = CliRunner().invoke(main, ["app", "--port", str(taken.getsockname()[1])])
    assert done.exit_code == 2 and "leave out --port" in done.output
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    done = CliRunner().invoke(main, ["app"])
    assert done.exit_code == 2 and 'pip install ".[app]"' in done.output
